"""A first look at whether a guess meets its conditions, by a solver whose queries no verdict rests on."""

from __future__ import annotations

from collections.abc import Iterable

from qlogic.core.diagnostics import UndecidedError
from qlogic.prove.programs.bounds.invariants import Condition
from qlogic.prove.programs.bounds.validity import cases
from qlogic.search.invariants.piecewise import Algebra
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver

_SECONDS = 1.0
_QUERY_STEPS, _UNDECIDED_STEPS = 600, 100_000


class Trials:
    def __init__(self, solver: Solver, algebra: Algebra, assumptions: Expr) -> None:
        self._solver, self._algebra, self._assumptions = solver, algebra, assumptions

    def outcome(self, conditions: Iterable[Condition]) -> bool | None:
        """None if the solver could not tell, which uses up much of the budget."""
        context = self._algebra.context
        for _, premise, conclusion in conditions:
            for case in cases(context, context.implies(context.both(self._assumptions, premise), conclusion)):
                self._algebra.spend(_QUERY_STEPS)
                try:
                    if self._solver.find(context.negate(case), _SECONDS):
                        return False
                except UndecidedError:
                    self._algebra.spend(_UNDECIDED_STEPS)
                    return None
        return True
