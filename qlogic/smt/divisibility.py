"""That a polynomial is always a multiple of a number, as n·(n + 1) is of 2. The solver is slow to see it."""

from __future__ import annotations

from itertools import product

from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model

_MOST_RESIDUES = 600


def exact_quotients(context: Context, root: Expr) -> Expr:
    """A condition that always holds: of each division in the root that never leaves a remainder, that it does not."""
    quotients = [node for node in subexpressions((root,)) if node.operation == "quotient"]
    return context.all_of(
        context.equal(context.multiply(node, node.operands[1]), node.operands[0])
        for node in quotients
        if _always_divides(context, *node.operands)
    )


def _always_divides(context: Context, dividend: Expr, divisor: Expr) -> bool:
    """Modulo d, a polynomial with whole coefficients depends only on its variables modulo d."""
    nodes = subexpressions((dividend,))
    names = [node for node in nodes if node.operation == "apply" and not node.operands]
    polynomial = all(
        node.bounds.whole and (node.operation in ("sum", "product", "constant") or node in names) for node in nodes
    )
    if not polynomial or not divisor.is_constant or divisor.data < 2 or divisor.data ** len(names) > _MOST_RESIDUES:
        return False
    return any(node.operation == "product" for node in nodes) and all(
        Model(context, dict(zip(names, residues, strict=True)))[dividend] % divisor.data == 0
        for residues in product(range(divisor.data), repeat=len(names))
    )
