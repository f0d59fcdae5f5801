"""Solvable rules: sums with factors that are not negative, min and max.

Whatever their constants, they are monotone and preserve limits, rising or falling, so on a cycle the supremum over
prunings is the extreme solution of their equations. No other rule is ever solved for a fixed point.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qlogic.core.equations import Affine, Equation, Extremum
from qlogic.core.numbers import INFINITY, Number, Rational, reciprocal
from qlogic.reference.arithmetic import ends
from qlogic.reference.quantities import Hole, Pending, Residual


class Sum(NamedTuple):
    constant: Number
    terms: tuple[tuple[Hole | Best, Rational], ...] = ()


class Best(NamedTuple):
    largest: bool
    parts: tuple[Sum, ...]


def solvable_bound(residual: Residual, high: bool) -> Sum | None:
    """A solvable expression that is at least (`high`) or at most the residual, and equal if that is exact."""
    if isinstance(residual, Hole):
        return Sum(0, ((residual, 1),))
    if not isinstance(residual, Pending):
        return Sum(ends(residual)[high] + 0) if ends(residual).low >= 0 else None
    operator, operands = residual.operator, residual.operands
    known = [not isinstance(operand, Hole | Pending) for operand in operands]
    if operator == "*" and any(known):
        factor, other = operands if known[0] else operands[::-1]
        return _scaled(solvable_bound(other, high), ends(factor)[high]) if ends(factor).low >= 0 else None
    if operator == "/" and known[1] and ends(operands[1]).low > 0:
        return _scaled(solvable_bound(operands[0], high), reciprocal(ends(operands[1])[not high]))
    if operator == "if" and known[0]:
        operator, operands = "max" if high else "min", operands[1:]
    if operator not in ("+", "min", "max", "and", "or"):
        return None
    left, right = (solvable_bound(operand, high) for operand in operands)
    if left is None or right is None:
        return None
    if operator == "+":
        return Sum(left.constant + right.constant, left.terms + right.terms)
    return Sum(0, ((Best(operator in ("max", "or"), (left, right)), 1),))


def _scaled(form: Sum | None, factor: Any) -> Sum | None:
    if form is None or factor is INFINITY:
        return None
    terms = tuple((atom, factor * weight) for atom, weight in form.terms) if factor else ()
    return Sum(form.constant * factor, terms)


def equation(form: Sum, holes: Sequence[int], equations: list[Equation]) -> Equation:
    """The equation for a form, given an unknown for each hole. Inner parts get new unknowns in `equations`."""
    if isinstance(best := _lone(form), Best):
        return Extremum(best.largest, tuple([_unknown(part, holes, equations) for part in best.parts]))
    weights = [
        (holes[atom.position] if isinstance(atom, Hole) else _unknown(Sum(0, ((atom, 1),)), holes, equations), weight)
        for atom, weight in form.terms
    ]
    return Affine(form.constant, tuple(weights))


def _lone(form: Sum) -> Hole | Best | None:
    return form.terms[0][0] if len(form.terms) == 1 and form.constant == 0 and form.terms[0][1] == 1 else None


def _unknown(form: Sum, holes: Sequence[int], equations: list[Equation]) -> int:
    if isinstance(hole := _lone(form), Hole):
        return holes[hole.position]
    equations.append(equation(form, holes, equations))
    return len(equations) - 1
