"""The formulas of the quantitative logic. `top` and `bottom` are constants."""

from __future__ import annotations

from dataclasses import field
from typing import TypeAlias

from qlogic.core.diagnostics import Span
from qlogic.core.modalities import Modality
from qlogic.core.nodes import Node, Scope, syntax
from qlogic.core.quantities import Quantity
from qlogic.core.terms import Value
from qlogic.core.types import Sort


@syntax
class Equals(Node):
    """`{n}`: top at that natural, bottom at any other."""

    number: Quantity
    span: Span | None = field(default=None, compare=False)


@syntax
class Graded(Node):
    """`{n => e}`."""

    scope: Scope[Quantity]
    span: Span | None = field(default=None, compare=False)


@syntax
class Forced(Node):
    """`thunk(φ)`."""

    body: Formula


@syntax
class Tagged(Node):
    tag: str
    body: Formula


@syntax
class Component(Node):
    """`fst(φ)` at position 0, `snd(φ)` at position 1."""

    position: int
    body: Formula


@syntax
class Applied(Node):
    """`[V] φ`."""

    argument: Value
    body: Formula


@syntax
class Projected(Node):
    """`[@tag] φ`."""

    tag: str
    body: Formula


@syntax
class Modal(Node):
    modality: Modality
    arguments: tuple[Quantity, ...]
    body: Formula
    span: Span | None = field(default=None, compare=False)


@syntax
class Junction(Node):
    """The join (`\\/`) or else the meet (`/\\`) of two or more formulas."""

    join: bool
    parts: tuple[Formula, ...]


@syntax
class Quantified(Node):
    """The join (`sup`) or else the meet (`inf`) over all members of a static sort."""

    join: bool
    sort: Sort
    scope: Scope[Formula]


@syntax
class Negated(Node):
    body: Formula


@syntax
class Const(Node):
    degree: Quantity
    span: Span | None = field(default=None, compare=False)


@syntax
class Step(Node):
    """Top if the body's degree is at least as true as the threshold at every state, and else bottom."""

    body: Formula
    threshold: Quantity
    span: Span | None = field(default=None, compare=False)


@syntax
class Weighted(Node):
    """`sum(φ, w: state[l := v, ..], ..)`: the sum of w times φ's degree at that state, the same at every state.

    Locations left out hold 0. Weights are probabilities, and neither they nor the writes read the state.
    Over `prob` the sum is capped at 1; `bool` has none.
    """

    body: Formula
    states: tuple[tuple[Quantity, tuple[tuple[Quantity, Quantity], ...]], ...]
    span: Span | None = field(default=None, compare=False)


Formula: TypeAlias = (
    Equals
    | Graded
    | Forced
    | Tagged
    | Component
    | Applied
    | Projected
    | Modal
    | Junction
    | Quantified
    | Negated
    | Const
    | Step
    | Weighted
)
