"""Proofs of the three properties for all trees, from local facts about the rules.

Throughout, a rule reads finitely many children, so the fold of a tree of finite depth reads finitely many nodes.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cache, partial

from qlogic.prove.properties.dependencies import Dependencies, Member, Piece
from qlogic.prove.properties.folds import Children, Folder, Tree, Unknowns
from qlogic.prove.properties.monotonicity import moves
from qlogic.prove.properties.trends import RISING, Trend, trend_of
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Argument
from qlogic.unfold.states import State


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
        return moves(solver, piece.value, piece.scale, moving, upwards)

    return _rises(dependencies, by_trend) or _rises(dependencies, by_solver)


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


def is_continuous(dependencies: Dependencies, solver: Solver) -> bool:
    """With rules that are monotone in their calls, pruning never raises a value, as divergence is bottom.

    A pruning of finite depth of a chain's limit is read at finitely many nodes, which some tree of the chain has too.
    So each modality given by rules is continuous, and so is a continuous expression over them.
    """
    return all(piece.is_monotone(solver) for piece in dependencies.rule_pieces()) and dependencies.whole.is_continuous(
        solver
    )


def is_sequential(dependencies: Dependencies, solver: Solver) -> bool:
    """Write Q for one member of the family, and s' for the leaf that holds Q(s), a function of the state if need be.

    On trees of finite depth it is enough that Q(s') = Q(s) and Q(op(s, ..)) = Q(op(s', ..)), by induction on the
    outer tree. A fold that keeps its parameters and is the identity at leaves meets both word for word.

    Any double tree is the limit of those cut at depth n, outside and inside. If every rule, leaf rule and expression
    is monotone and preserves suprema, both sides of the equation tend to their values at that limit.
    """
    pieces = [dependencies.whole, *dependencies.leaves.values(), *dependencies.rule_pieces()]
    return (
        not dependencies.modality.auxiliary
        and (_sees_only_values(dependencies, solver) or _leaves_stand_for_trees(dependencies, solver))
        and all(piece.is_continuous(solver) for piece in pieces)
    )


def _sees_only_values(dependencies: Dependencies, solver: Solver) -> bool:
    """The two equations hold whatever values the subtrees have."""
    folder, family = Folder(solver.context), Member.family(dependencies.modality)
    arguments, unknown = family.arguments(folder), Unknowns(solver.context)
    collapsed = partial(folder.collapsed, dependencies.modality, arguments)
    pairs = [(unknown(0), collapsed(unknown(0)))]
    for head in map(folder.any_head, dependencies.operators):
        children = Unknowns(solver.context)
        pairs.append((folder.node(head, children), folder.node(head, _mapped(collapsed, children))))
    return all(_agree(folder, solver, family, arguments, *pair) for pair in pairs)


def _mapped(change: Callable[[Tree], Tree], children: Children) -> Children:
    return lambda child: change(children(child))


def _leaves_stand_for_trees(dependencies: Dependencies, solver: Solver) -> bool:
    """M(s') = M(s) for every member M that is reached, which gives both equations.

    By induction on s: the children of an operator may be taken to be leaves.
    """
    folder, modality = Folder(solver.context), dependencies.modality
    collapsed = partial(folder.collapsed, modality, folder.any_arguments(modality))
    leaves = cache(lambda _: folder.leaf(folder.any_truth(modality.leaves)))
    trees = [
        folder.divergence,
        leaves(0),
        *(folder.node(folder.any_head(each), leaves) for each in dependencies.operators),
    ]
    return all(
        _agree(folder, solver, member, member.arguments(folder), tree, collapsed(tree))
        for member in dependencies.rules
        for tree in trees
    )


def _agree(
    folder: Folder, solver: Solver, member: Member, arguments: tuple[Argument, ...], one: Tree, other: Tree
) -> bool:
    def equation(state: State) -> Expr:
        return folder.context.equal(*(folder.value(member.modality, arguments, tree, state) for tree in (one, other)))

    return solver.valid(folder.at_any_state(equation))
