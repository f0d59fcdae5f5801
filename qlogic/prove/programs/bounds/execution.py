"""Terms run on symbolic values, up to the next thing that a bound must account for. The user's names are kept.

A natural, a Boolean or a static variable is an `Expr`. The unit is `()`, a pair is a tuple, any other sum is a `Tagged`
and a thunk is a `Closure`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from qlogic.core import terms as t
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.nodes import Node
from qlogic.core.types import Basic, Ground, PairType, SumType, ValueType
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.unfold.quantities import combine

_MOST_STEPS = 5_000
_MOST_PARTS = 2_000
_MOST_RESULTS = 16
_MOST_BITS = 4_096


class OutOfScopeError(UndecidedError):
    """The claim is not of a kind that these rules speak of."""


class Code:
    """A term that is quick to hash."""

    __slots__ = ("term",)

    def __init__(self, term: Any) -> None:
        self.term = term

    def __hash__(self) -> int:
        return hash((type(self.term), self.term.free))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.term == other.term


class Binding(NamedTuple):
    name: str
    value: Any


class Tagged(NamedTuple):
    tag: str
    payload: Any


class Closure(NamedTuple):
    """A computation, or on a stack the scope of a `to`, with the values of its free variables."""

    code: Code
    scope: tuple[Binding, ...]


class Given(NamedTuple):
    """An argument or a tag that waits on the stack."""

    value: Any


class Configuration(NamedTuple):
    """The top of the stack comes first."""

    focus: Closure
    stack: tuple[Given | Closure, ...] = ()


def close(term: Node, scope: Mapping[str, Any]) -> Closure:
    return Closure(Code(term), tuple([Binding(name, scope[name]) for name in sorted(term.free)]))


def evaluate(context: Context, value: t.Value, scope: Mapping[str, Any]) -> Any:
    match value:
        case t.Variable(name):
            return scope[name]
        case t.Unit():
            return ()
        case t.Numeral(number):
            return context.constant(number)
        case t.Primitive(operator, left, right):
            return _primitive(context, operator, evaluate(context, left, scope), evaluate(context, right, scope))
        case t.Negation(operand):
            return context.negate(evaluate(context, operand, scope))
        case t.Pair(first, second):
            return evaluate(context, first, scope), evaluate(context, second, scope)
        case t.Inject(tag, payload):
            return _tagged(context, tag, evaluate(context, payload, scope))
        case t.Thunk(body):
            return close(body, scope)
        case t.DefinedValue(_, body):
            context.deadline.check()
            return evaluate(context, body, {})
    raise OutOfScopeError("a value of this form has no symbolic reading")


def _primitive(context: Context, operator: str, left: Any, right: Any) -> Expr:
    if not (isinstance(left, Expr) and isinstance(right, Expr)):
        raise OutOfScopeError("the loop compares structured data")
    if operator in ("and", "or"):
        return context.both(left, right) if operator == "and" else context.either(left, right)
    if operator == "-":
        return context.truncated_difference(left, right)
    result = context.quotient(left, right) if operator == "/" else combine(context, operator, left, right)
    if isinstance(result.bounds.low, int) and result.bounds.low.bit_length() > _MOST_BITS:
        raise OutOfScopeError("a natural is too large")
    return result


def _tagged(context: Context, tag: str, payload: Any) -> Any:
    return context.constant(tag == "true") if payload == () and tag in ("true", "false") else Tagged(tag, payload)


def arbitrary_values(context: Context, type_: ValueType) -> list[Any]:
    """Values with new variables in them, which together stand for all of a type."""
    found: list[Any]
    match type_:
        case Ground():
            found = [context.variable("result", Basic.NAT) if type_ is Ground.NAT else ()]
        case PairType(first, second):
            found = [(a, b) for a in arbitrary_values(context, first) for b in arbitrary_values(context, second)]
        case SumType(cases):
            found = [_tagged(context, tag, each) for tag, case in cases for each in arbitrary_values(context, case)]
        case _:
            raise OutOfScopeError("a call that is not a tail call returns a thunk or recursive data")
    if len(found) > _MOST_RESULTS:
        raise OutOfScopeError("a call that is not a tail call has too many kinds of result")
    return found


def advance(context: Context, start: Configuration) -> Configuration:
    """Take the steps that no valuation bears on, up to a `fix`, an operator, a symbolic test, `diverge` or the end."""
    term, scope, stack = start.focus.code.term, dict(start.focus.scope), start.stack
    for _ in range(_MOST_STEPS):
        top: Any = stack[0] if stack else None
        match term:
            case t.Defined(_, body):
                term = body
            case t.To(first, rest):
                term, stack = first, (close(rest, scope), *stack)
            case t.Return(value) if stack:
                result, rest = evaluate(context, value, scope), top.code.term
                term, scope, stack = rest.body, {**dict(top.scope), rest.names[0]: result}, stack[1:]
            case t.Let(value, rest):
                term, scope = rest.body, {**scope, rest.names[0]: evaluate(context, value, scope)}
            case t.Force(value):
                thunk = evaluate(context, value, scope)
                term, scope = thunk.code.term, dict(thunk.scope)
            case t.Apply(function, argument):
                term, stack = function, (Given(evaluate(context, argument, scope)), *stack)
            case t.Function(_, inner):
                term, scope, stack = inner.body, {**scope, inner.names[0]: top.value}, stack[1:]
            case t.Project(record, tag):
                term, stack = record, (Given(tag), *stack)
            case t.Record(entries):
                term, stack = dict(entries)[top.value], stack[1:]
            case t.MatchPair(subject, inner):
                parts = zip(inner.names, evaluate(context, subject, scope), strict=True)
                term, scope = inner.body, {**scope, **dict(parts)}
            case t.MatchSum() | t.MatchNat():
                test, *arms = branches(context, term, scope)
                if not test.is_constant:
                    return Configuration(close(term, scope), stack)
                taken = arms[not test.data]
                term, scope = taken.code.term, dict(taken.scope)
            case t.Return() | t.Fix() | t.Perform() | t.Diverge():
                return Configuration(close(term, scope), stack)
            case _:
                raise OutOfScopeError("a computation of this form has no symbolic reading")
    raise OutOfScopeError("one round of the loop is too long")


def branches(
    context: Context, term: t.MatchSum | t.MatchNat, scope: Mapping[str, Any]
) -> tuple[Expr, Closure, Closure]:
    """A test, what runs where it holds, and what runs elsewhere."""
    subject = evaluate(context, term.subject, scope)
    if isinstance(term, t.MatchNat):
        inner = {**scope, term.successor.names[0]: context.truncated_difference(subject, context.one)}
        return context.equal(subject, context.zero), close(term.zero, scope), close(term.successor.body, inner)

    def arm(tag: str, payload: Any) -> Closure:
        chosen = dict(term.arms).get(tag)
        if chosen is None:
            raise OutOfScopeError("a lemma has more kinds of result than what follows its call")
        return close(chosen.body, {**scope, chosen.names[0]: payload})

    if isinstance(subject, Expr) and not subject.is_constant:
        return subject, arm("true", ()), arm("false", ())
    only = arm(*subject) if isinstance(subject, Tagged) else arm("true" if subject.data else "false", ())
    return context.true, only, only


def entered(call: Configuration) -> Configuration:
    """A call of a `fix`, unfolded once."""
    return Configuration(
        Closure(Code(call.focus.code.term.function), call.focus.scope), (Given(call.focus), *call.stack)
    )


def returning(value: Any, stack: tuple[Given | Closure, ...]) -> Configuration:
    return Configuration(close(t.Return(t.Variable("result")), {"result": value}), stack)


def rewritten(whole: Any, change: Callable[[Expr, str], Any]) -> Any:
    """Nested tuples with each number and Boolean changed, from left to right. `change` is told the nearest name."""
    visited = 0

    def walk(part: Any, name: str) -> Any:
        nonlocal visited
        visited += 1
        if visited > _MOST_PARTS:
            raise OutOfScopeError("the loop builds data or thunks without bound")
        if isinstance(part, Expr):
            return part if part.kind == "label" else change(part, name)
        if not isinstance(part, tuple):
            return part
        parts = [walk(each, part.name if isinstance(part, Binding) else name) for each in part]
        return tuple(parts) if type(part) is tuple else type(part)(*parts)

    return walk(whole, "")


def split(whole: Any) -> tuple[Any, list[Expr]]:
    """The outline and the scalars, which together determine the whole."""
    scalars: list[Expr] = []

    def take(scalar: Expr, _: str) -> Basic:
        scalars.append(scalar)
        # Not a string, or a pair that begins with a scalar would have the outline of a `Tagged`.
        return Basic.BOOL if scalar.kind == "bool" else Basic.REAL

    return rewritten(whole, take), scalars


def agree(context: Context, one: Any, other: Any) -> Expr:
    """Where two nested tuples are the same, in their labels too."""
    if isinstance(one, Expr) and isinstance(other, Expr) and one.kind == other.kind:
        return context.equal(one, other)
    if isinstance(one, tuple) and type(one) is type(other) and len(one) == len(other):
        return context.all_of(agree(context, a, b) for a, b in zip(one, other, strict=True))
    return context.constant(one == other)


def expressions_in(whole: Any) -> Iterator[Expr]:
    """The scalars of nested tuples, and the labels too, which a test may have chosen."""
    if isinstance(whole, Expr):
        yield whole
    elif isinstance(whole, tuple):
        for part in whole:
            yield from expressions_in(part)


def mentions(whole: Any, variables: Iterable[Expr]) -> bool:
    return not set(subexpressions(expressions_in(whole))).isdisjoint(variables)
