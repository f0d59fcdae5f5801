"""Conditions on a template, turned into constraints on its coefficients and solved."""

from __future__ import annotations

from functools import partial
from itertools import count

from qlogic.core.numbers import INFINITY, MINUS_INFINITY, Infinity
from qlogic.search.invariants import polynomials as p
from qlogic.search.invariants.cells import Cell, Fact
from qlogic.search.invariants.piecewise import Algebra, Amount, Evaluation, Extremum, NotPolynomialError, plain
from qlogic.search.invariants.positivity import every, positive, some, vanishing
from qlogic.smt.coefficients import Coefficients, Constraint
from qlogic.smt.expressions import Expr

_SOLVING_STEPS, _SOLVER_STEPS_A_STEP = 600, 20
# Only a safeguard: the solver stops by its own count of steps.
_SECONDS = 10.0


class Requirements:
    """Each must hold at every valuation that meets `assumptions`."""

    def __init__(self, algebra: Algebra, coefficients: Coefficients, assumptions: Expr) -> None:
        self._algebra = algebra
        self._coefficients = coefficients
        self._assumptions = assumptions
        self._multipliers = count()
        self._cells: dict[Expr, list[Cell]] = {}

    def cells(self, premise: Expr) -> list[Cell]:
        if premise not in self._cells:
            self._cells[premise] = list(self._algebra.where(self._algebra.context.both(self._assumptions, premise)))
        return self._cells[premise]

    def constraint(self, premise: Expr, conclusion: Expr) -> Constraint:
        """On the coefficients, and enough for the premise to imply the conclusion."""
        try:
            return every([self._on(cell, conclusion) for cell in self.cells(premise)])
        except NotPolynomialError:
            return False

    def solve(self, constraints: list[Constraint], least: Expr | None = None) -> dict[Expr, Expr] | None:
        """A constant for each unknown coefficient."""
        algebra, context = self._algebra, self._algebra.context
        algebra.spend(_SOLVING_STEPS)
        objective = least and next(algebra.on_cells(algebra.everywhere, lambda here: here.amount(least)))[1]
        seconds = min(_SECONDS, context.deadline.remaining())
        values = self._coefficients.solve(
            every(constraints), objective if isinstance(objective, dict) else None, seconds
        )
        if values is None:
            algebra.spend(self._coefficients.work // _SOLVER_STEPS_A_STEP)
            return None
        return {node: context.constant(values.get(number, 0)) for node, number in algebra.unknowns.items()}

    def _on(self, cell: Cell, node: Expr) -> Constraint:
        """Conjuncts are split apart, so that the tests of one do not multiply the cells of another."""
        algebra, context = self._algebra, self._algebra.context
        if node.operation in ("and", "for all"):
            return every([self._on(cell, operand) for operand in node.operands])
        free = [operand for operand in node.operands if not algebra.is_laden(operand)]
        if node.operation == "or" and 0 < len(free) < len(node.operands):
            rest = context.any_of(operand for operand in node.operands if operand not in free)
            return every([self._on(part, rest) for part in algebra.where(context.any_of(free), cell, holds=False)])
        found: list[Constraint] = []
        for _, part in algebra.on_cells(cell, partial(self._within, node, True)):
            if part is False:
                return False
            found.append(part)
        return every(found)

    def _within(self, node: Expr, wanted: bool, here: Evaluation) -> Constraint:
        operands = node.operands
        match node.operation:
            case "not":
                return self._within(operands[0], not wanted, here)
            case "for all" if wanted:
                return self._within(operands[0], wanted, here)
            case "if":
                return self._within(operands[1 if here.test(operands[0]) else 2], wanted, here)
            case "and" | "or" if self._algebra.is_laden(node):
                decisive = node.operation == "or"
                if any(here.test(each) == decisive for each in operands if not self._algebra.is_laden(each)):
                    return decisive == wanted
                parts = [self._within(each, wanted, here) for each in operands if self._algebra.is_laden(each)]
                return some(parts) if decisive == wanted else every(parts)
            case "at most":
                left, right = map(here.amount, operands)
                return self._at_most(here, left, right, False) if wanted else self._at_most(here, right, left, True)
            case "equal" if operands[0].kind == "number" and self._algebra.is_laden(node):
                left, right = map(here.amount, operands)
                if wanted and isinstance(left, dict) and isinstance(right, dict):
                    return vanishing(here.cleared(p.difference(left, right)))
                parts = [self._at_most(here, a, b, not wanted) for a, b in ((left, right), (right, left))]
                return every(parts) if wanted else some(parts)
        return here.test(node) == wanted

    def _at_most(self, here: Evaluation, left: Amount, right: Amount, strict: bool) -> Constraint:
        if isinstance(left, Infinity) or isinstance(right, Infinity):
            return not strict if left is right else right is INFINITY or left is MINUS_INFINITY
        # Conjunctions come outside disjunctions, which asks for less.
        if isinstance(left, Extremum) and (left.largest or not isinstance(right, Extremum) or right.largest):
            return (every if left.largest else some)(
                [self._at_most(here, each, right, strict) for each in left.operands]
            )
        if isinstance(right, Extremum):
            return (some if right.largest else every)(
                [self._at_most(here, left, each, strict) for each in right.operands]
            )
        gap = here.cleared(p.difference(right, plain(left)))
        constraint, work = positive(here.cell, Fact(gap, strict), self._multipliers)
        self._algebra.spend(5 + work)
        return constraint
