"""A region for each point that holds of every valuation that a run meets.

It is the strongest of a fixed stock of descriptions that fits the valuations seen so far. A transition that leaves it
gives a further valuation, until none does.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from math import gcd, prod
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import Infinity, Rational
from qlogic.prove.programs.bounds.equations import System
from qlogic.prove.programs.bounds.points import Point
from qlogic.search.invariants.piecewise import Algebra
from qlogic.search.invariants.polynomials import content
from qlogic.search.invariants.templates import atoms_of, monomial
from qlogic.search.invariants.transitions import Transition, Valuation, rigid_variables, runs, taken
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver

_MOST_REPAIRS = 60
_QUERY_STEPS = 500
_SECONDS = 1.0
_LARGEST_MODULUS = 12
_LARGEST_COEFFICIENT = 1000


class Regions:
    """`degree` is that of the equalities that are looked for."""

    def __init__(
        self,
        system: System,
        algebra: Algebra,
        solver: Solver,
        starts: Sequence[Transition],
        steps: Sequence[Transition],
    ) -> None:
        self._system, self._algebra, self._solver = system, algebra, solver
        self._context = system.context
        self._transitions = [*starts, *steps]
        self._rigid = rigid_variables(system)
        self.samples = self._seen = runs(system, starts, steps)
        self._models: dict[int, Model] = {}
        roots = [part for each in self._transitions for part in (each.guard, *each.call.arguments)]
        roots += [reading.value for reading in system.rounds.values()]
        compared = [each for atom in atoms_of(roots) for each in atom.operands]
        numerals = [
            each.data
            for each in (*compared, *roots)
            if each.is_constant and each.bounds.whole and each.kind == "number"
        ]
        self._thresholds = sorted(
            {sign * each + off for each in (0, *numerals) for sign in (1, -1) for off in (-1, 0, 1)}
        )
        self._stock = {point: self._stock_of(point, starts) for point in system.rounds}

    def _stock_of(self, point: Point, starts: Sequence[Transition]) -> list[Expr]:
        """Tests that the program or the claim makes, in the point's variables."""
        system, context = self._system, self._context
        tests = atoms_of([system.rounds[point].value])
        for _, guard, call in starts:
            renaming = renamed_to(point, call.point)
            own = {
                a: renaming[v]
                for v, a in zip(call.point.variables, call.arguments, strict=True)
                if v in renaming and a.operation == "apply"
            }
            whole = [guard, system.inquiry.assumptions]
            tests += [replace(context, each, own) for each in (*whole, *atoms_of(whole))]
        tests = [each for each in dict.fromkeys(tests) if not each.is_constant and system.belongs(point, each)]
        tests = [each for each in tests if not system.belongs(None, each)]
        sides = [
            each.operands
            for each in tests
            if each.operation in ("equal", "at most") and each.operands[0].kind == "number"
        ]
        near = [
            context.at_most(a, context.add(b, off))
            for pair in sides
            for a, b in (pair, pair[::-1])
            for off in (context.zero, context.one)
        ]
        return list(dict.fromkeys([*tests, *map(context.negate, tests), *near]))

    def find(self, degree: int) -> Mapping[Point, Expr] | None:
        system, context = self._system, self._context
        # A valuation that a weaker description let in may break an equation of this degree.
        self.samples, self._models = {point: list(each) for point, each in self._seen.items()}, {}
        regions = {point: self._description(point, degree) for point in system.rounds}
        pending = list(self._transitions)
        for _ in range(_MOST_REPAIRS + 4 * len(pending)):
            if not pending:
                return {point: self._shortened(region) for point, region in regions.items()}
            source, guard, call = transition = pending[0]
            before = context.all_of([system.inquiry.assumptions, regions[source] if source else context.true, guard])
            self._algebra.spend(_QUERY_STEPS)
            try:
                model = self._solver.find(
                    context.both(before, context.negate(system.at(regions[call.point], call))), _SECONDS
                )
            except UndecidedError:
                return None
            if model is None:
                pending.pop(0)
                continue
            if (valuation := taken(system, transition, model)) is None:
                regions[call.point] = context.true
            else:
                self.samples[call.point].append(valuation)
                regions[call.point] = self._description(call.point, degree)
            pending += [each for each in self._transitions if each.source is call.point and each not in pending]
        return None

    def _description(self, point: Point, degree: int) -> Expr:
        context, samples = self._context, self.samples[point]
        if not samples:
            return context.false
        self._algebra.spend(8 * len(samples))
        models = [self._models.setdefault(id(each), Model(context, each)) for each in samples]
        numbers = [each for each in (*point.variables, *self._rigid) if each.kind == "number"]
        flags = [test for each in point.variables if each.kind == "bool" for test in (each, context.negate(each))]
        parts = [test for test in (*flags, *self._stock[point]) if all(model[test] for model in models)]
        parts += [context.is_finite(each) for each in numbers]
        whole = [each for each in numbers if each.bounds.whole]
        parts += equalities(context, whole, samples, degree)
        parts += self._inequalities(point, whole, samples)
        return context.all_of(parts)

    def _inequalities(self, point: Point, variables: Sequence[Expr], samples: Sequence[Any]) -> Iterator[Expr]:
        context = self._context
        pairs: list[tuple[Expr, Expr | None]] = [(each, None) for each in variables if each in point.variables]
        pairs += [(a, b) for a, b in combinations(variables, 2) if a in point.variables]
        for left, right in pairs:
            values = [each[left] - (each[right] if right else 0) for each in samples]
            limits = (-1, 0, 1) if right else self._thresholds
            other = right or context.zero
            if (high := next((each for each in limits if each >= max(values)), None)) is not None:
                yield context.at_most(left, context.add(other, context.constant(high)))
            if (low := next((each for each in reversed(limits) if each <= min(values)), None)) is not None:
                yield context.at_most(context.add(other, context.constant(low)), left)
            modulus = gcd(*[each - values[0] for each in values])
            if right is None and 1 < modulus <= _LARGEST_MODULUS:
                yield context.equal(
                    context.remainder(left, context.constant(modulus)), context.constant(values[0] % modulus)
                )

    def _shortened(self, region: Expr) -> Expr:
        """Without the conjuncts that follow from the others."""
        context = self._context
        parts = list(region.operands) if region.operation == "and" else [region]
        for part in sorted(parts, key=lambda each: (each.operation == "equal", -len(subexpressions((each,))))):
            others = [each for each in parts if each is not part]
            if self._solver.valid(
                context.implies(context.all_of([self._system.inquiry.assumptions, *others]), part), _SECONDS
            ):
                parts = others
        return context.all_of(parts)


