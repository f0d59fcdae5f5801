"""Numerals, and what closed values come to."""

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
from qlogic.syntax.surface import Piece, Token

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


def closed_constant(closed: t.Value, place: Piece) -> int:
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
                    raise place.error(f"{place.quoted} is longer than the limit of {limits.NUMERAL_DIGITS:,} digits")
                return result
        raise TypeError(f"{type(value).__name__} is neither a natural nor a Boolean")

    return evaluate(closed)


def same_value(left: t.Value, right: t.Value, place: Piece) -> bool:
    """Whether two closed values of one type, which holds no thunk, are equal."""
    seen: set[tuple[int, int]] = set()
    pending = [(left, right)]
    while pending:
        left, right = pending.pop()
        if (id(left), id(right)) in seen:
            continue
        seen.add((id(left), id(right)))
        match left, right:
            case (t.DefinedValue(_, body), other) | (other, t.DefinedValue(_, body)):
                pending.append((body, other))
            case t.Pair(), t.Pair():
                pending += [(left.first, right.first), (left.second, right.second)]
            case t.Inject(), t.Inject():
                if left.tag != right.tag:
                    return False
                pending.append((left.payload, right.payload))
            case _ if not isinstance(left, t.Unit) and closed_constant(left, place) != closed_constant(right, place):
                return False
    return True
