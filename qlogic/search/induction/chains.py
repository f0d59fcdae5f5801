"""A normal form read as a chain of calls, and the small terms that the searches put together."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence

from qlogic.core.types import BOOL, NAT, UNIT, PairType, ThunkType, ValueType
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution, contracted
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Fixed,
    Form,
    Loop,
    Term,
    Thunk,
    Unknown,
    Value,
    Variable,
    mentioned,
    parts,
    returning,
    subterms,
)
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Symbol


def chain(term: Term) -> list[Term]:
    """The calls with which a term begins, and last what follows them."""
    found = [term]
    while found[-1].is_call:
        found.append(found[-1].branches[0].body)
    return found


def bound_by(steps: Iterable[Term]) -> list[Variable]:
    return [each for step in steps for each in parts(step.branches[0].binder) if not isinstance(each, Thunk)]


def followed(steps: Sequence[Term], last: Term) -> Term:
    """Steps with one branch each, and then `last` in place of what followed them."""
    for step in reversed(steps):
        last = Term(step.head, step.values, (Branch(step.branches[0].binder, last),))
    return last


def thunk_of(body: Term, given: tuple[Value, ...] = ()) -> Value:
    return contracted([Branch(given, body)])


def packed(values: Sequence[Value]) -> Value:
    if len(values) < 2:
        return values[0] if values else ()
    return values[0], packed(values[1:])


def type_of(binder: Value) -> ValueType:
    if isinstance(binder, Expr):
        return BOOL if binder.kind == "bool" else NAT
    if isinstance(binder, Unknown | Datum):
        return ThunkType(binder.type) if isinstance(binder, Unknown) else binder.type
    return PairType(*map(type_of, binder)) if isinstance(binder, tuple) and binder else UNIT


def reads(names: Iterable[Variable], *roots: Term | Value) -> bool:
    return not set(mentioned(*roots)).isdisjoint(names)


def reads_symbol(symbol: Symbol, *roots: Term | Value) -> bool:
    return any(isinstance(each, Expr) and each.data is symbol for each in mentioned(*roots))


def reads_bound(condition: Expr) -> bool:
    """Whether it speaks of the bound of an induction, or of a size."""
    return any(
        isinstance(each, Expr) and isinstance(each.data, Fixed) and not each.operands for each in mentioned(condition)
    )


def tightening(context: Context, condition: Expr) -> Substitution:
    """Puts each measure for its bound. That is the hardest case, and in it only what is really smaller is assumed."""
    limits = [each.operands for each in reversed(conjuncts(condition)) if each.operation == "at most"]
    return Substitution(
        context, {high: low for low, high in limits if isinstance(high.data, Fixed) and not high.operands}
    )


def has_loop(term: Term) -> bool:
    return any(isinstance(each.head, Loop) for each in subterms(term))


def has_unknowns(goal: Goal) -> bool:
    return any(isinstance(each, Unknown) for each in goal.variables)


def is_recursive(goal: Goal) -> bool:
    return has_loop(goal.left) or has_loop(goal.right)


def size(term: Term) -> int:
    return sum(not isinstance(each.head, Form) for each in subterms(term))


def conjuncts(condition: Expr) -> list[Expr]:
    if condition.operation == "and":
        return [part for operand in condition.operands for part in conjuncts(operand)]
    return [] if condition.is_constant and condition.data else [condition]


def first_calls(term: Term) -> Iterator[tuple[Term, list[Term]]]:
    """The calls that no other call precedes, each with the nodes above it."""
    if term.is_call:
        yield term, []
    for branch in () if term.is_call else term.branches:
        yield from ((found, [term, *above]) for found, above in first_calls(branch.body))


def calls_in(
    context: Context, term: Term, path: Expr, bound: tuple[Variable, ...] = ()
) -> Iterator[tuple[Term, Expr, bool]]:
    """Every call, in thunks too, with the tests that lead to it and whether its arguments are free of bound names."""
    if term.is_call:
        yield term, path, not reads(bound, term.values, *([term.head] if isinstance(term.head, Unknown) else []))
    entries = [entry for part in parts(term.values) if isinstance(part, Thunk) for entry in part.entries]
    for position, (binder, body) in enumerate([*term.branches, *entries]):
        here = path
        if term.head is Form.IF and isinstance(test := term.values[0], Expr):
            here = context.both(path, context.negate(test) if position else test)
        names = [each for each in parts(binder) if not isinstance(each, Thunk)]
        yield from calls_in(context, body, here, (*bound, *names))


def key_of(setting: Setting, *terms: Term | Value) -> Hashable:
    outline = setting.outline(*[each if isinstance(each, Term) else returning(each) for each in terms])
    return outline.key, tuple(outline.scalars), tuple(outline.marks)


def key_of_call(setting: Setting, term: Term) -> Hashable:
    """The call with its arguments, apart from what follows it."""
    return term.head, key_of(setting, term.values)


def key_of_goal(setting: Setting, goal: Goal) -> Hashable:
    return goal.relation, goal.condition, key_of(setting, goal.left, goal.right)


def makes_one_call(setting: Setting, goal: Goal) -> bool:
    """Whether both sides begin with the same call of a loop, and make no other."""
    sides = goal.left, goal.right
    single = all(isinstance(side.head, Loop) and sum(each.is_call for each in subterms(side)) == 1 for side in sides)
    return single and len({key_of_call(setting, side) for side in sides}) == 1
