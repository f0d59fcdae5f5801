"""The degree of a formula as a term: joins, meets and negations of modalities on results that hold no thunk."""

from __future__ import annotations

from collections.abc import Mapping

from qlogic.core import formulas as f
from qlogic.core.quantities import Quantity
from qlogic.core.types import Basic
from qlogic.prove.programs.induction.goals import InapplicableError, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import forced
from qlogic.prove.programs.induction.terms import Branch, Fixed, Form, Observer, Tagged, Term, Value
from qlogic.smt.expressions import Domain, Expr
from qlogic.unfold.quantities import Reader, TableClosure
from qlogic.unfold.states import Locations


class Formulas:
    """`reader.faults` collects the conditions under which a quantity has no meaning."""

    def __init__(self, setting: Setting, locations: Locations) -> None:
        self._setting, self._context, self._scale = setting, setting.context, setting.space.scale
        self._locations = locations
        self.reader = Reader(self._context, locations)

    def quantity(self, quantity: Quantity, scope: Mapping[str, Value], state: Fixed, domain: Domain | None) -> Expr:
        contents = tuple([self._context.apply(state, [location]) for location in self._locations.all])
        value = self.reader.read(quantity, _scalars(scope), contents)
        return value if domain is None else self.reader.within(domain, value, "a degree", None, self._context.true)

    def degree(self, thunk: Value, given: tuple[Value, ...], formula: f.Formula, scope: Mapping[str, Value]) -> Term:
        match formula:
            case f.Forced(body) if not given:
                return self.degree(thunk, given, body, scope)
            case f.Applied(argument, body):
                return self.degree(thunk, (*given, self._setting.normaliser.subject(argument, scope)), body, scope)
            case f.Projected(tag, body):
                return self.degree(thunk, (*given, tag), body, scope)
            case f.Junction(join, parts):
                degrees = [Branch((), self.degree(thunk, given, part, scope)) for part in parts]
                return Term(Form.JOIN if join else Form.MEET, (), tuple(degrees))
            case f.Negated(body):
                return Term(Form.NOT, (), (Branch((), self.degree(thunk, given, body, scope)),))
            case f.Const(degree):
                return Term(Form.GIVEN, (self.quantity(degree, scope, self._setting.start, self._scale),))
            case f.Modal():
                return self._modal(thunk, given, formula, scope)
        raise InapplicableError("the formula has a `step`, a `sum`, a `sup` or an `inf`")

    def _modal(self, thunk: Value, given: tuple[Value, ...], formula: f.Modal, scope: Mapping[str, Value]) -> Term:
        setting, context = self._setting, self._context
        require(formula.modality in setting.observers, "a derived modality need not survive a limit")
        state = setting.state(self._locations)
        arguments = self.reader.arguments(
            formula.modality, formula.arguments, _scalars(scope), state, None, context.true
        )
        functions = tuple([each if isinstance(each, TableClosure) else None for each in arguments])
        for function in filter(None, functions):
            require(not function.captured, "a function literal mentions a binder")
            self.reader.probe(function, None)
        program = forced(
            context, thunk, given, lambda result: Term(Form.SCORE, (self._score(result, formula.body, scope),))
        )
        scalars = tuple([each for each in arguments if isinstance(each, Expr)])
        return Term(Observer(formula.modality, functions), scalars, (Branch((), setting.normaliser.reduced(program)),))

    def _score(self, value: Value, formula: f.Formula, scope: Mapping[str, Value]) -> Expr:
        context, scale, current = self._context, self._scale, self._setting.current
        bottom = context.constant(scale.bottom)
        match formula, value:
            case f.Equals(number), Expr():
                return context.degree(scale, context.equal(value, self.quantity(number, scope, current, Basic.NAT)))
            case f.Graded(body), _:
                return self.quantity(body.body, {**scope, body.names[0]: value}, current, scale)
            case f.Const(degree), _:
                return self.quantity(degree, scope, current, scale)
            case f.Tagged(tag, body), Tagged():
                return self._score(value.payload, body, scope) if value.tag == tag else bottom
            case f.Tagged(tag, body), Expr():
                if tag not in ("true", "false"):
                    return bottom
                test = value if tag == "true" else context.negate(value)
                return context.choose(test, self._score((), body, scope), bottom)
            case f.Component(position, body), tuple():
                return self._score(value[position], body, scope)
            case f.Junction(join, parts), _:
                return context.junction(scale, join, [self._score(value, part, scope) for part in parts])
            case f.Negated(body), _:
                return context.complement(scale, self._score(value, body, scope))
        raise InapplicableError("the formula under a modality is not a quantity in the result")


def _scalars(scope: Mapping[str, Value]) -> dict[str, Expr]:
    return {name: value for name, value in scope.items() if isinstance(value, Expr)}
