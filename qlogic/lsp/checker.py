"""Checks the open files in the background, in workers that stay warm from one edit to the next."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from queue import Empty, SimpleQueue
from typing import NamedTuple

from qlogic.core.options import Settings
from qlogic.explain.results import Problem, Result
from qlogic.run.memory import Memory, RememberingLedger
from qlogic.run.messages import Decide, Open, Source, Task, Vet
from qlogic.run.process import Worker, answered

_TICK_SECONDS = 0.01
# Stale work that ends this soon costs less than the worker that would replace it.
_STALE_SECONDS = 0.25
# A law that takes longer is a slow one, and gives way to the others.
_SLOW_SECONDS = 1.0
_WARM_WORKERS = 2


class Findings(NamedTuple):
    """What is known of a source so far. `results` has each law by name, with None while it is being checked."""

    source: Source
    results: Mapping[str, Result | None]
    problems: tuple[Problem, ...]


class Checker:
    """Slow laws may fill `jobs` workers. One more is kept from them, so that the law just edited never waits long.

    `report` is called from the checker's own thread, and `submit` and `close` from any other.
    """

    def __init__(self, settings: Settings, report: Callable[[str, Findings], None]) -> None:
        self._settings = settings
        self._jobs = min(settings.jobs or os.cpu_count() or 1, 60)
        self._report = report
        self._requests: SimpleQueue[tuple[str, Source | None] | None] = SimpleQueue()
        self._memory = Memory()
        # The latest version of each file, the one last edited at the end.
        self._ledgers: dict[str, RememberingLedger] = {}
        self._reported: dict[RememberingLedger, tuple[int, int]] = {}
        # The version that each worker has open, which may be a stale one.
        self._workers: dict[Worker, RememberingLedger | None] = {}
        # Each fingerprint in the open files, and the number of the edit that brought it.
        self._wanted: dict[bytes, int] = {}
        self._edits = 0
        self._slow: set[bytes] = set()
        self._thread = threading.Thread(target=self._live, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def submit(self, key: str, source: Source | None) -> None:
        """This replaces the earlier source with that key, and None only withdraws it."""
        self._requests.put((key, source))

    def close(self) -> None:
        if self._thread.is_alive():
            self._requests.put(None)
            self._thread.join()

    def _live(self) -> None:
        try:
            self._hire()
            while self._take_requests():
                self._collect()
                self._cancel()
                self._hire()
                self._employ()
                self._tell()
        finally:
            for worker in list(self._workers):
                self._dismiss(worker)

    def _busy(self) -> list[Worker]:
        return [worker for worker in self._workers if worker.task is not None]

    def _take_requests(self) -> bool:
        block = not self._busy()
        try:
            while (request := self._requests.get(block)) is not None:
                key, source = request
                self._ledgers.pop(key, None)
                if source is not None:
                    self._ledgers[key] = RememberingLedger(source, False, self._memory)
                self._note_what_is_wanted()
                block = False
        except Empty:
            return True
        return False

    def _note_what_is_wanted(self) -> None:
        """Until every file is loaded again, what it had before may still be wanted."""
        outlines = [ledger.outline for ledger in self._ledgers.values()]
        prints = [each for its in outlines if its for each in (*its.modality_fingerprints, *its.fingerprints)]
        self._edits += 1
        wanted = {each: self._wanted.get(each, self._edits) for each in prints}
        self._wanted = self._wanted | wanted if None in outlines else wanted
        self._slow &= self._wanted.keys()

    def _collect(self) -> None:
        busy = self._busy()
        ready = answered(busy, _TICK_SECONDS) if busy and self._requests.empty() else []
        for worker in busy:
            if worker not in ready and (time.monotonic() < worker.deadline or answered([worker], 0)):
                continue
            task, ledger = worker.task, self._workers[worker]
            assert task is not None and ledger is not None
            reply = worker.finish(worker in ready)
            # A task waits until it is done, so one that is cut short needs no putting back.
            if task in ledger.waiting or isinstance(task, Open):
                if not isinstance(task, Open):
                    ledger.waiting.remove(task)
                ledger.record(task, reply, time.monotonic() - worker.began)
            if not worker.alive:
                del self._workers[worker]
            if isinstance(task, Open):
                self._note_what_is_wanted()
            for other in self._ledgers.values():
                if other is not ledger:
                    other.recall()

    def _running(self) -> Iterator[tuple[Worker, bytes]]:
        for worker, ledger in self._workers.items():
            if ledger is not None and isinstance(worker.task, Vet | Decide):
                yield worker, ledger.fingerprint(worker.task)

    def _cancel(self) -> None:
        now = time.monotonic()
        for worker, fingerprint in list(self._running()):
            if fingerprint not in self._wanted and now - worker.began > _STALE_SECONDS:
                self._dismiss(worker)
        running = dict(self._running())
        if (
            len(running) > self._jobs
            and now - (youngest := max(running, key=lambda it: it.began)).began > _SLOW_SECONDS
        ):
            self._slow.add(running[youngest])
            self._dismiss(youngest)

    def _dismiss(self, worker: Worker) -> None:
        worker.stop()
        del self._workers[worker]

    def _hire(self) -> None:
        """A worker takes a while to start, so one is hired as soon as all the others are held up."""
        now = time.monotonic()
        held_up = sum(now - worker.began > _STALE_SECONDS for worker, _ in self._running())
        for _ in range(min(max(_WARM_WORKERS, held_up + 1), self._jobs + 1) - len(self._workers)):
            self._workers[Worker(self._settings)] = None
        if all(ledger.finished for ledger in self._ledgers.values()) and not self._busy():
            for worker in list(self._workers)[_WARM_WORKERS:]:
                self._dismiss(worker)

    def _employ(self) -> None:
        idle = [worker for worker in self._workers if worker.task is None]
        joining = [ledger for worker, ledger in self._workers.items() if isinstance(worker.task, Open)]
        tasks = self._tasks() if idle else iter(())
        while idle and (next_ := next(tasks, None)) is not None:
            ledger, task = next_
            able = [worker for worker in idle if self._workers[worker] is ledger]
            if able and task is not None:
                idle.remove(able[0])
                able[0].begin(task)
            elif ledger in joining:
                joining.remove(ledger)
            else:
                self._workers[idle[0]] = ledger
                idle.pop(0).begin(ledger.opening())

    def _tasks(self) -> Iterator[tuple[RememberingLedger, Task | None]]:
        """What to do next, the most urgent first. None is to load the file."""
        ledgers = list(reversed(self._ledgers.values()))
        yield from ((ledger, None) for ledger in ledgers if ledger.outline is None)
        taken = {fingerprint for _, fingerprint in self._running()}
        waiting = [(ledger.fingerprint(task), ledger, task) for ledger in ledgers for task in ledger.waiting]
        waiting.sort(key=lambda entry: (entry[0] in self._slow, -self._wanted[entry[0]]))
        for fingerprint, ledger, task in waiting:
            if fingerprint not in taken and (fingerprint not in self._slow or len(taken) < self._jobs):
                taken.add(fingerprint)
                yield ledger, task

    def _tell(self) -> None:
        progress = {
            ledger: (len(ledger.answers), len(ledger.problems))
            for ledger in self._ledgers.values()
            if ledger.outline is not None
        }
        for key, ledger in self._ledgers.items():
            if progress.get(ledger) != self._reported.get(ledger):
                self._report(key, _findings(ledger))
        self._reported = progress


def _findings(ledger: RememberingLedger) -> Findings:
    results: dict[str, Result | None] = {}
    problems = list(ledger.problems)
    for position, law in enumerate(ledger.laws):
        answer = ledger.answers.get(position)
        if answer is None or answer.result is not None:
            results[law.name] = None if answer is None else answer.result
        if answer is not None and answer.problem is not None:
            problems.append(answer.problem)
    return Findings(ledger.source, results, tuple(dict.fromkeys(problems)))
