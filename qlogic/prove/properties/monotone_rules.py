"""The rule `monotone rules`, for `continuous`."""

from __future__ import annotations

from qlogic.prove.properties.counts import only_counts
from qlogic.prove.properties.dependencies import Dependencies
from qlogic.prove.properties.monotonicity import moves, preserves_suprema
from qlogic.prove.properties.slopes import slopes_for
from qlogic.prove.properties.trends import RISING
from qlogic.smt.solver import Solver


def is_continuous(dependencies: Dependencies, solver: Solver) -> bool:
    """With rules that are monotone in their calls, pruning never raises a value, as divergence is bottom.

    The calls are to real subtrees, so the slopes may be assumed of them.
    A pruning of finite depth of a chain's limit is read at finitely many nodes, which some tree of the chain has too.
    So each modality given by rules is continuous, and so is a continuous expression over them.
    """
    slopes = slopes_for(dependencies, solver)
    return all(
        moves(solver, piece.value, piece.scale, dict.fromkeys(piece.reads, RISING), known=slopes.known(piece.reads))
        for piece in dependencies.rule_pieces()
    ) and (dependencies.whole.is_continuous(solver) or _is_continuous_on_counts(dependencies, solver))


def _is_continuous_on_counts(dependencies: Dependencies, solver: Solver) -> bool:
    whole, operators, context = dependencies.whole, dependencies.operators, solver.context
    counts = [node for node, call in whole.reads.items() if call and only_counts(call.modality, operators, context)]
    return (
        bool(counts)
        and whole.is_monotone(solver)
        and preserves_suprema(solver, whole.value, whole.scale, whole.reads, counts)
    )
