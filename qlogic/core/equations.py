"""Systems of equations over [0, ∞] with known coefficients, and the certificates of their extreme solutions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from qlogic.core.numbers import Number, Rational


class Affine(NamedTuple):
    """`constant + Σ weight · x[unknown]`, with `constant` in [0, ∞] and each weight finite and above 0.

    An unknown may occur more than once.
    """

    constant: Number
    weights: tuple[tuple[int, Rational], ...] = ()


class Extremum(NamedTuple):
    """The numerically largest, or else the smallest, of some unknowns."""

    largest: bool
    operands: tuple[int, ...]


Equation: TypeAlias = Affine | Extremum


class System(NamedTuple):
    """`x[i] = equations[i]`. Its meaning is the limit of iteration from 0, or from ∞ if `from_infinity` (for costs)."""

    equations: Sequence[Equation]
    from_infinity: bool


class Certificate(NamedTuple):
    """A solution, and for each unknown a weight that helps to show it is the one meant.

    From 0, the weight of an infinite unknown is a rate at which it can be seen to grow. From ∞, the weights of
    the finite unknowns are a norm in which the equations contract.
    """

    values: Sequence[Number]
    weights: Sequence[Rational]


# Finds a certificate, or gives up. Whoever calls one checks its answer.
SystemSolver: TypeAlias = Callable[[System], Certificate | None]
