"""What a comparison of two terms comes down to: conditions, each with what is needed to explain its failure."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

from qlogic.core.modalities import Modality
from qlogic.smt.expressions import Expr
from qlogic.unfold.quantities import Argument
from qlogic.unfold.states import Locations, State
from qlogic.unfold.values import Operand, Value

# One way into a term: `thunk(..)`, `[V]`, `[@tag]`, `fst` or `snd`, or `@tag(..)`.
Step: TypeAlias = tuple[Literal["force", "apply", "project", "component", "tag"], Operand | None]


class Result(NamedTuple):
    """A leaf, and the unknown truth value that it has at a state."""

    value: Value
    state: State
    degree: Expr


class Observation(NamedTuple):
    """Two computations of a type `F A` under one modality.

    `related` holds, for pairs of leaves with thunks in them, the checks that relate the first to the second.
    """

    modality: Modality
    arguments: tuple[Argument, ...]
    locations: Locations
    state: State
    degrees: list[Expr]
    results: list[Result]
    related: dict[tuple[Value, Value], list[Check]]


class Mismatch(NamedTuple):
    """Two values that may differ in a natural or a tag. This is the first."""

    value: Value


class Check(NamedTuple):
    """Holds if `facts` imply `holds` at every valuation. With no `detail`, the terms were not compared."""

    holds: Expr
    facts: Expr
    detail: Observation | Mismatch | None
    path: tuple[Step, ...] = ()

    def under(self, step: Step) -> Check:
        return self._replace(path=(step, *self.path))
