"""The kinds of number that solving works in."""

from __future__ import annotations

from collections.abc import Callable, Collection
from fractions import Fraction
from math import gcd
from typing import Any

from qlogic.core.numbers import Rational


class Rationals:
    """GMP's rationals are several times faster than Python's, but only a `large` system repays the import."""

    def __init__(self, large: bool) -> None:
        self._make: Callable[[int, int], Any] = Fraction
        # Hashing a fraction is slow. The number is kept so that its identity is not reused.
        self._converted: dict[int, tuple[Any, Rational]] = {}
        self.dense: Any = None
        if large:
            from gmpy2 import mpq

            from qlogic.solve.lifting import lift

            self._make, self.dense = mpq, lift

    def exact(self, number: Rational) -> Any:
        known = self._converted.get(id(number))
        if known is None:
            known = self._converted[id(number)] = self._make(*number.as_integer_ratio()), number
        return known[0]


def common_denominator(numbers: Collection[Any]) -> Any:
    """The least one, or else 1 if it is much longer than their own."""
    denominators = {number.denominator for number in numbers}
    common = max(denominators, default=1)
    longest = 2 * common.bit_length() + 256
    for each in denominators:
        if common % each:
            common *= int(each) // gcd(common, each)
            if common.bit_length() > longest:
                return 1
    return common


def times(number: Any, factor: Any) -> Rational:
    quotient, rest = divmod(factor, number.denominator)
    return plain(number * factor) if rest else int(number.numerator * quotient)


def plain(number: Any) -> Rational:
    numerator, denominator = int(number.numerator), int(number.denominator)
    return numerator if denominator == 1 else Fraction(numerator, denominator)
