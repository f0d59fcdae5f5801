"""The rule `continuous fold`, for `sequential`.

Write Q for one member of the family, and s' for the leaf that holds Q(s), a function of the state if need be. The
claim is that Q is the same on a flattened double tree and on its outer tree with s' for each inner tree s.

All rules must be continuous in their calls. Then they hold at each node of an infinite tree too, so an induction on an
outer tree of finite depth can keep the inner trees whole. Any outer tree is the limit of such trees, along which each
modality given by rules rises to its value. Leaf rules need not be monotone, so this covers duals.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from qlogic.prove.properties.dependencies import Dependencies, Member, Piece, piece_of
from qlogic.prove.properties.folds import Children, Folder, Tree, Unknowns
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Argument, Request
from qlogic.unfold.states import State


def is_sequential(dependencies: Dependencies, solver: Solver) -> bool:
    return (
        not dependencies.modality.auxiliary
        and (_sees_only_values(dependencies, solver) or _leaves_stand_for_trees(dependencies, solver))
        and all(piece.is_continuous(solver) for piece in dependencies.rule_pieces())
    )


def _sees_only_values(dependencies: Dependencies, solver: Solver) -> bool:
    """Q(s') = Q(s) and Q(op(s, ..)) = Q(op(s', ..)), whatever values the subtrees have, and Q follows limits.

    A fold that keeps its parameters and is the identity at leaves meets both equations word for word.
    """
    folder, root = Folder(solver.context), dependencies.root
    arguments, unknown = root.arguments(folder), Unknowns(solver.context)
    collapsed = partial(folder.collapsed, root.modality, arguments)
    pairs = [(unknown(0), collapsed(unknown(0)))]
    for head in map(folder.any_head, dependencies.operators):
        children = Unknowns(solver.context)
        pairs.append((folder.node(head, children), folder.node(head, _mapped(collapsed, children))))
    return all(_agree(folder, solver, root, arguments, *pair) for pair in pairs) and _follows_limits(
        dependencies.whole, solver
    )


def _mapped(change: Callable[[Tree], Tree], children: Children) -> Children:
    return lambda child: change(children(child))


def _leaves_stand_for_trees(dependencies: Dependencies, solver: Solver) -> bool:
    """M(s') = M(s) for every member M that is reached. Then each M, and so Q, is the same on both sides of the claim.

    By induction on an s of finite depth, the children of an operator may be taken to be leaves. For any other s, M(s')
    has to follow the limit.
    """
    folder, modality = Folder(solver.context), dependencies.modality
    collapsed = partial(folder.collapsed, modality, dependencies.root.arguments(folder))
    leaves = cache(lambda _: folder.leaf(folder.any_truth(modality.leaves)))
    trees = [
        folder.divergence,
        leaves(0),
        *(folder.node(folder.any_head(each), leaves) for each in dependencies.operators),
    ]

    def at_collapsed(tree: Unknowns, request: Request) -> Expr:
        return collapsed(tree.value)(request)

    return all(
        _agree(folder, solver, member, member.arguments(folder), tree, collapsed(tree))
        for member in dependencies.rules
        for tree in trees
    ) and all(_follows_limits(piece_of(folder, member, at_collapsed), solver) for member in dependencies.rules)


def _follows_limits(piece: Piece, solver: Solver) -> bool:
    """As the calls rise to their suprema, the piece tends to its value there: from below, or else from above."""
    dual = piece._replace(value=solver.context.complement(piece.scale, piece.value))
    return piece.is_continuous(solver) or dual.is_continuous(solver)


def _agree(
    folder: Folder, solver: Solver, member: Member, arguments: tuple[Argument, ...], one: Tree, other: Tree
) -> bool:
    def equation(state: State) -> Expr:
        return folder.context.equal(*(folder.value(member.modality, arguments, tree, state) for tree in (one, other)))

    return solver.valid(folder.at_any_state(equation))
