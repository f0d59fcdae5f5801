"""An expression as a quantity that a person can read. Whoever relies on the text reads it back first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from math import gcd, lcm
from typing import Any

from qlogic.core import quantities as q
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import Rational
from qlogic.smt.arithmetic import terms_of
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import flatten, rebuild
from qlogic.smt.solver import Solver
from qlogic.unfold.states import Locations, State

_MOST_NODES = 20_000
_SECONDS = 0.5
_OPPOSITES: dict[str, q.Comparator] = {"==": "!=", "<=": ">", ">=": "<"}


def spellings(scalars: Mapping[str, Expr], locations: Locations, state: State) -> dict[Expr, q.Quantity]:
    """How to write the binders, and the variables of an arbitrary state."""
    found: dict[Expr, q.Quantity] = {variable: q.Parameter(name) for name, variable in scalars.items()}
    for location, content in zip(locations.all, state, strict=True):
        while content.operation == "if":
            content = content.operands[2]
        found[content] = q.Content(q.Constant(location.data) if location.is_constant else found[location])
    return found


class Phrasing:
    """`names` says how to write each variable. The text need only be right where `assumptions` holds."""

    def __init__(self, solver: Solver, names: Mapping[Expr, q.Quantity], assumptions: Expr) -> None:
        self._solver = solver
        self._context = solver.context
        self._names = names
        self._assumptions = assumptions
        self._nodes = 0

    def quantity(self, root: Expr) -> q.Quantity:
        self._nodes = 0
        return self._phrase(root, self._assumptions)

    def _phrase(self, node: Expr, path: Expr) -> q.Quantity:
        context, operands = self._context, node.operands
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise UndecidedError("the degree is too large a function to print; try a law about it")
        if node.is_constant:
            return q.Constant(node.data)
        if node in self._names:
            return self._names[node]
        match node.operation:
            case "apply" | "for all" | "solution":
                raise UndecidedError("no closed form was found for the degree; try a law about it")
            case "if":
                paths = path, context.both(path, operands[0]), context.both(path, context.negate(operands[0]))
                return q.Conditional(*map(self._phrase, operands, paths))
            case "product" | "inverse":
                return self._fraction(node, path)
            case "quotient" | "remainder" | "floor":
                return self._division(node, path)
            case "at most" | "equal" if any(
                each.operation in ("quotient", "floor") for each in subexpressions(operands)
            ):
                node = self._without_division(node)
        if node.is_constant:
            return q.Constant(node.data)
        parts = [self._phrase(operand, path) for operand in node.operands]
        match node.operation:
            case "sum":
                return _sum(node.data[0], node.data[1], parts)
            case "not":
                inner = parts[0]
                if isinstance(inner, q.Binary) and inner.operator in _OPPOSITES:
                    return q.Binary(_OPPOSITES[inner.operator], inner.left, inner.right)
                return q.Not(inner)
            case "at most" | "equal":
                return _comparison(node, *parts)
            case "negative":
                return q.Binary("-", q.Constant(0), parts[0])
        operator: Any = node.operation
        return reduce(lambda left, right: q.Binary(operator, left, right), parts)

    def _without_division(self, comparison: Expr) -> Expr:
        context = self._context
        if comparison.operands[0].kind != "number" or not all(each.bounds.finite for each in comparison.operands):
            return comparison
        offset, weights = terms_of(flatten(context, self._over_a_constant(context.subtract(*comparison.operands))[0]))
        size = (
            gcd(*[int(each) for each in (offset, *weights.values())])
            if all(each.denominator == 1 for each in (offset, *weights.values()))
            else 1
        )
        left, right = (
            context.linear(
                Fraction(max(offset * side, 0), size or 1),
                [(t, Fraction(w * side, size or 1)) for t, w in weights.items() if w * side > 0],
            )
            for side in (1, -1)
        )
        plain = rebuild(context, comparison, (left, right))
        return plain if plain.operation in ("at most", "equal", "constant") else comparison

    def _guarded(self, divisor: Expr, path: Expr, at_zero: q.Quantity, otherwise: q.Quantity) -> q.Quantity:
        context = self._context
        if self._solver.valid(context.implies(path, context.negate(context.equal(divisor, context.zero))), _SECONDS):
            return otherwise
        return q.Conditional(q.Binary("==", self._phrase(divisor, path), q.Constant(0)), at_zero, otherwise)

    def _fraction(self, node: Expr, path: Expr) -> q.Quantity:
        factors = [node]
        while product := next((each for each in factors if each.operation == "product"), None):
            factors.remove(product)
            factors += product.operands
        above = [
            self._phrase(each, path)
            for each in sorted(factors, key=lambda each: each.serial)
            if each.operation != "inverse"
        ]
        whole: q.Quantity = reduce(_times, above) if above else q.Constant(1)
        for divisor in (each.operands[0] for each in factors if each.operation == "inverse"):
            whole = self._guarded(divisor, path, q.Constant(0), q.Binary("/", whole, self._phrase(divisor, path)))
        return whole

    def _division(self, node: Expr, path: Expr) -> q.Quantity:
        """`%` takes only naturals, and what `/` gives is none. So all the division is done last."""
        above, below = self._over_a_constant(node)
        if below != 1 or above.operation not in ("quotient", "remainder", "floor"):
            whole = self._phrase(above, path)
            return whole if below == 1 else q.Binary("/", whole, q.Constant(below))
        if above.operation == "floor":
            return self._phrase(above.operands[0], path)
        dividend, divisor = (self._phrase(each, path) for each in above.operands)
        rest = q.Binary("%", dividend, divisor)
        if above.operation == "remainder":
            return self._guarded(above.operands[1], path, dividend, rest)
        return self._guarded(
            above.operands[1], path, q.Constant(0), q.Binary("/", q.Binary("-", dividend, rest), divisor)
        )

    def _over_a_constant(self, node: Expr) -> tuple[Expr, int]:
        """The node as a whole number with no division by a constant in it, and what to divide that by."""
        context, operation = self._context, node.operation
        self._nodes += 1
        if node.kind != "number" or not node.operands or self._nodes > _MOST_NODES:
            return node, 1
        parts = [self._over_a_constant(operand) for operand in node.operands]
        if operation == "floor" or (operation in ("quotient", "remainder") and node.operands[1].is_constant):
            (above, below), modulus = parts[0], 1 if operation == "floor" else node.operands[1].data
            if not above.bounds.whole:
                return node, 1
            rest = context.remainder(above, context.constant(below * modulus))
            return (rest, below) if operation == "remainder" else (context.subtract(above, rest), below * modulus)
        if operation == "product":
            return context.multiply(parts[0][0], parts[1][0]), parts[0][1] * parts[1][1]
        common = lcm(*[below for _, below in parts])
        scaled = [each if each.kind != "number" else context.scale(each, common // below) for each, below in parts]
        if operation == "sum":
            extra = lcm(*[each.denominator for each in (node.data[0], *node.data[1])])
            terms = [(each, weight * extra) for each, weight in zip(scaled, node.data[1], strict=True)]
            return context.linear(node.data[0] * common * extra, terms), common * extra
        return (rebuild(context, node, scaled), common) if operation in ("min", "max", "if") else (node, 1)


def _times(left: q.Quantity, right: q.Quantity) -> q.Quantity:
    """Grouped to the left, where it needs no parentheses."""
    if isinstance(right, q.Binary) and right.operator in ("*", "/"):
        return q.Binary(right.operator, _times(left, right.left), right.right)
    return right if left == q.Constant(1) else left if right == q.Constant(1) else q.Binary("*", left, right)


def _comparison(node: Expr, left: q.Quantity, right: q.Quantity) -> q.Quantity:
    if node.operation == "equal":
        return q.Binary("==", left, right)
    if node.operands[1].is_constant and node.operands[1].data == 0 and node.operands[0].bounds.low == 0:
        return q.Binary("==", left, right)
    return q.Binary(">=", right, left) if node.operands[0].is_constant else q.Binary("<=", left, right)


def _sum(offset: Rational, weights: Sequence[Rational], parts: Sequence[q.Quantity]) -> q.Quantity:
    terms = [
        (w > 0, part if abs(w) == 1 else _times(q.Constant(max(w, -w)), part))
        for w, part in zip(weights, parts, strict=True)
    ]
    if offset != 0:
        terms.insert(0 if offset > 0 > weights[0] else len(terms), (offset > 0, q.Constant(max(offset, -offset))))
    first = next((position for position, (added, _) in enumerate(terms) if added), None)
    total: q.Quantity = q.Constant(0) if first is None else terms.pop(first)[1]
    for added, term in terms:
        total = q.Binary("+" if added else "-", total, term)
    return total
