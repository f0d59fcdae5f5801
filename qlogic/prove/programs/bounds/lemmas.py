"""An instance of a proved law, as a bound on one modality's value at one configuration."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from qlogic.core import formulas as f
from qlogic.core import terms as t
from qlogic.core.claims import Degree, Law
from qlogic.core.nodes import Scope
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    Basic,
    FunctionType,
    NamedSort,
    PairType,
    ProducerType,
    Sort,
    SumType,
    Type,
    ValueType,
)
from qlogic.prove.programs.bounds.execution import (
    Closure,
    Configuration,
    Given,
    Tagged,
    advance,
    close,
    rewritten,
    split,
)
from qlogic.prove.programs.bounds.formulas import Observed
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.points import clamped
from qlogic.reference.typecheck import has_type
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.quantities import Reader
from qlogic.unfold.states import State

_SORTS: dict[Any, Basic] = {NAT: Basic.NAT, BOOL: Basic.BOOL}
_PART = t.Variable("part")


class LemmaBound(NamedTuple):
    """Where `condition` holds, `value` bounds the degree of `observed`, whose results have the type `result`."""

    observed: Observed
    result: ValueType
    condition: Expr
    value: Expr

    def applies_to(self, context: Context, other: Observed) -> Expr:
        """Where the other is this computation under this modality, followed by anything."""
        own = self.observed
        focus, stack = other.configuration
        head = Configuration(focus, stack[: len(own.configuration.stack)])
        outline, scalars = split((own.configuration, own.modality, own.arguments, own.state))
        its_outline, its_scalars = split((head, other.modality, other.arguments, other.state))
        if outline != its_outline:
            return context.false
        return context.all_of([self.condition, *map(context.equal, scalars, its_scalars)])


def sorts_of(lemma: Law) -> dict[str, Sort] | None:
    """The sort of each binder, if all are numbers, Booleans or labels."""
    sorts = {name: _SORTS.get(range_, range_) for name, range_ in lemma.binders}
    found = {name: sort for name, sort in sorts.items() if isinstance(sort, Basic | NamedSort)}
    return found if len(found) == len(sorts) else None


def lemma_bound(goal: Goal, lemma: Law, values: Mapping[str, Expr], state: State, upper: bool) -> LemmaBound | None:
    """The bound in the truth order that the lemma gives from this side, if any."""
    context, claim = goal.inquiry.context, lemma.claim
    if not isinstance(claim, Degree) or not isinstance(claim.term, t.Computation) or lemma.theory is None:
        return None
    scale = lemma.theory.space.scale
    reader = Reader(context, goal.locations)
    condition = reader.read(lemma.where, values) if lemma.where else context.true
    value = clamped(context, scale, reader.read(claim.bound, values, state))
    formula: f.Formula = claim.formula
    if claim.comparator != "==" and (claim.comparator in ("<", "<=")) != (upper != scale.reversed):
        return None
    if isinstance(formula, f.Step) and not upper:
        # A step is top or bottom, so one that is above bottom is met at every state.
        condition = context.both(condition, context.negate(context.equal(value, context.constant(scale.bottom))))
        value, formula = clamped(context, scale, reader.read(formula.threshold, values, state)), formula.body
    type_: Type = claim.type
    term: t.Computation = claim.term
    while isinstance(formula, f.Applied) and isinstance(type_, FunctionType):
        term, formula, type_ = t.Apply(term, formula.argument), formula.body, type_.result
    if not isinstance(formula, f.Modal) or not isinstance(type_, ProducerType):
        return None
    arguments = reader.arguments(formula.modality, formula.arguments, values, state, None, context.true)
    start = advance(context, Configuration(close(term, values)))
    observed = Observed(start, formula.modality, arguments, state, close(formula.body, values))
    focus = start.focus.code.term
    declared = isinstance(focus, t.Fix) and focus.name and all(isinstance(each, Given) for each in start.stack)
    result = type_.result if declared else _results(start, type_.result)
    return LemmaBound(observed, result, condition, value) if result else None


def _results(start: Configuration, type_: ValueType) -> ValueType | None:
    """The part of its type that a run may return, if any. Where a lemma is used, the rest may have another type."""
    focus, stack = rewritten(start, _alike)
    term = _bound(focus, focus.code.term)
    for entry in stack:
        if isinstance(entry, Closure):
            term = _bound(entry, t.To(term, entry.code.term))
        else:
            term = t.Project(term, entry.value) if isinstance(entry.value, str) else t.Apply(term, _value(entry.value))
    return _narrowed(type_, lambda use: has_type(t.To(term, Scope((_PART.name,), use)), ProducerType(UNIT)))


def _alike(scalar: Expr, _: str) -> t.Value:
    """A closed value whose types are those that the scalar has at every valuation."""
    if scalar.kind != "bool":
        return t.Numeral(0)
    return (t.TRUE if scalar.data else t.FALSE) if scalar.is_constant else t.Negation(t.TRUE)


def _bound(closure: Closure, body: t.Computation) -> t.Computation:
    for name, value in closure.scope:
        body = t.Let(_value(value), Scope((name,), body))
    return body


def _value(value: Any) -> t.Value:
    match value:
        case Closure():
            return t.Thunk(_bound(value, value.code.term))
        case Tagged(tag, payload):
            return t.Inject(tag, _value(payload))
        case (first, second):
            return t.Pair(_value(first), _value(second))
        case t.Numeral() | t.Inject() | t.Negation():
            return value
    # The unit, or a label, which stands only in quantities.
    return t.Unit()


def _narrowed(type_: ValueType, fits: Callable[[t.Computation], bool]) -> ValueType | None:
    """No result reaches a place in a type that can also be used at a type with no value in common.

    `fits` says whether a use of what stands at this place, as `_PART`, is well typed.
    """
    match type_:
        case PairType(first, second):
            left = _narrowed(first, lambda use: fits(t.MatchPair(_PART, Scope((_PART.name, "_"), use))))
            right = _narrowed(second, lambda use: fits(t.MatchPair(_PART, Scope(("_", _PART.name), use))))
            return PairType(left, right) if left and right else None
        case SumType(cases):

            def fits_at(tag: str, use: t.Computation) -> bool:
                arms = [(each, Scope((_PART.name,), use if each == tag else t.Diverge())) for each, _ in cases]
                return fits(t.MatchSum(_PART, tuple(arms)))

            kept = [(tag, part) for tag, case in cases if (part := _narrowed(case, partial(fits_at, tag)))]
            return SumType(tuple(kept)) if kept else None
    other = t.Function(UNIT if type_ is NAT else NAT, Scope(("_",), t.Diverge()))
    return None if fits(t.Apply(other, _PART)) else type_
