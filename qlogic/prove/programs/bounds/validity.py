"""Whether a premise implies a conclusion, wherever the law's `where` holds."""

from __future__ import annotations

from qlogic.prove.programs.inquiry import Inquiry
from qlogic.smt.expressions import Expr, subexpressions, unknowns
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver

_SECONDS = 3.0
_MOST_SPLITS = 6
# The solver is slow on tests under a product of this many naturals.
_HARD_DEGREE = 3


def is_valid(inquiry: Inquiry, premise: Expr, conclusion: Expr) -> bool:
    """False promises nothing."""
    context = inquiry.context
    return _by_cases(
        inquiry.solver, context.implies(context.both(inquiry.assumptions, premise), conclusion), _MOST_SPLITS
    )


def _by_cases(solver: Solver, condition: Expr, splits: int) -> bool:
    """A natural is 0 or a successor. In each case the tests against 0 are gone."""
    context, nodes = solver.context, subexpressions((condition,))
    if splits and _degree(nodes) >= _HARD_DEGREE and not any(node.operation == "for all" for node in nodes):
        for node in nodes:
            tested = unknowns((node,)) if node.operation in ("equal", "at most", "max") else []
            if len(tested) == 1 and not tested[0].operands and tested[0].kind == "number" and tested[0].bounds.whole:
                cases = context.zero, context.add(tested[0], context.one)
                return all(
                    _by_cases(solver, replace(context, condition, {tested[0]: each}), splits - 1) for each in cases
                )
    return solver.valid(condition, _SECONDS, sweep=False)


def _degree(nodes: list[Expr]) -> int:
    degrees: dict[Expr, int] = {}
    for node in nodes:
        parts = [degrees[operand] for operand in node.operands]
        degrees[node] = (
            sum(parts) if node.operation == "product" else max(parts, default=int(node.operation == "apply"))
        )
    return max(degrees.values())
