"""Interval arithmetic: the bounds of a node from those of its operands."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, MINUS_INFINITY, Infinity, Number, Rational, divide, whole_if_possible
from qlogic.smt.expressions import Bounds

_MOST_BITS = 1 << 17
_GRID = 1 << 64


def of_constant(value: Number) -> Bounds:
    if isinstance(value, Infinity):
        return Bounds(value, value, finite=False)
    return Bounds(value, value, finite=True, whole=value.denominator == 1)


def total_sum(left: Number, right: Number) -> Number:
    return INFINITY if left is INFINITY or right is INFINITY else left + right


def of_sum(offset: Rational, weights: Sequence[Rational], operands: Sequence[Bounds]) -> Bounds:
    low: Number = offset
    high: Number = offset
    finite, whole = True, offset.denominator == 1
    for weight, operand in zip(weights, operands, strict=True):
        least, most = (operand.low, operand.high) if weight.numerator > 0 else (operand.high, operand.low)
        if least != 0:
            low = total_sum(low, least * weight)
        high = total_sum(high, weight if most == 1 else most * weight)
        finite = finite and operand.finite
        whole = whole and operand.whole and weight.denominator == 1
    return Bounds(_plain(low), _plain(high), finite, whole)


def _plain(number: Number) -> Number:
    return whole_if_possible(number) if isinstance(number, Fraction) else number


def _bits(number: Number) -> int:
    return 0 if isinstance(number, Infinity) else number.numerator.bit_length() + number.denominator.bit_length()


def bounded_product(left: Number, right: Number) -> Number:
    """Repeated squaring would soon take longer than any deadline, in one step that nothing can interrupt."""
    if min(_bits(left), _bits(right)) > _MOST_BITS:
        raise UndecidedError(f"a product of degrees has over {2 * _MOST_BITS:,} bits")
    return left * right


def _shortened(number: Number) -> Number:
    """Rounded down, if its denominator is long."""
    if isinstance(number, Infinity) or number.denominator <= _GRID:
        return number
    return _plain(Fraction(number * _GRID // 1, _GRID))


def of_product(left: Bounds, right: Bounds) -> Bounds:
    corners = [bounded_product(a, b) for a in (left.low, left.high) for b in (right.low, right.high)]
    return Bounds(
        _shortened(min(corners)), -_shortened(-max(corners)), left.finite and right.finite, left.whole and right.whole
    )


def of_inverse(operand: Bounds) -> Bounds:
    if operand.low > 0:
        return Bounds(divide(1, operand.high), divide(1, operand.low), finite=True)
    return Bounds(0 if operand.low == 0 else MINUS_INFINITY, 1 if operand.whole else INFINITY, finite=True)


def of_quotient(dividend: Bounds, divisor: Bounds) -> Bounds:
    if dividend.low >= 0 and divisor.low >= 0:
        return Bounds(0, dividend.high, finite=True, whole=True)
    return Bounds(MINUS_INFINITY, INFINITY, finite=True, whole=True)


def of_remainder(dividend: Bounds, divisor: Bounds) -> Bounds:
    if divisor.low > 0:
        return Bounds(0, divisor.high - 1, finite=True, whole=True)
    return of_quotient(dividend, divisor)


def of_extremum(largest: bool, operands: Sequence[Bounds]) -> Bounds:
    pick = max if largest else min
    low, high = pick(each.low for each in operands), pick(each.high for each in operands)
    finite = all(each.finite for each in operands) or (low > MINUS_INFINITY and high < INFINITY)
    return Bounds(low, high, finite, all(each.whole for each in operands))


def of_either(left: Bounds, right: Bounds) -> Bounds:
    return Bounds(
        min(left.low, right.low), max(left.high, right.high), left.finite and right.finite, left.whole and right.whole
    )
