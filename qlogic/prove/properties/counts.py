"""The lemma that a modality only counts: its value on each tree is a natural or infinite."""

from __future__ import annotations

from collections.abc import Collection

from qlogic.core.modalities import Modality, Operator
from qlogic.core.spaces import Scale
from qlogic.prove.properties.dependencies import Member, leaf_piece, rule_piece
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver


def only_counts(modality: Modality, operators: Collection[Operator], solver: Solver) -> bool:
    """By induction on trees of finite depth. A supremum of such values is one too."""
    context, family = solver.context, Member.family(modality)
    if modality.result.scale is Scale.BOOL or modality.definition is not None:
        return False
    rules = [rule_piece(context, family, operator) for operator in operators]
    for piece in (leaf_piece(context, family), *rules):
        calls = [node for node, request in piece.reads.items() if request and request.modality is modality]
        assumed = context.all_of(is_whole(context, node) for node in calls)
        if not solver.valid(context.implies(assumed, is_whole(context, piece.value))):
            return False
    return True


def is_whole(context: Context, value: Expr) -> Expr:
    return context.either(context.equal(value, context.infinity), context.equal(value, context.floor(value)))
