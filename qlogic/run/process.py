"""A worker process, as its parent sees it. A solver cannot be trusted to stop, so a deadline ends in a kill."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import wait

from qlogic.core.options import Settings
from qlogic.run.launching import launch, linger
from qlogic.run.messages import Failure, Open, Reply, Task, Vet, vetting_options

# Time for a method that saw its deadline to say how far it got.
GRACE_SECONDS = 0.5


class Worker:
    def __init__(self, settings: Settings) -> None:
        self.task: Task | None = None
        self.began = 0.0
        self.deadline = math.inf
        self.alive = True
        self._options = settings.options
        self._process, self.connection, self._lifeline = launch()
        with suppress(OSError):
            self.connection.send(settings)

    def begin(self, task: Task) -> None:
        self.task, self.began = task, time.monotonic()
        self.deadline = self.began + self._seconds_for(task) + GRACE_SECONDS
        with suppress(OSError):  # `finish` finds that the worker is dead
            self.connection.send(task)

    def _seconds_for(self, task: Task) -> float:
        match task:
            case Open():
                return math.inf
            case Vet():
                return vetting_options(self._options).timeout
        return self._options.timeout

    def finish(self, answered: bool) -> Reply:
        """The end of the task, once the connection can be read or else the deadline has passed."""
        assert self.task is not None
        task, self.task, self.deadline = self.task, None, math.inf
        if not answered:
            self.stop()
            return Failure(f"timed out after {self._seconds_for(task):g} s; try a larger --timeout or a smaller depth")
        try:
            reply: Reply = self.connection.recv()
        except (EOFError, OSError):
            linger(self._process, GRACE_SECONDS)
            self.stop()
            return _death(self._process.wait())
        return reply

    def stop(self) -> None:
        self.alive = False
        self._process.kill()
        self._process.wait()
        self.connection.close()
        self._lifeline.close()


def answered(workers: Sequence[Worker], seconds: float) -> list[Worker]:
    """Those whose reply can be read, as soon as there is one or the time has passed."""
    ready = wait([worker.connection for worker in workers], seconds)
    return [worker for worker in workers if worker.connection in ready]


def _death(status: int) -> Failure:
    if -status in (9, signal.SIGTERM):
        return Failure("its worker process was killed, perhaps for want of memory; try a smaller depth or -j 1")
    cause = f"signal {-status}" if status < 0 else f"status {status}"
    return Failure(f"its worker process died with {cause}", fault=True)
