"""Numerals, and the `def`s of type `nat` or `bool` that may stand in a quantity."""

from __future__ import annotations

import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from qlogic.core import terms as t
from qlogic.core.naturals import ARITHMETIC, COMPARISONS
from qlogic.core.numbers import Rational, whole_if_possible
from qlogic.syntax import limits
from qlogic.syntax.surface import Token

_OPERATIONS: dict[str, Callable[[Any, Any], int]] = {
    **ARITHMETIC,
    **COMPARISONS,
    "and": operator.and_,
    "or": operator.or_,
}


def numeral(token: Token) -> Rational:
    # `int` refuses more than 4,300 digits, and `Decimal` does not.
    if len(token.text) < 100 and token.text.isdigit():
        return int(token.text)
    return whole_if_possible(Fraction(Decimal(token.text)))


def natural(token: Token, hint: str | None = None) -> int:
    number = numeral(token)
    if not isinstance(number, int) or "." in token.text:
        raise token.error(f"expected a whole number, but found {token.quoted}", hint)
    return number


def defined_constant(definition: t.DefinedValue, name: Token) -> int:
    """The natural or Boolean that a closed value comes to."""
    known: dict[int, int] = {}

    def evaluate(value: t.Value) -> int:
        match value:
            case t.DefinedValue(_, body):
                if id(body) not in known:
                    known[id(body)] = evaluate(body)
                return known[id(body)]
            case t.Numeral(number):
                return number
            case t.Inject(tag):
                return tag == "true"
            case t.Negation(operand):
                return not evaluate(operand)
            case t.Primitive(symbol, left, right):
                result = _OPERATIONS[symbol](evaluate(left), evaluate(right))
                if result.bit_length() * 3 > limits.NUMERAL_DIGITS * 10:
                    raise name.error(f"`{name.text}` is longer than the limit of {limits.NUMERAL_DIGITS:,} digits")
                return result
        raise TypeError(f"{type(value).__name__} is neither a natural nor a Boolean")

    return evaluate(definition)
