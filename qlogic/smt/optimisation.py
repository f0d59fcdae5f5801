"""The supremum of an expression over all values of its variables, by a search whose every step is a plain query."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, Infinity, Number, Rational
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.smt.expressions import Expr, subexpressions, unknowns
from qlogic.smt.limits import limit_along_a_ray
from qlogic.smt.models import Model
from qlogic.smt.solver import Solver

_ROUNDS, _ROUNDS_IF_DISCRETE = 24, 120
_VAST = 10**100
_SECONDS = 2.0
_NEAR = Fraction(1, 10**18)


class Supremum(NamedTuple):
    """It lies between `low` and `high`. `model` is the best valuation that was found."""

    low: Number
    high: Number
    model: Model


def supremum(solver: Solver, body: Expr) -> Supremum:
    """Of an expression with values in [0, ∞]."""
    context = solver.context
    # The body may hold a quantifier, so its value is read off a variable.
    value = context.variable("value", Scale.REWARD)
    tie = context.equal(value, body)

    def reaching(bound: Number, strictly: bool) -> Model | None:
        compare = context.less if strictly else context.at_most
        return solver.find(context.both(tie, compare(context.constant(bound), value)), _SECONDS)

    best, high = reaching(0, strictly=False), body.bounds.high
    if best is None:
        raise UndecidedError("a degree lies outside its truth space")
    try:
        best = reaching(high, strictly=False) or best
        for round_ in range(_ROUNDS_IF_DISCRETE if _is_discrete(body) else _ROUNDS):
            if best[value] == high or not (better := reaching(best[value], strictly=True)):
                return Supremum(best[value], best[value], best)
            best = better
            if best[value] is not INFINITY and best[value] > _VAST:
                break
            limit = limit_along_a_ray(solver, body, unknowns((body,)), context.true, best) if round_ == 1 else None
            if limit is not None or (round_ in (3, 15) and _approached(solver, body, high)):
                high = high if limit is None else limit
                # A valuation very near the limit lets the reference refute a claim that falls just short of it.
                near = 1 / _NEAR if isinstance(high, Infinity) else high - _NEAR
                with suppress(UndecidedError):
                    best = reaching(near, strictly=False) or best
                return Supremum(high, high, best)
            if best[value] < high:
                middle = _between(best[value], high, balanced=round_ % 2 == 1)
                if better := reaching(middle, strictly=False):
                    best = better
                else:
                    high = middle
    except UndecidedError:
        pass
    return Supremum(best[value], high, best)


def _is_discrete(body: Expr) -> bool:
    """Then a finite supremum is attained, and halving finds it."""
    return all(each.bounds.whole for each in unknowns((body,))) and all(
        node.operation != "inverse" for node in subexpressions((body,))
    )


def _approached(solver: Solver, body: Expr, limit: Number) -> bool:
    context = solver.context
    ceiling = context.variable("ceiling", Basic.REAL)
    bounded = context.for_all(unknowns((body,)), context.at_most(body, ceiling))
    return solver.valid(context.implies(bounded, context.at_most(context.constant(limit), ceiling)), seconds=0.5)


def _between(low: Rational, high: Number, balanced: bool) -> Rational:
    """The simplest number strictly between the two, or if `balanced` within their middle third."""
    if isinstance(high, Infinity):
        return (low // 1 + 2) ** 2 if balanced else low // 1 + 1
    third = Fraction(high - low, 3) if balanced else 0
    return _simplest(low + third, high - third)


def _simplest(low: Rational, high: Number) -> Rational:
    whole = low // 1
    if isinstance(high, Infinity) or whole + 1 < high:
        return whole + 1
    return whole + Fraction(
        1, _simplest(Fraction(1, high - whole), Fraction(1, low - whole) if low > whole else INFINITY)
    )
