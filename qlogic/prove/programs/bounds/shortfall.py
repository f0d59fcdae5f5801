"""How a round passes on the amount D = max(I − V, 0) by which the true degrees V may fall short of an invariant I.

Over `prob` and `reward`, let a round Φ be made of sums with no negative weight, tests that look at no degree, `min`,
`max`, and products of probabilities. Let Φ₀ be Φ with no costs, with 0 at the exits, with the maximum at every choice
and a sum for a product. Then Φ(f + g) ≤ Φ(f) + Φ₀(g), so I ≤ Φ(I) and Φ(V) ≤ V give D ≤ Φ₀(D). A reason for termination
shows from this that D = 0.

A helpful scheduler may first fix its choices: that can only lower Φ, and I ≤ Φ(I) is then checked of the lower one.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from qlogic.core.spaces import Scale
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.points import Point
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import rebuild

# For some `max` nodes, the operands to take: the first whose test holds, and else the last that is listed.
Scheduler: TypeAlias = Mapping[Expr, Sequence[tuple[Expr, int]]]


class Shortfall(NamedTuple):
    """One round from `point`, where `active` holds and the invariant is `value`. D is 0 at calls not `open`."""

    system: System
    point: Point
    body: Expr
    active: Expr
    value: Expr
    open: Callable[[Call], Expr]

    def passed_on(self, weight: Callable[[Call], Expr]) -> Expr:
        """Φ₀ of a function that is at least 0 at open calls."""
        context = self.system.context

        def if_open(call: Call) -> Expr:
            where = self.open(call)
            return context.zero if where is context.false else context.choose(where, weight(call), context.zero)

        return slope(self.system, self.body, if_open)


def _dependent(system: System, body: Expr) -> dict[Expr, list[Expr]]:
    """The nodes that hold a call, operands first, each with those of its operands that do."""
    found: dict[Expr, list[Expr]] = {}
    for node in subexpressions((body,)):
        inner = [operand for operand in node.operands if operand in found]
        if inner or system.call(node):
            found[node] = inner
    return found


def is_tame(system: System, body: Expr) -> bool:
    return all(_is_tame(system, node, inner) for node, inner in _dependent(system, body).items())


def _is_tame(system: System, node: Expr, inner: Sequence[Expr]) -> bool:
    if call := system.call(node):
        return not inner and call.point.scale in (Scale.PROB, Scale.REWARD)
    match node.operation:
        case "min" | "max":
            return True
        case "if":
            return node.kind == "number" and node.operands[0] not in inner
        case "sum":
            return all(weight > 0 for each, weight in zip(node.operands, node.data[1], strict=True) if each in inner)
        case "product" if len(inner) == 2:
            return all(each.bounds.low >= 0 and each.bounds.high <= 1 for each in inner)
        case "product":
            return all(each.bounds.low >= 0 and (each in inner or each.bounds.finite) for each in node.operands)
    return False


def slope(system: System, body: Expr, weight: Callable[[Call], Expr]) -> Expr:
    """Φ₀, for a body that is tame."""
    context = system.context
    slopes: dict[Expr, Expr] = {}
    for node, inner in _dependent(system, body).items():
        parts = [slopes.get(operand, context.zero) for operand in node.operands]
        if call := system.call(node):
            slopes[node] = weight(call)
        elif node.operation == "if":
            slopes[node] = context.choose(node.operands[0], *parts[1:])
        elif node.operation == "sum":
            slopes[node] = context.linear(0, zip(parts, node.data[1], strict=True))
        elif node.operation != "product":
            slopes[node] = context.maximum(slopes[each] for each in inner)
        elif len(inner) == 2:
            slopes[node] = context.add(*parts)
        else:
            slopes[node] = context.multiply(*[slopes.get(operand, operand) for operand in node.operands])
    return slopes.get(body, context.zero)


def scheduled(system: System, body: Expr, scheduler: Scheduler) -> Expr:
    """Only a `max` above a call is resolved. In a tame body, making it smaller makes the whole smaller.

    It must stay within its bounds, on which tameness rests: two factors below 0 could make a larger product.
    """
    context = system.context
    done: dict[Expr, Expr] = {}
    for node, inner in _dependent(system, body).items():
        operands = [done.get(operand, operand) for operand in node.operands]
        if node.operation == "max" and scheduler.get(node):
            *tests, (_, last) = scheduler[node]
            done[node] = operands[last]
            for test, position in reversed(tests):
                done[node] = context.choose(test, operands[position], done[node])
            if done[node].bounds.low < node.bounds.low:
                done[node] = context.maximum((done[node], context.constant(node.bounds.low)))
        elif any(each in done for each in inner):
            done[node] = rebuild(context, node, operands)
    return done.get(body, body)
