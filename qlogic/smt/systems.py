"""Systems of equations with symbolic coefficients, and their exact solution once the coefficients are known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeVar

from qlogic.core.diagnostics import InternalError, UndecidedError
from qlogic.core.equations import Affine, Equation, Extremum, System
from qlogic.core.numbers import Number
from qlogic.core.options import Deadline

T = TypeVar("T")


class Row(NamedTuple):
    """One equation: a weighted sum of some unknowns and a constant, or their least or greatest."""

    kind: Literal["sum", "min", "max"]
    unknowns: tuple[int, ...]


class Shape(NamedTuple):
    """A system without its coefficients, which are listed apart: for each sum, its constant and then its weights.

    It means what a `System` means. Whoever makes one vouches that constants lie in [0, ∞], that weights are finite
    and at least 0, and that the first `capped` values of the solution are at most `ceiling`.
    """

    rows: tuple[Row, ...]
    from_infinity: bool
    ceiling: Number
    capped: int


def filled(shape: Shape, coefficients: Sequence[T]) -> Iterator[tuple[Row, Sequence[T]]]:
    """Each row with its own coefficients."""
    start = 0
    for row in shape.rows:
        end = start + len(row.unknowns) + 1 if row.kind == "sum" else start
        yield row, coefficients[start:end]
        start = end


def exact_solution(shape: Shape, coefficients: Sequence[Any], deadline: Deadline) -> Sequence[Number]:
    """The solution, taken from `solve/` only once the reference has checked its certificate."""
    from qlogic.reference.certificates import check
    from qlogic.solve.solutions import solve

    equations: list[Equation] = []
    for row, own in filled(shape, coefficients):
        if row.kind == "sum":
            weights = zip(row.unknowns, own[1:], strict=True)
            equations.append(Affine(own[0], tuple([item for item in weights if item[1] != 0])))
        else:
            equations.append(Extremum(row.kind == "max", row.unknowns))
    system = System(equations, shape.from_infinity)
    certificate = solve(system, deadline)
    if certificate is None:
        raise UndecidedError("the equations of a loop could not be solved")
    if not check(system, certificate):
        raise InternalError("the solution of a loop's equations failed its check")
    return certificate.values
