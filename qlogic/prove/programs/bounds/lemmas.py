"""An instance of a proved law, as a bound on one modality's value at one configuration."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from qlogic.core import formulas as f
from qlogic.core import terms as t
from qlogic.core.claims import Degree, Law
from qlogic.core.nodes import Scope
from qlogic.core.types import BOOL, NAT, Basic, FunctionType, NamedSort, ProducerType, Sort, Type, ValueType
from qlogic.prove.programs.bounds.execution import Configuration, Given, advance, close, evaluate, split
from qlogic.prove.programs.bounds.formulas import Observed
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.points import clamped
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.quantities import Reader
from qlogic.unfold.states import State

_SORTS: dict[Any, Basic] = {NAT: Basic.NAT, BOOL: Basic.BOOL}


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
    if not _may_return(claim.term):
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
    stack: tuple[Given, ...] = ()
    while isinstance(formula, f.Applied) and isinstance(type_, FunctionType):
        stack, formula, type_ = (*stack, Given(evaluate(context, formula.argument, values))), formula.body, type_.result
    if not isinstance(formula, f.Modal) or not isinstance(type_, ProducerType):
        return None
    arguments = reader.arguments(formula.modality, formula.arguments, values, state, None, context.true)
    start = advance(context, Configuration(close(claim.term, values), stack))
    observed = Observed(start, formula.modality, arguments, state, close(formula.body, values))
    return LemmaBound(observed, type_.result, condition, value)


def _may_return(term: t.Computation) -> bool:
    """One that plainly cannot has any type, so the lemma's need not be the one at which it is used."""
    match term:
        case t.Diverge():
            return False
        case t.Defined(_, body) | t.Force(t.Thunk(body)):
            return _may_return(body)
        case t.To() | t.Let() | t.Perform() | t.MatchNat() | t.MatchSum() | t.MatchPair():
            parts = [each.body for each in term.children() if isinstance(each, Scope)]
            return any(map(_may_return, [*parts, term.zero] if isinstance(term, t.MatchNat) else parts))
    return True
