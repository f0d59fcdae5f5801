"""The typing rules, for the terms and formulas of a witness. Elaboration has not seen those."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qlogic.core import formulas, terms
from qlogic.core.nodes import Node, Scope
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    Basic,
    FunctionType,
    PairType,
    ProducerType,
    ProductType,
    RecursiveType,
    SumType,
    ThunkType,
    Type,
    unrolled,
)


class _IllTypedError(Exception):
    pass


class _Unknown:
    """A type still to be found. If it has `tags`, it is a sum or a product with at least these."""

    def __init__(self, tags: dict[str, Any] | None = None, kind: type | None = None) -> None:
        self.solution: Any = None
        self.tags, self.kind = tags or {}, kind


def has_type(node: Node, type_: Type) -> bool:
    """Whether a closed term has this type, or a closed formula speaks of it."""
    try:
        _Checker().check(node, type_, {})
    except _IllTypedError:
        return False
    return True


class _Checker:
    def __init__(self) -> None:
        self._seen: dict[tuple[int, int], Any] = {}

    def check(self, node: Any, type_: Any, context: Mapping[str, Any]) -> None:
        if not node.free:
            if (id(node), id(type_)) in self._seen:
                return
            self._seen[id(node), id(type_)] = type_
        own, premises = self._rule(node, type_, context)
        _unify(own, type_)
        for part, wanted, *bound in premises:
            if isinstance(part, Scope):
                if len(part.names) != len(bound):
                    raise _IllTypedError
                self.check(part.body, wanted, {**context, **dict(zip(part.names, bound, strict=True))})
            else:
                self.check(part, wanted, context)

    def _rule(self, node: Any, c: Any, context: Mapping[str, Any]) -> tuple[Any, list[tuple[Any, ...]]]:
        """The node's type, given that `c` is wanted, and its premises: a part, its type, the types that it binds."""
        a: Any = _Unknown()
        b: Any = _Unknown()
        match node:
            case formulas.Junction(_, parts):
                return c, [(part, c) for part in parts]
            case formulas.Const() | terms.Diverge():
                return c, []
            case formulas.Equals() | formulas.Graded():
                return NAT, []
            case formulas.Negated() | formulas.Step() | formulas.Weighted():
                return c, [(node.body, c)]
            case formulas.Quantified(_, sort, scope):
                return c, [(scope, c, {Basic.NAT: NAT, Basic.BOOL: BOOL}.get(sort, sort))]  # type: ignore[arg-type]
            case formulas.Tagged(tag, part) | terms.Inject(tag, part):
                return _Unknown({tag: a}, SumType), [(part, a)]
            case formulas.Component(position, body):
                return PairType(a, b), [(body, (a, b)[position])]
            case formulas.Forced(part) | terms.Thunk(part):
                return ThunkType(a), [(part, a)]
            case formulas.Applied(argument, body):
                return FunctionType(a, b), [(argument, a), (body, b)]
            case formulas.Projected(tag, body):
                return _Unknown({tag: a}, ProductType), [(body, a)]
            case formulas.Modal(_, _, part) | terms.Return(part):
                return ProducerType(a), [(part, a)]
            case terms.Variable(name):
                return context[name], []
            case terms.Unit():
                return UNIT, []
            case terms.Numeral(value) if type(value) is int and value >= 0:
                return NAT, []
            case terms.Primitive(operator, left, right):
                operand = BOOL if operator in ("and", "or") else NAT
                return NAT if operator in ("+", "-", "*", "/", "%") else BOOL, [(left, operand), (right, operand)]
            case terms.Negation(negated):
                return BOOL, [(negated, BOOL)]
            case terms.Pair(first, second):
                return PairType(a, b), [(first, a), (second, b)]
            case terms.To(computation, rest):
                return c, [(computation, ProducerType(a)), (rest, c, a)]
            case terms.Let(bound, rest):
                return c, [(bound, a), (rest, c, a)]
            case terms.Force(thunk):
                return c, [(thunk, ThunkType(c))]
            case terms.Function(domain, rest):
                return FunctionType(domain, b), [(rest, b, domain)]
            case terms.Apply(function, argument):
                return c, [(function, FunctionType(a, c)), (argument, a)]
            case terms.Fix(function):
                return c, [(function, FunctionType(ThunkType(c), c))]
            case terms.Record(entries):
                fields: Any = {tag: _Unknown() for tag, _ in entries}
                return ProductType(tuple(fields.items())), [(entry, fields[tag]) for tag, entry in entries]
            case terms.Project(record, tag):
                return c, [(record, _Unknown({tag: c}, ProductType))]
            case terms.MatchNat(subject, zero, successor):
                return c, [(subject, NAT), (zero, c), (successor, c, NAT)]
            case terms.MatchSum(subject, arms):
                cases: Any = {tag: _Unknown() for tag, _ in arms}
                return c, [(subject, SumType(tuple(cases.items()))), *((arm, c, cases[tag]) for tag, arm in arms)]
            case terms.MatchPair(subject, rest):
                return c, [(subject, PairType(a, b)), (rest, c, a, b)]
            case terms.Perform(effect, indices, given, branches) if (
                len(indices) == len(effect.indices)
                and (given is not None) == effect.takes_value
                and len(branches) == (1 if effect.arity is None else effect.arity)
            ):
                children = [(branch, c, NAT) if effect.arity is None else (branch, c) for branch in branches]
                return c, children if given is None else [(given, NAT), *children]
            case terms.Defined(_, part) | terms.DefinedValue(_, part):
                return c, [(part, c)]
        raise _IllTypedError


