"""Reasons why an invariant is a bound from below: a measure, a potential or a variant for each loop."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice, product

from qlogic.core.spaces import Scale
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.growth import Growth, growth_conditions
from qlogic.prove.programs.bounds.invariants import Invariant, bound_at, trivial
from qlogic.prove.programs.bounds.lower import Stage, compared
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.shortfall import Scheduler, is_tame, scheduled
from qlogic.reference.components import components
from qlogic.search.invariants.chances import Chances, Loop
from qlogic.search.invariants.piecewise import Algebra
from qlogic.search.invariants.requirements import Requirements
from qlogic.search.invariants.templates import Cut, Shape, Templates, degree_of, filled
from qlogic.search.invariants.transitions import Transition, calls_in
from qlogic.search.invariants.trials import Trials
from qlogic.smt.expressions import Expr, subexpressions

_MOST_COMPONENTS = 6
_MOST_SCHEDULERS, _MOST_WEIGHTS = 4, 9
_SMALL_RATE = Fraction(1, 1000)


class Termination:
    def __init__(
        self,
        system: System,
        algebra: Algebra,
        requirements: Requirements,
        templates: Templates,
        trials: Trials,
        invariant: Invariant,
    ) -> None:
        self._system, self._algebra, self._requirements, self._templates = system, algebra, requirements, templates
        self._context, self._trials = system.context, trials
        self._invariant = invariant
        self._active = {
            point: self._context.both(region, self._says_something(point, value))
            for point, (region, value) in invariant.items()
        }
        self._bodies = {point: system.rounds[point].value for point in invariant}

    def _says_something(self, point: Point, value: Expr) -> Expr:
        """At least where the value is not bottom, and no harder to read than a linear test."""
        context = self._context
        if value.operation == "if" and value.kind == "number":
            return context.choose(
                value.operands[0], *[self._says_something(point, each) for each in value.operands[1:]]
            )
        if value.kind == "bool":
            return value
        if degree_of(value) > 1 or any(node.operation in ("product", "inverse") for node in subexpressions((value,))):
            return context.true
        return context.negate(context.below(point.scale, value, trivial(self._system, point)))

    def stages(self) -> list[Stage] | None:
        points = list(self._invariant)
        steps = self._steps(points, self._bodies)
        successors = [[points.index(step.call.point) for step in steps if step.source is point] for point in points]
        found = []
        for component in components(successors):
            own = [points[number] for number in component]
            stage = (
                self._stage(own) if len(own) > 1 or component[0] in successors[component[0]] else Stage({own[0]: ()})
            )
            if stage is None:
                return None
            found.append(stage)
        return found

    def _steps(self, points: Sequence[Point], bodies: Mapping[Point, Expr]) -> list[Transition]:
        """The calls between these points at which the invariant matters, with it put for inner calls."""
        system, found = self._system, []
        for point in points:
            for _, guard, call in calls_in(
                system, point, [bodies[point], system.rounds[point].needs], self._active[point]
            ):
                if call.point in points:
                    call = Call(call.point, [self._bounded(each) for each in call.arguments])
                    guard = self._context.both(guard, system.at(self._active[call.point], call))
                    found += [Transition(point, guard, call)] * bool(self._requirements.cells(guard))
        return found

    def _bounded(self, root: Expr) -> Expr:
        return self._system.with_calls(root, partial(bound_at, self._system, self._invariant))

    def _stage(self, points: Sequence[Point]) -> Stage | None:
        if measure := self._measure(points, Shape(Cut.NONE, 1)):
            return Stage(measure)
        if all(self._invariant[point].value is self._context.infinity for point in points):
            return self._growing(points)
        by_chance = all(
            point.scale in (Scale.PROB, Scale.REWARD) and is_tame(self._system, self._bodies[point]) for point in points
        )
        for shapes in (0, 1):
            for scheduler in self._schedulers(points) if by_chance else [{}]:
                bodies = {
                    point: scheduled(self._system, self._bodies[point], scheduler) if scheduler else self._bodies[point]
                    for point in points
                }
                measures, left = self._lexicographic(points, self._steps(points, bodies))
                if not left:
                    return Stage(measures)
                if not by_chance:
                    continue
                loop = Loop(bodies, self._active, self._invariant, self._openness(measures))
                if reason := Chances(
                    self._system, self._algebra, self._requirements, self._templates, self._trials, loop
                ).reason(bool(shapes)):
                    return Stage(measures, reason, scheduler)
            if not shapes and (measure := self._measure(points, Shape(Cut.TESTS, 1))):
                return Stage(measure)
        return None

    def _growing(self, points: Sequence[Point]) -> Stage | None:
        """The weight is 1 or a variable, and the rate is small."""
        system, context = self._system, self._context
        regions = {point: self._active[point] for point in points}
        known = partial(bound_at, system, self._invariant)
        options = [[context.one, *[each for each in point.variables if each.kind == "number"]] for point in points]
        for weights in islice(product(*options), _MOST_WEIGHTS):
            growth = Growth(dict(zip(points, weights, strict=True)), context.constant(_SMALL_RATE))
            if self._trials.outcome(growth_conditions(system, growth, regions, known)):
                return Stage(dict.fromkeys(points, ()), growth)
        return None

    def _openness(self, measures: Mapping[Point, Sequence[Expr]]) -> Callable[[Point, Call], Expr]:
        system, context = self._system, self._context

        def is_open(point: Point, call: Call) -> Expr:
            if call.point not in measures:
                return context.false
            falls, _ = compared(context, measures[point], [system.at(each, call) for each in measures[call.point]])
            return context.both(system.at(self._active[call.point], call), context.negate(falls))

        return is_open

    def _functions(self, points: Sequence[Point], shape: Shape) -> dict[Point, Expr]:
        """A measure does not read the worth of the results."""
        context, found = self._context, {}
        for point in points:
            template = self._templates.function(point, shape, context.one, exits=False)
            found[point] = filled(
                context, template, {each: context.zero for each in point.variables if not each.bounds.finite}
            )
        return found

    def _falls(self, measure: Mapping[Point, Expr], point: Point, call: Call) -> Expr:
        context, before = self._context, measure[point]
        after = self._system.at(measure[call.point], call)
        return context.both(
            context.at_most(context.zero, before), context.at_most(context.add(after, context.one), before)
        )

    def _measure(self, points: Sequence[Point], shape: Shape) -> dict[Point, Sequence[Expr]] | None:
        """One that falls at every call, or where the scheduler helps, at every call of some best choice."""
        system, context = self._system, self._context
        measure = self._functions(points, shape)
        constraints = []
        for point in points:
            roots = self._bodies[point], system.rounds[point].needs
            enough: dict[Expr, Expr] = {}
            for node in subexpressions(roots):
                parts = [enough.get(operand, context.true) for operand in node.operands]
                if (call := system.call(node)) and call.point in measure:
                    call = Call(call.point, [self._bounded(each) for each in call.arguments])
                    parts.append(
                        context.implies(system.at(self._active[call.point], call), self._falls(measure, point, call))
                    )
                elif enough.keys().isdisjoint(node.operands):
                    continue
                elif node.operation == "if" and node.operands[0] not in enough:
                    parts = [context.choose(self._bounded(node.operands[0]), *parts[1:])]
                elif node.operation in ("or", "min" if point.scale.reversed else "max"):
                    parts = [context.any_of(map(context.both, self._best(point, node), parts))]
                if node.operation == "and":
                    parts = [context.implies(self._bounded(node), context.all_of(parts))]
                enough[node] = context.all_of(parts)
            constraints += [
                self._requirements.constraint(self._active[point], enough[root]) for root in roots if root in enough
            ]
        solution = self._requirements.solve(constraints)
        return {point: (filled(context, each, solution),) for point, each in measure.items()} if solution else None

    def _best(self, point: Point, choice: Expr) -> list[Expr]:
        """For each operand, where it is as true as any, by the invariant."""
        scale = Scale.BOOL if choice.kind == "bool" else point.scale
        return [self._context.below(scale, self._bounded(choice), self._bounded(each)) for each in choice.operands]

    def _lexicographic(
        self, points: Sequence[Point], steps: list[Transition]
    ) -> tuple[dict[Point, Sequence[Expr]], list[Transition]]:
        """Components that no step raises, each lowered by some steps, and the steps that none lowers."""
        context, requirements = self._context, self._requirements
        measures: dict[Point, Sequence[Expr]] = dict.fromkeys(points, ())
        for _ in range(_MOST_COMPONENTS if len(steps) > 1 else 0):
            measure = self._functions(points, Shape(Cut.NONE, 1))
            marks = [self._algebra.unknown() for _ in steps]
            constraints = [
                requirements.constraint(
                    context.true, context.any_of(context.less(context.zero, each) for each in marks)
                )
            ]
            for mark, (source, guard, call) in zip(marks, steps, strict=True):
                if source is not None:
                    level = context.at_most(self._system.at(measure[call.point], call), measure[source])
                    marked = context.implies(context.less(context.zero, mark), self._falls(measure, source, call))
                    constraints.append(requirements.constraint(guard, context.both(level, marked)))
            if not steps or not (solution := requirements.solve(constraints)):
                break
            measures = {point: (*measures[point], filled(context, measure[point], solution)) for point in points}
            steps = [step for step, mark in zip(steps, marks, strict=True) if solution[mark].data <= 0]
        return measures, steps

    def _schedulers(self, points: Sequence[Point]) -> Iterator[Scheduler]:
        """None at all, and then those that take the first best choice in some fixed order."""
        yield {}
        choices = {
            node: point
            for point in points
            for node in subexpressions((self._bodies[point],))
            if node.operation == "max" and self._system.has_calls(node)
        }
        firsts = product(*[range(len(node.operands)) for node in choices])
        for first in islice(firsts, _MOST_SCHEDULERS if choices else 0):
            orders = [
                list(zip(self._best(point, node), range(len(node.operands)), strict=True))
                for node, point in choices.items()
            ]
            yield {
                node: order[start:] + order[:start] for node, order, start in zip(choices, orders, first, strict=True)
            }
