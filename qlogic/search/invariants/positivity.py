"""When a polynomial with unknown coefficients is at least 0 on a cell, as constraints on the coefficients.

It is enough that it be a sum of products of the cell's facts and indeterminates, with no negative weight (Farkas for
degree 1, and Handelman above).
"""

from __future__ import annotations

from collections.abc import Iterator

from qlogic.search.invariants import polynomials as p
from qlogic.search.invariants.cells import Cell, Fact
from qlogic.smt.coefficients import Constraint, Junction, Polynomial, Sign

_MOST_GENERATORS = 250


def every(parts: list[Constraint]) -> Constraint:
    kept = [part for part in parts if part is not True]
    return False if any(part is False for part in kept) else Junction("and", kept) if kept else True


def some(parts: list[Constraint]) -> Constraint:
    kept = [part for part in parts if part is not False]
    return True if any(part is True for part in kept) else Junction("or", kept) if kept else False


def _sign(polynomial: Polynomial, strict: bool = False) -> Constraint:
    if any(polynomial):
        return Sign(">" if strict else ">=", polynomial)
    return polynomial.get((), 0) > 0 if strict else polynomial.get((), 0) >= 0


def _rows(polynomial: Polynomial) -> dict[tuple[int, ...], Polynomial]:
    """For each monomial of the cell, its coefficient as a polynomial in the unknowns."""
    rows: dict[tuple[int, ...], Polynomial] = {(): {}}
    for monomial, coefficient in polynomial.items():
        cut = sum(number < 0 for number in monomial)
        rows.setdefault(monomial[cut:], {})[monomial[:cut]] = coefficient
    return rows


def vanishing(polynomial: Polynomial) -> Constraint:
    return every([Sign("=", row) if any(row) else not row for row in _rows(polynomial).values()])


def positive(cell: Cell, fact: Fact, multipliers: Iterator[int]) -> tuple[Constraint, int]:
    """The constraint, and how much work it was."""
    rows = _rows(fact.polynomial)
    present = frozenset(number for monomial in rows for number in monomial)
    parts: list[Constraint] = []
    slack: Polynomial = {}
    work = len(fact.polynomial)
    for generator, strict in _generators(cell, present, p.degree(fact.polynomial)):
        weight = (next(multipliers),)
        parts.append(Sign(">=", {weight: 1}))
        work += len(generator)
        for monomial, coefficient in generator.items():
            rows.setdefault(monomial, {})[weight] = -coefficient
        if strict:
            slack[weight] = 1
    parts += map(_sign, rows.values())
    if fact.strict:
        parts.append(_sign(p.combination([(rows[()], 1), (slack, 1)]), strict=True))
    return every(parts), work


def _generators(cell: Cell, present: frozenset[int], degree: int) -> list[Fact]:
    """Plain monomials are left out: they are the slack in each row."""
    if (present, degree) not in cell.generators:
        numbers, facts = set(present), []
        while near := [
            f for f in cell.facts if f not in facts and not numbers.isdisjoint(p.indeterminates(f.polynomial))
        ]:
            facts += near
            numbers.update(*[p.indeterminates(fact.polynomial) for fact in near])
        # A whole number is at most its square.
        facts += [Fact({(n, n): 1, (n,): -1}) for n in sorted(present) if cell.is_whole(n) and degree == 2]
        factors = [*facts, *[Fact(p.indeterminate(number)) for number in sorted(numbers)]]
        found = list(enumerate(facts))
        for start, (polynomial, strict) in found:
            for position in range(start, len(factors)):
                other = factors[position]
                if len(found) < _MOST_GENERATORS and p.degree(polynomial) + p.degree(other.polynomial) <= degree:
                    found.append((position, Fact(p.product(polynomial, other.polynomial), strict and other.strict)))
        cell.generators[present, degree] = [fact for _, fact in found]
    return cell.generators[present, degree]
