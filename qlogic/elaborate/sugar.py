"""The forms that wait for the types of a whole declaration. `lowering.py` turns them into the core."""

from __future__ import annotations

from collections.abc import Container
from itertools import count
from typing import Any, Final, NamedTuple

from qlogic.core.nodes import Node, Scope, syntax
from qlogic.core.quantities import Quantity
from qlogic.core.terms import Computation, Value
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import Shape

# No variable has this name. It is free in just the terms that hold sugar, so all others are passed over at once.
MARK: Final = "?"


class Sugar(Node):
    def _free_variables(self) -> frozenset[str]:
        return super()._free_variables() | {MARK}


@syntax
class Choice(Sugar):
    """`if V then V else V`."""

    condition: Value
    then: Value
    otherwise: Value
    tree: Tree


@syntax
class Equality(Sugar):
    left: Value
    right: Value
    shape: Shape
    tree: Tree


class Pattern(NamedTuple):
    """`case` is "Z", "S", "*" or `@` and a tag. If it is None, any value fits, and is bound to the arm's `variable`."""

    case: str | None = None
    parts: tuple[Pattern, ...] = ()
    variable: int | None = None


@syntax
class Cases(Sugar):
    """A `match`, or a pattern where a name is bound. Each arm has a pattern, which is written at its place."""

    subject: Value
    arms: tuple[Scope[Computation], ...]
    patterns: list[Pattern]
    places: list[Tree]
    shape: Shape
    tree: Tree


@syntax
class Recursion(Sugar):
    """A call from a `def rec` to one that is not finished. `unchanged` says that it passes on its static parameters."""

    callee: Any
    arguments: tuple[Quantity, ...]
    unchanged: bool
    name: Token

    def _free_variables(self) -> frozenset[str]:
        # It may become a variable of this name, which no fresh one must hide.
        return super()._free_variables() | {self.name.text}


def fresh_name(taken: Container[str], stem: str = "v") -> str:
    return next(name for number in count() if (name := f"{stem}{number or ''}") not in taken)
