"""What to do induction on: a measure that falls at a recursive call, approximants, or an unknown's tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, permutations

from qlogic.core.types import NAT, Basic, FunctionType, ProducerType, ProductType, is_first_order
from qlogic.prove.programs.induction.degrees import Degrees
from qlogic.prove.programs.induction.goals import Goal
from qlogic.prove.programs.induction.measures import precedes
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution, arbitrary, signature_of
from qlogic.prove.programs.induction.terms import (
    Datum,
    Form,
    Loop,
    Observer,
    Term,
    Unknown,
    Value,
    Variable,
    mentioned,
    parts,
    subterms,
)
from qlogic.prove.programs.induction.types import is_value
from qlogic.search.induction.chains import calls_in, first_calls, key_of, reads
from qlogic.smt.expressions import Expr, subexpressions

Measure = tuple[Expr, ...]

_MOST_MEASURES = 3


def closed_calls(setting: Setting, *sides: Term) -> list[Term]:
    """The calls whose arguments read no bound variable, those that come first before the others."""
    found = [
        each for side in sides for each, _, closed in calls_in(setting.context, side, setting.context.true) if closed
    ]
    first = [each for side in sides for each, _ in first_calls(side)]
    return sorted(found, key=lambda each: each not in first)


def trees(setting: Setting, goal: Goal) -> list[tuple[Unknown, tuple[Value, ...]]]:
    """Restricted unknowns come first, as they have fewer cases."""
    found = {
        (each.head, key_of(setting, each.values)): (each.head, each.values)
        for each in closed_calls(setting, goal.left, goal.right)
        if isinstance(each.head, Unknown)
    }
    for each in goal.variables:
        if isinstance(each, Unknown) and isinstance(each.type, ProducerType):
            found.setdefault((each, key_of(setting, ())), (each, ()))
    return sorted(found.values(), key=lambda each: each[0].effects is None)


def approximated(setting: Setting, goal: Goal) -> Iterator[list[Term]]:
    """Sets of calls on the left for fixed-point induction: those of one recursion that come first, or all of them."""
    every = [each for each in subterms(goal.left) if isinstance(each.head, Loop)]
    first = [each for each, _ in first_calls(goal.left) if isinstance(each.head, Loop)]
    for loop in list(dict.fromkeys(each.head for each in (*first, *every)))[:2]:
        yield [each for each in first if each.head == loop] or [each for each in every if each.head == loop]


class Measures:
    def __init__(self, setting: Setting) -> None:
        self._setting, self._context = setting, setting.context
        self._known: dict[object, tuple[tuple[Value, ...], list[Measure]]] = {}

    def of_goal(self, goal: Goal) -> list[Measure]:
        calls = [each for each in closed_calls(self._setting, goal.left, goal.right) if isinstance(each.head, Loop)]
        calls += [each for side in (goal.left, goal.right) for each in subterms(side) if isinstance(each.head, Loop)]
        names = set(mentioned(goal.left, goal.right))
        found = [
            measure
            for rank in range(2)
            for each in calls
            for measure in self.of_call(each)[rank : rank + 1]
            if not all(part.is_constant for part in measure) and self._is_free(measure, names)
        ]
        return list(dict.fromkeys(found))[:_MOST_MEASURES]

    def _is_free(self, measure: Measure, names: set[Variable]) -> bool:
        sizes = {each.size for each in names if isinstance(each, Datum)}
        return all(
            each in names or each in sizes or (isinstance(each, Expr) and (each.is_constant or bool(each.operands)))
            for each in mentioned(measure)
        )

    def of_call(self, called: Term) -> list[Measure]:
        """Measures in the call's arguments and the starting state, the likeliest first."""
        loop = called.head
        assert isinstance(loop, Loop)
        thunks = tuple([each for each in parts(called.values) if not isinstance(each, Expr | Datum)])
        key = (
            loop.recursion,
            key_of(self._setting, thunks),
            tuple([each for each in called.values if isinstance(each, str)]),
        )
        if key not in self._known:
            formal = self._formal(called)
            self._known[key] = formal, self._falling(Loop(loop.recursion), formal)
        formal, measures = self._known[key]
        actual = self._substitution(formal, called.values)
        return [tuple(map(actual.scalar, measure)) for measure in measures]

    def _formal(self, called: Term) -> tuple[Value, ...]:
        """New variables for the naturals and the data among a call's arguments."""
        assert isinstance(called.head, Loop)
        captured, type_ = signature_of(called.head)
        formal = [
            self._context.variable("n", Basic.NAT) if is_value(each, NAT) else each for each in called.values[:captured]
        ]
        for argument in called.values[captured:]:
            if isinstance(type_, FunctionType):
                formal.append(
                    arbitrary(self._context, "n", type_.argument) if is_first_order(type_.argument) else argument
                )
                type_ = type_.result
            elif isinstance(type_, ProductType):
                formal.append(argument)
                type_ = dict(type_.fields)[str(argument)]
        return tuple(formal)

    def _substitution(self, formal: tuple[Value, ...], actual: tuple[Value, ...]) -> Substitution:
        pairs = [(a, b) for a, b in zip(formal, actual, strict=False) if _is_pattern(a)]
        return Substitution(self._context).binding(tuple([a for a, _ in pairs]), tuple([b for _, b in pairs]))

    def _falling(self, loop: Loop, formal: tuple[Value, ...]) -> list[Measure]:
        setting, context = self._setting, self._context
        body = setting.normaliser.unfolded(loop, formal)
        names = [each for each in parts(tuple(filter(_is_pattern, formal))) if isinstance(each, Expr | Datum)]
        sizes = [each.size for each in names if isinstance(each, Datum)]
        naturals = [each for each in names if isinstance(each, Expr) and is_value(each, NAT)]
        tests = [each.values[0] for each in subterms(body) if each.head is Form.IF]
        again = [
            (path, self._substitution(formal, each.values))
            for each, path, _ in calls_in(context, body, context.true)
            if each.head == loop
        ]
        taken_apart = [each.values[0] for each in subterms(body) if each.head is Form.CASE]
        found: list[Measure] = [(each.size,) for each in taken_apart if isinstance(each, Datum) and each.size in sizes]
        if len(found) > 1:
            found.insert(1, (context.linear(0, [(each[0], 1) for each in dict.fromkeys(found)]),))
        candidates = list(dict.fromkeys([*naturals, *self._distances(tests, set(naturals))]))
        if not again:
            return [*found, *[(each,) for each in candidates if reads([each], tuple(tests))]]
        found += self._best(candidates, [(path, step.scalar) for path, step in again])
        # Whether these fall may depend on what the law says of the other arguments.
        changing = [
            (each,)
            for each in candidates
            if reads([each], tuple(tests))
            and any(
                step.scalar(each) is not each
                and not self._setting.follows(path, context.at_most(each, step.scalar(each)))
                for path, step in again
            )
        ]
        return list(dict.fromkeys(found or self._in_state(loop, body, formal) or changing))

    def _distances(self, tests: list[Value], names: set[Expr]) -> Iterator[Expr]:
        """How far each comparison is from turning."""
        context = self._context
        for node in subexpressions([each for each in tests if isinstance(each, Expr)]):
            compares = node.operation in ("at most", "equal") and all(
                is_value(each, NAT) or each.operation == "sum" for each in node.operands
            )
            if (
                compares
                and all(each.bounds.whole for each in node.operands)
                and all(each in names or getattr(each, "kind", "") == "label" for each in mentioned(node))
            ):
                for low, high in permutations(node.operands):
                    yield context.truncated_difference(context.add(high, context.one), low)

    def _best(self, candidates: list[Expr], steps: list[tuple[Expr, Callable[[Expr], Expr]]]) -> list[Measure]:
        """Those that fall at every step, or else sums and pairs that do, or else those that fall at some."""
        setting, context = self._setting, self._context

        def falls(measure: Measure) -> list[bool]:
            return [setting.follows(path, precedes(context, [*map(after, measure)], measure)) for path, after in steps]

        partly: dict[Measure, list[bool]] = {
            (each,): outcome for each in candidates if not each.is_constant and any(outcome := falls((each,)))
        }
        if always := [measure for measure, outcome in partly.items() if all(outcome)]:
            # Measures in the same variables mostly fall together.
            return list({frozenset(mentioned(each)): each for each in reversed(always)}.values())[::-1]
        singles = [measure[0] for measure in partly]
        pairs: list[Measure] = [(context.add(a, b),) for a, b in combinations(singles, 2)]
        return [each for each in (*pairs, *permutations(singles, 2)) if all(falls(each))][:1] or list(partly)

    def _in_state(self, loop: Loop, body: Term, formal: tuple[Value, ...]) -> list[Measure]:
        setting, context = self._setting, self._context
        if not setting.space.stateful:
            return []
        observer = setting.observers[0]
        arguments = setting.any_arguments(observer)
        locations = setting.locations([*setting.named_in(Goal("==", body, body, NAT, context.true)), *arguments])
        degrees, start = Degrees(setting, locations), setting.state(locations)
        degrees.of(body, degrees.place(Observer(observer, ()), arguments, start, 0), context.true)
        steps: list[tuple[Expr, Callable[[Expr], Expr]]] = []
        for atom in degrees.atoms:
            # A call on the way is taken to leave the state alone.
            again = next((each for each in subterms(atom.term) if each.head == loop), None)
            if again:
                contents = Substitution(context, dict(zip(start, atom.place.view.state, strict=True)))
                arguments_ = self._substitution(formal, again.values)
                steps.append((atom.guard, partial(_after, contents, arguments_)))
        names = {*start, *[each for each in parts(formal) if isinstance(each, Expr)]}
        return self._best([*start, *self._distances([guard for guard, _ in steps], names)], steps) if steps else []


def _after(contents: Substitution, arguments: Substitution, measure: Expr) -> Expr:
    return arguments.scalar(contents.scalar(measure))


def _is_pattern(value: Value) -> bool:
    return all(
        isinstance(each, Datum) or (isinstance(each, Expr) and each.operation == "apply") for each in parts(value)
    )
