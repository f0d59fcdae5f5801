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
        self._converted: dict[tuple[int, int], Any] = {}
        self.dense: Any = None
        if large:
            from gmpy2 import mpq

            from qlogic.solve.lifting import lift

            self._make, self.dense = mpq, lift

    def exact(self, number: Rational) -> Any:
        ratio = number.as_integer_ratio()
        if ratio not in self._converted:
            self._converted[ratio] = self._make(*ratio)
        return self._converted[ratio]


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
