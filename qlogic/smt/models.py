"""Exact evaluation of expressions, with no solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, Infinity, Number, divide
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic, NamedSort
from qlogic.smt.context import Context
from qlogic.smt.expressions import Domain, Expr, Scalar, Symbol, subexpressions, unknowns
from qlogic.smt.intervals import bounded_product
from qlogic.smt.systems import exact_solution

_HALF, _QUARTER = Fraction(1, 2), Fraction(1, 4)
_PROBABILITIES = (0, 1, _HALF, _QUARTER, 1 - _QUARTER)
_SIMPLE: dict[Domain, Sequence[Scalar]] = {
    Basic.BOOL: (False, True),
    Scale.BOOL: (False, True),
    Basic.PROB: _PROBABILITIES,
    Scale.PROB: _PROBABILITIES,
    Basic.NAT: (0, 1, 2, 3),
    Basic.REAL: (0, 1, 2, _HALF),
    Scale.REWARD: (0, 1, 2, _HALF, INFINITY),
    Scale.COST: (INFINITY, 0, 1, 2, _HALF),
}


def simple_members(context: Context, domain: Domain) -> Sequence[Scalar]:
    """Members of a domain, the one that a reader likes best first. For a truth space that is bottom."""
    if isinstance(domain, NamedSort):
        declared = [label for label in context.labels if label.sort is domain]
        return (*declared, context.further_label(domain, 0), context.further_label(domain, 1))
    return _SIMPLE[domain]


class Model:
    """A valuation of all symbols.

    `choices` proposes a value for each application. Of two whose arguments turn out equal, the one evaluated first
    decides, so each symbol is a function. One with no proposal takes its simplest value.
    """

    def __init__(self, context: Context, choices: Mapping[Expr, Scalar]) -> None:
        self._context = context
        self.choices = choices
        self._values: dict[Expr, Any] = {}
        self._tables: dict[tuple[Symbol, tuple[Scalar, ...]], Scalar] = {}

    def __getitem__(self, node: Expr) -> Any:
        if node not in self._values:
            self.evaluate(subexpressions((node,)))
        return self._values[node]

    def evaluate(self, nodes: Iterable[Expr]) -> None:
        """Work out these nodes, which are listed with operands first."""
        values = self._values
        for node in nodes:
            if node not in values:
                values[node] = self._value(node, [values[operand] for operand in node.operands])

    def satisfies(self, goal: Expr, nodes: Iterable[Expr]) -> bool:
        """Whether the goal, whose subexpressions are `nodes`, is true. The first conjunct that fails ends the work."""
        conjuncts = set(goal.operands) if goal.operation == "and" else ()
        values = self._values
        for node in nodes:
            if node not in values:
                values[node] = self._value(node, [values[operand] for operand in node.operands])
            if node in conjuncts and not values[node]:
                return False
        return bool(values[goal])

    def table(self, symbol: Symbol, roots: Sequence[Expr]) -> dict[tuple[Scalar, ...], Scalar]:
        """The entries of a function that the roots read."""
        return {
            tuple([self[operand] for operand in node.operands]): self[node]
            for node in self.consulted(roots)
            if node.data is symbol
        }

    def consulted(self, roots: Sequence[Expr]) -> list[Expr]:
        """The applications that the roots read: not those in the branch that an `if` does not take."""
        nodes = subexpressions(roots)
        if any(node.operation == "for all" for node in nodes):
            return unknowns(roots)
        self.evaluate(nodes)
        found = dict.fromkeys(roots)
        pending = list(roots)
        while pending:
            node = pending.pop()
            operands = node.operands
            if node.operation == "if":
                operands = (operands[0], operands[1 if self._values[operands[0]] else 2])
            pending.extend(operand for operand in operands if operand not in found)
            found.update(dict.fromkeys(operands))
        return sorted((node for node in found if node.operation == "apply"), key=lambda node: node.serial)

    def _value(self, node: Expr, operands: list[Any]) -> Any:
        match node.operation:
            case "sum":
                return _weighted_sum(node.data[0], node.data[1], operands)
            case "max" | "or":
                return max(operands)
            case "min" | "and":
                return min(operands)
            case "constant":
                return node.data
            case "apply":
                choice = self.choices.get(node)
                if choice is None:
                    choice = simple_members(self._context, node.data.domain)[0]
                return self._tables.setdefault((node.data, tuple(operands)), choice)
            case "if":
                return operands[1 if operands[0] else 2]
            case "not":
                return not operands[0]
            case "at most":
                return operands[0] <= operands[1]
            case "equal":
                return operands[0] == operands[1]
            case "negative":
                return -operands[0]
            case "product":
                return bounded_product(*operands)
            case "inverse":
                return 0 if operands[0] == 0 else divide(1, operands[0])
            case "floor":
                return 0 if isinstance(operands[0], Infinity) else operands[0] // 1
            case "quotient":
                return operands[0] // operands[1] if operands[1] else 0
            case "remainder":
                return operands[0] % operands[1] if operands[1] else operands[0]
            case "system":
                # A coefficient is out of range only at a valuation that breaks the assumptions of the claim.
                return exact_solution(node.data, [max(each, 0) for each in operands], self._context.deadline)
            case "solution":
                return operands[0][node.data]
        raise UndecidedError("a quantifier cannot be evaluated without the solver")


def _weighted_sum(offset: Any, weights: Sequence[Any], values: list[Any]) -> Number:
    # One reduction at the end is several times quicker than one for each operation.
    numerator, denominator = offset.as_integer_ratio()
    for weight, value in zip(weights, values, strict=True):
        if type(value) is Infinity:
            return INFINITY if any(each is INFINITY for each in values) else value
        above, below = value.as_integer_ratio()
        if above:
            times, over = weight.as_integer_ratio()
            below *= over
            if below == denominator:
                numerator += above * times
            else:
                numerator, denominator = numerator * below + above * times * denominator, denominator * below
        if denominator >> 4096:
            numerator, denominator = Fraction(numerator, denominator).as_integer_ratio()
    total: Number = numerator if denominator == 1 or numerator == 0 else Fraction(numerator, denominator)
    return total
