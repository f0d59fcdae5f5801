"""Degrees for the eye. A long fraction gets a decimal, which differs from that of every other degree shown with it."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from qlogic.core.decimals import decimals_apart
from qlogic.core.numbers import Infinity, Number
from qlogic.core.spaces import Range
from qlogic.explain.results import Amount
from qlogic.syntax.printing import show_number

_MOST_BITS = 72
_LEAST_DIGITS = 6


def amount(degree: Range) -> Amount:
    return show_number(degree.low) if degree.exact else [show_number(degree.low), show_number(degree.high)]


class Degrees:
    """Words the degrees that it was given, and any short one."""

    def __init__(self, degrees: Iterable[Range]) -> None:
        numbers = {_fraction(end) for degree in degrees for end in degree if not isinstance(end, Infinity)}
        self._decimals = decimals_apart(numbers, _LEAST_DIGITS) if any(map(_is_long, numbers)) else {}

    def at_node(self, degree: Range) -> str:
        ends = degree[:1] if degree.exact else degree
        return " .. ".join(f"~{about}" if (about := self._decimal(end)) else show_number(end) for end in ends)

    def in_words(self, degree: Range) -> str:
        if degree.exact:
            return self._whole(degree.low)
        return f"between {self._whole(degree.low)} and {self._whole(degree.high)}"

    def _whole(self, number: Number) -> str:
        about = self._decimal(number)
        return show_number(number) if about is None else f"{show_number(number)} (about {about})"

    def _decimal(self, number: Number) -> str | None:
        if isinstance(number, Infinity) or not _is_long(_fraction(number)):
            return None
        return self._decimals[_fraction(number)]


def _fraction(number: int | Fraction) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def _is_long(number: Fraction) -> bool:
    return number.numerator.bit_length() + number.denominator.bit_length() > _MOST_BITS
