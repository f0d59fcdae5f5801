"""The typing rules for normal forms. A search may propose any goal or instance, so both are checked."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.modalities import Operator
from qlogic.core.spaces import Scale
from qlogic.core.types import (
    NAT,
    UNIT,
    Basic,
    ComputationType,
    FunctionSort,
    FunctionType,
    PairType,
    ProducerType,
    ProductType,
    SumType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.prove.programs.induction.substitution import signature_of
from qlogic.prove.programs.induction.terms import Datum, Form, Loop, Observer, Tagged, Term, Thunk, Unknown, Value
from qlogic.smt.expressions import Domain, Expr, kind_of, lies_within


def _is_member(value: Value, domain: Domain) -> bool:
    """Whether its bounds show it. A number out of range would make the facts about a call contradict each other."""
    if not isinstance(value, Expr) or value.kind != kind_of(domain):
        return False
    return value.kind != "number" or lies_within(value, domain)


def _are_members(values: Sequence[Value], domains: Sequence[Domain]) -> bool:
    return len(values) == len(domains) and all(map(_is_member, values, domains))


def is_value(value: Value, type_: ValueType) -> bool:
    whole = unrolled(type_)
    if isinstance(value, Datum):
        return unrolled(value.type) == whole
    if isinstance(whole, ThunkType):
        if isinstance(value, Thunk):
            return all(_is_entry(given, body, whole.computation) for given, body in value.entries)
        return isinstance(value, Unknown) and value.type == whole.computation
    if isinstance(whole, PairType):
        return isinstance(value, tuple) and len(value) == 2 and all(map(is_value, value, (whole.first, whole.second)))
    if isinstance(whole, SumType):
        cases = dict(whole.cases)
        if isinstance(value, Expr) and value.kind == "bool":
            tags = [str(value.data).lower()] if value.is_constant else ["true", "false"]
            return all(cases.get(tag) is UNIT for tag in tags)
        return isinstance(value, Tagged) and value.tag in cases and is_value(value.payload, cases[value.tag])
    if whole is NAT:
        return _is_member(value, Basic.NAT)
    return value == ()


def applied(type_: ComputationType, arguments: Sequence[Value]) -> ComputationType | None:
    """The type after these arguments and tags, if they fit."""
    for argument in arguments:
        if isinstance(type_, FunctionType) and is_value(argument, type_.argument):
            type_ = type_.result
        elif isinstance(type_, ProductType) and isinstance(argument, str) and argument in dict(type_.fields):
            type_ = dict(type_.fields)[argument]
        else:
            return None
    return type_


def _is_entry(given: Value, body: Term, type_: ComputationType) -> bool:
    rest = applied(type_, given) if isinstance(given, tuple) else None
    return rest is not None and is_program(body, rest.result if isinstance(rest, ProducerType) else None)


def is_program(term: Term, result: ValueType | None, scale: Scale | None = None) -> bool:
    """With no `result` it must never return. With a `scale`, a leaf outside the thunks may be a truth value."""
    head = term.head
    if head is Form.RETURN:
        return result is not None and is_value(term.values[0], result)
    if head is Form.SCORE:
        return scale is not None and _is_member(term.values[0], scale)
    if isinstance(head, Unknown | Loop):
        captured, type_ = signature_of(head)
        own = applied(type_, term.values[captured:])
        if not isinstance(own, ProducerType) or not is_value(term.branches[0].binder, own.result):
            return False
    elif isinstance(head, Operator):
        if not _are_members(term.values[1:], [*head.indices, *[Basic.NAT] * head.takes_value]):
            return False
    elif head not in (Form.DIVERGE, Form.IF, Form.CASE):
        return False
    return all(is_program(branch.body, result, scale) for branch in term.branches)


def is_side(term: Term, result: ValueType, scale: Scale) -> bool:
    """A program, after any writes to the starting state, or a degree of such programs."""
    if term.head is Form.WRITE:
        body = term.branches[0].body
        return is_value(term.values[1], NAT) and not body.is_degree and is_side(body, result, scale)
    if isinstance(term.head, Observer):
        sorts = [sort for _, sort in term.head.modality.parameters if not isinstance(sort, FunctionSort)]
        if not _are_members(term.values, sorts):
            return False
    if term.is_degree:
        inner = isinstance(term.head, Form)
        return all(body.is_degree == inner and is_side(body, result, scale) for _, body in term.branches)
    return is_program(term, result, scale)
