"""The values of a large graph's vertices. Those that are known numbers are worked out with no expression for each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import Template
from qlogic.solve.rationals import Rationals, plain

# A rule on finite numbers.
_Rule: TypeAlias = Callable[[list[Any]], Any]
# From this many vertices, it pays to load GMP.
_LARGE = 1000


class Values:
    """Each vertex is set once, before it is read."""

    def __init__(self, context: Context, size: int) -> None:
        self._context = context
        self._large = size >= _LARGE
        self._rationals: Rationals | None = None
        self._expressions: list[Expr | None] = [None] * size
        self._numbers: list[Any] = [None] * size
        self._rules: dict[Template, _Rule | None] = {}

    def __getitem__(self, number: int) -> Expr:
        expression = self._expressions[number]
        if expression is None:
            expression = self._expressions[number] = self._context.constant(plain(self._numbers[number]))
        return expression

    def __setitem__(self, number: int, value: Expr) -> None:
        self._expressions[number] = value
        if self._large and _is_finite_number(value):
            self._numbers[number] = self._exact(value.data)

    def fill(self, number: int, template: Template, children: Sequence[int]) -> None:
        """Sets a vertex to its rule on its children."""
        if self._large and children:
            operands = [known for child in children if (known := self._numbers[child]) is not None]
            if len(operands) == len(children):
                if template not in self._rules:
                    self._rules[template] = self._compiled(template.body, template.holes, {})
                if rule := self._rules[template]:
                    self._numbers[number] = rule(operands)
                    return
        self[number] = template.fill([self[child] for child in children])

    def _exact(self, number: Any) -> Any:
        self._rationals = self._rationals or Rationals(large=True)
        return self._rationals.exact(number)

    def _compiled(self, node: Expr, holes: Sequence[Expr], seen: dict[Expr, None]) -> _Rule | None:
        """None unless the rule is a tree of sums, `min` and `max` over its holes and finite numbers."""
        if node in holes:
            position = holes.index(node)
            return lambda operands: operands[position]
        if _is_finite_number(node):
            constant = self._exact(node.data)
            return lambda _: constant
        if node in seen or node.operation not in ("sum", "min", "max"):
            return None
        seen[node] = None
        parts = [part for operand in node.operands if (part := self._compiled(operand, holes, seen))]
        if len(parts) < len(node.operands):
            return None
        if node.operation == "sum":
            offset, terms = self._exact(node.data[0]), list(zip(map(self._exact, node.data[1]), parts, strict=True))
            return lambda operands: sum([weight * part(operands) for weight, part in terms], offset)
        extreme = max if node.operation == "max" else min
        return lambda operands: extreme([part(operands) for part in parts])


def _is_finite_number(node: Expr) -> bool:
    return node.operation == "constant" and node.kind == "number" and node.bounds.finite
