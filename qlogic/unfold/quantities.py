"""Quantities read symbolically."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from qlogic.core import quantities as q
from qlogic.core.diagnostics import InternalError, Span, UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.numbers import MINUS_INFINITY
from qlogic.core.spaces import Space
from qlogic.core.types import Basic, FunctionSort, ParameterSort
from qlogic.smt.context import Context
from qlogic.smt.expressions import Domain, Expr, Symbol
from qlogic.unfold.states import Locations, State


class UnknownFunction(NamedTuple):
    """A function parameter that stands for all functions of its sort."""

    symbol: Symbol
    sort: FunctionSort

    @property
    def reads_state(self) -> bool:
        return may_read_state(self.sort)


class TableClosure(NamedTuple):
    table: q.Table
    captured: tuple[tuple[str, Argument], ...]
    sort: FunctionSort | None = None


Argument: TypeAlias = Expr | UnknownFunction | TableClosure


class Request(NamedTuple):
    """A modality's value at a child: the position of the child, its number under an α^N operator, or None."""

    modality: Modality
    arguments: tuple[Argument, ...]
    child: int | Expr | None
    state: State


class Fault(NamedTuple):
    """Where `condition` holds, the text at `span` has no meaning. `value` is what went out of range, if anything."""

    condition: Expr
    span: Span | None
    message: str
    value: Expr | None = None


def arbitrary_argument(context: Context, name: str, sort: ParameterSort) -> Argument:
    if isinstance(sort, FunctionSort):
        return UnknownFunction(Symbol(name, domain_of(sort.result)), sort)
    return context.variable(name, sort)


def domain_of(sort: Domain | Space) -> Domain:
    return sort.scale if isinstance(sort, Space) else sort


def may_read_state(sort: ParameterSort) -> bool:
    return isinstance(sort, FunctionSort) and isinstance(sort.result, Space) and sort.result.stateful


def _no_calls(request: Request, guard: Expr) -> Expr:
    raise InternalError("a modality is called outside a rule")


