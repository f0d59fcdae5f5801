"""What terms, quantities and formulas share: one way to bind names, and one way to walk."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Generic, Self, TypeVar, dataclass_transform

_CLOSED: frozenset[str] = frozenset()


class Node:
    """The base of the `@syntax` classes, whose children are fields, or sit in (nested) tuples.

    `free` holds the free variables. It is filled in at construction, so that a deep term needs no recursion.
    """

    __match_args__: ClassVar[tuple[str, ...]] = ()
    compared: ClassVar[tuple[str, ...]] = ()
    free: frozenset[str]

    def __post_init__(self) -> None:
        self.free = self._free_variables()

    def _key(self) -> tuple[Any, ...]:
        return (type(self), *[getattr(self, name) for name in self.compared])

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Node) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._key()[1:]))})"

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


N = TypeVar("N", bound=Node)


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def syntax(cls: type[N]) -> type[N]:
    """A frozen dataclass as far as mypy is concerned. A real one generates six methods, which slows every start."""
    cls.__doc__ = cls.__doc__ or cls.__name__
    made: Any = dataclass(cls, repr=False, eq=False)
    made.compared = tuple(each.name for each in fields(made) if each.compare)
    return cls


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


@syntax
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
