"""Values compiled to Python functions of the environment. Known naturals never leave Python's integers."""

from __future__ import annotations

import operator
from collections.abc import Callable

from qlogic.core import terms as t
from qlogic.core.naturals import ARITHMETIC, COMPARISONS
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Code, Configuration, Evaluator, Recipe, Shared, selector
from qlogic.unfold.progress import Trace
from qlogic.unfold.quantities import combine
from qlogic.unfold.values import Closure, Environment, Frame, Tagged, Value, as_expression, as_value

MOST_BITS = 1 << 20


class TooLargeError(Exception):
    """A natural has outgrown `MOST_BITS`."""


def product(left: int, right: int) -> int:
    if left and right and left.bit_length() + right.bit_length() > MOST_BITS:
        raise TooLargeError
    return left * right


class _Closures(dict[tuple[Code, Environment], Closure]):
    def __missing__(self, key: tuple[Code, Environment]) -> Closure:
        made = self[key] = Closure(*key)
        return made


class _Frames(dict[Configuration, Frame]):
    def __missing__(self, key: Configuration) -> Frame:
        made = self[key] = Frame(*key)
        return made


class Primitives:
    """`closed` gives the value of a closed term. `closures` and `frames` make each of theirs once, when looked up."""

    def __init__(self, context: Context, closed: Callable[[t.Value], Value]) -> None:
        self.context = context
        self._closed = closed
        self.closures = _Closures()
        self.frames = _Frames()
        self._defined: dict[Shared, Value] = {}
        self.symbolic_steps = 0
        # Where comparisons are recorded, while someone wants to know.
        self.trace: Trace | None = None

    def prepare(self, recipe: Recipe) -> Evaluator:
        context = self.context
        match recipe:
            case ("variable", position):
                return operator.itemgetter(position)
            case ("unit",):
                return lambda _: ()
            case ("numeral", number):
                return lambda _: number
            case ("defined", shared):
                return lambda _: self.definition(shared)
            case ("primitive", name, left, right):
                return self._primitive(name, self.prepare(left), self.prepare(right))
            case ("not", operand):
                inner = self.prepare(operand)
                return lambda environment: context.negate(as_expression(context, inner(environment)))
            case ("pair", first, second):
                one, other = self.prepare(first), self.prepare(second)
                return lambda environment: (one(environment), other(environment))
            case ("inject", tag, payload):
                inner = self.prepare(payload)
                return lambda environment: tagged(context, tag, inner(environment))
            case ("thunk", code, positions):
                select = selector(positions)
                return lambda environment: self.closures[code, select(environment)]
        raise TypeError(f"no value is made by {recipe[0]}")

    def definition(self, shared: Shared) -> Value:
        if shared not in self._defined:
            self._defined[shared] = self._closed(shared.value)
        return self._defined[shared]

    def _primitive(self, name: str, left: Evaluator, right: Evaluator) -> Evaluator:
        context = self.context
        if name in ("and", "or"):
            join = context.both if name == "and" else context.either
            return lambda environment: join(
                as_expression(context, left(environment)), as_expression(context, right(environment))
            )
        known = product if name == "*" else ARITHMETIC.get(name) or COMPARISONS[name]

        def arithmetic(environment: Environment) -> Value:
            a, b = left(environment), right(environment)
            if self.trace is not None:
                self.trace.note(arithmetic, name, a, b)
            return known(a, b) if type(a) is int and type(b) is int else self._symbolic(name, a, b)

        def comparison(environment: Environment) -> Value:
            a, b = left(environment), right(environment)
            if self.trace is not None:
                self.trace.note(comparison, name, a, b)
            if type(a) is int and type(b) is int:
                return context.true if known(a, b) else context.false
            return self._symbolic(name, a, b)

        return arithmetic if name in ARITHMETIC else comparison

    def _symbolic(self, name: str, first: Value, second: Value) -> int | Expr:
        context = self.context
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


def tagged(context: Context, tag: str, payload: Value) -> Expr | Tagged:
    """A member of a sum. `true` and `false` are Booleans in any sum that has them."""
    return context.constant(tag == "true") if payload == () and tag in ("true", "false") else Tagged(tag, payload)
