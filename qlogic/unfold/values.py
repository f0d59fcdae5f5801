"""The values of the symbolic machine.

A natural is an `int` if it is known and else an `Expr`. A Boolean or a static variable is always an `Expr`. The unit
is `()`, a pair is a tuple, any other sum is a `Tagged`, and a thunk is a `Closure` or an `Opaque`.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

from qlogic.core.types import ComputationType
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Code, Environment

# The arguments and tags that wait for a function or a record: None, or the first and the rest.
Given: TypeAlias = "tuple[Any, Given] | None"


class Tagged(NamedTuple):
    tag: str
    payload: Any


class Closure:
    """Code with its environment. Equal closures of one machine are the same object."""

    __slots__ = ("code", "environment", "nesting")

    def __init__(self, code: Code, environment: Environment) -> None:
        self.code = code
        self.environment = environment
        self.nesting: int = 1 + nesting(environment)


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


def nesting(value: Any) -> int:
    if isinstance(value, tuple):
        return max(map(nesting, value), default=0)
    return value.nesting if isinstance(value, Closure) else 0


def as_expression(context: Context, scalar: int | Expr) -> Expr:
    return scalar if isinstance(scalar, Expr) else context.constant(scalar)


def as_value(expression: Expr) -> int | Expr:
    return expression.data if expression.is_constant and type(expression.data) is int else expression


def split(context: Context, value: Any) -> tuple[tuple[Hashable, ...], list[Expr]]:
    """A value, frame or tuple of them as its outline and its scalars. Together they determine it."""
    outline: list[Any] = []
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
        elif isinstance(part, Closure | Frame) and part in seen:
            outline.append(("again", seen[part]))
        elif isinstance(part, Closure | Frame):
            seen[part] = len(seen)
            outline += [type(part), part.code]
            pending += [part.below, part.given, part.environment] if isinstance(part, Frame) else [part.environment]
        else:
            outline.append(part)
    return tuple(outline), scalars
