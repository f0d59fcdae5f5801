"""Functions with unknown coefficients: a polynomial, or a fraction in the binders, on each piece of a point."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement
from typing import NamedTuple

from qlogic.core.numbers import Infinity
from qlogic.prove.programs.bounds.equations import System
from qlogic.prove.programs.bounds.points import Point
from qlogic.search.invariants.cells import Cell
from qlogic.search.invariants.piecewise import Algebra, NotPolynomialError
from qlogic.search.invariants.polynomials import content
from qlogic.search.invariants.requirements import Requirements
from qlogic.search.invariants.transitions import Transition, rigid_variables
from qlogic.smt.arithmetic import terms_of
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import replace

_MOST_PIECES = 150
_FEW_VALUES, _EDGE_VALUES = 32, 12
_LARGEST_STRIDE = 6


class Cut(IntEnum):
    """How finely a point is cut into pieces. Each includes those before it."""

    NONE = 0
    GUARDS = 1
    TESTS = 2
    VALUES = 3
    # The least values of a variable that has many.
    EDGES = 4


class Shape(NamedTuple):
    """`fraction` is the degree of the denominator, and of the numerator, in the binders."""

    cut: Cut
    degree: int
    fraction: int = 0


class Piece(NamedTuple):
    """`exit` is the value of a round that makes no call here. `fixed` are the variables that have one value."""

    exit: Expr | None
    fixed: frozenset[Expr]


class Fork(NamedTuple):
    test: Expr
    then: Fork | Piece
    otherwise: Fork | Piece


def atoms_of(roots: Iterable[Expr]) -> list[Expr]:
    """The comparisons and Boolean variables."""
    return [
        node
        for node in subexpressions(roots)
        if node.operation in ("at most", "equal")
        or (node.operation == "apply" and node.kind == "bool" and not node.operands)
    ]


def monomial(context: Context, factors: Sequence[Expr]) -> Expr:
    return reduce(context.multiply, factors, context.one)


def monomials(context: Context, variables: Sequence[Expr], degree: int) -> list[Expr]:
    return [
        monomial(context, each) for size in range(degree + 1) for each in combinations_with_replacement(variables, size)
    ]


def polynomial(algebra: Algebra, terms: Iterable[Expr]) -> Expr:
    context = algebra.context
    return context.linear(0, [(context.multiply(algebra.unknown(), term), 1) for term in terms])


def whole_fraction(context: Context, denominator: Expr, solution: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
    """The solution scaled to make the denominator's coefficients whole, which keeps a fraction as it is."""
    size = content(solution[each].data for each in subexpressions((denominator,)) if each in solution)
    return {unknown: context.constant(Fraction(value.data, size)) for unknown, value in solution.items()}


