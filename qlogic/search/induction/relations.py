"""Generalising a goal by the relation between the naturals of its two sides, as seen in runs.

That covers an accumulator, a constant argument and a pending continuation alike: each is a slot.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from random import Random

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.types import Basic
from qlogic.prove.programs.induction.degrees import Degrees
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution
from qlogic.prove.programs.induction.terms import (
    Branch,
    Form,
    Loop,
    Observer,
    Term,
    mentioned,
    subterms,
)
from qlogic.search.induction.chains import conjuncts, key_of, reads, reads_bound
from qlogic.search.induction.fitting import Polynomial, equations, value_of
from qlogic.search.induction.runs import World, rounds
from qlogic.search.induction.slots import Slots, contents
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model

_STARTS, _ROUNDS, _TRIALS = 16, 7, 120
# If no loop has come round in so many runs, none will.
_PATIENCE = 4
_MOST_MONOMIALS = {2: 6, 3: 4}

Point = list[int]


def related_by_runs(setting: Setting, goal: Goal) -> Iterator[tuple[Goal, Instance]]:
    with suppress(UndecidedError):
        if not goal.is_about_degrees:
            yield from _Relations(setting, goal).goals()


class _Relations:
    def __init__(self, setting: Setting, goal: Goal) -> None:
        self._setting, self._context, self._goal = setting, setting.context, goal
        self._observer = setting.observers[0]
        self._arguments = setting.any_arguments(self._observer)
        self._locations = setting.locations([*setting.named_in(goal), *self._arguments])
        self._start = setting.state(self._locations)
        self._sides: list[Term] = []
        self._states: list[tuple[Expr, ...]] = []
        for side in (goal.left, goal.right):
            state = self._start
            while side.head is Form.WRITE:
                state = self._locations.write(state, *[each for each in side.values if isinstance(each, Expr)])
                side = side.branches[0].body
            self._sides.append(side)
            self._states.append(state)
        self._shapes, slots = zip(*[contents(setting, side) for side in self._sides], strict=True)
        self._own = [[*held, *state] for held, state in zip(slots, self._states, strict=True)]

    def goals(self) -> Iterator[tuple[Goal, Instance]]:
        if not any(isinstance(side.head, Loop) for side in self._sides) or not any(map(self._has_numbers, self._sides)):
            return
        runs: list[list[tuple[list[Point], bool]]] = []
        for seed, start in zip(range(_STARTS), self._starts(), strict=False):
            if seed == _PATIENCE and not any(len(points) > 1 for run in runs for points, _ in run):
                return
            runs += [run] if (run := self._run(start, seed))[0][0] and run[1][0] else []
        lengths = [sum(len(run[side][0]) - 1 for run in runs if run[0][1] and run[1][1]) for side in (0, 1)]
        moving = [any(len(run[side][0]) > 1 for run in runs) for side in (0, 1)]
        paces = [(1, 1)] if all(moving) else [(int(moving[0]), int(moving[1]))] * any(moving)
        if all(moving) and min(lengths) and 3 * min(lengths) <= 2 * max(lengths):
            paces.insert(0, (2, 1) if lengths[0] > lengths[1] else (1, 2))
        seen = {key_of(self._setting, self._goal.left, self._goal.right)}
        for left, right in paces:
            points = [
                (*one[left * n], *other[right * n])
                for (one, _), (other, _) in runs
                for n in range(_ROUNDS)
                if left * n < len(one) and right * n < len(other)
            ]
            moved = [
                any(len({point[n] for point in rows}) > 1 for rows in (run[side][0] for run in runs)) and bool(pace)
                for side, pace in enumerate((left, right))
                for n in range(len(self._own[side]))
            ]
            for goal, instance in self._fitted([list(each) for each in dict.fromkeys(points)], moved):
                if key_of(self._setting, goal.left, goal.right) not in seen:
                    yield goal, instance

    def _has_numbers(self, side: Term) -> bool:
        return bool(self._start) or any(
            isinstance(each, Expr) and each.kind == "number" for term in subterms(side) for each in term.values
        )

    def _starts(self) -> Iterator[Substitution]:
        """Numbers for the goal's naturals and its state that meet its condition."""
        context, goal, random = self._context, self._goal, Random(0)
        known = [each for each in conjuncts(goal.condition) if not reads_bound(each)]
        names = [
            each
            for each in (*goal.variables, *self._start)
            if isinstance(each, Expr) and each.kind == "number" and each.bounds.whole
        ]
        for _ in range(_TRIALS):
            numbers = {each: random.randrange(13) for each in names}
            substitution = Substitution(context, {each: context.constant(n) for each, n in numbers.items()})
            if context.false not in map(substitution.scalar, known):
                yield substitution

    def _run(self, start: Substitution, seed: int) -> list[tuple[list[Point], bool]]:
        setting, world = self._setting, World(self._context, seed)
        degrees, found = Degrees(setting, self._locations), []
        for side, state, shape, own in zip(self._sides, self._states, self._shapes, self._own, strict=True):
            place = degrees.place(Observer(self._observer, ()), self._arguments, tuple(map(start.scalar, state)), 0)
            if isinstance(side.head, Loop):
                found.append(rounds(setting, degrees, start.term(side), place, shape, world, _ROUNDS))
            else:
                found.append(([[int(Model(self._context, {})[start.scalar(each)]) for each in own]], False))
        return found

    def _fitted(self, points: Sequence[Point], moved: Sequence[bool]) -> Iterator[tuple[Goal, Instance]]:
        context, own = self._context, [*self._own[0], *self._own[1]]
        values = [context.variable(_name(each), Basic.NAT) for each in own]
        # What no round changes stays as it is, unless it is made of something that does change.
        changing = [name for each, moves in zip(own, moved, strict=True) if moves for name in mentioned(each)]
        steady = [n for n, each in enumerate(own) if not moved[n] and not reads(changing, each) and not each.operands]
        derived = [
            n
            for n, each in enumerate(own)
            if not moved[n]
            and each.operands
            and each.operation != "apply"
            and {own[k] for k in steady}.issuperset(mentioned(each))
        ]
        values = [own[n] if n in steady or n in derived else each for n, each in enumerate(values)]
        free = sorted(
            (
                n
                for n in range(len(own))
                if n not in derived
                and not (n in steady and (own[n].is_constant or own[n] in [own[k] for k in steady if k < n]))
            ),
            key=lambda n: n not in steady,
        )
        conditions = []
        for polynomial in equations(points, free.copy(), 1):
            (last,) = list(polynomial)[-1]
            free.remove(last)
            if (
                last not in steady
                and polynomial[last,] == 1
                and all(factor < 0 for key, factor in polynomial.items() if key != (last,))
            ):
                values[last] = value_of(
                    context, {key: -factor for key, factor in polynomial.items() if key != (last,)}, values
                )
            else:
                conditions.append(_vanishes(context, polynomial, values))
        for degree, most in _MOST_MONOMIALS.items():
            found = (
                [each for each in equations(points, free, degree) if max(map(abs, each.values())) < 100]
                if len(free) <= most
                else []
            )
            if found:
                conditions += [_vanishes(context, each, values) for each in found[:2]]
                break
        general = self._general(values)
        columns = {values[n]: n for n in reversed(range(len(own))) if values[n].operation == "apply"}
        instance = Instance({variable: own[n] for variable, n in columns.items()})
        names = set(mentioned(general.left, general.right))
        conditions += [
            each
            for each in conjuncts(self._goal.condition)
            if all(name in names or getattr(name, "kind", "") == "label" for name in mentioned(each))
        ]
        bounds = list(self._bounds(general, columns, points))
        for further in [bounds, []] if bounds else [[]]:
            yield replace(general, condition=context.all_of([*conditions, *further])), instance

    def _general(self, values: Sequence[Expr]) -> Goal:
        sides, rest = [], iter(values)
        for side in self._sides:
            term = Slots(self._context, lambda _: next(rest)).term(side)
            sides.append((term, [next(rest) for _ in self._start]))
        terms = [term for term, _ in sides]
        for position, location in enumerate(self._locations.all):
            held = [state[position] for _, state in sides]
            others = [
                each
                for n in range(len(self._start))
                if n != position
                for _, state in sides
                for each in state[n : n + 1]
            ]
            if held[0] is not held[1] or held[0].is_constant or reads([held[0]], *terms, *others):
                terms = [
                    Term(Form.WRITE, (location, each), (Branch((), term),))
                    for each, term in zip(held, terms, strict=True)
                ]
        return replace(self._goal, left=terms[0], right=terms[1])

    def _bounds(self, goal: Goal, columns: dict[Expr, int], points: Sequence[Point]) -> Iterator[Expr]:
        """How the naturals that a loop compares stand to each other, and their parity."""
        context, tests = self._context, []
        for called in [
            each for side in (goal.left, goal.right) for each in subterms(side) if isinstance(each.head, Loop)
        ][:3]:
            assert isinstance(called.head, Loop)
            body = self._setting.normaliser.unfolded(called.head, called.values)
            tests += [each.values[0] for each in subterms(body) if each.head is Form.IF]
        for test in dict.fromkeys(tests):
            compared = [each for each in mentioned(test) if isinstance(each, Expr) and each in columns]
            for a, b in permutations(compared, 2):
                gaps = [point[columns[a]] - point[columns[b]] for point in points]
                if max(gaps) <= 2:
                    yield context.at_most(a, context.add(b, context.constant(max(gaps))))
                if len({gap % 2 for gap in gaps}) == 1 and a.serial < b.serial:
                    yield context.equal(
                        context.remainder(context.add(a, b), context.constant(2)), context.constant(gaps[0] % 2)
                    )
            for a in compared:
                held = [point[columns[a]] for point in points]
                if min(held) == 1:
                    yield context.at_most(context.one, a)
                if (
                    isinstance(test, Expr)
                    and len(compared) == 1
                    and any(each.is_constant and each.data == max(held) for each in test.operands)
                ):
                    yield context.at_most(a, context.constant(max(held)))


def _name(natural: Expr) -> str:
    return natural.data.name if natural.operation == "apply" and not natural.operands else "a"


def _vanishes(context: Context, polynomial: Polynomial, values: Sequence[Expr]) -> Expr:
    sides = [{key: sign * factor for key, factor in polynomial.items() if sign * factor > 0} for sign in (1, -1)]
    return context.equal(*[value_of(context, side, values) for side in sides])
