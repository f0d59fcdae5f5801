"""Long fractions as decimals. They are for the eye only."""

from __future__ import annotations

from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal


def to_decimal(numerator: int | Decimal, denominator: int | Decimal, digits: int, upwards: bool = False) -> Decimal:
    rounding = ROUND_CEILING if upwards else ROUND_HALF_EVEN
    return Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX).divide(numerator, denominator)
