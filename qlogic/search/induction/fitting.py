"""The polynomial equations that some points satisfy, in exact arithmetic."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import combinations_with_replacement
from math import gcd, prod

from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr

# The columns that are multiplied, and the factor of each such product.
Monomial = tuple[int, ...]
Polynomial = dict[Monomial, int]


def equations(points: Sequence[Sequence[int]], columns: Sequence[int], degree: int) -> list[Polynomial]:
    return relations(
        points, [each for size in range(degree + 1) for each in combinations_with_replacement(columns, size)]
    )


def relations(points: Sequence[Sequence[int]], monomials: Sequence[Monomial]) -> list[Polynomial]:
    """A basis of the polynomials that vanish at all points. Each has a last monomial that no other has."""
    basis: list[tuple[int, list[int], Polynomial]] = []
    found = []
    for monomial in monomials:
        vector, polynomial = [prod(point[column] for column in monomial) for point in points], {monomial: 1}
        for pivot, other, its in basis:
            if factor := vector[pivot]:
                own = other[pivot]
                vector = [own * a - factor * b for a, b in zip(vector, other, strict=True)]
                polynomial = {
                    key: own * polynomial.get(key, 0) - factor * its.get(key, 0) for key in {**its, **polynomial}
                }
                common = gcd(*vector, *polynomial.values())
                vector = [each // common for each in vector]
                polynomial = {key: each // common for key, each in polynomial.items() if each}
        if any(vector):
            basis.append((next(n for n, each in enumerate(vector) if each), vector, polynomial))
        else:
            sign = 1 if polynomial[monomial] > 0 else -1
            found.append({key: sign * polynomial[key] for key in monomials if key in polynomial})
    # With few points, any large set of monomials has a relation.
    return found if len(basis) + 3 <= len(points) else []


def value_of(context: Context, polynomial: Polynomial, values: Sequence[Expr]) -> Expr:
    products = [
        (reduce(context.multiply, [values[n] for n in key], context.one), factor) for key, factor in polynomial.items()
    ]
    return context.linear(0, products)
