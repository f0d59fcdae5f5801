"""Sets of valuations on which no test changes. Every indeterminate is at least 0.

Where it can, a cell changes its coordinates rather than keep a constraint: after `n >= 1`, the variable n is the
indeterminate plus 1. So most cells are whole orthants, where a polynomial is at least 0 if its coefficients are.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from qlogic.search.invariants import polynomials as p
from qlogic.smt.coefficients import Polynomial

_MOST_ROWS = 120


class Fact(NamedTuple):
    """The polynomial is at least 0, or above 0 if `strict`."""

    polynomial: Polynomial
    strict: bool = False

    def opposite(self) -> Fact:
        return Fact(p.negative(self.polynomial), not self.strict)


class Cell:
    """`values` has each original quantity in the cell's coordinates. `is_whole` tells the indeterminates that are."""

    def __init__(
        self, is_whole: Callable[[int], bool], values: dict[Hashable, Polynomial], facts: Sequence[Fact] = ()
    ) -> None:
        self.is_whole = is_whole
        self.values = values
        self.facts = facts
        self.generators: dict[Hashable, list[Fact]] = {}
        self._possible: dict[Hashable, bool] = {}

    def tightened(self, fact: Fact) -> Fact:
        varying = [coefficient for monomial, coefficient in fact.polynomial.items() if monomial]
        polynomial = p.divided(fact.polynomial, p.content(varying))
        if not varying or not all(map(self.is_whole, p.indeterminates(polynomial))):
            return Fact(polynomial, fact.strict)
        offset = polynomial.get((), 0)
        lowered = -(-offset // 1) - 1 if fact.strict else offset // 1
        return Fact({monomial: each for monomial, each in {**polynomial, (): lowered}.items() if each})

    def allows(self, fact: Fact) -> bool:
        """False is sure, and True only likely."""
        fact = self.tightened(fact)
        key = (p.key_of(fact.polynomial), fact.strict)
        if key not in self._possible:
            self._possible[key] = _is_feasible([*self.facts, fact])
        return self._possible[key]

    def knowing(self, key: Hashable, value: Polynomial) -> Cell:
        return Cell(self.is_whole, {**self.values, key: value}, self.facts)

    def moved(self, number: int, value: Polynomial, further: Sequence[Fact] = ()) -> Cell | None:
        """With the value put for an indeterminate."""
        cell: Cell | None = Cell(self.is_whole, {k: p.substituted(v, number, value) for k, v in self.values.items()})
        pending = [Fact(p.substituted(polynomial, number, value), strict) for polynomial, strict in self.facts]
        return cell and cell.given(*pending, *further)

    def given(self, *facts: Fact) -> Cell | None:
        """The part where the facts hold, or None if that is empty."""
        kept = list(self.facts)
        for fact in map(self.tightened, facts):
            if fact not in kept and not _is_plain(fact):
                kept.append(fact)
        if not _is_feasible(kept):
            return None
        for fact in list(kept):
            others = [each for each in kept if each is not fact]
            if not _is_feasible([*others, self.tightened(fact.opposite())]):
                kept = others
        cell = Cell(self.is_whole, self.values, kept)
        for fact in kept:
            if change := cell._change_for(fact):
                return cell.moved(*change)
        return cell

    def _change_for(self, fact: Fact) -> tuple[int, Polynomial, list[Fact]] | None:
        """Coordinates in which the fact says less."""
        polynomial = fact.polynomial
        flat = not fact.strict and not self.allows(Fact(polynomial, strict=True))
        for number in sorted(p.indeterminates(polynomial), reverse=True):
            weight = polynomial.get((number,), 0)
            if not weight or sum(number in monomial for monomial in polynomial) > 1:
                continue
            rest = p.divided({m: -each for m, each in polynomial.items() if m != (number,)}, weight)
            whole = all(each.denominator == 1 for each in rest.values()) and all(
                map(self.is_whole, p.indeterminates(rest))
            )
            if self.is_whole(number) and not whole:
                continue
            if flat:
                return number, rest, [Fact(rest)]
            if weight > 0 and rest and all(each > 0 for each in rest.values()) and p.degree(rest) <= 1:
                return number, {**rest, (number,): 1}, []
        return None


def _is_plain(fact: Fact) -> bool:
    return all(each > 0 for each in fact.polynomial.values()) and (not fact.strict or () in fact.polynomial)


def _is_feasible(facts: Sequence[Fact]) -> bool:
    """By Fourier and Motzkin's elimination, with each monomial as an unknown of its own that is at least 0."""
    rows = list(facts)
    while True:
        rows = [row for row in rows if not _is_plain(row)]
        for polynomial, strict in rows:
            if all(each < 0 for each in polynomial.values()) and (strict or () in polynomial):
                return False
        falling = {monomial for row in rows for monomial, each in row.polynomial.items() if monomial and each < 0}
        rising = {monomial for row in rows for monomial, each in row.polynomial.items() if monomial and each > 0}
        if len(rows) < 2 or len(rows) > _MOST_ROWS or not rising:
            return True
        chosen = min(rising - falling or rising)
        lower = [row for row in rows if row.polynomial.get(chosen, 0) > 0] + [Fact({chosen: 1})]
        upper = [row for row in rows if row.polynomial.get(chosen, 0) < 0]
        rows = [row for row in rows if chosen not in row.polynomial] + [
            Fact(p.combination([(a, -b[chosen]), (b, a[chosen])]), first or second)
            for a, first in lower
            for b, second in upper
        ]
