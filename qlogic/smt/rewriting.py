"""Substitution into expressions, and the flattening of nested sums."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from heapq import heappop, heappush

from qlogic.core.numbers import Rational
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions


def rebuild(context: Context, node: Expr, operands: Sequence[Expr]) -> Expr:
    """The node's operation on other operands."""
    match node.operation:
        case "sum":
            return context.linear(node.data[0], zip(operands, node.data[1], strict=True))
        case "min" | "max":
            return context.extremum(node.operation == "max", operands)
        case "if":
            return context.choose(*operands)
        case "and":
            return context.all_of(operands)
        case "or":
            return context.any_of(operands)
        case "not":
            return context.negate(*operands)
        case "apply":
            return context.apply(node.data, operands)
        case "negative":
            return context.scale(operands[0], -1)
        case "product":
            return context.multiply(*operands)
        case "inverse":
            return context.inverse(*operands)
        case "floor":
            return context.floor(*operands)
        case "quotient":
            return context.quotient(*operands)
        case "remainder":
            return context.remainder(*operands)
        case "at most":
            return context.at_most(*operands)
        case "equal":
            return context.equal(*operands)
        case "for all":
            return context.for_all(node.data, *operands)
        case "system":
            return context.system(node.data, operands)
        case "solution":
            return context.solution(operands[0], node.data)
    return node


class Template:
    """An expression made ready to have the same nodes replaced many times over."""

    def __init__(self, context: Context, body: Expr, holes: Sequence[Expr]) -> None:
        self._context = context
        self.body = body
        self.holes = holes
        touched = set(holes)
        self.steps: list[Expr] = []
        for node in subexpressions((body,)):
            if node not in touched and not touched.isdisjoint(node.operands):
                touched.add(node)
                self.steps.append(node)

    def fill(self, values: Sequence[Expr]) -> Expr:
        done = dict(zip(self.holes, values, strict=True))
        for node in self.steps:
            done[node] = rebuild(self._context, node, [done.get(operand, operand) for operand in node.operands])
        return done.get(self.body, self.body)


def replace(context: Context, body: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """Put each value for its key. A value must lie within the bounds of the node that it replaces."""
    return Template(context, body, list(values)).fill(list(values.values()))


def flatten(context: Context, root: Expr) -> Expr:
    """A sum of sums as one sum, and so for joins and meets. The cost is linear in the shared nodes."""
    if root.operation in ("min", "max", "and", "or"):
        nested, seen = [root], {root}
        for node in nested:
            if node.operation == root.operation:
                nested += [operand for operand in node.operands if operand not in seen]
                seen.update(node.operands)
        leaves = [node for node in nested if node.operation != root.operation]
        # Anything deeper keeps its levels, which sweeping needs.
        return (
            rebuild(context, root, leaves) if all(each.operation in ("apply", "constant") for each in leaves) else root
        )
    return _flat_sum(context, root) if root.operation == "sum" else root


def _flat_sum(context: Context, root: Expr) -> Expr:
    offset: Rational = 0
    weights: dict[Expr, Rational] = {root: 1}
    pending = [(-root.serial, root)]
    while pending:
        node = heappop(pending)[1]
        weight = weights.pop(node)
        if node.data[0] != 0:
            offset += weight * node.data[0]
        for operand, factor in zip(node.operands, node.data[1], strict=True):
            if operand in weights:
                weights[operand] += weight * factor
            else:
                weights[operand] = weight * factor
                if operand.operation == "sum":
                    heappush(pending, (-operand.serial, operand))
    return context.linear(offset, weights.items())
