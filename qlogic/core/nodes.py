"""What terms, quantities and formulas share: one way to bind names, and one way to walk."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar

_CLOSED: frozenset[str] = frozenset()


class Node:
    """The base of frozen dataclasses whose children are fields, or sit in (nested) tuples.

    `free` holds the free variables. It is filled in at construction, so that a deep term needs no recursion.
    """

    __match_args__: ClassVar[tuple[str, ...]] = ()
    free: frozenset[str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "free", self._free_variables())

    def _free_variables(self) -> frozenset[str]:
        free = _CLOSED
        for child in self.children():
            if not child.free <= free:
                free = free | child.free if free else child.free
        return free

    def fields(self) -> list[Any]:
        return [getattr(self, name) for name in self.__match_args__]

    def children(self) -> list[Node]:
        found: list[Node] = []
        _collect(self.fields(), found)
        return found

    def map_children(self, change: Callable[[Node], Node]) -> Self:
        return type(self)(*[_mapped(field, change) for field in self.fields()])


def _collect(items: Any, found: list[Node]) -> None:
    for item in items:
        if isinstance(item, Node):
            found.append(item)
        elif type(item) is tuple:
            _collect(item, found)


def _mapped(item: Any, change: Callable[[Node], Node]) -> Any:
    if isinstance(item, Node):
        return change(item)
    if type(item) is tuple:
        return tuple([_mapped(part, change) for part in item])
    return item


Body_co = TypeVar("Body_co", bound=Node, covariant=True)


@dataclass(frozen=True)
class Scope(Node, Generic[Body_co]):
    """The only binder. The name `_` is never referred to."""

    names: tuple[str, ...]
    body: Body_co

    def _free_variables(self) -> frozenset[str]:
        free = self.body.free
        return free if free.isdisjoint(self.names) else free.difference(self.names)


def descendants(*roots: Node) -> Iterator[Node]:
    """Every node at or below the roots, a shared one once."""
    seen: set[int] = set()
    pending = list(reversed(roots))
    while pending:
        node = pending.pop()
        if id(node) not in seen:
            seen.add(id(node))
            yield node
            pending.extend(reversed(node.children()))
