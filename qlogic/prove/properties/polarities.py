"""The rule `induction on polarities`, for `monotone`."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from qlogic.prove.properties.dependencies import Dependencies, Piece
from qlogic.prove.properties.monotonicity import moves
from qlogic.prove.properties.slopes import slopes_for
from qlogic.prove.properties.trends import RISING, Trend, trend_of
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver


def is_monotone(dependencies: Dependencies, solver: Solver) -> bool:
    """Each member that is reached gets a polarity: it rises with the leaves, or falls, or both, or neither.

    If each rule, the leaf rule too, has its member's polarity when its calls have theirs, then all have them on trees
    of finite depth, by induction. Two trees that differ only in their leaves have the same prunings but for those
    leaves, and a supremum is monotone, so the polarities hold on all trees, even where no rule is monotone.
    The modality is an expression over these values, and has to rise.
    """

    def by_trend(piece: Piece, moving: dict[Expr, Trend], upwards: bool) -> bool:
        trend = trend_of(piece.value, piece.scale, moving)
        return trend.rises if upwards else trend.falls

    def by_solver(piece: Piece, moving: dict[Expr, Trend], upwards: bool) -> bool:
        return moves(solver, piece.value, piece.scale, moving, upwards, slopes.known(piece.reads))

    if _rises(dependencies, by_trend):
        return True
    slopes = slopes_for(dependencies, solver)
    return _rises(dependencies, by_solver)


def _rises(dependencies: Dependencies, shown: Callable[[Piece, dict[Expr, Trend], bool], bool]) -> bool:
    polarities = dict.fromkeys(dependencies.rules, Trend(True, True))
    answers: dict[Hashable, bool] = {}

    def holds(piece: Piece, upwards: bool) -> bool:
        moving = {
            node: polarities[dependencies.callees[node]] if call else RISING for node, call in piece.reads.items()
        }
        key = (id(piece), upwards, *moving.values())
        if key not in answers:
            answers[key] = shown(piece, moving, upwards)
        return answers[key]

    changed = True
    while changed:
        changed = False
        for member, old in polarities.items():
            pieces = [dependencies.leaves[member], *dependencies.rules[member]]
            rises = old.rises and all(holds(piece, True) for piece in pieces)
            polarities[member] = Trend(rises, old.falls and all(holds(piece, False) for piece in pieces))
            changed |= polarities[member] != old
    return holds(dependencies.whole, True)
