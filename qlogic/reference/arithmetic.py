"""The operations of quantities: exact on exact operands, and an enclosure where an operand is an interval."""

from __future__ import annotations

import operator as python
from collections.abc import Callable
from typing import Any, Final, NamedTuple, TypeAlias

from qlogic.core.numbers import INFINITY, MINUS_INFINITY, Number, UndefinedError, divide, is_natural, reciprocal
from qlogic.core.spaces import Range, Scale


class Interval(NamedTuple):
    """Some number from `low` to `high`, where `low < high`. An `open` interval leaves both ends out."""

    low: Number
    high: Number
    open: bool = False


Estimate: TypeAlias = Number | Interval

# Also stands for a Boolean, a label or a function of which nothing is known.
ANYTHING: Final = Interval(MINUS_INFINITY, INFINITY)
EITHER: Final = Interval(False, True)
ANY_NATURAL: Final = Interval(0, INFINITY)


def between(low: Number, high: Number) -> Estimate:
    return low if low == high else Interval(low, high)


def ends(estimate: Estimate) -> Range:
    return Range(estimate.low, estimate.high) if isinstance(estimate, Interval) else Range(estimate, estimate)


def truth_ends(estimate: Estimate, scale: Scale) -> tuple[Number, Number]:
    """The least true end, then the truest."""
    if not isinstance(estimate, Interval):
        return estimate, estimate
    return (estimate.high, estimate.low) if scale.reversed else (estimate.low, estimate.high)


def hull(first: Estimate, second: Estimate) -> Estimate:
    (a, b), (c, d) = ends(first), ends(second)
    return between(min(a, c), max(b, d))


def whole(scale: Scale) -> Interval:
    return Interval(scale.least, scale.greatest)


def confine(interval: Interval, least: Number, greatest: Number) -> Estimate:
    """Narrow an enclosure of something that is known to lie between these bounds."""
    low, high = max(least, interval.low), min(greatest, interval.high)
    if low > high:
        return Interval(least, greatest)
    return Interval(low, high, interval.open) if (low, high) == interval[:2] else between(low, high)


def _remainder(dividend: Any, divisor: Any) -> Any:
    if divisor == 0:
        raise UndefinedError("division by zero")
    if not (is_natural(max(dividend, -dividend)) and is_natural(max(divisor, -divisor))):
        raise UndefinedError("`%` of a number that is not whole")
    return dividend % divisor


_EXACT: Final[dict[str, Callable[..., Any]]] = {
    "+": python.add,
    "-": python.sub,
    "*": python.mul,
    "/": divide,
    "%": _remainder,
    "==": python.eq,
    "!=": python.ne,
    "<": python.lt,
    "<=": python.le,
    ">": python.gt,
    ">=": python.ge,
    "min": min,
    "max": max,
    "and": min,
    "or": max,
}


def operate(operator: str, left: Any, right: Any) -> Estimate:
    """A binary operation, or `not` or `reciprocal` of `left`. Only exact operands raise `UndefinedError`."""
    if isinstance(left, Interval) or isinstance(right, Interval):
        if operator in ("==", "!=") and ANYTHING in (left, right):
            return EITHER
        try:
            return _enclose(operator, left, right)
        except UndefinedError:
            return ANYTHING
    if right is None:
        return (not left) if operator == "not" else reciprocal(left)
    result: Number = _EXACT[operator](left, right)
    return result


def _enclose(operator: str, left: Estimate, right: Estimate) -> Estimate:
    if operator == "not":
        return EITHER
    a, b = ends(left)
    if operator == "reciprocal":
        return between(reciprocal(b), reciprocal(max(a, 0)))
    c, d = ends(right)
    match operator:
        case "+" | "min" | "max":
            return between(_EXACT[operator](a, c), _EXACT[operator](b, d))
        case "and" | "or":
            return between(_EXACT[operator](a, c) > 0, _EXACT[operator](b, d) > 0)
        case "-":
            return between(a - d, b - c)
        case "*":
            corners = (a * c, a * d, b * c, b * d)
            return between(min(corners), max(corners))
        case "/" if c >= 0 and d > 0:
            return operate("*", left, between(reciprocal(d), reciprocal(c)))
        case "%" if c > 0:
            return left if a >= 0 and b < c else between(0, d - 1)
        case "/" | "%":
            return ANYTHING
        case "<" | ">=":
            return (operator == "<") if _less(left, right) else (operator != "<") if d <= a else EITHER
        case ">" | "<=":
            return (operator == ">") if _less(right, left) else (operator != ">") if b <= c else EITHER
    return (operator == "!=") if _less(left, right) or _less(right, left) else EITHER


def _less(left: Estimate, right: Estimate) -> bool:
    """Whether each member of the left is below each member of the right."""
    high, low = ends(left).high, ends(right).low
    return high < low or (high == low and any(isinstance(side, Interval) and side.open for side in (left, right)))
