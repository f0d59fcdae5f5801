"""The order in which invariants are guessed for one system."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property, partial

from qlogic.core.spaces import Scale
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.invariants import Bound, Condition, Invariant, bound_at, inside
from qlogic.prove.programs.bounds.lower import Descent, active
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.rule import Argument
from qlogic.prove.programs.bounds.upper import Induction, induction_conditions
from qlogic.search.invariants import truth_tables
from qlogic.search.invariants.advice import WORTH
from qlogic.search.invariants.demands import claimed, conjuncts, premise_of
from qlogic.search.invariants.piecewise import Algebra
from qlogic.search.invariants.regions import Regions
from qlogic.search.invariants.requirements import Requirements
from qlogic.search.invariants.templates import Cut, Shape, Templates, filled, whole_fraction
from qlogic.search.invariants.termination import Termination
from qlogic.search.invariants.transitions import calls_in, transitions_of
from qlogic.search.invariants.trials import Trials
from qlogic.smt.coefficients import Coefficients
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver

_ROUNDS = (2, 3, 4, 6, 9, 13, 18, 25)
_UNROLLING_STEPS, _STEPS_A_NODE = 100_000, 10
_SHAPES = (
    Shape(Cut.NONE, 0), Shape(Cut.NONE, 1), Shape(Cut.GUARDS, 1), Shape(Cut.NONE, 2), Shape(Cut.NONE, 1, 1),
    Shape(Cut.GUARDS, 1, 1), Shape(Cut.TESTS, 1), Shape(Cut.GUARDS, 2), Shape(Cut.VALUES, 1), Shape(Cut.TESTS, 1, 1),
    Shape(Cut.GUARDS, 1, 2), Shape(Cut.TESTS, 2), Shape(Cut.GUARDS, 2, 2), Shape(Cut.GUARDS, 3), Shape(Cut.EDGES, 1),
    Shape(Cut.VALUES, 1, 2), Shape(Cut.VALUES, 2), Shape(Cut.VALUES, 1, 4), Shape(Cut.GUARDS, 4),
)  # fmt: skip
_OBJECTIVE_SAMPLES = 12


class Synthesis:
    """With no `demand`, the invariants that are guessed are the exact degrees."""

    def __init__(
        self, system: System, demand: Expr | None, algebra: Algebra, solver: Solver, coefficients: Coefficients
    ) -> None:
        self._system, self._algebra, self._solver, self._demand = system, algebra, solver, demand
        self._context = context = system.context
        self._requirements = Requirements(algebra, coefficients, system.inquiry.assumptions)
        self._trials = Trials(solver, algebra, system.inquiry.assumptions)
        self._steps = transitions_of(system)
        self._premise = premise_of(system, demand) if demand else context.true
        self._claimed = claimed(system, demand) if demand else {}
        self.setback: str | None = None

    def arguments(self, hint: Invariant | None) -> Iterator[Argument]:
        """Those that have passed the conditions on a round."""
        tried: list[Invariant] = []
        for invariant in self._invariants(hint):
            if invariant in tried or not self._meets_demand(invariant):
                continue
            tried.append(invariant)
            if not self._is_kept(invariant):
                continue
            invariant = self._simplified(invariant)
            if self._system.upper:
                yield Argument(self._system, Induction(invariant), self._reachable)
                continue
            templates = self._templates_on({point: bound.region for point, bound in invariant.items()})
            if (
                stages := Termination(
                    self._system, self._algebra, self._requirements, templates, self._trials, invariant
                ).stages()
            ) is None:
                self.setback = (
                    "an invariant was found, but no reason why the loop ends soon enough for it to be a bound"
                )
            else:
                yield Argument(self._system, Descent(invariant, stages), self._reachable)

    def by_unrolling(self) -> Iterator[Argument]:
        """The claim itself, by k-induction."""
        system = self._system
        self._algebra.steps = _UNROLLING_STEPS
        if not system.upper or system.summarises or not self._claimed or not self._meets_demand(self._claimed):
            return
        for rounds in _ROUNDS:
            induction = Induction(self._claimed, rounds)
            conditions = list(induction_conditions(system, induction))
            nodes = subexpressions([each.conclusion for each in conditions])
            self._algebra.spend(
                len(nodes)
                * (_STEPS_A_NODE if all(each.operation != "product" for each in nodes) else 10 * _STEPS_A_NODE)
            )
            if (outcome := self._trials.outcome(conditions)) is not False:
                yield from [Argument(system, induction, self._reachable)] if outcome else []
                return

    def _invariants(self, hint: Invariant | None) -> Iterator[Invariant]:
        system, context = self._system, self._context
        if not system.rounds or system.lemmas:
            yield {}
        if not system.rounds:
            return
        yield from filter(None, [self._claimed, hint])
        strongest = {
            point: context.constant(point.scale.bottom if system.upper else point.scale.top) for point in system.rounds
        }
        yield self._on(dict.fromkeys(system.rounds, context.true), strongest)
        yield self._on(self._regions, strongest)
        if all(point.scale is Scale.BOOL for point in system.rounds):
            for learnt in () if system.summarises else truth_tables.conditions(system, self._algebra, self._steps):
                yield self._on(dict.fromkeys(system.rounds, context.true), learnt)
                yield self._on(self._regions, learnt)
            for degree in (2, 3):
                yield self._on(self._region_search.find(degree) or self._regions, strongest)
        elif all(point.scale is not Scale.BOOL for point in system.rounds):
            for shape in self._shapes():
                for exact in (
                    (True,) if not self._demand else (False,) if system.upper and not shape.fraction else (True, False)
                ):
                    if values := self._solved(shape, exact):
                        yield self._on(self._regions, values)
            if not self._demand and system.upper:
                # An infinite reward has no other bound from above.
                yield {}

    def _shapes(self) -> Iterator[Shape]:
        seen: list[object] = []
        for shape in _SHAPES:
            if shape.fraction and not self._templates.parameters:
                continue
            key = (
                [self._templates.pieces(point, shape.cut) for point in self._system.rounds],
                *shape[1:],
                shape.cut >= Cut.TESTS and any(map(self._templates.inverses, self._system.rounds)),
            )
            if key not in seen:
                seen.append(key)
                yield shape

    def _on(self, regions: Mapping[Point, Expr], values: Mapping[Point, Expr]) -> Invariant:
        return {
            point: Bound(regions[point], value)
            for point, value in values.items()
            if regions[point] is not self._context.false
        }

    @cached_property
    def _region_search(self) -> Regions:
        system = self._system
        roots = [self._demand] if self._demand else [reading.value for reading in system.entries.values()]
        starts = calls_in(
            system, None, [*roots, *[reading.needs for reading in system.entries.values()]], self._premise
        )
        return Regions(system, self._algebra, self._solver, starts, self._steps)

    @cached_property
    def _regions(self) -> Mapping[Point, Expr]:
        return self._region_search.find(1) or dict.fromkeys(self._system.rounds, self._context.true)

    @cached_property
    def _reachable(self) -> Mapping[Point, Expr]:
        system, context = self._system, self._context
        safe = [system.with_safety(reading.safe, lambda _: context.true) for reading in system.rounds.values()]
        if not system.has_faults or self._solver.valid(
            context.implies(system.inquiry.assumptions, context.all_of(safe))
        ):
            return {}
        starts = calls_in(system, None, [reading.value for reading in system.entries.values()], context.true)
        return Regions(system, self._algebra, self._solver, starts, self._steps).find(1) or {}

    @cached_property
    def _templates(self) -> Templates:
        return self._templates_on(self._regions)

    def _templates_on(self, regions: Mapping[Point, Expr]) -> Templates:
        tests = {point: [bound.value] for point, bound in self._claimed.items()}
        return Templates(self._system, self._algebra, self._requirements, regions, self._steps, tests)

    def _meets_demand(self, invariant: Invariant) -> bool:
        system, context = self._system, self._context
        wanted = [self._demand or context.true, *[reading.needs for reading in system.entries.values()]]
        return True is self._trials.outcome(
            [
                Condition(
                    "", context.true, system.with_calls(context.all_of(wanted), partial(bound_at, system, invariant))
                )
            ]
        )

    def _is_kept(self, invariant: Invariant) -> bool:
        """Whether a round keeps it."""
        system, context = self._system, self._context
        conditions = []
        for point, bound in invariant.items():
            after, _, needs = (
                system.with_calls(each, partial(bound_at, system, invariant)) for each in system.rounds[point]
            )
            pair = (after, inside(system, point, bound))
            kept = context.below(point.scale, *(pair if system.upper else pair[::-1]))
            conditions.append(Condition("", active(system, invariant, point), context.both(kept, needs)))
        return True is self._trials.outcome(conditions)

    def _simplified(self, invariant: Invariant) -> Invariant:
        """With no more in its regions than it needs. A bound from below keeps them, as they help to find a measure."""
        context = self._context
        if not self._system.upper:
            finite = {
                point: [context.is_finite(each) for each in point.variables if each.kind == "number"]
                for point in invariant
            }
            return {
                point: Bound(context.all_of([region, *finite[point]]), value)
                for point, (region, value) in invariant.items()
            }
        if not self._demand:
            return invariant
        if len(invariant) > 1:
            whole = {point: bound._replace(region=context.true) for point, bound in invariant.items()}
            return whole if whole != invariant and self._is_kept(whole) and self._meets_demand(whole) else invariant
        for point, bound in invariant.items():
            for part in conjuncts(bound.region) if bound.region is not context.true else ():
                region = context.all_of(each for each in conjuncts(invariant[point].region) if each is not part)
                if self._is_kept(wider := {point: bound._replace(region=region)}):
                    invariant = wider
        return invariant

    def _solved(self, shape: Shape, exact: bool) -> dict[Point, Expr] | None:
        system, context, require = self._system, self._context, self._requirements.constraint
        denominator = self._templates.denominator(shape)
        values = {
            point: self._templates.function(point, shape, denominator, True, self._added(point))
            for point in system.rounds
        }

        def meaning(call: Call) -> Expr:
            return system.at(values[call.point], call)

        constraints = []
        if self._demand and not exact:
            constraints.append(require(self._premise, system.with_calls(self._demand, meaning)))
        for point, value in values.items():
            if False in constraints:
                return None
            reading, scale = system.rounds[point], point.scale
            pair = (system.with_calls(reading.value, meaning), value)
            wanted = [context.equal(*pair) if exact else context.below(scale, *(pair if system.upper else pair[::-1]))]
            wanted.append(system.with_calls(reading.needs, meaning))
            if exact or system.upper != scale.reversed:
                wanted.append(context.at_most(context.zero, value))
            if scale is Scale.PROB and (exact or not system.upper):
                wanted.append(context.at_most(value, context.one))
            constraints.append(require(self._regions[point], context.all_of(wanted)))
        if shape.fraction:
            constraints.append(require(context.true, context.at_most(context.zero, denominator)))
            constraints.append(require(context.true, context.equal(self._somewhere(denominator), context.one)))
        solution = self._requirements.solve(constraints, self._size(values) if exact and not shape.fraction else None)
        if solution is None:
            return None
        solution = whole_fraction(context, denominator, solution) if shape.fraction else solution
        return {point: filled(context, value, solution) for point, value in values.items()}

    def _added(self, point: Point) -> list[Expr]:
        """Where one call is the worth of another's results, a coefficient on that worth would be multiplied."""
        nested = any(self._system.has_calls(*step.call.arguments) for step in self._steps)
        return [
            each for each in point.variables if nested and each.data.name == WORTH and point.scale is not Scale.PROB
        ]

    def _somewhere(self, expression: Expr) -> Expr:
        """At an ordinary valuation of the binders."""
        context, parameters = self._context, self._templates.parameters
        samples = [each for found in self._region_search.samples.values() for each in found]
        valuation = max(samples, key=lambda each: sum(bool(each[v]) and each[v] != 1 for v in parameters), default={})
        return replace(
            context, expression, {each: context.constant(valuation.get(each, Fraction(1, 2))) for each in parameters}
        )

    def _size(self, values: Mapping[Point, Expr]) -> Expr:
        """It is least at the solution that is least true."""
        context, terms = self._context, []
        for point, value in values.items():
            samples = self._region_search.samples[point]
            for valuation in samples[:: 1 + len(samples) // _OBJECTIVE_SAMPLES]:
                at = replace(context, value, {each: context.constant(known) for each, known in valuation.items()})
                terms += [(at, -1 if point.scale.reversed else 1)] if at.bounds.finite else []
        return context.linear(0, terms)
