"""The lemma that a modality only counts: its value on each tree is a natural or infinite."""

from __future__ import annotations

from collections.abc import Collection

from qlogic.core.modalities import Modality, Operator
from qlogic.core.numbers import INFINITY
from qlogic.core.spaces import Scale
from qlogic.prove.properties.dependencies import Member, Piece, leaf_piece, rule_piece
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions


def only_counts(modality: Modality, operators: Collection[Operator], context: Context) -> bool:
    """By induction on trees of finite depth. A supremum of such values is one too."""
    if modality.result.scale is Scale.BOOL or modality.definition is not None:
        return False
    family = Member.family(modality)
    pieces = [leaf_piece(context, family), *(rule_piece(context, family, operator) for operator in operators)]
    return all(_keeps_counts(piece, modality) for piece in pieces)


def is_whole(context: Context, value: Expr) -> Expr:
    return context.either(context.equal(value, context.infinity), context.equal(value, context.floor(value)))


def _keeps_counts(piece: Piece, modality: Modality) -> bool:
    whole = {node for node, request in piece.reads.items() if request and request.modality is modality}
    for node in subexpressions((piece.value,)):
        operands = node.operands[1:] if node.operation == "if" else node.operands
        numbers = (node.data[0], *node.data[1]) if node.operation == "sum" else ()
        closed = node.operation in ("if", "sum", "product", "min", "max") and not any(each % 1 for each in numbers)
        if node.bounds.whole or node.data is INFINITY or (closed and whole.issuperset(operands)):
            whole.add(node)
    return piece.value in whole
