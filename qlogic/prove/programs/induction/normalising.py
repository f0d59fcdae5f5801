"""From core terms to normal forms, and the unfolding of a folded recursion. Each step keeps the effect tree."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TypeAlias

from qlogic.core import terms as t
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.naturals import ARITHMETIC
from qlogic.core.nodes import Scope
from qlogic.core.types import NAT, ComputationType, FunctionType, ThunkType
from qlogic.prove.programs.induction.substitution import (
    Named,
    NeedsArgumentError,
    Rest,
    Substitution,
    arbitrary,
    call,
    conditional,
    forced,
    selected,
    suspended,
    tagged,
)
from qlogic.prove.programs.induction.terms import (
    Branch,
    Form,
    Loop,
    Recursion,
    Tagged,
    Term,
    Unknown,
    Value,
    returning,
    subterms,
)
from qlogic.prove.programs.induction.types import is_value
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.quantities import Reader, combine
from qlogic.unfold.states import Locations

Environment: TypeAlias = Mapping[str, Value]

_MOST_STEPS = 4_000
_MOST_REDUCTIONS = 12
_MOST_BITS = 4096


class Normaliser:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._recursions: dict[t.Fix, Recursion] = {}
        # The term is kept so that its identity is not reused.
        self._seen: dict[int, tuple[t.Fix, Recursion]] = {}
        self._steps = 0

    def subject(self, term: t.Term, environment: Environment) -> Value:
        """A value, or the thunk of a computation."""
        self._steps = 0
        return self._value(t.Thunk(term) if isinstance(term, t.Computation) else term, environment)

    def unfolded(self, loop: Loop, arguments: tuple[Value, ...], rest: Rest = returning) -> Term:
        """The body of a recursion, whose own calls are to `loop`."""
        recursion, count = loop.recursion, len(loop.recursion.captured)
        itself = suspended(lambda given: call(self._context, loop, (*arguments[:count], *given)))
        environment = dict(zip(recursion.captured, arguments, strict=False))
        self._steps = 0
        return self._computation(recursion.fix.function, environment, (itself, *arguments[count:]), rest)

    def reduced(self, term: Term, fuel: int = _MOST_REDUCTIONS) -> Term:
        """The term with each call unfolded that takes apart a known tag. An approximant stays folded."""

        def reduce(called: Term, arguments: tuple[Value, ...], rest: Rest) -> Term | None:
            loop = called.head
            if not isinstance(loop, Loop) or loop.marks or not any(map(_tags, arguments)):
                return None
            body = self.unfolded(loop, arguments)
            again = [each.values for each in subterms(body) if each.head == loop]
            falls = any(
                all(_tags(each[position]) < _tags(argument) for each in again)
                for position, argument in enumerate(arguments)
                if _tags(argument)
            )
            return Substitution(self._context).term(body, rest) if falls and body.head is not Form.CASE else None

        if not fuel or not any(isinstance(each.head, Loop) and _tags(each.values) for each in subterms(term)):
            return term
        changed: list[Term] = []

        def noting(called: Term, arguments: tuple[Value, ...], rest: Rest) -> Term | None:
            if body := reduce(called, arguments, rest):
                changed.append(body)
            return body

        simpler = Substitution(self._context, rewrite=noting).term(term)
        return self.reduced(simpler, fuel - 1) if changed else term

    def _scalar(self, term: t.Value, environment: Environment) -> Expr:
        return _as_scalar(self._value(term, environment))

    def _value(self, term: t.Value, environment: Environment) -> Value:
        context = self._context
        self._count_step()
        match term:
            case t.Variable(name):
                value = environment[name]
                # What a recursion captures has no type written down, so it is checked where it is used.
                if isinstance(value, Expr) and value.kind != "bool" and not is_value(value, NAT):
                    raise UndecidedError("a value of a program is not known to be a natural")
                return value
            case t.Unit():
                return ()
            case t.Numeral(number):
                return context.constant(number)
            case t.Primitive(operator, left, right):
                return self._primitive(operator, self._scalar(left, environment), self._scalar(right, environment))
            case t.Negation(operand):
                return context.negate(self._scalar(operand, environment))
            case t.Pair(first, second):
                return self._value(first, environment), self._value(second, environment)
            case t.Inject(tag, payload):
                return tagged(context, tag, self._value(payload, environment))
            case t.Thunk():
                return suspended(lambda given: self._computation(term.body, environment, given, returning))
            case t.DefinedValue(_, body):
                return self._value(body, environment)

    def _primitive(self, operator: str, left: Expr, right: Expr) -> Expr:
        context = self._context
        if operator in ("and", "or"):
            return context.both(left, right) if operator == "and" else context.either(left, right)
        if operator in ARITHMETIC and any(each.is_constant and each.data >> _MOST_BITS for each in (left, right)):
            raise UndecidedError("a number is too large for induction")
        if operator == "-":
            return context.truncated_difference(left, right)
        return context.quotient(left, right) if operator == "/" else combine(context, operator, left, right)

    def _count_step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise UndecidedError("a program is too large for induction")

    def _computation(self, term: t.Computation, environment: Environment, given: tuple[Value, ...], rest: Rest) -> Term:
        context = self._context
        self._count_step()

        def under(scope: Scope[t.Computation], *values: Value, given: tuple[Value, ...] = given) -> Term:
            inner = {**environment, **dict(zip(scope.names, values, strict=True))}
            return self._computation(scope.body, inner, given, rest)

        match term:
            case t.Return(value):
                return rest(self._value(value, environment))
            case t.To(first, scope):
                return self._computation(first, environment, (), Named(scope.names[0], partial(under, scope)))
            case t.Let(value, scope):
                return under(scope, self._value(value, environment))
            case t.Force(thunk):
                return forced(context, self._value(thunk, environment), given, rest)
            case t.Function(argument, scope):
                if not given:
                    raise NeedsArgumentError([arbitrary(context, scope.names[0], argument)])
                return under(scope, given[0], given=given[1:])
            case t.Apply(function, argument):
                return self._computation(function, environment, (self._value(argument, environment), *given), rest)
            case t.Fix():
                recursion = self._recursion(term, environment)
                return call(
                    context, Loop(recursion), (*[environment[name] for name in recursion.captured], *given), rest
                )
            case t.Diverge():
                return Term(Form.DIVERGE)
            case t.Record(entries):
                if not given:
                    raise NeedsArgumentError([tag for tag, _ in entries])
                return self._computation(dict(entries)[str(given[0])], environment, given[1:], rest)
            case t.Project(record, tag):
                return self._computation(record, environment, (tag, *given), rest)
            case t.MatchNat(subject, zero, successor):
                number = self._scalar(subject, environment)
                return conditional(
                    context.equal(number, context.zero),
                    lambda: self._computation(zero, environment, given, rest),
                    lambda: under(successor, context.truncated_difference(number, context.one)),
                )
            case t.MatchSum(subject, arms):
                scopes = dict(arms)
                chosen = self._value(subject, environment)
                return selected(
                    context, chosen, lambda tag, its: under(scopes[tag], its), lambda tag: scopes[tag].names[0]
                )
            case t.MatchPair(subject, scope):
                pair = self._value(subject, environment)
                return under(scope, *(pair if isinstance(pair, tuple) else ()))
            case t.Perform():
                binders = [[arbitrary(context, name, NAT) for name in scope.names] for scope in term.branches]
                branches = [
                    Branch(binder[0] if binder else (), under(scope, *binder))
                    for scope, binder in zip(term.branches, binders, strict=True)
                ]
                return Term(term.operator, self._data(term, environment), tuple(branches))
            case t.Defined(_, body):
                return self._computation(body, environment, given, rest)

    def _data(self, term: t.Perform, environment: Environment) -> tuple[Value, ...]:
        context = self._context
        reader = Reader(context, Locations(context, ()))
        scope = {name: _as_scalar(environment[name]) for index in term.indices for name in index.free}
        indices = [
            reader.within(sort, reader.read(index, scope), "an index", None, context.true)
            for index, sort in zip(term.indices, term.operator.indices, strict=True)
        ]
        value = [] if term.value is None else [self._scalar(term.value, environment)]
        return context.any_of(fault.condition for fault in reader.faults), *indices, *value

    def _recursion(self, fix: t.Fix, environment: Environment) -> Recursion:
        type_ = _recursive_type(fix.function, environment)
        if id(fix) not in self._seen or self._seen[id(fix)][1].type != type_:
            if fix not in self._recursions or self._recursions[fix].type != type_:
                self._recursions[fix] = Recursion(fix, tuple(sorted(fix.free)), type_)
            self._seen[id(fix)] = fix, self._recursions[fix]
        return self._seen[id(fix)][1]


def _recursive_type(function: t.Computation, environment: Environment) -> ComputationType:
    """The `C` of a function of type `U C -> C`."""
    match function:
        case t.Function(ThunkType(type_), _):
            return type_
        case t.Defined(_, body) | t.Force(t.Thunk(body)) | t.Force(t.DefinedValue(_, t.Thunk(body))):
            return _recursive_type(body, environment)
        case t.Force(t.Variable(name)):
            thunk = environment[name]
            if isinstance(thunk, Unknown) and isinstance(thunk.type, FunctionType):
                return thunk.type.result
            for given, _ in getattr(thunk, "entries", ()):
                if given and isinstance(given[0], Unknown):
                    return given[0].type
    raise UndecidedError("the type of a `fix` is not written at its `fun`")


def _as_scalar(value: Value) -> Expr:
    if not isinstance(value, Expr):
        raise UndecidedError("a value that is no number stands in a quantity")
    return value


def _tags(value: Value) -> int:
    if isinstance(value, Tagged):
        return 1 + _tags(value.payload)
    return sum(map(_tags, value)) if isinstance(value, tuple) else 0
