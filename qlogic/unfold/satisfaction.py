"""The degree to which a symbolic value or computation satisfies a formula."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from qlogic.core import formulas as f
from qlogic.core.diagnostics import Span
from qlogic.core.quantities import Quantity
from qlogic.core.spaces import Space
from qlogic.core.types import Basic
from qlogic.smt.expressions import Domain, Expr
from qlogic.unfold.equations import Equations
from qlogic.unfold.quantifiers import Quantifiers
from qlogic.unfold.quantities import Reader, TableClosure
from qlogic.unfold.states import Locations, State
from qlogic.unfold.unfolding import Unfolding
from qlogic.unfold.values import Operand, Tagged, Thunk, Value, as_expression, as_thunk, as_tuple

Scope = Mapping[str, Value]


class Program(NamedTuple):
    """A computation, with the arguments and tags that it has been given so far."""

    thunk: Thunk
    given: tuple[Operand, ...] = ()

    def giving(self, argument: Operand) -> Program:
        return Program(self.thunk, (*self.given, argument))


Subject: TypeAlias = Value | Program


def _value(subject: Subject) -> Value:
    if isinstance(subject, Program):
        raise TypeError("a formula about values is read on a computation")
    return subject


def _program(subject: Subject) -> Program:
    if not isinstance(subject, Program):
        raise TypeError("a formula about computations is read on a value")
    return subject


class Satisfaction:
    """A scope holds the machine value of each variable."""

    def __init__(self, unfolding: Unfolding, space: Space, locations: Locations) -> None:
        self._unfolding = unfolding
        self._context = unfolding.context
        self._scale = space.scale
        self._locations = locations
        self._reader = Reader(self._context, locations)
        self._reader.faults = unfolding.faults
        self.quantifiers = Quantifiers(unfolding)

    def quantity(self, quantity: Quantity, scope: Scope, state: State) -> Expr:
        return self._reader.read(quantity, self._scalars(quantity.free, scope), state)

    def _scalars(self, names: frozenset[str], scope: Scope) -> dict[str, Expr]:
        return {name: as_expression(self._context, scope[name]) for name in names}

    def _member(self, domain: Domain, what: str, span: Span | None, value: Expr) -> Expr:
        return self._reader.within(domain, value, what, span, self._context.true)

    def degree(self, subject: Subject, formula: f.Formula, scope: Scope, state: State) -> Expr:
        context, scale = self._context, self._scale
        match formula:
            case f.Equals(number, span):
                wanted = self._member(Basic.NAT, "the number", span, self.quantity(number, scope, state))
                return context.degree(scale, context.equal(as_expression(context, _value(subject)), wanted))
            case f.Graded(body, span):
                value = self.quantity(body.body, {**scope, body.names[0]: _value(subject)}, state)
                return self._member(scale, "the degree", span, value)
            case f.Const(degree, span):
                return self._member(scale, "the degree", span, self.quantity(degree, scope, state))
            case f.Forced(body):
                return self.degree(Program(as_thunk(_value(subject))), body, scope, state)
            case f.Tagged(tag, body) if isinstance(subject, Tagged):
                matches = subject.tag == tag
                return self.degree(subject.payload, body, scope, state) if matches else context.constant(scale.bottom)
            case f.Tagged(tag, body):
                truth = as_expression(context, _value(subject))
                test = truth if tag == "true" else context.negate(truth) if tag == "false" else context.false
                bottom = context.constant(scale.bottom)
                return (
                    bottom
                    if test is context.false
                    else context.choose(test, self.degree((), body, scope, state), bottom)
                )
            case f.Component(position, body):
                return self.degree(as_tuple(_value(subject))[position], body, scope, state)
            case f.Applied(argument, body):
                given = self._unfolding.machine.value(argument, scope)
                return self.degree(_program(subject).giving(given), body, scope, state)
            case f.Projected(tag, body):
                return self.degree(_program(subject).giving(tag), body, scope, state)
            case f.Junction(join, parts):
                return context.junction(scale, join, [self.degree(subject, part, scope, state) for part in parts])
            case f.Negated(body):
                return context.complement(scale, self.degree(subject, body, scope, state))
            case f.Modal():
                return self._modal(_program(subject), formula, scope, state)
            case f.Quantified():
                return self._quantified(subject, formula, scope, state)
            case f.Step():
                return self._step(subject, formula, scope)
            case f.Weighted():
                return self._weighted(subject, formula, scope)

    def _modal(self, program: Program, formula: f.Modal, scope: Scope, state: State) -> Expr:
        scalars = self._scalars(frozenset().union(*[each.free for each in formula.arguments]), scope)
        true = self._context.true
        arguments = self._reader.arguments(formula.modality, formula.arguments, scalars, state, formula.span, true)
        for argument in arguments:
            if isinstance(argument, TableClosure):
                self._reader.probe(argument, formula.span)
        equations = Equations(
            self._unfolding, self._locations, lambda value, there: self.degree(value, formula.body, scope, there)
        )
        return equations.degrees([self._unfolding.machine.force(*program)], formula.modality, arguments, state)[0]

    def _within_quantifier(self, variables: list[Expr], read: Callable[[], Expr]) -> Expr:
        self._unfolding.bound += variables
        try:
            return read()
        finally:
            del self._unfolding.bound[len(self._unfolding.bound) - len(variables) :]

    def _quantified(self, subject: Subject, formula: f.Quantified, scope: Scope, state: State) -> Expr:
        """Directly nested joins are one join over all their variables, and so for meets."""
        variables, inner = [], dict(scope)
        body: f.Formula = formula
        while isinstance(body, f.Quantified) and body.join == formula.join:
            variables.append(self._context.variable(body.scope.names[0], body.sort))
            inner[body.scope.names[0]], body = variables[-1], body.scope.body
        degree = self._within_quantifier(variables, lambda: self.degree(subject, body, inner, state))
        return self.quantifiers.junction(self._scale, formula.join, variables, degree)

    def _step(self, subject: Subject, formula: f.Step, scope: Scope) -> Expr:
        state, variables = self._locations.arbitrary()
        degree = self._within_quantifier(variables, lambda: self.degree(subject, formula.body, scope, state))
        needed = self._member(
            self._scale, "the threshold", formula.span, self.quantity(formula.threshold, scope, state)
        )
        met = self._context.below(self._scale, needed, degree)
        return self._context.degree(self._scale, self.quantifiers.everywhere(variables, met) if variables else met)

    def _weighted(self, subject: Subject, formula: f.Weighted, scope: Scope) -> Expr:
        context = self._context
        total = context.zero
        for weight, writes in formula.states:
            state: State = (context.zero,) * len(self._locations.all)
            for location, content in writes:
                written = self._member(Basic.NAT, "the content", formula.span, self.quantity(content, scope, state))
                state = self._locations.write(state, self.quantity(location, scope, state), written)
            share = self._member(Basic.PROB, "the weight", formula.span, self.quantity(weight, scope, state))
            total = context.add(total, context.multiply(share, self.degree(subject, formula.body, scope, state)))
        return context.minimum((total, context.constant(self._scale.greatest)))
