"""Symbolic states, over the finitely many locations that a claim can name."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.sketches import State as KnownState
from qlogic.core.types import Basic, NamedSort
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model

# The content of each location of a `Locations`, in its order.
State: TypeAlias = tuple[Expr, ...]


def _sort_of(location: Expr) -> NamedSort:
    sort: NamedSort = location.data.sort if location.is_constant else location.data.domain
    return sort


class Locations:
    """Labels, and variables of declared sorts. Two that turn out to be the same hold the same in every `State`."""

    def __init__(self, context: Context, locations: Iterable[Expr]) -> None:
        self._context = context
        self.all = tuple(sorted(dict.fromkeys(locations), key=lambda location: not location.is_constant))
        self._positions = {location: position for position, location in enumerate(self.all)}

    def _same(self, left: Expr, right: Expr) -> Expr:
        return self._context.equal(left, right) if _sort_of(left) is _sort_of(right) else self._context.false

    def arbitrary(self) -> tuple[State, list[Expr]]:
        """A state that stands for all states, and the variables that it is made of."""
        variables = [self._context.variable("state", Basic.NAT) for _ in self.all]
        state = []
        for position, location in enumerate(self.all):
            content = variables[position]
            for earlier in reversed(range(position)):
                content = self._context.choose(self._same(location, self.all[earlier]), variables[earlier], content)
            state.append(content)
        return tuple(state), variables

    def read(self, state: State, location: Expr) -> Expr:
        if location.operation == "if":
            test, then, otherwise = location.operands
            return self._context.choose(test, self.read(state, then), self.read(state, otherwise))
        return state[self._position(location)]

    def write(self, state: State, location: Expr, content: Expr) -> State:
        choose = self._context.choose
        if location.operation == "if":
            test, then, otherwise = location.operands
            outcomes = zip(self.write(state, then, content), self.write(state, otherwise, content), strict=True)
            return tuple([choose(test, a, b) for a, b in outcomes])
        self._position(location)
        pairs = zip(self.all, state, strict=True)
        return tuple([choose(self._same(location, other), content, old) for other, old in pairs])

    def _position(self, location: Expr) -> int:
        if location not in self._positions:
            raise UndecidedError("a location is computed by a function or bound by a formula; name it with a binder")
        return self._positions[location]

    def in_model(self, model: Model, state: State) -> KnownState:
        """The locations that do not hold 0."""
        contents = {model[location]: int(model[content]) for location, content in zip(self.all, state, strict=True)}
        return tuple((label, content) for label, content in contents.items() if content)