def renamed_to(point: Point, other: Point) -> dict[Expr, Expr]:
    """For the variables of the other point, those of this one that have the same name."""
    if point is other:
        return {each: each for each in point.variables}

    def names(each: Point) -> dict[Any, Expr]:
        state = {variable: ("state", position) for position, variable in enumerate(each.observed.state)}
        return {
            state.get(variable, (variable.data.name, variable.data.domain)): variable for variable in each.variables
        }

    own = names(point)
    return {variable: own[name] for name, variable in names(other).items() if name in own}


def equalities(context: Context, variables: Sequence[Expr], samples: Sequence[Valuation], degree: int) -> list[Expr]:
    """The polynomial equations of all the samples. Each expresses a monomial by earlier ones."""
    found: list[Expr] = []
    basis: list[tuple[int, list[Rational], dict[tuple[Expr, ...], Rational]]] = []
    dependent: list[tuple[Expr, ...]] = []
    for factors in (
        each for size in range(degree + 1) for each in combinations_with_replacement(variables[::-1], size)
    ):
        if any(all(factors.count(v) >= known.count(v) for v in known) for known in dependent):
            continue
        column: list[Any] = [prod(_finite(each[factor]) for factor in factors) for each in samples]
        recipe: dict[tuple[Expr, ...], Rational] = {factors: 1}
        for pivot, other, made in basis:
            if column[pivot]:
                mine, its = column[pivot], other[pivot]
                column = [its * a - mine * b for a, b in zip(column, other, strict=True)]
                recipe = {each: its * recipe.get(each, 0) - mine * made.get(each, 0) for each in (*recipe, *made)}
                size = gcd(*column, *map(int, recipe.values()))
                column, recipe = [a // size for a in column], {each: a // size for each, a in recipe.items()}
        if any(column):
            basis.append((next(position for position, each in enumerate(column) if each), column, recipe))
            continue
        dependent.append(factors)
        weights = {each: Fraction(weight, content(recipe.values())) for each, weight in recipe.items() if weight}
        if all(abs(weight) <= _LARGEST_COEFFICIENT for each, weight in weights.items() if each):
            sign = 1 if weights[factors] > 0 else -1
            sides = [
                [(monomial(context, each), abs(w)) for each, w in weights.items() if w * side > 0]
                for side in (sign, -sign)
            ]
            found.append(context.equal(*[context.linear(0, terms) for terms in sides]))
    return found


def _finite(value: Any) -> int:
    return 0 if isinstance(value, Infinity) else int(value)
