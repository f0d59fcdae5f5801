"""A run: files in, results out as they finish, in file and line order."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self, TypeAlias

from qlogic.core.options import Settings
from qlogic.explain.results import Problem, Report, Result
from qlogic.run.ledger import Ledger
from qlogic.run.memory import Memory, RememberingLedger
from qlogic.run.messages import Answer, Source
from qlogic.run.pool import Pool


class Progress(NamedTuple):
    """`total` counts the laws of the files opened so far."""

    done: int
    total: int
    file: str


class Queries(NamedTuple):
    """What the solver was asked for a law: pairs of a script and its answer."""

    law: Result
    queries: tuple[tuple[str, str], ...]


Event: TypeAlias = Result | Problem | Progress | Queries

_PROGRESS_SECONDS = 0.1


class Run:
    """Use it in a `with`, which ends every worker."""

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        problems: Iterable[Problem] = (),
        memory: Memory | None = None,
    ) -> None:
        check = settings.cross_check
        self._ledgers = [
            Ledger(source, check) if memory is None else RememberingLedger(source, check, memory) for source in sources
        ]
        self._settings = settings
        self._pool = Pool(self._ledgers, settings)
        self._first_problems = list(problems)
        self._results: list[Result] = []
        self._problems: dict[Problem, None] = {}
        self._began = self._last_progress = time.monotonic()
        self._interrupted = False

    def __enter__(self) -> Self:
        self._pool.employ()
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def events(self) -> Iterator[Event]:
        yield from self._new(self._first_problems)
        for ledger in self._ledgers:
            while not ledger.ready:
                yield from self._advance(ledger)
            yield from self._new(ledger.problems)
            while True:
                for law, answer in ledger.news():
                    yield from self._events_of(law, answer)
                if ledger.finished:
                    break
                yield from self._advance(ledger)
        if not self._results and not self._problems:
            yield from self._new([self._nothing_to_check()])

    def interrupt(self) -> Iterator[Event]:
        """Stop now, and give out what had finished ahead of its turn."""
        self._pool.close()
        self._interrupted = True
        for ledger in self._ledgers:
            yield from self._new(ledger.problems)
            for law, answer in ledger.leftovers():
                yield from self._events_of(law, answer)

    def outline(self) -> tuple[list[Result], list[Problem]]:
        """The laws that the run would decide, and the problems found in loading them."""
        for ledger in self._ledgers:
            while not ledger.ready:
                self._pool.advance()
        laws = [law for ledger in self._ledgers for law in ledger.laws]
        return laws, [problem for ledger in self._ledgers for problem in ledger.problems]

    def report(self) -> Report:
        return Report(self._results, list(self._problems), time.monotonic() - self._began, self._interrupted)

    def files_read(self) -> list[str]:
        imports = [file for ledger in self._ledgers if ledger.outline for file in ledger.outline.texts]
        return list(dict.fromkeys([ledger.source.path for ledger in self._ledgers] + imports))

    def _advance(self, current: Ledger) -> Iterator[Event]:
        self._pool.advance()
        if time.monotonic() - self._last_progress >= _PROGRESS_SECONDS:
            self._last_progress = time.monotonic()
            done = sum(len(ledger.answers) for ledger in self._ledgers)
            yield Progress(done, sum(len(ledger.laws) for ledger in self._ledgers), current.source.path)

    def _events_of(self, law: Result, answer: Answer) -> Iterator[Event]:
        if answer.result is not None:
            self._results.append(answer.result)
            yield answer.result
        if answer.queries:
            yield Queries(law, answer.queries)
        if answer.problem is not None:
            yield from self._new([answer.problem])

    def _new(self, problems: Iterable[Problem]) -> Iterator[Problem]:
        """A mistake in a shared import is reported once."""
        for problem in problems:
            if problem not in self._problems:
                self._problems[problem] = None
                yield problem

    def _nothing_to_check(self) -> Problem:
        plan = self._settings.plan
        path = self._ledgers[0].source.path if self._ledgers else "."
        if plan.keyword:
            return Problem(path, None, None, f"nothing to check: no name contains `{plan.keyword}`")
        if plan.command == "audit":
            return Problem(path, None, None, "nothing to audit: no modality or theory is declared here")
        if plan.command == "matrix":
            message = "nothing to check: no law about programs fits any of the theories"
            return Problem(path, None, None, message, "a theory must have rules for all the operators of a law")
        for ledger in self._ledgers:
            if ledger.outline is not None and ledger.outline.modalities:
                hint = f"to check its modalities, run `qlogic audit {ledger.source.path}`"
                return Problem(ledger.source.path, None, None, "nothing to check: there are no laws", hint)
        hint = "a law looks like `law twice (x : F nat): por(x, x) == x`"
        return Problem(path, None, None, "nothing to check: there are no laws", hint)
