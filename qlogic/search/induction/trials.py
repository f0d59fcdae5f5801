"""Trying a subgoal on small programs and numbers. One that fails there is not worth a proof. This refutes nothing."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import partial
from random import Random

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    ComputationType,
    NamedSort,
    PairType,
    SumType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.prove.programs.induction.degrees import Degrees, Place
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import (
    Substitution,
    arbitrary,
    forced,
    result_type,
    resumed,
    suspended,
    tagged,
)
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Effects,
    Form,
    Loop,
    Observer,
    Term,
    Unknown,
    Value,
    Variable,
    mentioned,
    parts,
    returning,
)
from qlogic.search.induction.chains import conjuncts, has_unknowns, is_recursive, key_of_goal, reads_bound
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import Domain, Expr, unknowns
from qlogic.smt.models import simple_members
from qlogic.smt.sampling import sample
from qlogic.unfold.states import Locations

_TRIALS, _TRIALS_IF_CHEAP, _DRAWS = 4, 9, 40
_CALLS, _DEEPEST = 18, 10


class _Unrolled(Degrees):
    """Runs a program for each unknown, unfolds each recursion a few times, and hides the rest."""

    def __init__(self, setting: Setting, locations: Locations, programs: Mapping[Unknown, Value]) -> None:
        super().__init__(setting, locations)
        self._programs = programs
        self.fuel = 0
        self._depth = 0

    def of(self, term: Term, place: Place, guard: Expr) -> Expr:
        head, context = term.head, self._context
        if not isinstance(head, Loop | Unknown):
            return super().of(term, place, guard)
        if self.fuel <= 0 or self._depth >= _DEEPEST or not (isinstance(head, Loop) or head in self._programs):
            return context.variable("cut", place.view.scale, hidden=True)
        self.fuel, self._depth = self.fuel - 1, self._depth + 1
        rest = partial(resumed, context, term.branches[0])
        if isinstance(head, Loop):
            body = self._setting.normaliser.unfolded(head, term.values, rest)
        else:
            body = forced(context, self._programs[head], term.values, rest)
        value = self.of(body, place, guard)
        self._depth -= 1
        return value


class Trials:
    def __init__(self, setting: Setting) -> None:
        self._setting, self._context = setting, setting.context
        self._known: dict[Hashable, bool] = {}

    def seems_false(self, goal: Goal) -> bool:
        key = key_of_goal(self._setting, goal)
        if key not in self._known:
            self._known[key] = False
            with suppress(UndecidedError):
                self._known[key] = goal.is_first_order and self._fails(goal)
        return self._known[key]

    def _fails(self, goal: Goal) -> bool:
        setting, context, random = self._setting, self._context, Random(0)
        labels = setting.named_in(goal)
        needed = [each for each in conjuncts(goal.condition) if not reads_bound(each)]
        trials = 0
        recursive = is_recursive(goal) and has_unknowns(goal)
        for _ in range(_DRAWS):
            values: dict[Variable, Value] = {
                each: self._scalar(each.data.domain, random) for each in goal.variables if isinstance(each, Expr)
            }
            state: dict[Expr, Expr] = {}
            contents = {
                setting.start: lambda at, state=state: state.setdefault(at, context.constant(random.randrange(4)))
            }
            scalars = Substitution(context, values, contents)
            if any(scalars.scalar(each) is not context.true for each in needed):
                continue
            programs: dict[Unknown, Value] = {}
            named = [scalars.scalar(each) for each in labels]
            for each in goal.variables:
                if isinstance(each, Unknown):
                    programs[each] = self._thunk(each.type, self._effects(each, scalars), named, random, trials)
                elif isinstance(each, Datum):
                    values[each] = self._value(each.type, random, 3)
            if self._fails_at(goal, Substitution(context, values, contents), programs, trials):
                return True
            if (trials := trials + 1) == (_TRIALS if recursive else _TRIALS_IF_CHEAP):
                break
        return False

    def _fails_at(self, goal: Goal, substitution: Substitution, programs: Mapping[Unknown, Value], number: int) -> bool:
        setting, context = self._setting, self._context
        closed = Goal(
            goal.relation, substitution.term(goal.left), substitution.term(goal.right), goal.result, context.true
        )
        for observer in setting.observers:
            arguments = setting.any_arguments(observer)
            locations = setting.locations(
                [
                    *setting.named_in(closed),
                    *arguments,
                    *[each for each in mentioned(*programs.values()) if isinstance(each, Expr)],
                ]
            )
            degrees = _Unrolled(setting, locations, programs)
            degrees.fuel = _CALLS
            place = degrees.place(
                Observer(observer, ()), arguments, tuple(map(substitution.scalar, setting.state(locations))), 0
            )
            left = degrees.of(closed.left, place, context.true)
            degrees.fuel = _CALLS
            right = degrees.of(closed.right, place, context.true)
            scale = setting.space.scale if goal.is_about_degrees else place.view.scale
            holds = enclose(
                context, context.equal(left, right) if goal.relation == "==" else context.below(scale, left, right)
            )[1]
            if not all(sample(context, unknowns([holds]), 2 * number + n, generic=True)[holds] for n in range(2)):
                return True
        return False

    def _scalar(self, domain: Domain, random: Random) -> Expr:
        return self._context.constant(random.choice(simple_members(self._context, domain)))

    def _effects(self, unknown: Unknown, scalars: Substitution) -> Effects:
        effects = unknown.effects or self._setting.everything
        permissions = [(operator, its and tuple(map(scalars.scalar, its))) for operator, its in effects.permissions]
        return effects._replace(permissions=tuple(permissions))

    def _value(self, type_: ValueType, random: Random, size: int) -> Value:
        context, whole = self._context, unrolled(type_)
        if whole in (NAT, BOOL):
            return context.constant(random.randrange(4) if whole is NAT else random.random() < 0.5)
        if isinstance(whole, PairType):
            return self._value(whole.first, random, size), self._value(whole.second, random, size)
        if isinstance(whole, SumType):
            if size < -4:
                raise UndecidedError("no small value was found")
            plain = [each for each in whole.cases if each[1] in (UNIT, NAT, BOOL)]
            tag, payload = random.choice(plain if plain and size <= 0 else whole.cases)
            return tagged(context, tag, self._value(payload, random, size - 1))
        return self._thunk(whole.computation, Effects((), False), [], random, 0) if isinstance(whole, ThunkType) else ()

    def _thunk(self, type_: ComputationType, effects: Effects, labels: list[Expr], random: Random, size: int) -> Value:
        def body(given: tuple[Value, ...]) -> Term:
            numbers = [each for each in parts(given) if isinstance(each, Expr) and each.kind == "number"]
            return self._program(
                result_type(self._context, type_, given), effects, labels, numbers, random, min(size, 2), size
            )

        return suspended(body)

    def _program(
        self,
        result: ValueType,
        effects: Effects,
        labels: list[Expr],
        numbers: list[Expr],
        random: Random,
        size: int,
        turn: int = 0,
    ) -> Term:
        context = self._context
        if effects.diverges and turn == _TRIALS:
            return Term(Form.DIVERGE)
        if not size or not effects.permissions:
            value = self._value(result, random, 2)
            if result is NAT and isinstance(value, Expr):
                value = context.linear(0, [(each, 1) for each in (value, *numbers)])
            return returning(value)
        operator, indices = (
            effects.permissions[-turn % len(effects.permissions)] if turn else random.choice(effects.permissions)
        )
        # What is read is best put to use: that tells one run of a program from two.
        writers = [each for each in effects.permissions if each[0].takes_value]
        operator, indices = random.choice(writers) if numbers and writers and not turn else (operator, indices)
        if indices is None:
            known = [
                [each for each in labels if each.data.sort is sort] if isinstance(sort, NamedSort) else []
                for sort in operator.indices
            ]
            indices = tuple(
                [
                    random.choice(own) if own else self._scalar(sort, random)
                    for own, sort in zip(known, operator.indices, strict=True)
                ]
            )
        data = (
            context.false,
            *indices,
            *(
                [context.linear(random.randrange(3) + bool(numbers), [(each, 1) for each in numbers])]
                if operator.takes_value
                else []
            ),
        )
        binders = [arbitrary(context, "v", NAT)] if operator.arity is None else [()] * operator.arity
        branches = [
            Branch(
                each,
                self._program(
                    result, effects, labels, [*numbers, *[n for n in [each] if isinstance(n, Expr)]], random, size - 1
                ),
            )
            for each in binders
        ]
        return Term(operator, data, tuple(branches))
