"""Values compiled to Python functions of the environment. Known naturals never leave Python's integers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from qlogic.core.naturals import ARITHMETIC, COMPARISONS
from qlogic.core.terms import Value
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Code, Environment, Recipe, selector
from qlogic.unfold.progress import Distances
from qlogic.unfold.quantities import combine
from qlogic.unfold.values import Closure, Tagged, as_expression, as_value

MOST_BITS = 1 << 20
Evaluator = Callable[[Environment], Any]


class TooLargeError(Exception):
    """A natural has outgrown `MOST_BITS`."""


def _product(left: int, right: int) -> int:
    if left and right and left.bit_length() + right.bit_length() > MOST_BITS:
        raise TooLargeError
    return left * right


class Primitives:
    """`closed` gives the value of a closed term."""

    def __init__(self, context: Context, closed: Callable[[Value], Any]) -> None:
        self._context = context
        self._closed = closed
        self._closures: dict[tuple[Code, Environment], Closure] = {}
        self._defined: dict[Any, Any] = {}
        self.symbolic_steps = 0
        # Where comparisons are recorded, while someone wants to know.
        self.distances: Distances | None = None

    def closure(self, code: Code, environment: Environment) -> Closure:
        key = (code, environment)
        if key not in self._closures:
            self._closures[key] = Closure(code, environment)
        return self._closures[key]

    def prepare(self, recipe: Recipe) -> Evaluator:
        match recipe:
            case ("variable", position):
                return operator.itemgetter(position)
            case ("unit",):
                return lambda _: ()
            case ("numeral", number):
                return lambda _: number
            case ("defined", shared):
                return lambda _: self._definition(shared)
            case ("primitive", name, left, right):
                return self._primitive(name, self.prepare(left), self.prepare(right))
            case ("not", operand):
                inner = self.prepare(operand)
                return lambda environment: self._context.negate(inner(environment))
            case ("pair", first, second):
                one, other = self.prepare(first), self.prepare(second)
                return lambda environment: (one(environment), other(environment))
            case ("inject", tag, payload):
                inner = self.prepare(payload)
                return lambda environment: tagged(self._context, tag, inner(environment))
            case ("thunk", code, positions):
                select = selector(positions)
                return lambda environment: self.closure(code, select(environment))
        raise TypeError(f"no value is made by {recipe[0]}")

    def _definition(self, shared: Any) -> Any:
        if shared not in self._defined:
            self._defined[shared] = self._closed(shared.value)
        return self._defined[shared]

    def _primitive(self, name: str, left: Evaluator, right: Evaluator) -> Evaluator:
        context = self._context
        if name in ("and", "or"):
            join = context.both if name == "and" else context.either
            return lambda environment: join(left(environment), right(environment))
        known = _product if name == "*" else ARITHMETIC.get(name) or COMPARISONS[name]

        def arithmetic(environment: Environment) -> Any:
            a, b = left(environment), right(environment)
            if type(a) is not int or type(b) is not int:
                return self._symbolic(name, a, b)
            # A counter also stops growing where it wraps round, or where a subtraction caps it.
            if self.distances is not None and a < b and name in ("%", "-"):
                self.distances[arithmetic] = b - a
            return known(a, b)

        def comparison(environment: Environment) -> Any:
            a, b = left(environment), right(environment)
            if type(a) is int and type(b) is int:
                if self.distances is not None:
                    self.distances[comparison] = abs(a - b)
                return context.true if known(a, b) else context.false
            return self._symbolic(name, a, b)

        return arithmetic if name in ARITHMETIC else comparison

    def _symbolic(self, name: str, first: int | Expr, second: int | Expr) -> int | Expr:
        context = self._context
        self.symbolic_steps += 1
        left, right = as_expression(context, first), as_expression(context, second)
        if name == "-":
            result = context.truncated_difference(left, right)
        else:
            result = context.quotient(left, right) if name == "/" else combine(context, name, left, right)
        ends = (result.bounds.low, result.bounds.high, *(result.data[1] if result.operation == "sum" else ()))
        if any(isinstance(end, int) and end.bit_length() > MOST_BITS for end in ends):
            raise TooLargeError
        return as_value(result)


def tagged(context: Context, tag: str, payload: Any) -> Expr | Tagged:
    """A member of a sum. `true` and `false` are Booleans in any sum that has them."""
    return context.constant(tag == "true") if payload == () and tag in ("true", "false") else Tagged(tag, payload)
