"""The value of an observer on a normal form, down to the calls. Each call is an unknown function of its outline."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

from qlogic.core.modalities import Operator
from qlogic.prove.programs.induction.outlines import Outline
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution, resumed
from qlogic.prove.programs.induction.terms import Form, Observer, Term, Thunk, Unknown, parts
from qlogic.smt.expressions import Expr, Symbol
from qlogic.unfold.quantities import Argument
from qlogic.unfold.rules import Rules, View
from qlogic.unfold.states import Locations, State
from qlogic.unfold.trees import Effect


class Place(NamedTuple):
    """Where a term is read. Two places of one `world` agree on all the locations that have no name."""

    view: View
    world: int = 0


class Atom(NamedTuple):
    """A term whose value is not worked out: a call, a `match` on a datum, or a result with a thunk in it.

    It is read where `guard` holds. Atoms of one `family` differ at most in their marks and their `scalars`.
    """

    term: Term
    place: Place
    guard: Expr
    value: Expr
    outline: Outline
    family: Hashable
    scalars: tuple[Expr, ...]


class Degrees:
    """`atoms` and `faults` grow with each term that is read."""

    def __init__(self, setting: Setting, locations: Locations) -> None:
        self._setting = setting
        self._context = setting.context
        self.locations = locations
        self._rules = Rules(self._context, locations)
        self._symbols: dict[Hashable, Symbol] = {}
        self._effects: dict[Hashable, Effect] = {}
        self.atoms: list[Atom] = []
        self.faults: list[Expr] = []

    def place(self, like: Observer | Place, arguments: tuple[Argument, ...], state: State, world: int) -> Place:
        modality = like.modality if isinstance(like, Observer) else like.view.modality
        return Place(self._setting.view(self._rules, modality, arguments, state), world)

    def of(self, term: Term, place: Place, guard: Expr) -> Expr:
        context, head, view = self._context, term.head, place.view
        scalars = [each for each in term.values if isinstance(each, Expr)]
        bodies = [branch.body for branch in term.branches]
        if isinstance(head, Operator):
            return self._operation(term, head, scalars, place, guard)
        if isinstance(head, Observer):
            given = iter(scalars)
            arguments = tuple([function or next(given) for function in head.functions])
            return self.of(bodies[0], self.place(head, arguments, view.state, place.world), guard)
        match head:
            case Form.DIVERGE:
                return context.constant(view.scale.bottom)
            case Form.IF:
                then = self.of(bodies[0], place, context.both(guard, scalars[0]))
                otherwise = self.of(bodies[1], place, context.both(guard, context.negate(scalars[0])))
                return context.choose(scalars[0], then, otherwise)
            case Form.WRITE:
                state = self.locations.write(view.state, *scalars)
                return self.of(bodies[0], self.place(place, view.arguments, state, place.world), guard)
            case Form.SCORE:
                return self._rules.at_leaf(view, lambda state: self._at(scalars[0], state))
            case Form.GIVEN:
                return scalars[0]
            case Form.JOIN | Form.MEET:
                degrees = [self.of(body, place, guard) for body in bodies]
                return context.junction(self._setting.space.scale, head is Form.JOIN, degrees)
            case Form.NOT:
                return context.complement(self._setting.space.scale, self.of(bodies[0], place, guard))
            case Form.RETURN if self._setting.congruent:
                value = self._rules.at_leaf(view, lambda state: self._result(term, state, place))
                if any(isinstance(each, Thunk | Unknown) for each in parts(term.values)):
                    self.atoms.append(Atom(term, place, guard, value, self._setting.outline(term), term, ()))
                return value
        atom = self._atom(term, place, guard)
        if head is not Form.RETURN:
            self.atoms.append(atom)
        return atom.value

    def _at(self, score: Expr, state: State) -> Expr:
        contents = {self._setting.current: lambda location: self.locations.read(state, location)}
        return Substitution(self._context, contents=contents).scalar(score)

    def _result(self, term: Term, state: State, place: Place) -> Expr:
        outline = self._setting.outline(term)
        key = ("result", outline.key, tuple(outline.marks), place.world)
        symbol = self._symbols.setdefault(key, Symbol("result", place.view.modality.leaves.scale))
        return self._context.apply(symbol, (*outline.scalars, *state))

    def _atom(self, term: Term, place: Place, guard: Expr) -> Atom:
        view, outline = place.view, self._setting.outline(term)
        functions = tuple([each for each in view.arguments if not isinstance(each, Expr)])
        scalars = (*outline.scalars, *[each for each in view.arguments if isinstance(each, Expr)], *view.state)
        family = (outline.key, view.modality, functions, place.world)
        symbol = self._symbols.setdefault((family, tuple(outline.marks)), Symbol("call", view.scale))
        return Atom(term, place, guard, self._context.apply(symbol, scalars), outline, family, scalars)

    def _operation(self, term: Term, operator: Operator, scalars: list[Expr], place: Place, guard: Expr) -> Expr:
        context, (fault, *data) = self._context, scalars
        self.faults.append(context.both(guard, fault))
        count = len(operator.indices)
        effect = Effect(operator, tuple(data[:count]), data[count] if operator.takes_value else None, [])
        local = self._rules.at_effect(self._effects.setdefault((operator, *data), effect), place.view)
        values = []
        for child, view, read in local.uses:
            body = term.branches[child].body if isinstance(child, int) else resumed(context, term.branches[0], child)
            values.append(self.of(body, Place(view, place.world), context.both(guard, read)))
        return local.template.fill(values)
