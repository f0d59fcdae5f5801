"""Checks that a certificate holds the solution that a system means, without trusting the code that found it.

Write v for the values and g for the weights. Call an operand of a min or max *optimal* if it has the same value.

From 0 the meaning is the least fixed point m, so if v is a fixed point then m <= v. For the converse:
1. Each unknown with v > 0 is shown to have m > 0, by induction from the constants.
2. Each infinite unknown has g > 0, and its equation, read on g, gives at least g.
3. Each unknown with v > 0 is *grounded*, an inductive property defined in `_grounds`.
Suppose m < v somewhere. Take the least ratio r = m / g over the infinite unknowns, if that is finite, and else
the least r = m / v < 1 over the finite positive ones. By 1, r > 0. The rules for grounding are just those that
carry "my ratio is above r" from operands to an unknown, so by 3 no unknown has the ratio r, which is absurd.

From ∞ the meaning is the greatest fixed point n, so if v is a fixed point then v <= n. For the converse:
1. Each unknown with v finite is shown to have n finite, by induction from the constants.
2. The finite unknowns have g > 0, and g falls strictly: through each sum, to some optimal operand of each min,
   and to every optimal operand of each max.
As v does not rise along any of these, u = g + c·v falls strictly too, and for a large c also to the other operands
of a max. So where (n - v) / u is greatest it cannot be positive, as an operand would have a greater one.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from qlogic.core.equations import Affine, Certificate, Equation, System
from qlogic.core.numbers import INFINITY, Rational

# An unknown has a property once this many of these unknowns have it.
Need: TypeAlias = tuple[int, Sequence[int]]
_NEVER: Need = (1, ())
_ALWAYS: Need = (0, ())


def check(system: System, certificate: Certificate) -> bool:
    equations, (values, weights) = system.equations, certificate
    if not len(equations) == len(values) == len(weights):
        return False
    if not all(value is INFINITY or (isinstance(value, int | Fraction) and value.numerator >= 0) for value in values):
        return False
    if not all(isinstance(weight, int | Fraction) for weight in weights):
        return False
    if not all(_holds(equation, value, values) for equation, value in zip(equations, values, strict=True)):
        return False
    if system.from_infinity:
        finite = [i for i, value in enumerate(values) if value is not INFINITY]
        return _covers([need_to_be_finite(equation) for equation in equations], finite) and all(
            weights[i] > 0 and _contracts(equations[i], i, certificate) for i in finite
        )
    positive = [i for i, value in enumerate(values) if value]
    return (
        _covers([need_to_be_positive(equation) for equation in equations], positive)
        and all(weights[i] > 0 and _grows(equations[i], i, certificate) for i in positive if values[i] is INFINITY)
        and _covers([_grounds(equation, i, certificate) for i, equation in enumerate(equations)], positive)
    )


def need_to_be_positive(equation: Equation) -> Need:
    if isinstance(equation, Affine):
        return _ALWAYS if equation.constant else (1, [j for j, _ in equation.weights])
    return (1 if equation.largest else len(equation.operands), equation.operands)


def need_to_be_finite(equation: Equation) -> Need:
    if isinstance(equation, Affine):
        return _NEVER if equation.constant is INFINITY else (len(equation.weights), [j for j, _ in equation.weights])
    return (len(equation.operands) if equation.largest else 1, equation.operands)


def closure(needs: Sequence[Need]) -> list[int]:
    """The least set whose members' needs are met, each listed after those that meet its need."""
    missing = [count for count, _ in needs]
    waiting: list[list[int]] = [[] for _ in needs]
    for unknown, (_, operands) in enumerate(needs):
        for operand in operands:
            waiting[operand].append(unknown)
    found = [unknown for unknown, count in enumerate(missing) if count == 0]
    for member in found:
        for unknown in waiting[member]:
            missing[unknown] -= 1
            if missing[unknown] == 0:
                found.append(unknown)
    return found


def _covers(needs: Sequence[Need], unknowns: Sequence[int]) -> bool:
    return set(closure(needs)).issuperset(unknowns)


def _holds(equation: Equation, value: Any, values: Sequence[Any]) -> bool:
    if not isinstance(equation, Affine):
        operands = [values[j] for j in equation.operands]
        return value in operands and all(
            other is value or (other <= value if equation.largest else other >= value) for other in operands
        )
    if equation.constant is INFINITY or any(values[j] is INFINITY for j, _ in equation.weights):
        return value is INFINITY
    return value is not INFINITY and _excess(equation.constant, equation, values, value) == 0


def _excess(constant: Any, equation: Affine, vector: Sequence[Any], target: Rational) -> int:
    """A number with the sign of `constant + Σ weight · vector - target`. It saves the cost of lowest terms."""
    numerator: int = constant.numerator
    denominator: int = constant.denominator
    for j, weight in equation.weights:
        above, below = weight.numerator * vector[j].numerator, weight.denominator * vector[j].denominator
        if below == denominator:
            numerator += above
        else:
            numerator, denominator = numerator * below + above * denominator, denominator * below
    return numerator * target.denominator - target.numerator * denominator


def _growth(equation: Affine, i: int, certificate: Certificate) -> Rational:
    values, weights = certificate
    return sum(weight * weights[j] for j, weight in equation.weights if values[j] is INFINITY) - weights[i]


def _grows(equation: Equation, i: int, certificate: Certificate) -> bool:
    values, weights = certificate
    if isinstance(equation, Affine):
        return equation.constant is INFINITY or _growth(equation, i, certificate) >= 0
    keeps_up = [weights[j] >= weights[i] for j in equation.operands if values[j] is INFINITY]
    return any(keeps_up) if equation.largest else all(keeps_up)


def _grounds(equation: Equation, i: int, certificate: Certificate) -> Need:
    """What shows that an unknown has a ratio above the least one: some slack, or operands that have."""
    values, weights = certificate
    infinite = values[i] is INFINITY
    if not values[i]:
        return _NEVER
    if isinstance(equation, Affine):
        operands = [j for j, _ in equation.weights]
        slack = infinite and (
            _growth(equation, i, certificate) > 0 or any(values[j] and values[j] is not INFINITY for j in operands)
        )
        return _ALWAYS if equation.constant or slack else (1, operands)
    level = [j for j in equation.operands if values[j] is values[i] or values[j] == values[i]]
    if infinite:
        if equation.largest and any(weights[j] > weights[i] for j in level):
            return _ALWAYS
        level = [j for j in level if weights[j] == weights[i]]
    return (1 if equation.largest else len(level), level)


def _contracts(equation: Equation, i: int, certificate: Certificate) -> bool:
    values, weights = certificate
    if isinstance(equation, Affine):
        return _excess(0, equation, weights, weights[i]) < 0
    falls = [weights[j] < weights[i] for j in equation.operands if values[j] == values[i]]
    return all(falls) if equation.largest else any(falls)
