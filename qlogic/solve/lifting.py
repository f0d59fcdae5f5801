"""Dixon's method for x = c + A·x: factor once modulo a prime, find x digit by digit, and recover its fractions.

Elimination over the rationals spends its time on ever longer entries of A. Here only the solution is ever long.
"""

from __future__ import annotations

from typing import Any, Final

from gmpy2 import invert, isqrt, lcm, mpq, mpz

from qlogic.core.options import Deadline
from qlogic.solve.elimination import Rows, Vector, add_multiple, pivots
from qlogic.solve.infinite_rates import Unbounded

PRIME: Final = mpz(2) ** 255 - 19


def lift(rows: Rows, constants: Vector, deadline: Deadline) -> Vector | None:
    """The solution, if there is just one and it is positive. That shows that the powers of A tend to 0."""
    if any(isinstance(constants[unknown], Unbounded) for unknown in rows):
        return None
    # In whole numbers: matrix · (common · x) = residue.
    common = lcm(1, *(constants[unknown].denominator for unknown in rows))
    matrix: Rows = {}
    residue: Vector = {}
    for unknown, row in rows.items():
        scale = lcm(1, *(weight.denominator for weight in row.values()))
        matrix[unknown] = {used: -mpz(weight * scale) for used, weight in row.items()}
        matrix[unknown][unknown] = matrix[unknown].get(unknown, 0) + scale
        residue[unknown] = mpz(constants[unknown] * common) * scale
    steps = _factor({unknown: dict(row) for unknown, row in matrix.items()}, deadline)
    if steps is None:
        return None

    target, digits, modulus, next_try = dict(residue), dict.fromkeys(rows, mpz(0)), mpz(1), 0
    while True:
        deadline.check()
        digit = _substitute(steps, dict(residue))
        for unknown, row in matrix.items():
            digits[unknown] += digit[unknown] * modulus
            residue[unknown] = (residue[unknown] - _product(row, digit)) // PRIME
        modulus *= PRIME
        if modulus.bit_length() < next_try:
            continue
        next_try = modulus.bit_length() * 5 // 4
        numerators, denominator = _recover(digits, modulus)
        if numerators and all(_product(matrix[key], numerators) == target[key] * denominator for key in matrix):
            solution = {unknown: mpq(numerator, denominator * common) for unknown, numerator in numerators.items()}
            return solution if min(numerators.values()) > 0 else None


def _product(row: Vector, vector: Vector) -> Any:
    return sum([weight * vector[used] for used, weight in row.items()])


def _factor(matrix: Rows, deadline: Deadline) -> list[tuple[int, Any, Vector, Vector]] | None:
    """For each pivot: its inverse, the rest of its row, and the multiples of that row that were added to others."""
    steps = []
    for pivot, above in pivots(matrix, deadline):
        row = matrix[pivot]
        diagonal = row.pop(pivot) % PRIME
        if not diagonal:
            return None
        inverse = invert(diagonal, PRIME)
        for used in row:
            row[used] %= PRIME
        factors = {user: -matrix[user].pop(pivot) * inverse % PRIME for user in above}
        for user, factor in factors.items():
            add_multiple(matrix[user], factor, row)
        steps.append((pivot, inverse, row, factors))
    return steps


def _substitute(steps: list[tuple[int, Any, Vector, Vector]], vector: Vector) -> Vector:
    for pivot, _, _, factors in steps:
        entry = vector[pivot] % PRIME
        for user, factor in factors.items():
            vector[user] += factor * entry
    for pivot, inverse, row, _ in reversed(steps):
        vector[pivot] = (vector[pivot] - _product(row, vector)) * inverse % PRIME
    return vector


def _recover(digits: Vector, modulus: Any) -> tuple[Vector, Any]:
    """Short numerators over one short denominator that are congruent to the digits, or no numerators."""
    limit, denominator = isqrt(modulus // 2), mpz(1)
    for entry in digits.values():
        remainder, previous, factor, earlier = entry * denominator % modulus, modulus, mpz(1), mpz(0)
        while remainder > limit:
            quotient, rest = divmod(previous, remainder)
            previous, remainder, earlier, factor = remainder, rest, factor, earlier - quotient * factor
        denominator *= abs(factor)
        if denominator > limit:
            return {}, denominator
    return {key: (entry * denominator + limit) % modulus - limit for key, entry in digits.items()}, denominator
