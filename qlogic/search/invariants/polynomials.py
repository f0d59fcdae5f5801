"""Polynomials over numbered indeterminates. Negative numbers are the unknown coefficients of a template."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm

from qlogic.core.numbers import Rational, whole_if_possible
from qlogic.smt.coefficients import Polynomial

Key = frozenset[tuple[tuple[int, ...], Rational]]


def constant(value: Rational) -> Polynomial:
    return {(): value} if value else {}


def indeterminate(number: int) -> Polynomial:
    return {(number,): 1}


def combination(terms: Iterable[tuple[Polynomial, Rational]]) -> Polynomial:
    total: Polynomial = {}
    for polynomial, weight in terms:
        for monomial, coefficient in polynomial.items():
            term = coefficient if weight == 1 else weight * coefficient
            total[monomial] = total[monomial] + term if monomial in total else term
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def difference(left: Polynomial, right: Polynomial) -> Polynomial:
    return combination([(left, 1), (right, -1)])


def negative(polynomial: Polynomial) -> Polynomial:
    return {monomial: -coefficient for monomial, coefficient in polynomial.items()}


def product(left: Polynomial, right: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for first, a in left.items():
        for second, b in right.items():
            monomial = tuple(sorted(first + second)) if first and second else first or second
            total[monomial] = total[monomial] + a * b if monomial in total else a * b
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def by_power(polynomial: Polynomial, number: int) -> list[Polynomial]:
    """The coefficient of each power of an indeterminate, from the 0th up."""
    powers: list[Polynomial] = [{}]
    for monomial, coefficient in polynomial.items():
        power = monomial.count(number)
        powers += [{} for _ in range(power + 1 - len(powers))]
        powers[power][tuple([each for each in monomial if each != number]) if power else monomial] = coefficient
    return powers


def substituted(polynomial: Polynomial, number: int, value: Polynomial) -> Polynomial:
    *lower, total = by_power(polynomial, number)
    for coefficient in reversed(lower):
        total = combination([(product(total, value), 1), (coefficient, 1)])
    return total


def indeterminates(polynomial: Polynomial) -> set[int]:
    return {number for monomial in polynomial for number in monomial}


def degree(polynomial: Polynomial) -> int:
    """Unknown coefficients do not count."""
    return max((sum(number >= 0 for number in monomial) for monomial in polynomial), default=0)


def has_unknowns(polynomial: Polynomial) -> bool:
    return any(monomial and monomial[0] < 0 for monomial in polynomial)


def content(coefficients: Iterable[Rational]) -> Rational:
    """The positive number by which to divide, to leave whole numbers with no common factor."""
    numbers = list(coefficients)
    common = gcd(*[each.numerator for each in numbers]) or 1
    return whole_if_possible(Fraction(common, lcm(*[each.denominator for each in numbers])))


def divided(polynomial: Polynomial, divisor: Rational) -> Polynomial:
    if divisor == 1:
        return polynomial
    return {monomial: whole_if_possible(Fraction(each, divisor)) for monomial, each in polynomial.items()}


def key_of(polynomial: Polynomial) -> Key:
    return frozenset(polynomial.items())