def _resolved(type_: Any) -> Any:
    while isinstance(type_, _Unknown) and type_.solution is not None:
        type_ = type_.solution
    return type_


def _parts(type_: Any) -> dict[Any, Any]:
    match type_:
        case _Unknown():
            return type_.tags
        case SumType(tagged) | ProductType(tagged):
            return dict(tagged)
        case ThunkType() | PairType() | ProducerType() | FunctionType():
            return vars(type_)
    return {}


def _occurs(unknown: _Unknown, type_: Any) -> bool:
    return any(part is unknown or _occurs(unknown, part) for part in map(_resolved, _parts(type_).values()))


def _unify(first: Any, second: Any, assumed: tuple[tuple[Any, Any], ...] = ()) -> None:
    first, second = _resolved(first), _resolved(second)
    if first is second:
        return
    # A name stands for its body. Two names that meet again below themselves are equal, by coinduction.
    if isinstance(first, RecursiveType) and isinstance(second, RecursiveType):
        if (first, second) not in assumed:
            _unify(first.body, second.body, (*assumed, (first, second)))
        return
    if isinstance(second, RecursiveType):
        first, second = second, first
    if isinstance(first, RecursiveType):
        if not isinstance(second, _Unknown):
            if not any(first is one and second is other for one, other in assumed):
                _unify(unrolled(first), second, (*assumed, (first, second)))
        else:
            wanted = _Unknown(second.tags, second.kind)
            second.solution = first
            _unify(wanted, unrolled(first))
        return
    if not isinstance(first, _Unknown) or (isinstance(second, _Unknown) and second.kind is None):
        first, second = second, first
    mine, theirs = _parts(first), _parts(second)
    if not isinstance(first, _Unknown):
        fits = type(first) is type(second) and mine.keys() == theirs.keys() and (bool(mine) or first == second)
    elif isinstance(second, _Unknown):
        fits = first.kind in (None, second.kind) and not (_occurs(first, second) or _occurs(second, first))
        first.solution, second.tags = second, mine | theirs
    else:
        fits = first.kind in (None, type(second)) and mine.keys() <= theirs.keys() and not _occurs(first, second)
        first.solution = second
    if not fits:
        raise _IllTypedError
    for key in mine.keys() & theirs.keys():
        _unify(mine[key], theirs[key], assumed)
