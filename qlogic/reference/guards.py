"""An index of the parts of a long join, by what a value and a state must be for each to be above bottom.

A distinguishing formula has a part for each leaf of a tree, so trying every part at every leaf would be quadratic.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from qlogic.core.formulas import Component, Const, Equals, Formula, Junction, Tagged
from qlogic.core.quantities import Binary, Conditional, Constant, Content, Quantity
from qlogic.core.spaces import Scale
from qlogic.core.types import Label
from qlogic.reference.arithmetic import Interval
from qlogic.reference.stores import Store, read
from qlogic.reference.values import Variant

# A location, or the way into a value by tags and positions in pairs.
Place: TypeAlias = Label | tuple[str | int, ...]


class Guards:
    def __init__(self, parts: Sequence[Formula], scale: Scale) -> None:
        self._groups: dict[tuple[Place, ...], dict[tuple[Any, ...], list[Formula]]] = {}
        for part in parts:
            demands = dict(_demands(part, (), scale))
            self._groups.setdefault(tuple(demands), {}).setdefault(tuple(demands.values()), []).append(part)

    def candidates(self, value: Any, store: Store) -> Iterator[Formula]:
        """All the parts, but for some that are bottom here."""
        for places, group in self._groups.items():
            found = tuple(_found(place, value, store) for place in places)
            if any(isinstance(content, Interval) for content in found):
                for parts in group.values():
                    yield from parts
            else:
                yield from group.get(found, ())


def _demands(formula: Formula, path: tuple[str | int, ...], scale: Scale) -> Iterator[tuple[Place, Any]]:
    match formula:
        case Equals(Constant(number)):
            yield path, number
        case Tagged(tag, body):
            yield path, tag
            yield from _demands(body, (*path, tag), scale)
        case Component(position, body):
            yield from _demands(body, (*path, position), scale)
        case Junction(False, parts):
            for part in parts:
                yield from _demands(part, path, scale)
        case Const(Conditional(condition, _, Constant(otherwise))) if otherwise == scale.bottom:
            yield from _contents(condition)
        case Const(condition) if scale is Scale.BOOL:
            yield from _contents(condition)


def _contents(condition: Quantity) -> Iterator[tuple[Place, Any]]:
    match condition:
        case Binary("and", left, right):
            yield from _contents(left)
            yield from _contents(right)
        case Binary("==", Content(Constant(Label() as location)), Constant(number)):
            yield location, number


def _found(place: Place, value: Any, store: Store) -> Any:
    if isinstance(place, Label):
        return read(store, place)
    for turn in place:
        if isinstance(value, Interval):
            break
        if isinstance(turn, str) and value.tag != turn:
            return None
        value = value.payload if isinstance(turn, str) else value[turn]
    return value.tag if isinstance(value, Variant) else value
