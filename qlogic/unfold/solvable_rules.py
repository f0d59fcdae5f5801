"""Recognising the rules whose loops can be solved: weighted sums with no negative weight, `min` and `max`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import Template


class Line(NamedTuple):
    """An equation. An operand is the position of a hole, or the complement (`~n`) of the number of another line.

    A sum has a constant and then a weight for each operand. They may read the holes that are outside the loop. If none
    does, they are also `known`.
    """

    kind: Literal["sum", "min", "max"]
    operands: tuple[int, ...]
    coefficients: tuple[Template, ...] = ()
    known: tuple[Expr, ...] = ()


class _Sum(NamedTuple):
    constant: Expr
    weights: dict[int, Expr]


class _ShapelessError(Exception):
    pass


def lines_of(
    context: Context, template: Template, looping: Sequence[bool], surely: Callable[[Expr], bool]
) -> list[Line] | None:
    """A rule as equations in its looping holes, the last being the rule itself. Booleans count as 0 and 1."""
    shaper = _Shaper(context, template, looping, surely)
    try:
        last = shaper.operand(template.body)
    except _ShapelessError:
        return None
    if last != ~(len(shaper.lines) - 1) or not shaper.lines:
        shaper.add(_Sum(context.zero, {last: context.one}))
    return shaper.lines


class _Shaper:
    def __init__(
        self, context: Context, template: Template, looping: Sequence[bool], surely: Callable[[Expr], bool]
    ) -> None:
        self._context = context
        self._holes = template.holes
        self._surely = surely
        self.lines: list[Line] = []
        self._sums = {
            hole: _Sum(context.zero, {position: context.one})
            for position, hole in enumerate(template.holes)
            if looping[position]
        }
        self._varying = set(self._sums)
        for node in template.steps:
            if not self._varying.isdisjoint(node.operands):
                self._varying.add(node)

    def operand(self, node: Expr) -> int:
        total = self._sum(node)
        if total.constant is self._context.zero and list(total.weights.values()) == [self._context.one]:
            return next(iter(total.weights))
        return self.add(total)

    def add(self, total: _Sum) -> int:
        context = self._context
        coefficients = [total.constant, *total.weights.values()]
        self._require(context.all_of(context.at_most(context.zero, each) for each in coefficients))
        self._require(context.all_of(map(context.is_finite, coefficients[1:])))
        templates = tuple([Template(context, each, self._holes) for each in coefficients])
        known = () if any(each.steps or each.body in self._holes for each in templates) else tuple(coefficients)
        self.lines.append(Line("sum", tuple(total.weights), templates, known))
        return ~(len(self.lines) - 1)

    def _require(self, condition: Expr) -> None:
        if not self._surely(condition):
            raise _ShapelessError

    def _sum(self, node: Expr) -> _Sum:
        if node not in self._varying:
            return _Sum(self._context.as_number(node), {})
        if node not in self._sums:
            self._sums[node] = self._opened(node)
        return self._sums[node]

    def _opened(self, node: Expr) -> _Sum:
        context = self._context
        match node.operation:
            case "sum":
                parts = [self._sum(operand) for operand in node.operands]
                total = self._pointwise(parts, lambda each: context.linear(0, zip(each, node.data[1], strict=True), 64))
                return total._replace(constant=context.add(total.constant, context.constant(node.data[0])))
            case "product" if not self._varying.issuperset(node.operands):
                factor, operand = sorted(node.operands, key=self._varying.__contains__)
                self._require(context.is_finite(factor))
                if not operand.bounds.finite:
                    self._require(context.at_most(context.zero, factor))
                return self._pointwise([self._sum(operand)], lambda each: context.multiply(factor, each[0]))
            case "if" if node.operands[0] not in self._varying:
                parts = [self._sum(operand) for operand in node.operands[1:]]
                return self._pointwise(parts, lambda each: context.choose(node.operands[0], *each))
            case "and" | "or" if fixed := [each for each in node.operands if each not in self._varying]:
                # A condition that guards the loop is a weight of 0 or 1, which keeps a deterministic loop linear.
                join = context.any_of if node.operation == "or" else context.all_of
                rest = [each for each in node.operands if each in self._varying]
                inner = self._sum(rest[0]) if len(rest) == 1 else self._extremum(node, rest)
                settled = _Sum(context.one if node.operation == "or" else context.zero, {})
                parts = [settled, inner] if node.operation == "or" else [inner, settled]
                return self._pointwise(parts, lambda each: context.choose(join(fixed), *each))
            case "min" | "max" | "and" | "or":
                return self._extremum(node, node.operands)
        raise _ShapelessError

    def _extremum(self, node: Expr, operands: Sequence[Expr]) -> _Sum:
        numbers = tuple([self.operand(operand) for operand in operands])
        self.lines.append(Line("max" if node.operation in ("max", "or") else "min", numbers))
        return _Sum(self._context.zero, {~(len(self.lines) - 1): self._context.one})

    def _pointwise(self, parts: list[_Sum], combine: Callable[[list[Expr]], Expr]) -> _Sum:
        zero = self._context.zero
        operands = dict.fromkeys(operand for part in parts for operand in part.weights)
        weights = {operand: combine([part.weights.get(operand, zero) for part in parts]) for operand in operands}
        return _Sum(combine([part.constant for part in parts]), {k: w for k, w in weights.items() if w is not zero})
