"""The nodes of a program's effect graph. Equal configurations of one machine give the same node."""

from __future__ import annotations

from typing import TypeAlias

from qlogic.core.modalities import Operator
from qlogic.core.types import FunctionType, ProducerType, ProductType, ValueType
from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Configuration
from qlogic.unfold.quantities import Fault
from qlogic.unfold.values import Frame, Given, Opaque, Operand, Value, as_value


class Leaf:
    __slots__ = ("value",)

    def __init__(self, value: Value) -> None:
        self.value = value


class Divergence:
    """`diverge`, or pure steps that came back to where they were."""

    __slots__ = ()


class Stalled:
    """Pure steps that met a limit. They may yet lead to any tree."""

    __slots__ = ("reason",)

    def __init__(self, reason: str) -> None:
        self.reason = reason


class Effect:
    """An operator and its data. An index that can leave its sort has a fault, and is replaced where it does."""

    __slots__ = ("faults", "indices", "operator", "value")

    def __init__(self, operator: Operator, indices: tuple[Expr, ...], value: Expr | None, faults: list[Fault]) -> None:
        self.operator = operator
        self.indices = indices
        self.value = value
        self.faults = faults


class Operation:
    """`children` holds those that the machine has run."""

    __slots__ = ("children", "configuration", "effect")

    def __init__(self, effect: Effect, configuration: Configuration) -> None:
        self.effect = effect
        self.configuration = configuration
        self.children: dict[int | Expr, Tree] = {}

    def start_of(self, which: int | Expr) -> Configuration:
        code, environment, given, frame = self.configuration
        if isinstance(which, int):
            part, select = code.parts[which]
            return part, select(environment), given, frame
        part, select = code.parts[0]
        return part, select((as_value(which), *environment)), given, frame


class Branch:
    """A choice by a symbolic condition. It is no part of any effect tree: each valuation takes one arm."""

    __slots__ = ("arms", "condition", "configuration", "outcomes")

    def __init__(self, condition: Expr, configuration: Configuration, arms: tuple[Configuration, ...]) -> None:
        self.condition = condition
        self.configuration = configuration
        self.arms = arms
        self.outcomes: dict[bool, tuple[Tree, bool]] = {}

    def start_of(self, which: int | Expr) -> Configuration:
        return self.arms[which == 1]


class Stuck:
    """An unknown computation, with its arguments and tags, and the frame that takes its result."""

    __slots__ = ("frame", "given", "head", "result", "tags", "types")

    def __init__(self, head: Opaque, given: Given, frame: Frame | None) -> None:
        self.head = head
        self.frame = frame
        self.given: tuple[Operand, ...] = ()
        # The type of each thing given, or None for a tag.
        self.types: tuple[ValueType | None, ...] = ()
        type_ = head.type
        while given is not None:
            first, given = given
            self.given += (first,)
            self.types += (type_.argument if isinstance(type_, FunctionType) else None,)
            if isinstance(type_, FunctionType | ProductType):
                type_ = type_.result if isinstance(type_, FunctionType) else dict(type_.fields)[str(first)]
        if not isinstance(type_, ProducerType):
            raise TypeError("a computation is run without all its arguments")
        self.result = type_.result
        self.tags = [each for each in self.given if isinstance(each, str)]


Tree: TypeAlias = Leaf | Divergence | Stalled | Operation | Branch | Stuck
