"""An expression as text: as a value of a program, where `-` stops at 0 and `/` rounds down, or as a quantity."""

from __future__ import annotations

from collections.abc import Callable

from qlogic.smt.expressions import Expr
from qlogic.syntax.printing import show_number

OR, AND, NOT, COMPARISON, SUM, PRODUCT, ATOM = range(1, 8)


class ScalarText:
    """`name` words a variable, or the content of a location."""

    def __init__(self, name: Callable[[Expr], str], in_program: bool) -> None:
        self._name, self._in_program = name, in_program

    def __call__(self, node: Expr, level: int = 0) -> str:
        own, text = self._phrase(node)
        return text if own >= level else f"({text})"

    def _phrase(self, node: Expr) -> tuple[int, str]:
        operands = node.operands
        match node.operation:
            case "constant":
                text = node.data.name if node.kind == "label" else show_number(node.data)
                return PRODUCT if "/" in text else ATOM, text
            case "sum":
                return self._sum(node)
            case "and" | "or":
                level = AND if node.operation == "and" else OR
                return level, f" {node.operation} ".join(self(each, level) for each in operands)
            case "not" if operands[0].operation in ("equal", "at most"):
                return self._comparison(operands[0], {"==": "!=", "<=": ">", ">=": "<"})
            case "not":
                return NOT, f"not {self(operands[0], NOT)}"
            case "equal" | "at most":
                return self._comparison(node, {})
            case "if":
                return 0, "if {} then {} else {}".format(*[self(each, OR) for each in operands])
            case "max" | "min":
                return self._extremum(node)
            case "quotient" if not self._in_program:
                a, b = (self(each, ATOM) for each in operands)
                return PRODUCT, f"({a} - {a} % {b}) / {b}"
            case "product" | "quotient" | "remainder":
                sign = {"product": "*", "quotient": "/", "remainder": "%"}[node.operation]
                return PRODUCT, f"{self(operands[0], PRODUCT)} {sign} {self(operands[1], ATOM)}"
            case "inverse":
                return PRODUCT, f"1 / {self(operands[0], ATOM)}"
            case "negative":
                return SUM, f"0 - {self(operands[0], PRODUCT)}"
            case "floor":
                return self._phrase(operands[0])
        return ATOM, self._name(node)

    def _comparison(self, node: Expr, opposites: dict[str, str]) -> tuple[int, str]:
        left, right = node.operands
        sign = "==" if node.operation == "equal" else "<="
        if sign == "<=" and left.is_constant:
            left, sign, right = right, ">=", left
        return COMPARISON, f"{self(left, SUM)} {opposites.get(sign, sign)} {self(right, SUM)}"

    def _extremum(self, node: Expr) -> tuple[int, str]:
        first, *rest = node.operands
        if not self._in_program:
            return ATOM, f"{node.operation}({', '.join(map(self, node.operands))})"
        if node.operation == "max" and len(rest) == 1 and first.is_constant and first.data == 0:
            return self._phrase(rest[0])
        text = self(first, ATOM)
        for other in (self(each, ATOM) for each in rest):
            text = f"({text} + ({other} - {text}))" if node.operation == "max" else f"({text} - ({text} - {other}))"
        return ATOM, text

    def _sum(self, node: Expr) -> tuple[int, str]:
        offset, weights = node.data
        terms = [
            (
                weight > 0,
                self(each, PRODUCT) if abs(weight) == 1 else f"{show_number(abs(weight))} * {self(each, ATOM)}",
            )
            for each, weight in zip(node.operands, weights, strict=True)
        ]
        terms += [(offset > 0, show_number(abs(offset)))] if offset else []
        added = " + ".join(text for positive, text in terms if positive) or "0"
        return SUM if len(terms) > 1 else PRODUCT, " - ".join(
            [added, *[text for positive, text in terms if not positive]]
        )
