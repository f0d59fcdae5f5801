"""`V == V` at a type that holds no thunk, in terms of matches and the comparison of naturals."""

from __future__ import annotations

from collections.abc import Callable

from qlogic.core import terms as t
from qlogic.core.nodes import Scope
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    FunctionType,
    PairType,
    ProducerType,
    RecursiveType,
    SumType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.elaborate.sugar import fresh_name
from qlogic.syntax import limits
from qlogic.syntax.surface import Piece

_ITSELF = "equal"


def negation(value: t.Value) -> t.Value:
    return t.FALSE if value is t.TRUE else t.TRUE if value is t.FALSE else t.Negation(value)


def equal_value(left: t.Value, right: t.Value, type_: ValueType) -> t.Value | None:
    """The answer as a value, where nothing has to be taken apart for it."""
    type_ = unrolled(type_)
    match left, right:
        case _ if type_ in (NAT, UNIT):
            return t.Primitive("==", left, right) if type_ is NAT else t.TRUE
        case t.Pair(), t.Pair() if isinstance(type_, PairType):
            first = equal_value(left.first, right.first, type_.first)
            second = first and equal_value(left.second, right.second, type_.second)
            return first and second and t.Primitive("and", first, second)
        case t.Inject(), t.Inject() if isinstance(type_, SumType):
            same = left.tag == right.tag
            return equal_value(left.payload, right.payload, dict(type_.cases)[left.tag]) if same else t.FALSE
        case (t.Inject(tag), other) | (other, t.Inject(tag)) if type_ == BOOL:
            return other if tag == "true" else t.Negation(other)
        case _ if type_ == BOOL:
            neither = t.Negation(t.Primitive("or", left, right))
            return t.Primitive("or", t.Primitive("and", left, right), neither)
    return None


class Comparer:
    """Makes the computation that answers one `==`. It has no effect, and always returns."""

    def __init__(self, place: Piece, taken: frozenset[str]) -> None:
        self._place = place
        self._taken = set(taken)
        self._functions: dict[RecursiveType, t.Computation] = {}
        self._size = 0

    def equal(self, left: t.Value, right: t.Value, type_: ValueType) -> t.Computation:
        if (answer := equal_value(left, right, type_)) is not None:
            return t.Return(answer)
        if isinstance(right, t.Pair | t.Inject):
            left, right = right, left
        if isinstance(type_, RecursiveType) and not isinstance(left, t.Pair | t.Inject):
            return t.Apply(t.Apply(self._function(type_), left), right)
        body = unrolled(type_)
        return self._opened(
            left, body, None, lambda one: self._opened(right, body, one, lambda other: self._parts(one, other, body))
        )

    def _parts(self, left: t.Value, right: t.Value, type_: ValueType) -> t.Computation:
        match left, right, type_:
            case t.Inject(tag, one), t.Inject(_, other), SumType(cases):
                return self.equal(one, other, dict(cases)[tag])
            case t.Pair(), t.Pair(), PairType():
                first = self.equal(left.first, right.first, type_.first)
                second = self.equal(left.second, right.second, type_.second)
                if isinstance(first, t.Return) and isinstance(second, t.Return):
                    return t.Return(t.Primitive("and", first.value, second.value))
                if isinstance(first, t.Return):
                    return t.conditional(first.value, second, t.Return(t.FALSE))
                name = fresh_name(second.free, "same")
                return t.To(first, Scope((name,), t.conditional(t.Variable(name), second, t.Return(t.FALSE))))
        return t.Return(t.FALSE)

    def _opened(
        self, value: t.Value, type_: ValueType, like: t.Value | None, rest: Callable[[t.Value], t.Computation]
    ) -> t.Computation:
        """Go on with the value as a written pair or tag. A tag other than that of `like` gives false."""
        self._size += len(type_.cases) if isinstance(type_, SumType) else 1
        if self._size > limits.EXPANSION:
            raise self._place.error(f"written out, this comparison passes the limit of {limits.EXPANSION:,} cases")
        if isinstance(value, t.Inject) and isinstance(like, t.Inject) and value.tag != like.tag:
            return t.Return(t.FALSE)
        if isinstance(value, t.Pair | t.Inject):
            return rest(value)
        if not isinstance(type_, SumType):
            names = (self._name(), self._name())
            return t.MatchPair(value, Scope(names, rest(t.Pair(t.Variable(names[0]), t.Variable(names[1])))))
        arms: list[tuple[str, Scope[t.Computation]]] = []
        for tag, payload in type_.cases:
            if isinstance(like, t.Inject) and like.tag != tag:
                arms.append((tag, Scope(("_",), t.Return(t.FALSE))))
            else:
                name = "_" if payload is UNIT else self._name()
                arms.append((tag, Scope((name,), rest(t.Inject(tag, t.Unit() if name == "_" else t.Variable(name))))))
        return t.MatchSum(value, tuple(arms))

    def _name(self) -> str:
        name = f"v{len(self._taken)}"
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return name

    def _function(self, type_: RecursiveType) -> t.Computation:
        """A closed term. A type mentions only itself and earlier types, so each needs just its own `fix`."""
        if type_ not in self._functions:
            outer, self._taken = self._taken, set()
            self._functions[type_] = t.Force(t.Variable(_ITSELF))
            body = self.equal(t.Variable("a"), t.Variable("b"), type_.body)
            body = t.Function(type_, Scope(("a",), t.Function(type_, Scope(("b",), body))))
            own = ThunkType(FunctionType(type_, FunctionType(type_, ProducerType(BOOL))))
            self._functions[type_], self._taken = t.Fix(t.Function(own, Scope((_ITSELF,), body))), outer
        return self._functions[type_]
