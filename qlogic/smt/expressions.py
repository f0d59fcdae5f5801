"""Shared expressions over Booleans, labels and the extended reals.

Every operation is total, so that evaluation and the solver agree on all inputs: 1/0 and x // 0 are 0, x % 0 is x,
0·∞ is 0, and ∞ − ∞ is ∞. Whoever builds an expression shows separately that the user's text never relies on this.
"""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter
from typing import Any, Literal, NamedTuple, TypeAlias

from qlogic.core.numbers import INFINITY, Number
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic, Label, NamedSort, Sort

Domain: TypeAlias = Sort | Scale
Scalar: TypeAlias = Number | Label
Kind: TypeAlias = Literal["bool", "number", "label", "system"]
Operation: TypeAlias = Literal[
    "constant",  # data: the value
    "apply",  # data: a Symbol. With no operands it is a variable
    "sum",  # data: (offset, weights). The weight of an operand that may be infinite is positive
    "negative",  # of an operand that may be infinite
    "product",
    "inverse",
    "floor",
    "quotient",
    "remainder",
    "min",
    "max",
    "if",
    "at most",
    "equal",
    "not",
    "and",
    "or",
    "for all",  # data: the bound variables
    "system",  # data: a Shape, whose coefficients are the operands
    "solution",  # data: the number of an unknown of the operand, a system
]


class Symbol:
    """An unknown function into a domain. A `hidden` one stands for what a cut hides, and no witness can choose it."""

    __slots__ = ("domain", "hidden", "name")

    def __init__(self, name: str, domain: Domain, hidden: bool = False) -> None:
        self.name = name
        self.domain = domain
        self.hidden = hidden


class Bounds(NamedTuple):
    """What holds of a number at every valuation. A `finite` one may still have no finite bound."""

    low: Number
    high: Number
    finite: bool
    whole: bool = False


class Expr:
    """A node made by one `Context`, in which equal nodes are the same object. Operands have smaller `serial`s.

    `cases` counts the leaves of a tree of `if`s over constants, and is 0 for any other expression.
    """

    __slots__ = ("bounds", "cases", "data", "kind", "operands", "operation", "serial")

    def __init__(
        self, serial: int, operation: Operation, operands: tuple[Expr, ...], data: Any, kind: Kind, bounds: Bounds
    ) -> None:
        self.serial = serial
        self.operation = operation
        self.operands = operands
        self.data = data
        self.kind = kind
        self.bounds = bounds
        self.cases = 0

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    def __repr__(self) -> str:
        return str(self.data) if self.is_constant else f"<{self.operation} {self.serial}>"


serial_of = attrgetter("serial")
TRUTH_BOUNDS = Bounds(0, 1, finite=True, whole=True)
_BOOLEANS = (Basic.BOOL, Scale.BOOL)
_NUMBER_BOUNDS: dict[Domain, Bounds] = {
    Basic.NAT: Bounds(0, INFINITY, finite=True, whole=True),
    Basic.REAL: Bounds(0, INFINITY, finite=True),
    Basic.PROB: Bounds(0, 1, finite=True),
    Scale.PROB: Bounds(0, 1, finite=True),
    Scale.REWARD: Bounds(0, INFINITY, finite=False),
    Scale.COST: Bounds(0, INFINITY, finite=False),
}


def kind_of(domain: Domain) -> Kind:
    if isinstance(domain, NamedSort):
        return "label"
    return "bool" if domain in _BOOLEANS else "number"


def bounds_of(domain: Domain) -> Bounds:
    return _NUMBER_BOUNDS.get(domain, TRUTH_BOUNDS)


def subexpressions(roots: Iterable[Expr]) -> list[Expr]:
    """Every node at or below the roots, operands first."""
    found = set(roots)
    pending = list(found)
    while pending:
        for operand in pending.pop().operands:
            if operand not in found:
                found.add(operand)
                pending.append(operand)
    return sorted(found, key=serial_of)


def unknowns(roots: Iterable[Expr]) -> list[Expr]:
    """The variables, and applications of unknown functions, at or below the roots. Bound variables are left out."""
    nodes = subexpressions(roots)
    bound = {variable for node in nodes if node.operation == "for all" for variable in node.data}
    return [node for node in nodes if node.operation == "apply" and node not in bound]


def is_of_kind(domain: Domain, value: Expr) -> bool:
    """A label must be of that very sort: a lemma may rest on its being no label of another."""
    if value.kind != "label":
        return value.kind == kind_of(domain)
    if value.operation == "if":
        return all(is_of_kind(domain, each) for each in value.operands[1:])
    return (value.data.sort if value.is_constant else value.data.domain) is domain


def lies_within(number: Expr, domain: Domain) -> bool:
    """Whether its bounds show that the number is in the domain."""
    known, wanted = number.bounds, bounds_of(domain)
    return (
        known.low >= 0 and known.high <= wanted.high and known.finite >= wanted.finite and known.whole >= wanted.whole
    )
