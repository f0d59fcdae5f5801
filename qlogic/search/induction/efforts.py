"""How hard the search tries. It counts queries, not seconds, so that load does not change its result."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from qlogic.prove.programs.induction.goals import Theorem
from qlogic.search.induction.algebra import EVERY_KIND, HOIST, SWAP

_MOST_QUERIES = 650


class Effort(NamedTuple):
    """How often a call is unfolded, how many calls deep a proof goes, how many inductions nest, and with which lemmas.

    One case of an outermost induction may take `allowance` queries for each observer. With `stepwise`, each pair of
    control points after a call gets a fixed-point induction at once, and no other induction is tried.
    """

    unfoldings: int
    depth: int
    inductions: int
    algebra: frozenset[str] = frozenset()
    allowance: int = 0
    rewriting: bool = True
    stepwise: bool = False


def efforts(recursive: bool, ends: bool, unknowns: bool) -> list[Effort]:
    """`ends` says that some recursion has a measure that falls, and `unknowns` that there is an unknown computation."""
    hoist, moves = frozenset([HOIST]), frozenset([HOIST, SWAP])
    if not recursive:
        return [
            Effort(0, 3, 1, hoist, 16, False),
            Effort(0, 4, 1, EVERY_KIND, 50, False),
            Effort(0, 4, 2, EVERY_KIND, 150),
        ]
    stepwise = Effort(1, 7, 5, hoist, 130, stepwise=True)
    middle = [
        Effort(1, 4, 1, EVERY_KIND, 70) if ends and unknowns else Effort(2, 4, 1, moves, 50),
        Effort(2, 4, 2, frozenset(), 50),
    ]
    first = [Effort(1, 3, 1, frozenset(), 24), *([*middle, stepwise] if ends else [stepwise, *middle])]
    return [*first, Effort(2, 4, 2, EVERY_KIND, 150), Effort(4, 8, 3, EVERY_KIND, 250)]


class ExhaustedError(Exception):
    pass


class _AllowanceSpentError(Exception):
    pass


class Budget:
    def __init__(self) -> None:
        self.spent = 0
        self.allowance = 0
        self._left: int | None = None

    def spend(self, queries: int = 1) -> None:
        self.spent += queries
        if self.spent > _MOST_QUERIES:
            raise ExhaustedError
        if self._left is not None:
            self._left -= queries
            if self._left < 0:
                raise _AllowanceSpentError

    def rationed(self, find: Callable[[], Theorem | None]) -> Theorem | None:
        """One plan must not use up the queries of the next. All within an attempt shares its allowance."""
        if self._left is not None:
            return find()
        self._left = self.allowance
        try:
            return find()
        except _AllowanceSpentError:
            return None
        finally:
            self._left = None

    @contextmanager
    def unrationed(self) -> Iterator[None]:
        """For work that serves every plan, so that no one plan pays for it."""
        left, self._left = self._left, _MOST_QUERIES
        try:
            yield
        finally:
            self._left = left
