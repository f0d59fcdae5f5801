"""Hands the tasks of some files to worker processes."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence

from qlogic.core.options import Settings
from qlogic.run.ledger import Ledger
from qlogic.run.messages import Open
from qlogic.run.process import Worker, answered

# A run that ends sooner is over before a second worker would be of use.
_ALONE_SECONDS = 0.4
_TICK_SECONDS = 0.1


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Each worker loads its file for itself, so `fork` and `spawn` behave alike and loading is parallel too."""

    def __init__(self, ledgers: Sequence[Ledger], settings: Settings) -> None:
        self._unclaimed = list(reversed(ledgers))
        self._claimed: list[Ledger] = []
        self._settings = settings
        self._most = min(settings.jobs or _processors(), 60)  # Windows waits on at most 63 handles
        self._workers: dict[Worker, Ledger] = {}
        self._began = time.monotonic()

    def advance(self) -> None:
        """Give out what work there is, and wait a moment for replies."""
        self.employ()
        busy = [worker for worker in self._workers if worker.task is not None]
        soonest = min((worker.deadline for worker in busy), default=0.0) - time.monotonic()
        ready = answered(busy, max(0.0, min(soonest, _TICK_SECONDS)))
        now = time.monotonic()
        for worker in busy:
            if worker in ready or now >= worker.deadline:
                self._collect(worker, worker in ready, now)
        self.employ()

    def _collect(self, worker: Worker, replied: bool, now: float) -> None:
        task = worker.task
        assert task is not None
        sequel = self._workers[worker].record(task, worker.finish(replied), now - worker.began)
        if not worker.alive:
            del self._workers[worker]
        elif sequel is not None:
            worker.begin(sequel)

    def employ(self) -> None:
        """Give a task to each idle worker, and start more workers if that pays."""
        for worker, ledger in list(self._workers.items()):
            if worker.task is None and ledger.waiting:
                worker.begin(ledger.waiting.popleft())
        idle = [worker for worker in self._workers if worker.task is None]
        room = self._most if time.monotonic() - self._began > _ALONE_SECONDS else 1
        while (idle or len(self._workers) < room) and (wanting := self._wanting_a_worker()) is not None:
            worker = idle.pop() if idle else Worker(self._settings)
            self._workers[worker] = wanting
            worker.begin(wanting.opening())

    def _wanting_a_worker(self) -> Ledger | None:
        """A file whose worker was lost, or else the next file, or else one with more waiting than its workers take."""
        self._claimed = [ledger for ledger in self._claimed if not ledger.finished]
        backed_up = [ledger for ledger in self._claimed if ledger.waiting]
        for ledger in backed_up:
            if ledger not in self._workers.values():
                return ledger
        if self._unclaimed:
            self._claimed.append(self._unclaimed.pop())
            return self._claimed[-1]
        for ledger in backed_up:
            joining = sum(its is ledger and isinstance(worker.task, Open) for worker, its in self._workers.items())
            if len(ledger.waiting) > joining and time.monotonic() >= ledger.worth_sharing_at:
                return ledger
        return None

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[0].stop()
