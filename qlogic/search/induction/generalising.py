"""Goals that say more than a given one, in the hope that they can be their own hypothesis."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import partial

from qlogic.core.types import Basic, FunctionType, ProducerType
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Rest, Substitution, arbitrary, call
from qlogic.prove.programs.induction.terms import (
    Datum,
    Form,
    Loop,
    Tagged,
    Term,
    Thunk,
    Unknown,
    Value,
    Variable,
    mentioned,
    variables,
)
from qlogic.prove.programs.induction.types import is_value
from qlogic.search.induction.chains import conjuncts, first_calls, key_of_goal, reads, reads_bound, reads_symbol
from qlogic.search.induction.conjectures import recursions
from qlogic.search.induction.plans import Measures
from qlogic.search.induction.relations import related_by_runs
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr

General = tuple[Goal, Instance]


class Generaliser:
    """Each goal comes with the instance of it that gives the original."""

    def __init__(self, setting: Setting, measures: Measures) -> None:
        self._setting, self._context = setting, setting.context
        self.measures = measures
        self._known: dict[Hashable, list[General]] = {}

    def thinned(self, goal: Goal) -> Iterator[General]:
        """The goal at any state, with only what an outer hypothesis needs of its condition; then with more of it."""
        setting, context = self._setting, self._context
        seen = set()
        for general, instance in (*self._at_any_state(goal), (goal, Instance({}))):
            names = set(mentioned(general.left, general.right))
            parts = [each for each in conjuncts(general.condition) if self._bears_on(each, names, general is goal)]
            needed = [each for each in parts if self._is_lasting(each)]
            for kept in (needed, parts):
                condition = context.all_of(kept)
                thin = general if condition is general.condition else replace(general, condition=condition)
                if (key := key_of_goal(setting, thin)) not in seen:
                    seen.add(key)
                    yield thin, instance

    def _bears_on(self, condition: Expr, names: set[Variable], with_state: bool) -> bool:
        if reads_symbol(self._setting.start, condition):
            return with_state
        return self._is_lasting(condition) or reads(names, condition)

    def _is_lasting(self, condition: Expr) -> bool:
        """Whether it speaks of the bound of an induction, or of labels alone."""
        return reads_bound(condition) or all(getattr(each, "kind", "") == "label" for each in mentioned(condition))

    def _at_any_state(self, goal: Goal) -> Iterator[General]:
        """If both sides start at one state, the goal with no word of it. It then follows in one step."""
        setting, context = self._setting, self._context
        left, right = goal.left, goal.right
        while left.head is Form.WRITE is right.head and left.values == right.values:
            left, right = left.branches[0].body, right.branches[0].body
        if Form.WRITE in (left.head, right.head) or not setting.reads_start(goal) or left is not goal.left:
            return
        contents = [each for each in mentioned(left, right) if isinstance(each, Expr) and each.data is setting.start]
        frozen: dict[Variable, Value] = {each: context.variable("s", Basic.NAT) for each in contents}
        substitution = Substitution(context, frozen)
        general = Goal(
            goal.relation,
            substitution.term(left),
            substitution.term(right),
            goal.result,
            substitution.scalar(goal.condition),
        )
        yield general, Instance({new: old for old, new in frozen.items() if isinstance(new, Expr)})

    def generalised(self, goal: Goal) -> list[General]:
        key = key_of_goal(self._setting, goal)
        if key not in self._known:
            self._known[key] = [
                *related_by_runs(self._setting, goal),
                *self._by_distance(goal),
                *self._by_continuation(goal),
            ]
        return self._known[key]

    def _by_continuation(self, goal: Goal) -> Iterator[General]:
        """An argument that does nothing yet, as the identity or an empty list, is pending on the other side."""
        context = self._context
        for side, term in enumerate((goal.left, goal.right)):
            for position, argument in enumerate(term.values if isinstance(term.head, Loop) else ()):
                for variable, rest in self._pending(goal, argument):
                    moved = Term(
                        term.head, (*term.values[:position], variable, *term.values[position + 1 :]), term.branches
                    )
                    other = Substitution(context).term((goal.right, goal.left)[side], rest)
                    left, right = (other, moved) if side else (moved, other)
                    yield replace(goal, left=left, right=right), Instance({variable: argument})

    def _pending(self, goal: Goal, argument: Value) -> Iterator[tuple[Variable, Rest]]:
        context = self._context
        if isinstance(argument, Thunk) and len(argument.entries) == 1:
            given, body = argument.entries[0]
            if body.head is Form.RETURN and body.values == given and is_value(body.values[0], goal.result):
                function = Unknown("k", FunctionType(goal.result, ProducerType(goal.result)))
                yield function, lambda result: call(context, function, (result,))
        elif (
            isinstance(argument, Tagged)
            and is_value(argument, goal.result)
            and isinstance(pending := arbitrary(context, "done", goal.result), Datum)
        ):
            for each in recursions(self._setting, goal):
                if (
                    each.arguments == [goal.result] * 2
                    and each.result == goal.result
                    and each.loop not in (goal.left.head, goal.right.head)
                ):
                    yield pending, partial(_joined, context, each.loop, pending, False)
                    yield pending, partial(_joined, context, each.loop, pending, True)

    def _by_distance(self, goal: Goal) -> Iterator[General]:
        """A counter that starts at a constant starts anywhere, and the other side gets the distance that is left."""
        context = self._context
        for side, term in enumerate((goal.left, goal.right)):
            for called, _ in first_calls(term) if not term.is_degree else ():
                starts = [
                    n
                    for n, each in enumerate(called.values)
                    if isinstance(each, Expr) and each.is_constant and each.kind == "number"
                ]
                for position in starts if isinstance(called.head, Loop) and called is term else ():
                    counter = context.variable("i", Basic.NAT)
                    moved = Term(
                        called.head,
                        (*called.values[:position], counter, *called.values[position + 1 :]),
                        called.branches,
                    )
                    limits = [
                        each
                        for measure in self.measures.of_call(moved)[:1]
                        if reads([counter], measure)
                        for each in variables(measure)
                        if each is not counter
                    ]
                    if (
                        len(limits) == 1
                        and isinstance(limit := limits[0], Expr)
                        and isinstance(start := called.values[position], Expr)
                    ):
                        left = context.truncated_difference(context.add(limit, start), counter)
                        other = Substitution(context, {limit: left}).term((goal.right, goal.left)[side])
                        sides = (other, moved) if side else (moved, other)
                        within = context.both(
                            context.at_most(start, counter), context.at_most(counter, context.add(limit, start))
                        )
                        yield (
                            Goal(
                                goal.relation,
                                sides[0],
                                sides[1],
                                goal.result,
                                context.both(within, Substitution(context, {limit: left}).scalar(goal.condition)),
                            ),
                            Instance({counter: start}),
                        )


def _joined(context: Context, loop: Loop, pending: Value, in_front: bool, result: Value) -> Term:
    return call(context, loop, (pending, result) if in_front else (result, pending))
