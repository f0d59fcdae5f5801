"""Long fractions as decimals. They are for the eye only."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from itertools import pairwise


def to_decimal(numerator: int | Decimal, denominator: int | Decimal, digits: int, upwards: bool = False) -> Decimal:
    rounding = ROUND_CEILING if upwards else ROUND_HALF_EVEN
    return Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX).divide(numerator, denominator)


def decimals_apart(numbers: Iterable[Fraction], digits: int) -> dict[Fraction, str]:
    """Each number to at least this many digits, and to as many as it takes to part from all the others."""
    ordered = sorted(set(numbers))
    parting = [_parting_digits(low, high, digits) for low, high in pairwise(ordered)]
    return {
        number: f"{_rounded(number, max([digits, *parting[max(0, position - 1) : position + 1]])):g}"
        for position, number in enumerate(ordered)
    }


def _parting_digits(low: Fraction, high: Fraction, least: int) -> int:
    ratio = max(abs(low), abs(high)) // (high - low)
    digits = max(least, int(ratio).bit_length() * 30102 // 100000 - 1)
    while _rounded(low, digits) == _rounded(high, digits):
        digits += 1
    return digits


def _rounded(number: Fraction, digits: int) -> Decimal:
    return to_decimal(int(number.numerator), int(number.denominator), digits)
