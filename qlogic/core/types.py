"""The types of programs, and the static sorts of indices and parameters."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Final, TypeAlias

from qlogic.core.records import record
from qlogic.core.spaces import Space


class Ground(Enum):
    UNIT = "unit"
    NAT = "nat"


@record()
class ThunkType:
    computation: ComputationType


@record()
class PairType:
    first: ValueType
    second: ValueType


@record()
class SumType:
    """Cases are sorted by tag, so that equal types are equal objects."""

    cases: tuple[tuple[str, ValueType], ...]


@record()
class ProducerType:
    """`F A`."""

    result: ValueType


@record()
class FunctionType:
    argument: ValueType
    result: ComputationType


@record()
class ProductType:
    """Fields are sorted by tag."""

    fields: tuple[tuple[str, ComputationType], ...]


@dataclass(eq=False, repr=False)
class RecursiveType:
    """The finite values of `body`, which mentions this type and holds no thunk. Values carry no mark of the folding.

    Elaboration fills in `body` after construction, and nothing changes it afterwards.
    """

    name: str
    body: ValueType = Ground.UNIT

    def __repr__(self) -> str:
        return f"<type {self.name}>"


ValueType: TypeAlias = Ground | ThunkType | PairType | SumType | RecursiveType
ComputationType: TypeAlias = ProducerType | FunctionType | ProductType
Type: TypeAlias = ValueType | ComputationType

UNIT: Final = Ground.UNIT
NAT: Final = Ground.NAT
BOOL: Final = SumType((("false", UNIT), ("true", UNIT)))


def unrolled(type_: ValueType) -> ValueType:
    """The same type, with no name at its top."""
    while isinstance(type_, RecursiveType):
        type_ = type_.body
    return type_


def is_first_order(type_: Type) -> bool:
    """Whether this is a value type with no thunk in it."""
    match type_:
        case Ground() | RecursiveType():
            return True
        case PairType(first, second):
            return is_first_order(first) and is_first_order(second)
        case SumType(cases):
            return all(is_first_order(payload) for _, payload in cases)
    return False


class Basic(Enum):
    """The built-in static sorts. `REAL` is finite and at least 0."""

    NAT = "nat"
    BOOL = "bool"
    PROB = "prob"
    REAL = "real"


@record(eq=False)
class NamedSort:
    """A declared sort: its labels and infinitely many other members."""

    name: str


@record(eq=False)
class Label:
    """A member of a declared sort, distinct from every other `Label` object."""

    name: str
    sort: NamedSort


Sort: TypeAlias = Basic | NamedSort


@record()
class FunctionSort:
    """The sort of a function parameter. A `Space` result is `truth`: if stateful, it is read at the current state."""

    argument: Sort
    result: Sort | Space


ParameterSort: TypeAlias = Sort | FunctionSort
