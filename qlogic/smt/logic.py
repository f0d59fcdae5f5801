"""The table of shared nodes, with the constructors that need no arithmetic."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from qlogic.core.numbers import Infinity
from qlogic.core.types import Label
from qlogic.smt import intervals
from qlogic.smt.expressions import (
    TRUTH_BOUNDS,
    Bounds,
    Domain,
    Expr,
    Kind,
    Operation,
    Scalar,
    Symbol,
    bounds_of,
    kind_of,
    serial_of,
)

# Nested junctions are merged only up to this size, so that a long chain stays linear in memory.
MERGED_OPERANDS = 16


class Logic:
    def __init__(self) -> None:
        self._nodes: dict[Hashable, Expr] = {}
        self.false = self._add("false", "constant", (), False, "bool", TRUTH_BOUNDS)
        self.true = self._add("true", "constant", (), True, "bool", TRUTH_BOUNDS)

    def _add(
        self, key: Hashable, operation: Operation, operands: tuple[Expr, ...], data: Any, kind: Kind, known: Bounds
    ) -> Expr:
        node = self._nodes[key] = Expr(len(self._nodes), operation, operands, data, kind, known)
        if operation == "constant":
            node.cases = 1
        return node

    def node(
        self, operation: Operation, operands: tuple[Expr, ...], kind: Kind, known: Bounds, data: Any = None
    ) -> Expr:
        """The node exactly as given, with no simplification."""
        key = (operation, operands, data)
        return self._nodes.get(key) or self._add(key, operation, operands, data, kind, known)

    def constant(self, value: Scalar) -> Expr:
        if isinstance(value, bool):
            return self.true if value else self.false
        if isinstance(value, Label):
            return self._nodes.get(value) or self._add(value, "constant", (), value, "label", TRUTH_BOUNDS)
        key: Hashable = value
        if not isinstance(value, int | Infinity):
            key = (value.numerator, value.denominator)
            if value.denominator == 1:
                key = value = value.numerator
        return self._nodes.get(key) or self._add(key, "constant", (), value, "number", intervals.of_constant(value))

    def apply(self, symbol: Symbol, arguments: Sequence[Expr] = ()) -> Expr:
        return self.node("apply", tuple(arguments), kind_of(symbol.domain), bounds_of(symbol.domain), symbol)

    def variable(self, name: str, domain: Domain, hidden: bool = False) -> Expr:
        """A new variable, whatever its name."""
        return self.apply(Symbol(name, domain, hidden))

    def negate(self, condition: Expr) -> Expr:
        if condition.is_constant:
            return self.constant(not condition.data)
        if condition.operation == "not":
            return condition.operands[0]
        return self.node("not", (condition,), "bool", TRUTH_BOUNDS)

    def all_of(self, conditions: Iterable[Expr]) -> Expr:
        return self._junction("and", conditions, self.true, self.false)

    def any_of(self, conditions: Iterable[Expr]) -> Expr:
        return self._junction("or", conditions, self.false, self.true)

    def both(self, left: Expr, right: Expr) -> Expr:
        return self.all_of((left, right))

    def either(self, left: Expr, right: Expr) -> Expr:
        return self.any_of((left, right))

    def implies(self, premise: Expr, conclusion: Expr) -> Expr:
        return self.any_of((self.negate(premise), conclusion))

    def _junction(self, operation: Operation, conditions: Iterable[Expr], unit: Expr, zero: Expr) -> Expr:
        parts: set[Expr] = set()
        for condition in conditions:
            if condition is zero:
                return zero
            if condition.operation == operation and len(condition.operands) <= MERGED_OPERANDS:
                parts.update(condition.operands)
            elif condition is not unit:
                parts.add(condition)
        if len(parts) < 2:
            return parts.pop() if parts else unit
        if any(part.operation == "not" and part.operands[0] in parts for part in parts):
            return zero
        return self.node(operation, tuple(sorted(parts, key=serial_of)), "bool", TRUTH_BOUNDS)

    def choose(self, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
        """`if condition then .. else ..`."""
        if condition.is_constant:
            return then if condition.data else otherwise
        if condition.operation == "not":
            condition, then, otherwise = condition.operands[0], otherwise, then
        if then.operation == "if" and then.operands[0] is condition:
            then = then.operands[1]
        if otherwise.operation == "if" and otherwise.operands[0] is condition:
            otherwise = otherwise.operands[2]
        if then is otherwise:
            return then
        if then.kind == "bool" and otherwise.is_constant:
            return self.implies(condition, then) if otherwise.data else self.both(condition, then)
        if then.kind == "bool" and then.is_constant:
            return self.either(condition, otherwise) if then.data else self.both(self.negate(condition), otherwise)
        node = self.node(
            "if", (condition, then, otherwise), then.kind, intervals.of_either(then.bounds, otherwise.bounds)
        )
        if then.cases and otherwise.cases:
            node.cases = then.cases + otherwise.cases
        return node

    def for_all(self, variables: Sequence[Expr], body: Expr) -> Expr:
        """The variables must occur nowhere but in this body, and in no argument of an unknown function."""
        if body.is_constant or not variables:
            return body
        return self.node("for all", (body,), "bool", TRUTH_BOUNDS, tuple(variables))

    def exists(self, variables: Sequence[Expr], body: Expr) -> Expr:
        return self.negate(self.for_all(variables, self.negate(body)))
