"""Finite pictures of effect trees, with the degree at each node."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from qlogic.core.numbers import Number
from qlogic.core.quantities import Quantity
from qlogic.core.spaces import Range
from qlogic.core.terms import Computation
from qlogic.core.types import Label

# The contents of some locations. All others hold 0.
State: TypeAlias = tuple[tuple[Label, int], ...]


class Operation(NamedTuple):
    """An operator node. `partial` says that an α^N operator has children besides those drawn."""

    name: str
    indices: tuple[Number | Label, ...]
    value: int | None
    partial: bool = False


class Terminal(NamedTuple):
    """A leaf of a program's tree: `return V`, a function or a record."""

    term: Computation


class Truth(NamedTuple):
    """A leaf of a tree of truth values. The quantity is closed, but may read the state."""

    degree: Quantity


class Nested(NamedTuple):
    """A leaf of a double tree. The tree in it is the sketch's one child."""


class Divergence(NamedTuple):
    pass


class Elided(NamedTuple):
    """A subtree that is not drawn, as it is too large or lies below the depth bound."""


class Repeat(NamedTuple):
    """The same tree as the ancestor with this `anchor`: a loop."""

    anchor: int


class Sketch(NamedTuple):
    """A node and all that is drawn below it.

    `degree` is None where the modality does not look. `branch` numbers a child of an α^N operator; such an
    operator that is not `partial` has a last child with no number, which stands for all the others.
    `chosen` marks a child whose degree a `min`, `max`, `and` or `or` picked, at the expense of a different one.
    `state` is the state at which `degree` is read, where it differs from the parent's.
    """

    node: Operation | Terminal | Truth | Nested | Divergence | Elided | Repeat
    degree: Range | None = None
    children: tuple[Sketch, ...] = ()
    branch: int | None = None
    chosen: bool = False
    anchor: int | None = None
    state: State | None = None
