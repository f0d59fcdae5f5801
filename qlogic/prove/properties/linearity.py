"""Rules that commute with sums and integrals of their children's values."""

from __future__ import annotations

from collections.abc import Collection

from qlogic.core.modalities import Modality, Operator, reached
from qlogic.core.spaces import Scale
from qlogic.prove.properties.dependencies import Member, Piece, rule_piece
from qlogic.prove.properties.folds import Folder
from qlogic.prove.properties.guarded_weights import with_signed_weights
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver


def is_affine(modality: Modality, operators: Collection[Operator], solver: Solver, linear: bool) -> bool:
    """Whether each rule reached is a constant plus a sum of calls, none of them negative.

    If `linear`, the constant is 0, and the calls may be as large as `reward` allows: an unbounded average reads the
    rules of a probability past 1.
    """
    for each in _by_rules(modality):
        if each.result.scale not in (Scale.PROB, Scale.REWARD):
            return False
        for operator in operators:
            piece = rule_piece(solver.context, Member.family(each), operator, Scale.REWARD if linear else None)
            if not _is_weighted_sum(piece, solver):
                return False
            constant = replace(solver.context, piece.value, dict.fromkeys(piece.reads, solver.context.zero))
            if linear and not solver.valid(solver.context.equal(constant, solver.context.zero)):
                return False
    return True


def is_zero_at_false(modality: Modality, solver: Solver) -> bool:
    context, folder = solver.context, Folder(solver.context)

    def holds(each: Modality) -> bool:
        arguments, leaf = folder.any_arguments(each), folder.leaf(lambda _: context.false)
        value = folder.at_any_state(lambda state: folder.value(each, arguments, leaf, state))
        return solver.valid(context.equal(value, context.zero))

    return all(map(holds, _by_rules(modality)))


def _by_rules(modality: Modality) -> list[Modality]:
    return [each for each in reached([modality]) if each.definition is None]


def _is_weighted_sum(piece: Piece, solver: Solver) -> bool:
    reading: set[Expr] = set()
    for node in subexpressions((with_signed_weights(solver, piece.value, piece.reads),)):
        moving = [operand in reading for operand in node.operands]
        if any(moving) and not _keeps_sums(node, moving):
            return False
        if any(moving) or node in piece.reads:
            reading.add(node)
    return True


def _keeps_sums(node: Expr, moving: list[bool]) -> bool:
    """No infinity can cancel here: the parts that move have no negative weight, and the rest is finite or positive."""
    fixed = [operand for operand, moves in zip(node.operands, moving, strict=True) if not moves]
    match node.operation:
        case "if":
            return not moving[0]
        case "sum":
            positive = all(weight > 0 for weight, moves in zip(node.data[1], moving, strict=True) if moves)
            return positive and all(each.bounds.finite or each.bounds.low >= 0 for each in fixed)
        case "product":
            return len(fixed) == 1 and fixed[0].bounds.low >= 0 and all(each.bounds.low >= 0 for each in node.operands)
    return False
