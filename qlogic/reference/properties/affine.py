"""Exact reasoning about all values of a few ordered unknowns, where a rule is affine in them.

The ascending tuples of probabilities make a simplex, and those of finite numbers a cone. An affine function on either
is known by its values at the corners and its slopes along the edges that never end, and so is its sign.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, Infinity, Rational, UndefinedError, divide
from qlogic.core.spaces import Scale
from qlogic.reference.arithmetic import Interval, operate
from qlogic.reference.quantities import Hole, Pending

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


class Form(NamedTuple):
    corners: tuple[Rational, ...]
    slopes: tuple[Rational, ...]


def ladder(scale: Scale, unknowns: int) -> list[Any]:
    """Numerically ascending values, from which any tuple of this many truth values can be picked."""
    places = range(unknowns)
    if scale is Scale.BOOL:
        return [False, True]
    if scale is Scale.PROB:
        return [Form(tuple([int(corner <= rung) for corner in range(unknowns + 1)]), ()) for rung in places]
    return [*(Form((0,), tuple([int(edge <= rung) for edge in places])) for rung in places), INFINITY]


def evaluate(residual: Any, holes: Sequence[Any]) -> Any:
    """A form or an estimate. Raises `UndecidedError` if the rule is not affine all over the region."""
    if isinstance(residual, Hole):
        return holes[residual.position]
    if not isinstance(residual, Pending):
        return residual
    operator, operands, _ = residual
    first = evaluate(operands[0], holes)
    if operator == "if":
        if isinstance(first, Interval):
            raise UndecidedError("a condition is not settled")
        return evaluate(operands[1 if first else 2], holes)
    if operator in ("and", "or") and first is (operator == "or"):
        return first
    return combine(operator, first, evaluate(operands[1], holes))


def combine(operator: str, left: Any, right: Any) -> Any:
    form = left if isinstance(left, Form) else right
    if not isinstance(form, Form):
        try:
            return operate(operator, left, right)
        except UndefinedError:
            raise UndecidedError("an operation may be undefined") from None
    other = right if form is left else left
    if isinstance(other, Infinity) and operator in ("+", "-", "min", "max", *_COMPARISONS):
        # Beside an infinity, all finite numbers are alike.
        result = operate(operator, *[0 if each is form else each for each in (left, right)])
        return form if operator in ("min", "max") and result is not other else result
    if isinstance(other, Form | Rational) and operator in ("+", "-", "min", "max", *_COMPARISONS):
        return _linear(operator, _as_form(left, form), _as_form(right, form))
    if isinstance(other, Rational) and (operator == "*" or (operator == "/" and form is left and other != 0)):
        factor: Any = other if operator == "*" else divide(1, other)
        return Form(*[tuple([factor * each for each in part]) for part in form])
    raise UndecidedError("a rule is not affine")


def _as_form(value: Any, like: Form) -> Form:
    return value if isinstance(value, Form) else Form((value,) * len(like.corners), (0,) * len(like.slopes))


def _linear(operator: str, left: Form, right: Form) -> Any:
    sign = 1 if operator == "+" else -1
    total = Form(*[tuple([a + sign * b for a, b in zip(*pair, strict=True)]) for pair in zip(left, right, strict=True)])
    if operator in ("+", "-"):
        return total
    # The signs that the difference takes. It can be 0 only at a corner, or between the two other signs.
    signs = {(each > 0) - (each < 0) for each in (*total.corners, *filter(None, total.slopes))}
    if signs >= {-1, 1}:
        raise UndecidedError("a comparison is not settled")
    if operator in ("min", "max"):
        return left if (1 in signs) == (operator == "max") else right
    outcomes = {operate(operator, each, 0) for each in signs}
    if len(outcomes) > 1:
        raise UndecidedError("a comparison is not settled")
    return outcomes.pop()
