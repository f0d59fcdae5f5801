"""How an expression moves when some of its unknowns do, read off its structure and bounds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple

from qlogic.core.numbers import INFINITY, MINUS_INFINITY
from qlogic.core.spaces import Scale
from qlogic.smt.expressions import Expr, subexpressions


class Trend(NamedTuple):
    """What is known of a sequence of values. `rises` and `falls` are weak, so a constant one does both.

    `converges` says that the values tend to the value at the limit. Booleans then equal it from some point on.
    """

    rises: bool
    falls: bool
    converges: bool = False

    def flipped(self) -> Trend:
        return Trend(self.falls, self.rises, self.converges)

    def in_order_of(self, scale: Scale) -> Trend:
        """From the numeric order to the truth order, or back."""
        return self.flipped() if scale.reversed else self


STILL: Final = Trend(True, True, True)
RISING: Final = Trend(True, False, True)
WILD: Final = Trend(False, False, False)


def trend_of(root: Expr, scale: Scale, moving: Mapping[Expr, Trend]) -> Trend:
    """The trend of the root in the order of `scale`, given that of some applications in their own truth orders."""
    trends: dict[Expr, Trend] = {}
    for node in subexpressions((root,)):
        parts = [trends[operand] for operand in node.operands]
        if all(part.rises and part.falls for part in parts):
            trends[node] = moving[node].in_order_of(node.data.domain) if node in moving else STILL
        elif node.operation == "if" and (operand := _reciprocal_of(node)) is not None:
            trends[node] = trends[operand].flipped()
        else:
            trends[node] = _combined(node, parts)
    return trends[root].in_order_of(scale)


def _common(parts: Iterable[Trend]) -> Trend:
    return Trend(*map(all, zip(*parts, strict=True)))


def _combined(node: Expr, parts: list[Trend]) -> Trend:
    match node.operation:
        case "min" | "max" | "and" | "or":
            return _common(parts)
        case "not" | "negative":
            return parts[0].flipped()
        case "inverse" if node.operands[0].bounds.low > 0:
            return parts[0].flipped()
        case "sum":
            total = _common(part if w > 0 else part.flipped() for part, w in zip(parts, node.data[1], strict=True))
            # Addition is continuous unless the two infinities meet.
            safe = all(each.bounds.finite or each.bounds.low > MINUS_INFINITY for each in node.operands)
            return total._replace(converges=total.converges and safe)
        case "product":
            return _product(node, parts)
        case "at most":
            # A closed condition that has held all along holds at the limit. One that has failed all along may not.
            test = _common((parts[0].flipped(), parts[1]))
            return test._replace(converges=test.converges and test.falls)
        case "if":
            return _choice(node, *parts)
    return WILD


def _product(node: Expr, parts: list[Trend]) -> Trend:
    both = _common(parts)
    if any(operand.bounds.low < 0 for operand in node.operands):
        both = both._replace(rises=False, falls=False)
    # The one jump is at 0·∞, which rising factors and a fixed finite factor never cross.
    finite = [operand.bounds.finite for operand in node.operands]
    fixed = any(bounded and part == STILL for bounded, part in zip(finite, parts, strict=True))
    return both._replace(converges=both.converges and (all(finite) or fixed or both.rises))


def _choice(node: Expr, test: Trend, then: Trend, otherwise: Trend) -> Trend:
    if not (test.rises and test.falls):
        first, second = node.operands[1].bounds, node.operands[2].bounds
        if node.kind == "number" and first.high <= second.low:
            test = test.flipped()
        elif node.kind != "number" or first.low < second.high:
            test = test._replace(rises=False, falls=False)
    return _common((test, then, otherwise))


def _reciprocal_of(node: Expr) -> Expr | None:
    """The x of `if x == 0 then ∞ else 1/x`, which reverses [0, ∞] and is continuous there."""
    test, then, otherwise = node.operands
    if test.operation != "equal" or otherwise.operation != "inverse" or then.data is not INFINITY:
        return None
    operand, zero = test.operands
    fits = operand is otherwise.operands[0] and zero.is_constant and zero.data == 0 and operand.bounds.low >= 0
    return operand if fits else None
