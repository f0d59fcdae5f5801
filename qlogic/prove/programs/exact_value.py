"""An expression over the starting state as a quantity, with the tests that cannot matter taken out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from qlogic.core import quantities as q
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import Rational
from qlogic.core.types import Label
from qlogic.core.verdicts import Verdict
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.rewriting import rebuild
from qlogic.smt.solver import Solver
from qlogic.unfold.unfolding import Unfolding

_MOST_NODES = 20_000
_MOST_QUERIES = 200
_SECONDS = 0.5
_OPPOSITES: dict[str, q.Comparator] = {"==": "!=", "<=": ">", ">=": "<"}


def by_exact_value(phrasing: Phrasing, unfolding: Unfolding, degree: Expr, seconds: float | None) -> Verdict | None:
    """An `eval` is proved if its degree is the same whatever the cuts hide."""
    low, high = enclose(unfolding.context, degree)
    if low is high or unfolding.solver.valid(unfolding.context.equal(low, high), seconds):
        return Verdict("proved", unfolding.method, value=(phrasing.quantity(low),) * 2)
    return None


class Phrasing:
    """`contents` gives the location whose content each variable is."""

    def __init__(self, solver: Solver, contents: Mapping[Expr, Label]) -> None:
        self._solver = solver
        self._context = solver.context
        self._contents = contents
        self._queries = 0
        self._nodes = 0

    def quantity(self, root: Expr) -> q.Quantity:
        if any(node.operation in ("for all", "solution") for node in subexpressions([root])):
            raise UndecidedError("the degree depends on the state in a way that has no closed form; try a law about it")
        self._queries = self._nodes = 0
        somewhere = self._context.constant(Model(self._context, {})[root])
        if self._implied(self._context.true, self._context.equal(root, somewhere)):
            root = somewhere
        return self._phrase(self._pruned(root, self._context.true))

    def _implied(self, path: Expr, condition: Expr) -> bool:
        self._queries += 1
        return self._queries <= _MOST_QUERIES and self._solver.valid(self._context.implies(path, condition), _SECONDS)

    def _pruned(self, node: Expr, path: Expr) -> Expr:
        """An expression that equals the node wherever the path holds."""
        context = self._context
        if not node.operands or self._queries > _MOST_QUERIES:
            return node
        if node.kind == "bool":
            for value, condition in ((context.true, node), (context.false, context.negate(node))):
                if self._implied(path, condition):
                    return value
        if node.operation == "if":
            test = self._pruned(node.operands[0], path)
            if test.is_constant:
                return self._pruned(node.operands[1 if test.data else 2], path)
            then = self._pruned(node.operands[1], context.both(path, test))
            return context.choose(test, then, self._pruned(node.operands[2], context.both(path, context.negate(test))))
        operands = list(node.operands)
        for position, operand in enumerate(operands):
            others = operands[:position] + operands[position + 1 :]
            if node.operation in ("and", "or"):
                matters = context.all_of(others) if node.operation == "and" else context.negate(context.any_of(others))
                operands[position] = self._pruned(operand, context.both(path, matters))
            else:
                operands[position] = self._pruned(operand, path)
        return rebuild(context, node, operands)

    def _phrase(self, node: Expr) -> q.Quantity:
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            raise UndecidedError("the degree is too large a function of the state to print; try a law about it")
        if node.is_constant:
            return q.Constant(node.data)
        if node.operation == "apply":
            if node not in self._contents:
                raise UndecidedError(
                    "a `sup` or `inf` depends on the state, and has no closed form; try a law about it"
                )
            return q.Content(q.Constant(self._contents[node]))
        parts = [self._phrase(operand) for operand in node.operands]
        match node.operation:
            case "sum":
                return _sum(node.data[0], node.data[1], parts)
            case "if":
                return q.Conditional(*parts)
            case "not":
                inner = parts[0]
                if isinstance(inner, q.Binary) and inner.operator in _OPPOSITES:
                    return q.Binary(_OPPOSITES[inner.operator], inner.left, inner.right)
                return q.Not(inner)
            case "at most" | "equal":
                return _comparison(node, *parts)
            case "negative":
                return q.Binary("-", q.Constant(0), parts[0])
            case "inverse":
                return _guarded(node.operands[0], parts[0], q.Constant(0), q.Binary("/", q.Constant(1), parts[0]))
            case "remainder":
                return _guarded(node.operands[1], parts[1], parts[0], q.Binary("%", parts[0], parts[1]))
            case "quotient":
                whole = q.Binary("/", q.Binary("-", parts[0], q.Binary("%", parts[0], parts[1])), parts[1])
                return _guarded(node.operands[1], parts[1], q.Constant(0), whole)
            case "floor":
                # A natural's floor is taken only where a fault would otherwise have been reported.
                return parts[0]
        operator: Any = "*" if node.operation == "product" else node.operation
        return reduce(lambda left, right: q.Binary(operator, left, right), parts)


def _guarded(divisor: Expr, phrased: q.Quantity, at_zero: q.Quantity, otherwise: q.Quantity) -> q.Quantity:
    return (
        otherwise
        if divisor.bounds.low > 0
        else q.Conditional(q.Binary("==", phrased, q.Constant(0)), at_zero, otherwise)
    )


def _comparison(node: Expr, left: q.Quantity, right: q.Quantity) -> q.Quantity:
    if node.operation == "equal":
        return q.Binary("==", left, right)
    if node.operands[1].is_constant and node.operands[1].data == 0 and node.operands[0].bounds.low == 0:
        return q.Binary("==", left, right)
    return q.Binary(">=", right, left) if node.operands[0].is_constant else q.Binary("<=", left, right)


def _sum(offset: Rational, weights: Sequence[Rational], parts: Sequence[q.Quantity]) -> q.Quantity:
    terms = [
        (w > 0, part if abs(w) == 1 else q.Binary("*", q.Constant(max(w, -w)), part))
        for w, part in zip(weights, parts, strict=True)
    ]
    terms += [(offset > 0, q.Constant(max(offset, -offset)))] if offset != 0 else []
    terms.sort(key=lambda term: not term[0])
    total: q.Quantity = terms.pop(0)[1] if terms[0][0] else q.Constant(0)
    for added, term in terms:
        total = q.Binary("+" if added else "-", total, term)
    return total
