"""Weights whose sign is known only under the tests that lead to them."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

from qlogic.core.types import Basic
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import rebuild
from qlogic.smt.solver import Solver


def with_signed_weights(solver: Solver, value: Expr, moving: Collection[Expr]) -> Expr:
    """The value with a new finite variable, or its negative, for each fixed factor whose guards give it that sign.

    The guards are fixed too. So along any change of the moving unknowns, one choice of the variables makes the two
    expressions equal, and a trend of the result is one of the value.
    """
    context, changing = solver.context, set(moving)
    for node in subexpressions((value,)):
        if not changing.isdisjoint(node.operands):
            changing.add(node)

    def signed(weight: Expr, guard: Expr) -> Expr:
        if weight.bounds.low < 0 or not weight.bounds.finite:
            for sign in (1, -1):
                if solver.valid(context.implies(guard, context.member(Basic.REAL, context.scale(weight, sign)))):
                    return context.scale(context.variable("weight", Basic.REAL), sign)
        return weight

    def product(left: Expr, right: Expr, guard: Expr) -> Expr:
        weight = signed(left, guard)
        if weight is not left and weight.bounds.high <= 0:
            return context.scale(context.multiply(context.scale(weight, -1), rewritten(right, guard)), -1)
        return context.multiply(weight, rewritten(right, guard))

    @cache
    def rewritten(node: Expr, guard: Expr) -> Expr:
        if node not in changing or node.operation == "apply":
            return node
        first, last = node.operands[0], node.operands[-1]
        if node.operation == "if" and first not in changing:
            then = rewritten(node.operands[1], context.both(guard, first))
            return context.choose(first, then, rewritten(last, context.both(guard, context.negate(first))))
        if node.operation == "product" and not changing.issuperset(node.operands):
            return product(last, first, guard) if first in changing else product(first, last, guard)
        return rebuild(context, node, [rewritten(operand, guard) for operand in node.operands])

    return rewritten(value, context.true)
