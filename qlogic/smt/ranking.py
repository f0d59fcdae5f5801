"""What the solver is told about the solution of a system: that it is a fixed point, and why it is the one meant.

Every condition here holds of the true solution for some choice of the ranks, so adding them never hides a
counterexample. They need not single the solution out: a model is evaluated exactly before it is believed.
"""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.numbers import INFINITY
from qlogic.core.types import Basic
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.systems import Row, Shape, exact_solution, filled


def characterise(context: Context, system: Expr) -> Expr:
    shape: Shape = system.data
    values = [context.solution(system, unknown) for unknown in range(len(shape.rows))]
    ranks, second_ranks = ([context.variable("rank", Basic.REAL) for _ in values] for _ in range(2))
    grounds_infinity = not shape.from_infinity and shape.ceiling is INFINITY and _cannot_grow(context, system)
    facts = []
    for number, (row, coefficients) in enumerate(filled(shape, system.operands)):
        site = _Site(context, row, coefficients, number, values)
        facts.append(site.equation())
        if shape.from_infinity:
            facts += [site.cannot_rise(ranks), site.finite_for_a_reason(second_ranks)]
        else:
            facts.append(site.cannot_fall(ranks))
        if grounds_infinity:
            facts.append(site.infinite_for_a_reason(second_ranks))
    return context.all_of(facts)


def _cannot_grow(context: Context, system: Expr) -> bool:
    """Whether finite constants give a finite solution, even if every `min` chose its greatest operand."""
    shape: Shape = system.data
    greatest = []
    for row, coefficients in filled(shape, system.operands):
        if row.kind == "sum":
            weights = [weight.bounds.high for weight in coefficients[1:]]
            if any(weight is INFINITY for weight in weights):
                return False
            greatest += [0 if coefficients[0] is context.zero else 1, *weights]
    rows = tuple(row._replace(kind="max") if row.kind == "min" else row for row in shape.rows)
    return all(value is not INFINITY for value in exact_solution(shape._replace(rows=rows), greatest, context.deadline))


class _Site:
    """One equation, with the values that it relates."""

    def __init__(
        self, context: Context, row: Row, coefficients: Sequence[Expr], number: int, values: list[Expr]
    ) -> None:
        self._context = context
        self._row = row
        self._number = number
        self._value = values[number]
        self._operands = [values[unknown] for unknown in row.unknowns]
        self._constant = coefficients[0] if coefficients else context.zero
        self._weights = coefficients[1:] or [context.one] * len(row.unknowns)

    def equation(self) -> Expr:
        context = self._context
        if self._row.kind != "sum":
            return context.equal(self._value, context.extremum(self._row.kind == "max", self._operands))
        terms = [self._constant, *map(context.multiply, self._weights, self._operands)]
        return context.equal(self._value, context.linear(0, [(term, 1) for term in terms]))

    def _earlier(self, ranks: list[Expr]) -> list[Expr]:
        return [self._context.less(ranks[unknown], ranks[self._number]) for unknown in self._row.unknowns]

    def _weighed(self) -> list[Expr]:
        return [self._context.less(self._context.zero, weight) for weight in self._weights]

    def _optimal_earlier(self, ranks: list[Expr], every: bool) -> Expr:
        context = self._context
        optimal = [context.equal(operand, self._value) for operand in self._operands]
        if every:
            return context.all_of(map(context.implies, optimal, self._earlier(ranks)))
        return context.any_of(map(context.both, optimal, self._earlier(ranks)))

    def cannot_fall(self, ranks: list[Expr]) -> Expr:
        """Positive finite values with no rank could all be scaled down a little, so the solution was not least."""
        context = self._context
        if self._row.kind == "sum":
            positive = [context.less(context.zero, operand) for operand in self._operands]
            supports = map(context.all_of, zip(self._weighed(), positive, self._earlier(ranks), strict=True))
            ranked = context.any_of([context.less(context.zero, self._constant), *supports])
        else:
            ranked = self._optimal_earlier(ranks, every=self._row.kind == "min")
        return context.implies(
            context.both(context.less(context.zero, self._value), context.is_finite(self._value)), ranked
        )

    def cannot_rise(self, ranks: list[Expr]) -> Expr:
        """Finite values with no rank could all be raised a little, so the solution was not greatest."""
        context = self._context
        if self._row.kind == "sum":
            pairs = zip(self._earlier(ranks), self._weights, strict=True)
            later = [(context.choose(earlier, context.zero, weight), 1) for earlier, weight in pairs]
            ranked = context.less(context.linear(0, later), context.one)
        else:
            ranked = self._optimal_earlier(ranks, every=self._row.kind == "max")
        return context.implies(context.is_finite(self._value), ranked)

    def finite_for_a_reason(self, ranks: list[Expr]) -> Expr:
        """The rank is the round in which iteration from ∞ makes the value finite."""
        context = self._context
        settled = map(context.both, map(context.is_finite, self._operands), self._earlier(ranks))
        if self._row.kind == "min":
            return context.implies(context.is_finite(self._value), context.any_of(settled))
        return context.implies(
            context.is_finite(self._value), context.all_of(map(context.implies, self._weighed(), settled))
        )

    def infinite_for_a_reason(self, ranks: list[Expr]) -> Expr:
        """Where nothing grows without bound, every ∞ comes from an infinite constant. The rank is the distance."""
        context = self._context
        infinite = [context.equal(operand, context.infinity) for operand in self._operands]
        sources = list(map(context.all_of, zip(self._weighed(), infinite, self._earlier(ranks), strict=True)))
        if self._row.kind == "min":
            ranked = context.all_of(sources)
        else:
            ranked = context.any_of([context.equal(self._constant, context.infinity), *sources])
        return context.implies(context.equal(self._value, context.infinity), ranked)
