"""Systems of equations with symbolic coefficients, and their exact solution once the coefficients are known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, Literal, NamedTuple, TypeVar

from qlogic.core.diagnostics import InternalError, UndecidedError
from qlogic.core.equations import Affine, Equation, Extremum, System
from qlogic.core.numbers import Number, divide
from qlogic.core.options import Deadline

T = TypeVar("T")
_weight = itemgetter(1)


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


class _Divided(Sequence[Number]):
    """Few of the values of a large system are ever read."""

    def __init__(self, values: Sequence[Number], divisor: int) -> None:
        self._values, self._divisor = values, divisor

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, position: Any) -> Any:
        return divide(self._values[position], self._divisor)


def exact_solution(shape: Shape, coefficients: Sequence[Any], deadline: Deadline) -> Sequence[Number]:
    """The value of each unknown, taken from `solve/` only once the reference has checked its certificate.

    Multiplying the constants by a positive factor multiplies each iterate by it, and so the solution.
    """
    from qlogic.reference.certificates import check
    from qlogic.solve.solutions import solve_in_units

    equations: list[Equation] = []
    rest = iter(coefficients)
    for kind, unknowns in shape.rows:
        if kind == "sum":
            # `zip` stops at the end of the unknowns, having taken just their weights.
            equations.append(Affine(next(rest), tuple(filter(_weight, zip(unknowns, rest, strict=False)))))
        else:
            equations.append(Extremum(kind == "max", unknowns))
    found = solve_in_units(System(equations, shape.from_infinity), deadline)
    if found is None:
        raise UndecidedError("the equations of a loop could not be solved")
    factor, certificate = found
    scaled = [
        Affine(each.constant * factor, each.weights) if isinstance(each, Affine) and each.constant else each
        for each in equations
    ]
    if factor <= 0 or not check(System(scaled, shape.from_infinity), certificate):
        raise InternalError("the solution of a loop's equations failed its check")
    return _Divided(certificate.values, factor)