class Templates:
    """`tests` are further ones by which to cut each point, such as those of the claim."""

    def __init__(
        self,
        system: System,
        algebra: Algebra,
        requirements: Requirements,
        regions: Mapping[Point, Expr],
        steps: Sequence[Transition],
        tests: Mapping[Point, Sequence[Expr]],
    ) -> None:
        self._system, self._algebra, self._requirements = system, algebra, requirements
        self._context = system.context
        self._regions, self._steps, self._further = regions, steps, tests
        rigid = [each for each in rigid_variables(system) if each.kind == "number"]
        self.rigid = rigid
        self.parameters = [each for each in rigid if not each.bounds.whole and each.bounds.high == 1] or rigid
        self._pieces: dict[tuple[Point, Cut], Fork | Piece] = {}
        self._count = 0

    def pieces(self, point: Point, cut: Cut) -> Fork | Piece:
        if (point, cut) not in self._pieces:
            self._count = 0
            cells = self._requirements.cells(self._regions[point])
            body = self._system.rounds[point].value if cut else None
            try:
                self._pieces[point, cut] = self._cut(point, cells, body, self._tests(point, cut), cut)
            except NotPolynomialError:
                self._pieces[point, cut] = self.pieces(point, Cut(cut - 1))
        return self._pieces[point, cut]

    def _tests(self, point: Point, cut: Cut) -> list[Expr]:
        system, context = self._system, self._context
        if cut < Cut.TESTS:
            return []
        own = [step for step in self._steps if step.source is point]
        roots = [system.rounds[point].value, *self._further.get(point, ())]
        roots += [
            system.at(atom, call)
            for _, _, call in own
            if call.point is not point
            for atom in self._atoms([system.rounds[call.point].value])
        ]
        tests = []
        for atom in self._atoms(roots):
            tests += (
                [atom, context.at_most(*atom.operands)]
                if atom.operation == "equal" and atom.operands[0].kind == "number"
                else [atom]
            )
        residues = [
            node for node in subexpressions(roots) if node.operation == "remainder" and node.operands[1].is_constant
        ]
        if cut >= Cut.VALUES:
            residues += [
                context.remainder(variable, context.constant(stride)) for variable, stride in self._strides(point, own)
            ]
        for residue in (each for each in residues if each.bounds.high < _LARGEST_STRIDE):
            tests += [
                context.equal(residue, context.constant(each)) for each in range(int(residue.operands[1].data) - 1)
            ]
        counters = [each for each in point.variables if each.kind == "number" and each.bounds.whole]
        for counter in counters if cut >= Cut.EDGES else ():
            tests += [
                context.at_most(counter, context.constant(each))
                for each in range(_EDGE_VALUES // len(counters) ** 2 + 1)
            ]
        return [each for each in dict.fromkeys(tests) if system.belongs(point, each)]

    def _atoms(self, roots: Sequence[Expr]) -> list[Expr]:
        """A `min` or `max` of the result is a test too, unless it only keeps a natural from falling below 0."""
        extrema = [
            node for node in subexpressions(roots) if node.operation in ("min", "max") and len(node.operands) == 2
        ]
        hidden = [
            self._context.at_most(*node.operands)
            for node in extrema
            if not any(each.is_constant and not each.data for each in node.operands)
            or len(terms_of(node.operands[1])[1]) > 1
        ]
        return atoms_of([*roots, *hidden])

    def _strides(self, point: Point, steps: Sequence[Transition]) -> list[tuple[Expr, int]]:
        """Variables that move by more than 1, in a round or in a cycle of rounds, and by how much."""
        sums = [
            node
            for step in steps
            for node in subexpressions(step.call.arguments)
            if node.operation == "sum" and node.bounds.whole
        ]
        found = [
            (node.operands[0], abs(node.data[0]))
            for node in sums
            if node.data[1] == (1,) and node.operands[0] in point.variables
        ]
        cycle = 1 if any(step.call.point is point for step in steps) else len(self._system.rounds)
        return [
            (variable, stride * cycle)
            for variable, stride in dict.fromkeys(found)
            if 1 < stride * cycle <= _LARGEST_STRIDE
        ]

    def _cut(
        self, point: Point, cells: Sequence[Cell], body: Expr | None, tests: Sequence[Expr], cut: Cut
    ) -> Fork | Piece:
        system = self._system
        if body and not system.has_calls(body) and system.belongs(point, body):
            return Piece(body, frozenset())
        if body and body.operation == "if" and system.belongs(point, body.operands[0]):
            test, *bodies = body.operands
            return self._fork(test, cells, lambda side, part: self._cut(point, part, bodies[side], tests, cut))
        if tests:
            return self._fork(tests[0], cells, lambda _, part: self._cut(point, part, None, tests[1:], cut))
        fixed = set()
        for variable in (each for each in point.variables if each.kind == "number" and each.bounds.whole and cut):
            values = self._values(variable, cells, _FEW_VALUES if cut >= Cut.VALUES else 1)
            if len(values) > 1:
                test = self._context.at_most(variable, self._context.constant(values[(len(values) - 1) // 2]))
                return self._fork(test, cells, lambda _, part: self._cut(point, part, None, (), cut))
            fixed |= {variable} if values else set()
        self._count += 1
        if self._count > _MOST_PIECES:
            raise NotPolynomialError("a point has too many pieces")
        return Piece(None, frozenset(fixed))

    def _values(self, variable: Expr, cells: Sequence[Cell], most: int) -> range:
        """A range with all the variable's values, if there is one of at most so many."""
        context, algebra = self._context, self._algebra

        def reaches(test: Expr) -> bool:
            return any(next(algebra.where(test, cell), None) for cell in cells)

        offsets = [
            amount.get((), 0)
            for cell in cells
            for _, amount in algebra.on_cells(cell, lambda here: here.amount(variable))
            if isinstance(amount, dict)
        ]
        low = int(max(min(offsets, default=0), 0))
        if reaches(context.less(variable, context.constant(low))):
            low = 0
        if reaches(context.at_most(context.constant(low + most), variable)):
            return range(0)
        return range(
            low,
            next(
                high
                for high in range(low + 1, low + most + 1)
                if not reaches(context.at_most(context.constant(high), variable))
            ),
        )

    def _fork(self, test: Expr, cells: Sequence[Cell], rest: Callable[[int, list[Cell]], Fork | Piece]) -> Fork | Piece:
        sides = [[part for cell in cells for part in self._algebra.where(test, cell, holds)] for holds in (True, False)]
        if not all(sides):
            return rest(0, sides[0]) if sides[0] else rest(1, sides[1])
        return Fork(test, rest(0, sides[0]), rest(1, sides[1]))

    def inverses(self, point: Point) -> list[Expr]:
        """The chances of a round that depend on its variables, such as the 1 / n of a uniform choice."""
        system = self._system
        found = [node for node in subexpressions((system.rounds[point].value,)) if node.operation == "inverse"]
        return [each for each in found if system.belongs(point, each) and not system.belongs(None, each)]

    def denominator(self, shape: Shape) -> Expr:
        if not shape.fraction:
            return self._context.one
        return polynomial(self._algebra, monomials(self._context, self.parameters, shape.fraction))

    def function(self, point: Point, shape: Shape, denominator: Expr, exits: bool, added: Sequence[Expr] = ()) -> Expr:
        """With `exits`, it has the value of the round where that makes no call. It adds the variables `added`."""
        context = self._context
        parameters = self.parameters if shape.fraction else []
        variables = [
            each
            for each in (*point.variables, *self.rigid)
            if each.kind == "number" and each not in (*parameters, *added)
        ]
        factors = monomials(context, parameters, shape.fraction)
        if exits and shape.cut >= Cut.TESTS:
            factors += self.inverses(point)

        def built(part: Fork | Piece) -> Expr:
            if isinstance(part, Fork):
                return context.choose(part.test, built(part.then), built(part.otherwise))
            if exits and part.exit:
                return part.exit
            terms = monomials(context, [each for each in variables if each not in part.fixed], shape.degree)
            self._algebra.spend(6 * len(terms) * len(factors))
            numerator = polynomial(
                self._algebra, [context.multiply(term, factor) for term in terms for factor in factors]
            )
            return reduce(context.add, added, context.multiply(numerator, context.inverse(denominator)))

        return built(self.pieces(point, shape.cut))


def filled(context: Context, template: Expr, solution: Mapping[Expr, Expr]) -> Expr:
    return replace(
        context, template, {each: solution[each] for each in subexpressions((template,)) if each in solution}
    )


def degree_of(node: Expr) -> int:
    """Roughly, as a polynomial in whole numbers."""
    degrees: dict[Expr, int] = {}
    for each in subexpressions((node,)):
        parts = [degrees[operand] for operand in each.operands]
        if each.kind != "number" or each.operation in ("inverse", "remainder"):
            degrees[each] = 0
        elif each.operation == "apply":
            degrees[each] = int(isinstance(each.bounds.high, Infinity))
        else:
            degrees[each] = sum(parts) if each.operation == "product" else max(parts, default=0)
    return degrees[node]
