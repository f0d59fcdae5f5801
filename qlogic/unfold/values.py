"""The values of the symbolic machine.

A natural is an `int` if it is known and else an `Expr`. A Boolean or a static variable is always an `Expr`. The unit
is `()`, a pair is a tuple, any other sum is a `Tagged`, and a thunk is a `Closure` or an `Opaque`.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, assert_never

from qlogic.core.types import ComputationType
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr

if TYPE_CHECKING:
    from qlogic.unfold.code import Code


class Tagged(NamedTuple):
    tag: str
    payload: Value


class Closure:
    """Code with its environment. Equal closures of one machine are the same object."""

    __slots__ = ("code", "environment")

    def __init__(self, code: Code, environment: Environment) -> None:
        self.code = code
        self.environment = environment


class Opaque:
    """A thunk that stands for every closed thunk of its type."""

    __slots__ = ("type",)

    def __init__(self, type_: ComputationType) -> None:
        self.type = type_


class Frame:
    """A `to` that waits for a result, with all that waits below it. Equal frames of one machine are the same object."""

    __slots__ = ("below", "code", "environment", "given", "height")

    def __init__(self, code: Code, environment: Environment, given: Given, below: Frame | None) -> None:
        self.code = code
        self.environment = environment
        self.given = given
        self.below = below
        self.height: int = 1 if below is None else below.height + 1


Thunk: TypeAlias = Closure | Opaque
Value: TypeAlias = int | Expr | Tagged | tuple["Value", ...] | Thunk
Environment: TypeAlias = tuple[Value, ...]
# What a function or a record is given: a value, or a tag.
Operand: TypeAlias = Value | str
# The operands that wait for a computation: None, or the first and the rest.
Given: TypeAlias = tuple[Operand, "Given"] | None
# Any part of a configuration but its code.
Holding: TypeAlias = Operand | Frame | tuple["Holding", ...] | None


def _misplaced(operand: Operand, wanted: str) -> TypeError:
    return TypeError(f"{type(operand).__name__} stands where a well-typed program has {wanted}")


def as_thunk(value: Value) -> Thunk:
    if isinstance(value, Closure | Opaque):
        return value
    raise _misplaced(value, "a thunk")


def as_tuple(value: Value) -> tuple[Value, ...]:
    if isinstance(value, tuple) and not isinstance(value, Tagged):
        return value
    raise _misplaced(value, "a pair or the unit")


def as_argument(operand: Operand) -> Value:
    if isinstance(operand, str):
        raise _misplaced(operand, "an argument")
    return operand


def as_expression(context: Context, scalar: Value) -> Expr:
    if isinstance(scalar, Expr):
        return scalar
    if isinstance(scalar, int):
        return context.constant(scalar)
    raise _misplaced(scalar, "a natural, a Boolean or a static variable")


def as_value(expression: Expr) -> int | Expr:
    return expression.data if expression.is_constant and type(expression.data) is int else expression


def split(context: Context, value: Holding) -> tuple[tuple[Hashable, ...], list[Expr]]:
    """A value, frame or tuple of them as its outline and its scalars. Together they determine it."""
    outline: list[object] = []
    scalars: list[Expr] = []
    seen: dict[Closure | Frame, int] = {}
    pending = [value]
    while pending:
        part = pending.pop()
        if isinstance(part, int | Expr):
            scalars.append(as_expression(context, part))
            outline.append(("scalar", scalars[-1].kind))
        elif isinstance(part, tuple):
            outline.append(len(part))
            pending += reversed(part)
        elif isinstance(part, Closure | Frame):
            if part in seen:
                outline.append(("again", seen[part]))
                continue
            seen[part] = len(seen)
            outline += [type(part), part.code]
            pending += [part.below, part.given, part.environment] if isinstance(part, Frame) else [part.environment]
        elif part is None or isinstance(part, str | Opaque):
            outline.append(part)
        else:
            assert_never(part)
    return tuple(outline), scalars
