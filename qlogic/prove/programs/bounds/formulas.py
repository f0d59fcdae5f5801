"""Formulas read at symbolic values. What a modality makes of a computation is left to the caller."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

from qlogic.core import formulas as f
from qlogic.core.diagnostics import Span
from qlogic.core.modalities import Modality
from qlogic.core.quantities import Quantity
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.execution import (
    Closure,
    Configuration,
    Given,
    OutOfScopeError,
    Tagged,
    close,
    evaluate,
)
from qlogic.smt.context import Context
from qlogic.smt.expressions import Domain, Expr
from qlogic.unfold.quantities import Argument, Reader, TableClosure
from qlogic.unfold.states import Locations, State


class Observed(NamedTuple):
    """A modality at a state, on a computation whose results are worth what the formula `post` says."""

    configuration: Configuration
    modality: Modality
    arguments: tuple[Argument, ...]
    state: State
    post: Closure


Observer: TypeAlias = Callable[[Observed], Expr]


def _no_modalities(observed: Observed) -> Expr:
    raise OutOfScopeError("the formula has one modality inside another")


class Formulas:
    """A subject is a value or a `Configuration`. `reader.faults` collects where a formula has no meaning."""

    def __init__(
        self, context: Context, scale: Scale, locations: Locations, observer: Observer = _no_modalities
    ) -> None:
        self._context = context
        self._scale = scale
        self._locations = locations
        self._observer = observer
        self.reader = Reader(context, locations)

    def _member(
        self, domain: Domain, what: str, span: Span | None, quantity: Quantity, scope: Mapping[str, Any], state: State
    ) -> Expr:
        return self.reader.within(domain, self.reader.read(quantity, scope, state), what, span, self._context.true)

    def degree(self, subject: Any, formula: f.Formula, scope: Mapping[str, Any], state: State) -> Expr:
        context, scale = self._context, self._scale
        bottom = context.constant(scale.bottom)
        match formula:
            case f.Equals(number, span):
                wanted = self._member(Basic.NAT, "the number", span, number, scope, state)
                return context.degree(scale, context.equal(subject, wanted))
            case f.Graded(body, span):
                return self._member(scale, "the degree", span, body.body, {**scope, body.names[0]: subject}, state)
            case f.Const(degree, span):
                return self._member(scale, "the degree", span, degree, scope, state)
            case f.Forced(body):
                return self.degree(Configuration(subject), body, scope, state)
            case f.Tagged(tag, body) if isinstance(subject, Tagged):
                return self.degree(subject.payload, body, scope, state) if subject.tag == tag else bottom
            case f.Tagged(tag, body):
                test = subject if tag == "true" else context.negate(subject) if tag == "false" else context.false
                if test is context.false:
                    return bottom
                return context.choose(test, self.degree((), body, scope, state), bottom)
            case f.Component(position, body):
                return self.degree(subject[position], body, scope, state)
            case f.Applied(argument, body):
                given = Given(evaluate(context, argument, scope))
                return self.degree(Configuration(subject.focus, (*subject.stack, given)), body, scope, state)
            case f.Projected(tag, body):
                return self.degree(Configuration(subject.focus, (*subject.stack, Given(tag))), body, scope, state)
            case f.Junction(join, parts):
                return context.junction(scale, join, [self.degree(subject, part, scope, state) for part in parts])
            case f.Negated(body):
                return context.complement(scale, self.degree(subject, body, scope, state))
            case f.Modal():
                return self._modal(subject, formula, scope, state)
            case f.Quantified(join, sort, body) if scale is Scale.BOOL and isinstance(sort, Basic):
                variable = context.variable(body.names[0], sort)
                inner = self.degree(subject, body.body, {**scope, body.names[0]: variable}, state)
                return context.exists([variable], inner) if join else context.for_all([variable], inner)
            case f.Step(body, threshold, span):
                anywhere, variables = self._locations.arbitrary()
                needed = self._member(scale, "the threshold", span, threshold, scope, anywhere)
                met = context.below(scale, needed, self.degree(subject, body, scope, anywhere))
                return context.degree(scale, context.for_all(variables, met))
            case f.Weighted():
                return self._weighted(subject, formula, scope)
        raise OutOfScopeError("a `sup` or `inf` stands over a loop")

    def _modal(self, subject: Configuration, formula: f.Modal, scope: Mapping[str, Any], state: State) -> Expr:
        modality, span = formula.modality, formula.span
        arguments = self.reader.arguments(modality, formula.arguments, scope, state, span, self._context.true)
        for argument in arguments:
            if isinstance(argument, TableClosure):
                self.reader.probe(argument, span)
        return self._observer(Observed(subject, modality, arguments, state, close(formula.body, scope)))

    def _weighted(self, subject: Any, formula: f.Weighted, scope: Mapping[str, Any]) -> Expr:
        context, span = self._context, formula.span
        total = context.zero
        for weight, writes in formula.states:
            state: State = (context.zero,) * len(self._locations.all)
            for location, content in writes:
                written = self._member(Basic.NAT, "the content", span, content, scope, state)
                state = self._locations.write(state, self.reader.read(location, scope, state), written)
            share = self._member(Basic.PROB, "the weight", span, weight, scope, state)
            total = context.add(total, context.multiply(share, self.degree(subject, formula.body, scope, state)))
        return context.minimum((total, context.constant(self._scale.greatest)))
