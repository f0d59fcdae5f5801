"""The least and greatest that an expression can be, whatever its hidden symbols stand for."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.numbers import INFINITY
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import rebuild

Ends = tuple[Expr, Expr]


def hides_something(roots: Sequence[Expr]) -> bool:
    return any(node.operation == "apply" and node.data.hidden for node in subexpressions(roots))


def enclose(context: Context, root: Expr) -> Ends:
    """Two expressions with no hidden symbol, between which the root lies: interval arithmetic, done symbolically."""
    ends: dict[Expr, Ends] = {}
    for node in subexpressions((root,)):
        if node.operation == "apply" and node.data.hidden:
            ends[node] = _widest(context, node)
        elif any(operand in ends for operand in node.operands):
            ends[node] = ends_of(context, node, [ends.get(operand, (operand, operand)) for operand in node.operands])
    return ends.get(root, (root, root))


def _widest(context: Context, node: Expr) -> Ends:
    if node.kind == "bool":
        return context.false, context.true
    return context.constant(node.bounds.low), context.constant(node.bounds.high)


def ends_of(context: Context, node: Expr, operands: list[Ends]) -> Ends:
    lows, highs = [low for low, _ in operands], [high for _, high in operands]
    if lows == highs:
        return (rebuild(context, node, lows),) * 2
    match node.operation:
        case "min" | "max" | "and" | "or" | "for all":
            return rebuild(context, node, lows), rebuild(context, node, highs)
        case "not" | "negative":
            return rebuild(context, node, highs), rebuild(context, node, lows)
        case "sum":
            signed = [ends if weight > 0 else ends[::-1] for ends, weight in zip(operands, node.data[1], strict=True)]
            return rebuild(context, node, [a for a, _ in signed]), rebuild(context, node, [b for _, b in signed])
        case "at most":
            return context.at_most(highs[0], lows[1]), context.at_most(lows[0], highs[1])
        case "equal" if node.operands[0].kind == "number":
            return (
                context.both(context.at_most(highs[0], lows[1]), context.at_most(highs[1], lows[0])),
                context.both(context.at_most(lows[0], highs[1]), context.at_most(lows[1], highs[0])),
            )
        case "if":
            return _of_choice(context, operands[0], lows[1:], False), _of_choice(context, operands[0], highs[1:], True)
        case "product":
            if all(low.bounds.low >= 0 for low in lows):
                return rebuild(context, node, lows), rebuild(context, node, highs)
            corners = [context.multiply(a, b) for a in operands[0] for b in operands[1]]
            return context.minimum(corners), context.maximum(corners)
        case "inverse":
            return _of_inverse(context, node, lows[0], highs[0])
        case "system":
            # A solution is monotone in its coefficients, but a larger one need not stay under the ceiling.
            least = [context.maximum((low, context.zero)) for low in lows]
            return context.system(node.data, least), context.system(node.data._replace(ceiling=INFINITY), highs)
        case "solution":
            ceiling = context.constant(node.bounds.high)
            return rebuild(context, node, lows), context.minimum((rebuild(context, node, highs), ceiling))
    return _widest(context, node)


def _of_choice(context: Context, test: Ends, branches: list[Expr], largest: bool) -> Expr:
    surely, possibly = test
    then, otherwise = branches
    if surely is possibly:
        return context.choose(surely, then, otherwise)
    if then.kind == "bool":
        unsure = context.any_of(branches) if largest else context.all_of(branches)
    else:
        unsure = context.extremum(largest, branches)
    return context.choose(surely, then, context.choose(possibly, unsure, otherwise))


def _of_inverse(context: Context, node: Expr, low: Expr, high: Expr) -> Ends:
    least, greatest = _widest(context, node)
    positive, point = context.less(context.zero, low), context.equal(low, high)
    falling = context.either(positive, point)
    return context.choose(falling, context.inverse(high), least), context.choose(
        falling, context.inverse(low), greatest
    )
