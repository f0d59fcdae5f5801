"""A worker process, as its parent sees it. A solver cannot be trusted to stop, so a deadline ends in a kill."""

from __future__ import annotations

import gc
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing.connection import Connection, wait
from types import ModuleType

from qlogic.core.options import Settings
from qlogic.run.messages import Confirm, Decide, Failure, Open, Reply, Task, Vet, vetting_options
from qlogic.run.stack import start_deep

# Time for a method that saw its deadline to say how far it got.
GRACE_SECONDS = 0.5
_OBJECTS_BETWEEN_COLLECTIONS = 150_000


def start_method() -> str:
    """A fork is much quicker, but is safe only on Linux and with no other thread, whose locks it would copy."""
    wanted = multiprocessing.get_start_method(allow_none=True) in (None, "fork")
    return "fork" if wanted and sys.platform == "linux" and threading.active_count() == 1 else "spawn"


def preload() -> None:
    """Import the checker here, for a host that will fork many workers."""
    if start_method() == "fork":
        import_module("qlogic.run.worker")


class Worker:
    def __init__(self, settings: Settings) -> None:
        self.task: Task | None = None
        self.began = 0.0
        self.deadline = math.inf
        self.alive = True
        self._options = settings.options
        self.connection, theirs = multiprocessing.Pipe()
        kind = multiprocessing.get_context(start_method()).Process  # type: ignore[attr-defined]
        self._process = kind(target=_live, args=(theirs, settings), daemon=True)
        with _main_module_hidden():
            self._process.start()
        theirs.close()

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
            case Decide() | Confirm():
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
            self._process.join(GRACE_SECONDS)
            self.stop()
            return _death(self._process.exitcode)
        return reply

    def stop(self) -> None:
        self.alive = False
        self._process.kill()
        self._process.join()
        self.connection.close()


def _death(status: int) -> Failure:
    if -status in (9, signal.SIGTERM):
        return Failure("its worker process was killed, perhaps for want of memory; try a smaller depth or -j 1")
    cause = f"signal {-status}" if status < 0 else f"status {status}"
    return Failure(f"its worker process died with {cause}", fault=True)


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned process runs its parent's script again. A worker needs none of it, and a user's may have no guard."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _live(connection: Connection, settings: Settings) -> None:
    """The worker's main thread. It only watches the parent, so that even a killed parent leaves no process behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.dup2(2, 1)  # standard output belongs to the report
    # A law makes many objects that live as long as it does, so garbage is mostly collected between laws.
    gc.freeze()
    gc.set_threshold(20 * _OBJECTS_BETWEEN_COLLECTIONS)
    start_deep(lambda: _serve(connection, settings))
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(0)


def _serve(connection: Connection, settings: Settings) -> None:
    try:
        from qlogic.run.worker import TaskRunner

        runner = TaskRunner(settings)
        while True:
            connection.send(runner.perform(connection.recv()))
            if gc.get_count()[0] > _OBJECTS_BETWEEN_COLLECTIONS:
                gc.collect(0)
    except (EOFError, ConnectionError):
        os._exit(0)
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
        os._exit(1)
