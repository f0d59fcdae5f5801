"""The kinds of number that solving works in."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from qlogic.core.numbers import Rational


class Rationals:
    """GMP's rationals are several times faster than Python's, but only a `large` system repays the import.

    `rough` numbers are floating point with no underflow, since tiny probabilities still decide between strategies.
    """

    def __init__(self, large: bool) -> None:
        self._exact: Callable[[int, int], Any] = Fraction
        self._rough: Callable[[Any], Any] = float
        self._converted: dict[tuple[int, int], Any] = {}
        if large:
            import gmpy2

            self._exact, self._rough = gmpy2.mpq, gmpy2.mpfr

    def exact(self, number: Any) -> Any:
        ratio = number.as_integer_ratio()
        if ratio not in self._converted:
            self._converted[ratio] = self._exact(*ratio)
        return self._converted[ratio]

    def rough(self, number: Any) -> Any:
        return self._rough(self.exact(number))

    @staticmethod
    def plain(number: Any) -> Rational:
        numerator, denominator = int(number.numerator), int(number.denominator)
        return numerator if denominator == 1 else Fraction(numerator, denominator)
