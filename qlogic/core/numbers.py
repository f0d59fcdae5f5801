"""Exact extended reals. `int / int` is a float in Python, so all division goes through `divide`."""

from __future__ import annotations

from fractions import Fraction
from typing import Final, TypeAlias


class UndefinedError(ArithmeticError):
    """An operation with no value, such as x/0 or ∞ − ∞."""


class Infinity:
    """+∞ or −∞, with 0·∞ = 0."""

    __slots__ = ("positive",)

    def __init__(self, positive: bool) -> None:
        self.positive = positive

    def __repr__(self) -> str:
        return "infinity" if self.positive else "-infinity"

    def __reduce__(self) -> str:
        return "INFINITY" if self.positive else "MINUS_INFINITY"

    def __neg__(self) -> Infinity:
        return MINUS_INFINITY if self.positive else INFINITY

    def __add__(self, other: Number) -> Infinity:
        if isinstance(other, Infinity) and other is not self:
            raise UndefinedError("infinity - infinity")
        return self

    def __sub__(self, other: Number) -> Infinity:
        return self + -other

    def __rsub__(self, other: Number) -> Infinity:
        return -self + other

    def __mul__(self, other: Number) -> Number:
        if other == 0:
            return 0
        return self if other > 0 else -self

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: Number) -> bool:
        return not self.positive and other is not self

    def __gt__(self, other: Number) -> bool:
        return self.positive and other is not self

    def __le__(self, other: Number) -> bool:
        return not self.positive or other is self

    def __ge__(self, other: Number) -> bool:
        return self.positive or other is self


INFINITY: Final = Infinity(positive=True)
MINUS_INFINITY: Final = Infinity(positive=False)

Rational: TypeAlias = int | Fraction
Number: TypeAlias = int | Fraction | Infinity


def whole_if_possible(number: Fraction) -> Rational:
    return number.numerator if number.denominator == 1 else number


def divide(dividend: Number, divisor: Number) -> Number:
    if divisor == 0:
        raise UndefinedError("division by zero")
    if isinstance(divisor, Infinity):
        if isinstance(dividend, Infinity):
            raise UndefinedError("infinity / infinity")
        return 0
    if isinstance(dividend, Infinity):
        return dividend * divisor
    return whole_if_possible(Fraction(dividend, divisor))


def reciprocal(number: Number) -> Number:
    """The negation of [0, ∞], which swaps 0 and ∞."""
    if number < 0:
        raise UndefinedError("`not` of a negative number")
    return INFINITY if number == 0 else divide(1, number)


def is_natural(number: Number) -> bool:
    return not isinstance(number, Infinity) and number.denominator == 1 and number >= 0
