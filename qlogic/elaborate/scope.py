"""What is in scope inside one declaration: the file's names, and the bound variables that hide them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from qlogic.core.diagnostics import Span
from qlogic.core.modalities import Operator
from qlogic.core.terms import Defined, DefinedValue
from qlogic.core.types import Basic, ParameterSort, Sort, Type
from qlogic.elaborate.names import Names
from qlogic.syntax.surface import Token
from qlogic.syntax.unification import Shape

Parameters: TypeAlias = tuple[tuple[str, Sort], ...]


class Def(NamedTuple):
    """A `def`. `use` is the node that all its uses share, and `operators` are those its body reaches.

    The static `parameters` are free in `use`, so each use gets a copy. `suspended` says of each ordinary parameter
    whether it is a computation, which `type` has as a thunk.
    """

    use: Defined | DefinedValue
    type: Type
    operators: tuple[Operator, ...]
    span: Span
    parameters: Parameters = ()
    suspended: tuple[bool, ...] = ()
    recursive: bool = False


class Callee(NamedTuple):
    """A `def rec` that is not finished, as the body of one sees it."""

    draft: object
    shape: Shape
    parameters: Parameters
    suspended: tuple[bool, ...]


class ProgramVariable(NamedTuple):
    """One of computation type is a thunk in the core, forced where it is used."""

    shape: Shape
    computation: bool = False


class StaticVariable(NamedTuple):
    """`name` is the one in the core, which differs from the user's where that would capture a parameter."""

    name: str
    sort: ParameterSort


class Child(NamedTuple):
    """A child in a rule, or with no position the family of all children of an α^N operator."""

    position: int | None


class Leaf(NamedTuple):
    """The variable of a `return` rule."""


Bound: TypeAlias = ProgramVariable | StaticVariable | Child | Leaf


class Context:
    """A declaration with an error drops its context, so `unbind` need not run after an exception."""

    def __init__(self, names: Names, callee: Callable[[Token], Callee | None] = lambda _: None) -> None:
        self.names = names
        self.callee = callee
        self._bound: dict[str, list[Bound]] = {}
        # Each operator met so far, with the first name that brought it in: its own, or a definition's.
        self.operators: dict[Operator, Token] = {}

    def bind(self, name: str, meaning: Bound) -> None:
        self._bound.setdefault(name, []).append(meaning)

    def unbind(self, name: str) -> None:
        self._bound[name].pop()

    def bound(self, name: Token) -> Bound | None:
        meanings = self._bound.get(name.text)
        if not meanings or name.text == "_":
            return None
        self.names.sightings[name] = meanings[-1]
        return meanings[-1]

    def is_fractional(self, name: str) -> bool:
        """Whether a bound variable has the sort `prob` or `real`."""
        meaning = self._bound[name][-1]
        return isinstance(meaning, StaticVariable) and meaning.sort in (Basic.PROB, Basic.REAL)

    def static_variables(self) -> list[StaticVariable | None]:
        """In the order in which they were bound, with None for one that is hidden."""
        return [
            meanings[0] if len(meanings) == 1 else None
            for meanings in self._bound.values()
            if meanings and isinstance(meanings[0], StaticVariable)
        ]

    def variables(self) -> list[str]:
        return [name for name, meanings in self._bound.items() if meanings and name != "_"]


def check_distinct(names: Sequence[Token], what: str) -> None:
    seen: set[str] = set()
    for name in names:
        if name.text in seen and name.text != "_":
            raise name.error(f"the {what} `{name.text}` appears twice")
        seen.add(name.text)
