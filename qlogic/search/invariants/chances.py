"""Potentials and variants, for a loop that ends only by chance."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from typing import NamedTuple

from qlogic.core.spaces import Scale
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.invariants import Invariant, inside
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.potentials import Potential
from qlogic.prove.programs.bounds.shortfall import Shortfall
from qlogic.prove.programs.bounds.variants import Variant, variant_conditions
from qlogic.search.invariants.piecewise import Algebra
from qlogic.search.invariants.requirements import Requirements
from qlogic.search.invariants.templates import Cut, Shape, Templates, degree_of, filled, monomials, polynomial
from qlogic.search.invariants.trials import Trials
from qlogic.smt.expressions import Expr, subexpressions, unknowns


class Loop(NamedTuple):
    """`is_open` says where a call from a point stays in the loop, with no fall of the measure."""

    bodies: Mapping[Point, Expr]
    active: Mapping[Point, Expr]
    invariant: Invariant
    is_open: Callable[[Point, Call], Expr]


class Chances:
    def __init__(
        self,
        system: System,
        algebra: Algebra,
        requirements: Requirements,
        templates: Templates,
        trials: Trials,
        loop: Loop,
    ) -> None:
        self._system, self._algebra, self._requirements, self._templates = system, algebra, requirements, templates
        self._context, self._trials = system.context, trials
        self._loop = loop
        self._rounds = {
            point: Shortfall(
                system,
                point,
                body,
                loop.active[point],
                inside(system, point, loop.invariant[point]),
                partial(loop.is_open, point),
            )
            for point, body in loop.bodies.items()
        }

    def reason(self, thorough: bool) -> Potential | Variant | None:
        degree = max(degree_of(self._weight(point)) for point in self._rounds)
        symbolic = [each for each in self._templates.rigid if not each.bounds.whole]
        fraction = (
            1
            if symbolic
            or any(
                node.operation == "inverse" for point in self._rounds for node in subexpressions((self._weight(point),))
            )
            else 0
        )
        cut = Cut.TESTS if thorough else Cut.NONE
        attempts: list[Callable[[], Potential | Variant | None]] = [
            partial(self._potential, Shape(cut, degree + 1, fraction)),
            partial(self._variant, Shape(cut, 1), False),
            partial(self._variant, Shape(cut, 1), True),
            partial(self._potential, Shape(cut, degree + 2, 2 * fraction)),
        ]
        if thorough:
            attempts.append(partial(self._potential, Shape(Cut.VALUES, degree + 1, fraction)))
        return next(filter(None, (attempt() for attempt in attempts)), None)

    def _weight(self, point: Point) -> Expr:
        return self._context.one if point.scale is Scale.PROB else self._loop.invariant[point].value

    def _functions(self, shape: Shape) -> dict[Point, Expr]:
        return {point: self._templates.function(point, shape, self._context.one, exits=False) for point in self._rounds}

    def _constant(self, degree: int) -> Expr:
        return polynomial(self._algebra, monomials(self._context, self._templates.rigid, degree))

    def _potential(self, shape: Shape) -> Potential | None:
        context, system = self._context, self._system
        values = self._functions(shape)
        rate = (
            polynomial(self._algebra, monomials(context, self._templates.parameters, shape.fraction + 1))
            if shape.fraction
            else context.one
        )
        constraints = []
        for point, round_ in self._rounds.items():
            later = round_.passed_on(lambda call: system.at(values[call.point], call))
            spent = context.add(context.multiply(rate, self._weight(point)), later)
            wanted = [
                context.less(context.zero, rate),
                context.at_most(context.zero, values[point]),
                context.at_most(spent, values[point]),
            ]
            constraints.append(self._requirements.constraint(round_.active, context.all_of(wanted)))
        if not (solution := self._requirements.solve(constraints)):
            return None
        return Potential(
            {point: filled(context, each, solution) for point, each in values.items()}, filled(context, rate, solution)
        )

    def _variant(self, shape: Shape, capped: bool) -> Variant | None:
        context, system = self._context, self._system
        values = self._functions(shape)
        height = self._constant(1) if capped else None
        ceiling = context.one if all(point.scale is Scale.PROB for point in values) else self._constant(2)
        constraints = []
        for point, round_ in self._rounds.items():
            own, later = values[point], round_.passed_on(lambda call: system.at(values[call.point], call))
            wanted = [
                context.at_most(context.zero, own),
                context.at_most(self._weight(point), ceiling),
                self._progress(round_, values),
            ]
            # A chance may fall only as the variant grows.
            divisors = [node.operands[0] for node in subexpressions((round_.body,)) if node.operation == "inverse"]
            counters = [each for each in unknowns(divisors) if each in point.variables and each.kind == "number"]
            wanted += [context.at_most(each, own) for each in counters if not height]
            wanted.append(context.at_most(own, height) if height else context.at_most(later, own))
            constraints.append(self._requirements.constraint(round_.active, context.all_of(wanted)))
        if not (solution := self._requirements.solve(constraints)):
            return None
        values = {point: filled(context, each, solution) for point, each in values.items()}
        for chance, decay in self._chances():
            variant = Variant(
                values, filled(context, ceiling, solution), chance, decay, height and filled(context, height, solution)
            )
            if all(self._trials.outcome(variant_conditions(each, variant)) for each in self._rounds.values()):
                return variant
        return None

    def _progress(self, round_: Shortfall, values: Mapping[Point, Expr]) -> Expr:
        """That whatever the choices, the round may leave or lower the variant."""
        system, context = self._system, self._context
        may: dict[Expr, Expr] = {}
        for node in subexpressions((round_.body,)):
            parts = [may[operand] for operand in node.operands if operand in may]
            if call := system.call(node):
                after = system.at(values[call.point], call) if call.point in values else context.zero
                may[node] = context.implies(
                    round_.open(call), context.at_most(context.add(after, context.one), values[round_.point])
                )
            elif parts and node.operation == "if":
                may[node] = context.choose(
                    node.operands[0], *[may.get(each, context.true) for each in node.operands[1:]]
                )
            elif parts and node.operation == "product":
                may[node] = context.all_of(
                    [*parts, *[context.less(context.zero, each) for each in node.operands if each not in may]]
                )
            elif parts:
                may[node] = context.any_of(parts) if node.operation == "sum" else context.all_of(parts)
        leaks = context.less(round_.passed_on(lambda _: context.one), context.one)
        return context.either(leaks, may.get(round_.body, context.true))

    def _chances(self) -> list[tuple[Expr, int]]:
        """The least weight of a round, or else the product of them all."""
        system, context = self._system, self._context
        nodes = [
            node
            for node in subexpressions(self._loop.bodies.values())
            if node.operation in ("sum", "product") and system.has_calls(node)
        ]
        weights = [min(w, 1 - w) for node in nodes if node.operation == "sum" for w in node.data[1] if 0 < w < 1] or [1]
        factors = [
            each
            for node in nodes
            if node.operation == "product"
            for each in node.operands
            if not system.has_calls(each)
        ]
        steady = [each for each in dict.fromkeys(factors) if system.belongs(None, each)]
        least, product = (
            reduce(context.multiply, steady, context.constant(each))
            for each in (min(weights), reduce(lambda a, b: a * b, weights))
        )
        found = [(least, 0), (product, 0), *[(context.scale(each, min(weights)), 0) for each in steady]]
        if len(steady) < len(set(factors)):
            found += [(context.scale(product, Fraction(1, 100)), decay) for decay in (0, 1, 2)]
        return list(dict.fromkeys(found))
