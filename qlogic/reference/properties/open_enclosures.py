"""Enclosures whose ends may be left out, to say that every pruning falls short of the limit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from qlogic.core.numbers import INFINITY, Infinity, Number, UndefinedError, reciprocal
from qlogic.reference.arithmetic import ANYTHING, Estimate, between, ends, operate
from qlogic.reference.quantities import Hole, Pending

# A number and a tilt: -1 is "all that is less than it", 1 "all that is greater". Pairs are ordered as tuples.
End: TypeAlias = tuple[Number, int]


class Span(NamedTuple):
    """The low end is never tilted down, nor the high end up."""

    low: End
    high: End

    @staticmethod
    def of(estimate: Estimate) -> Span:
        low, high = ends(estimate)
        return Span((low, 0), (high, 0))

    def closure(self) -> Estimate:
        return between(self.low[0], self.high[0])

    def hull(self, other: Span) -> Span:
        return Span(min(self.low, other.low), max(self.high, other.high))


def enclose(residual: Any, holes: Sequence[Span]) -> Span:
    """All the values of a rule, wherever its holes lie in their spans."""
    if isinstance(residual, Hole):
        return holes[residual.position]
    if not isinstance(residual, Pending):
        return Span.of(residual if isinstance(ends(residual).low, Number) else ANYTHING)
    operands = [enclose(operand, holes) for operand in residual.operands if operand is not None]
    if residual.operator == "if":
        test, then, otherwise = operands
        return then.hull(otherwise) if test.low != test.high else then if test.low[0] else otherwise
    try:
        closed = [operand.closure() for operand in operands]
        return _sharp(residual.operator, *operands) or Span.of(operate(residual.operator, *(*closed, None)[:2]))
    except UndefinedError:
        return Span.of(ANYTHING)


def _sharp(operator: str, left: Span, right: Span | None = None) -> Span | None:
    """The cases in which a tilt carries over to the result, or decides a comparison."""
    if right is None:
        fits = operator == "reciprocal" and left.low[0] >= 0
        return Span(*[(reciprocal(end), -tilt) for end, tilt in left[::-1]]) if fits else None
    match operator:
        case "min" | "max":
            return Span(*map(min if operator == "min" else max, left, right))
        case "+":
            return Span(*map(_sum, left, right))
        case "-":
            return _sharp("+", left, Span(*[(-end, -tilt) for end, tilt in right[::-1]]))
        case "*" if _is_factor(left) or _is_factor(right):
            factor, other = (left, right) if _is_factor(left) else (right, left)
            return Span(*[(end * factor.low[0], tilt) for end, tilt in other])
        case "*" if min(left.low, right.low) > (0, 0) and (INFINITY, 0) in (left.low, right.low):
            return Span.of(INFINITY)
        case "/" if _is_factor(right):
            return _sharp("*", left, Span.of(reciprocal(right.low[0])))
        case "<" | ">=" if left.high < right.low:
            return Span.of(operator == "<")
        case ">" | "<=" if right.high < left.low:
            return Span.of(operator == ">")
        case "==" | "!=" if left.high < right.low or right.high < left.low:
            return Span.of(operator == "!=")
    return None


def _is_factor(span: Span) -> bool:
    return span.low == span.high and span.low[0] > 0 and not isinstance(span.low[0], Infinity)


def _sum(one: End, other: End) -> End:
    """A finite end is missed if either summand misses its own, and an infinite one only if no summand reaches it."""
    infinite = [tilt for end, tilt in (one, other) if isinstance(end, Infinity)]
    return one[0] + other[0], min(infinite, key=abs) if infinite else one[1] or other[1]
