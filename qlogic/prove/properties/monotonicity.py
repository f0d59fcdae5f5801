"""Whether an expression is monotone and continuous in some of its unknowns: by its trend, or else by the solver."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.spaces import Scale
from qlogic.prove.properties.guarded_weights import with_signed_weights
from qlogic.prove.properties.trends import RISING, Trend, trend_of
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Symbol, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.rewriting import rebuild, replace
from qlogic.smt.solver import Solver

_JUMP_SECONDS = 1.0


class Perturbation:
    """A second valuation, in which each moving unknown function has gone its way at every argument."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._twins: dict[Symbol, Symbol] = {}

    def after(self, root: Expr, moving: Mapping[Expr, Trend]) -> Expr:
        done: dict[Expr, Expr] = {}
        for node in subexpressions((root,)):
            operands = tuple([done[operand] for operand in node.operands])
            done[node] = node if operands == node.operands else rebuild(self._context, node, operands)
            if node in moving:
                done[node] = self._moved(done[node], moving[node])
        return done[root]

    def _moved(self, node: Expr, trend: Trend) -> Expr:
        if trend.rises and trend.falls:
            return node
        symbol = node.data
        twin = self._context.apply(self._twins.setdefault(symbol, Symbol(symbol.name, symbol.domain)), node.operands)
        return self._context.junction(symbol.domain, trend.rises, (node, twin)) if trend.rises or trend.falls else twin


def moves(
    solver: Solver,
    value: Expr,
    scale: Scale,
    moving: Mapping[Expr, Trend],
    upwards: bool = True,
    known: Callable[[Expr], Expr] | None = None,
) -> bool:
    """Whether the value was shown never to get less true (or, if not `upwards`, never truer).

    `known` gives what may be assumed of the unknowns in a condition, as they are before they move.
    """
    if any(trend.rises if upwards else trend.falls for trend in _trends(solver, value, scale, moving)):
        return True
    context = solver.context
    pair = (value, Perturbation(context).after(value, moving))
    goal = context.below(scale, *(pair if upwards else pair[::-1]))
    return solver.valid(goal if known is None else context.implies(known(goal), goal))


def _trends(solver: Solver, value: Expr, scale: Scale, moving: Mapping[Expr, Trend]) -> Iterator[Trend]:
    yield trend_of(value, scale, moving)
    yield trend_of(with_signed_weights(solver, value, moving), scale, moving)


def preserves_suprema(
    solver: Solver, value: Expr, scale: Scale, calls: Collection[Expr], counts: Collection[Expr] = ()
) -> bool:
    """Whether a value that is monotone in the calls was shown to preserve suprema of chains of them."""
    try:
        return jump(solver, value, scale, calls, counts) is None
    except UndecidedError:
        return False


def jump(
    solver: Solver, value: Expr, scale: Scale, calls: Collection[Expr], counts: Collection[Expr] = ()
) -> Model | None:
    """A point where the value stands clear above all its values well below the point, or None if there is none.

    "Well below" is strictly below in each number that is not bottom, and equal in each Boolean. A chain with that
    point as its supremum passes every point well below it, so a monotone value with no jump preserves suprema.
    A chain of Booleans reaches its supremum, and a value reads finitely many calls, so Booleans alone make no jump.
    The `counts` are calls whose values are whole, so that they too reach any finite supremum.
    """
    trends = _trends(solver, value, scale, dict.fromkeys(calls, RISING))
    if all(call.kind == "bool" for call in calls) or any(trend.converges for trend in trends):
        return None
    context = solver.context
    reading = set(calls)
    for node in subexpressions((value,)):
        if not reading.isdisjoint(node.operands):
            if node.operation == "apply":
                raise UndecidedError("the value of one child decides what else is read")
            reading.add(node)
    point = {call: context.variable("point", call.data.domain) for call in calls}
    top = replace(context, value, point)
    if not moves(solver, top, scale, dict.fromkeys(point.values(), RISING)):
        raise UndecidedError("the value is not monotone")
    near = {each: context.variable("near", each.data.domain) for each in point.values() if each.kind == "number"}
    reached = {point[call]: context.is_finite(point[call]) for call in counts}
    well_below = [
        context.any_of(
            [
                context.negate(context.below(each.data.domain, each, lower)),
                context.equal(lower, context.constant(each.data.domain.bottom)),
                context.both(reached.get(each, context.false), context.equal(lower, each)),
            ]
        )
        for each, lower in near.items()
    ]
    gap = context.variable("gap", scale)
    held_down = context.implies(context.all_of(well_below), context.below(scale, replace(context, top, near), gap))
    clear = context.negate(context.below(scale, top, gap))
    return solver.find(context.both(clear, context.for_all(list(near.values()), held_down)), _JUMP_SECONDS)