class Reader:
    """Turns quantities into expressions, and collects in `faults` the conditions under which that is wrong.

    `call` gives the value of a modality at a child, and is told the condition under which it is read.
    `leaf` gives the truth value at a leaf, in a state. Derived modalities are opened up, so `call` never sees one.
    """

    def __init__(
        self,
        context: Context,
        locations: Locations,
        call: Callable[[Request, Expr], Expr] = _no_calls,
        leaf: Callable[[State], Expr] | None = None,
    ) -> None:
        self._context = context
        self._locations = locations
        self._call = call
        self._leaf = leaf
        self._whole_tree: int | Expr | None = None
        self.faults: list[Fault] = []

    def read(
        self, quantity: q.Quantity, scope: Mapping[str, Argument], state: State = (), guard: Expr | None = None
    ) -> Expr:
        value = self.argument(quantity, scope, state, guard or self._context.true)
        if not isinstance(value, Expr):
            raise InternalError("a function stands where a value is wanted")
        return value

    def within(self, domain: Domain, value: Expr, what: str, span: Span | None, guard: Expr) -> Expr:
        """The value, which is a fault outside the domain. There it is replaced, so that no later step sees it."""
        inside = self._context.member(domain, value)
        if inside is self._context.true:
            return value
        self._fault(guard, self._context.negate(inside), span, f"{what} is outside `{domain_name(domain)}`", value)
        return self._context.clamped(domain, value)

    def _fault(self, guard: Expr, wrong: Expr, span: Span | None, message: str, value: Expr | None = None) -> None:
        condition = self._context.both(guard, wrong)
        if condition is not self._context.false:
            self.faults.append(Fault(condition, span, message, value))

    def argument(self, quantity: q.Quantity, scope: Mapping[str, Argument], state: State, guard: Expr) -> Argument:
        context = self._context
        match quantity:
            case q.Constant(value):
                return context.constant(value)
            case q.Parameter(name):
                return scope[name]
            case q.Binary():
                return self._binary(quantity, scope, state, guard)
            case q.Not(operand):
                return context.negate(self.read(operand, scope, state, guard))
            case q.Reciprocal(operand, span):
                number = self.read(operand, scope, state, guard)
                self._fault(guard, context.less(number, context.zero), span, "`not` of a negative number", number)
                return context.reciprocal(number)
            case q.Conditional(condition, then, otherwise):
                test = self.read(condition, scope, state, guard)
                if test.is_constant:
                    return self.argument(then if test.data else otherwise, scope, state, guard)
                first = self.argument(then, scope, state, context.both(guard, test))
                second = self.argument(otherwise, scope, state, context.both(guard, context.negate(test)))
                if not isinstance(first, Expr) or not isinstance(second, Expr):
                    raise UndecidedError("an `if` chooses between functions; move it inside their entries")
                return context.choose(test, first, second)
            case q.Content(location):
                return self._locations.read(state, self.read(location, scope, state, guard))
            case q.At(body, writes, span):
                after = state
                for location, content in writes:
                    written = self.within(
                        Basic.NAT, self.read(content, scope, state, guard), "the content", span, guard
                    )
                    after = self._locations.write(after, self.read(location, scope, state, guard), written)
                return self.argument(body, scope, after, guard)
            case q.Table():
                return TableClosure(quantity, tuple([(name, scope[name]) for name in sorted(quantity.free)]))
            case q.Lookup(function, argument, span):
                applied = self.argument(function, scope, state, guard)
                return self._lookup(applied, self.read(argument, scope, state, guard), state, span, guard)
            case q.LeafValue() if self._leaf is not None:
                return self._leaf(state)
            case q.Call(modality, arguments, child, span):
                values = self.arguments(modality, arguments, scope, state, span, guard)
                if child is None or isinstance(child, int):
                    return self.value_of(
                        Request(modality, values, self._whole_tree if child is None else child, state), guard
                    )
                number = self.within(
                    Basic.NAT, self.read(child, scope, state, guard), "the child's number", span, guard
                )
                return self.value_of(Request(modality, values, number, state), guard)
        raise InternalError("a leaf is read outside a `return` rule")

    def arguments(
        self,
        modality: Modality,
        arguments: tuple[q.Quantity, ...],
        scope: Mapping[str, Argument],
        state: State,
        span: Span | None,
        guard: Expr,
    ) -> tuple[Argument, ...]:
        """The parameters that a call or a formula passes to a modality."""
        values = []
        for (name, sort), argument in zip(modality.parameters, arguments, strict=True):
            value = self.argument(argument, scope, state, guard)
            if isinstance(value, TableClosure) and isinstance(sort, FunctionSort):
                value = value._replace(sort=sort)
            elif isinstance(value, Expr) and not isinstance(sort, FunctionSort):
                value = self.within(sort, value, f"the parameter `{name}` of `{modality.name}`", span, guard)
            values.append(value)
        return tuple(values)

    def value_of(self, request: Request, guard: Expr) -> Expr:
        """The value that `call` gives, or for a derived modality its expression over such values."""
        definition = request.modality.definition
        if definition is None:
            return self._call(request, guard)
        outer, self._whole_tree = self._whole_tree, request.child
        try:
            return self.read(definition, parameter_scope(request.modality, request.arguments), request.state, guard)
        finally:
            self._whole_tree = outer

    def probe(self, function: TableClosure, span: Span | None) -> None:
        """Collect the faults of a function literal at all arguments and states. Rules assume that it has none."""
        if function.sort is not None:
            key = self._context.variable("argument", function.sort.argument)
            self._lookup(function, key, self._locations.arbitrary()[0], span, self._context.true)

    def _lookup(self, function: Argument, key: Expr, state: State, span: Span | None, guard: Expr) -> Expr:
        context = self._context
        if isinstance(function, Expr):
            raise InternalError("a value stands where a function is wanted")
        if function.sort is not None:
            key = self.within(function.sort.argument, key, "the function's argument", span, guard)
        if isinstance(function, UnknownFunction):
            return context.apply(function.symbol, (key, *state) if function.reads_state else (key,))
        scope = dict(function.captured)
        entries = [(context.equal(key, context.constant(each.value)), body) for each, body in function.table.entries]
        elsewhere = context.negate(context.any_of(test for test, _ in entries))
        result = None
        for test, body in [(elsewhere, function.table.default), *entries]:
            if test is not context.false:
                here = context.both(guard, test)
                value = self.read(body, scope, state, here)
                if function.sort is not None:
                    value = self.within(domain_of(function.sort.result), value, "the function's result", span, here)
                result = value if result is None else context.choose(test, value, result)
        if result is None:
            raise InternalError("a function has no value at its argument")
        return result

    def _binary(self, quantity: q.Binary, scope: Mapping[str, Argument], state: State, guard: Expr) -> Expr:
        context, operator = self._context, quantity.operator
        left = self.read(quantity.left, scope, state, guard)
        if operator in ("and", "or"):
            needed = left if operator == "and" else context.negate(left)
            if needed is context.false:
                return left
            right = self.read(quantity.right, scope, state, context.both(guard, needed))
            return context.both(left, right) if operator == "and" else context.either(left, right)
        right = self.read(quantity.right, scope, state, guard)
        if operator in ("+", "-") and not (left.bounds.finite or right.bounds.finite):
            added = right if operator == "+" else context.scale(right, -1)
            ends = (context.infinity, context.constant(MINUS_INFINITY))
            clashes = [context.both(context.equal(left, a), context.equal(added, b)) for a, b in (ends, ends[::-1])]
            self._fault(guard, context.any_of(clashes), quantity.span, "infinity - infinity is undefined")
        if operator in ("/", "%"):
            self._fault(guard, context.equal(right, context.zero), quantity.span, "division by zero")
            infinite = context.negate(context.either(context.is_finite(left), context.is_finite(right)))
            self._fault(guard, infinite, quantity.span, "infinity / infinity is undefined")
        return combine(context, operator, left, right)


def combine(context: Context, operator: str, left: Expr, right: Expr) -> Expr:
    """An arithmetic operation or a comparison of quantities."""
    match operator:
        case "+":
            return context.add(left, right)
        case "-":
            return context.subtract(left, right)
        case "*":
            return context.multiply(left, right)
        case "/":
            return context.multiply(left, context.inverse(right))
        case "%":
            return context.remainder(left, right)
        case "min" | "max":
            return context.extremum(operator == "max", (left, right))
        case "==":
            return context.equal(left, right)
        case "!=":
            return context.negate(context.equal(left, right))
        case "<=":
            return context.at_most(left, right)
        case ">=":
            return context.at_most(right, left)
        case "<":
            return context.less(left, right)
        case ">":
            return context.less(right, left)
    raise InternalError(f"`{operator}` is not an operation on numbers")


def parameter_scope(modality: Modality, arguments: tuple[Argument, ...]) -> dict[str, Argument]:
    return {name: argument for (name, _), argument in zip(modality.parameters, arguments, strict=True)}


def domain_name(domain: Domain) -> str:
    return str(getattr(domain, "value", None) or domain.name)
