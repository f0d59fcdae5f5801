"""Whether a premise implies a conclusion. Products are first freed of tests, which the solver is slow to do."""

from __future__ import annotations

from qlogic.core.diagnostics import UndecidedError
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver

_SECONDS = 3.0


def is_valid(solver: Solver, premise: Expr, conclusion: Expr) -> bool:
    """False promises nothing."""
    context = solver.context
    try:
        return solver.find(context.both(premise, context.negate(conclusion)), _SECONDS, sweep=False) is None
    except UndecidedError:
        return False
