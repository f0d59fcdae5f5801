"""Quantities: the expressions of rules, indices, conditions and constants.

A core quantity is well typed (a Boolean, a number, a label or a function) and mentions no truth space: elaboration
turns `top`, `bottom`, `\\/`, `/\\`, `not` and Booleans used as degrees into the operations below. So a quantity is
a Boolean exactly where its scale is `bool`.
"""

from __future__ import annotations

from dataclasses import field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from qlogic.core.diagnostics import Span
from qlogic.core.nodes import Node, syntax
from qlogic.core.numbers import Number
from qlogic.core.types import Label

if TYPE_CHECKING:
    from qlogic.core.modalities import Modality

Arithmetic: TypeAlias = Literal["+", "-", "*", "/", "%"]
Comparator: TypeAlias = Literal["==", "!=", "<", "<=", ">", ">="]
Connective: TypeAlias = Literal["and", "or"]


@syntax
class Constant(Node):
    """A number, a Python `bool` or a label."""

    value: Number | Label

    def _key(self) -> tuple[Any, ...]:
        # To Python, True is 1.
        return bool if isinstance(self.value, bool) else Constant, self.value


@syntax
class Parameter(Node):
    """A static variable, or a program variable of type `nat` or `bool`."""

    name: str

    def _free_variables(self) -> frozenset[str]:
        return frozenset((self.name,))


@syntax
class Binary(Node):
    """Arithmetic is over the extended reals. `%` takes whole numbers, and like `/` is undefined at 0.

    `and` and `or` guard their right operand. Comparisons take two numbers or two Booleans (false < true);
    `==` and `!=` also take two labels of one sort. `min` and `max` take numbers.
    """

    operator: Arithmetic | Comparator | Connective | Literal["min", "max"]
    left: Quantity
    right: Quantity
    span: Span | None = field(default=None, compare=False)


@syntax
class Not(Node):
    """Boolean negation."""

    operand: Quantity


@syntax
class Reciprocal(Node):
    """`not` on `reward` and `cost`: 1/a, with 0 and ∞ swapped. It is undefined below 0."""

    operand: Quantity
    span: Span | None = field(default=None, compare=False)


@syntax
class Conditional(Node):
    condition: Quantity
    then: Quantity
    otherwise: Quantity


@syntax
class Content(Node):
    """`state[location]`."""

    location: Quantity


@syntax
class At(Node):
    """`body at state[location := value, ..]`. All are read in the current state, then written from left to right."""

    body: Quantity
    writes: tuple[tuple[Quantity, Quantity], ...]
    span: Span | None = field(default=None, compare=False)


@syntax
class Table(Node):
    """A function literal. Keys are distinct constants. Entries are read at the state where the function is applied."""

    entries: tuple[tuple[Constant, Quantity], ...]
    default: Quantity


@syntax
class Lookup(Node):
    """A function parameter applied to an argument."""

    function: Quantity
    argument: Quantity
    span: Span | None = field(default=None, compare=False)


@syntax
class LeafValue(Node):
    """In a `return` rule, the truth value at the leaf, read at the current state."""


@syntax
class Call(Node):
    """A modality's value at a subtree, read at the current state. A bare child `x` calls the rule's own modality.

    `child` is the position of a child of the operator, or the number of a child of an α^N operator,
    or None in a derived modality, where it stands for the whole tree.
    """

    modality: Modality
    arguments: tuple[Quantity, ...]
    child: int | Quantity | None
    span: Span | None = field(default=None, compare=False)


Quantity: TypeAlias = (
    Constant | Parameter | Binary | Not | Reciprocal | Conditional | Content | At | Table | Lookup | LeafValue | Call
)
