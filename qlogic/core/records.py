"""Immutable records that are cheap to define. A frozen dataclass compiles six methods, which slows every start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(*, eq: bool = True) -> Callable[[type[T]], type[T]]:
    """A dataclass that mypy holds to be frozen. Without `eq`, each is equal only to itself."""

    def make(cls: type[T]) -> type[T]:
        cls.__doc__ = cls.__doc__ or cls.__name__
        made: Any = dataclass(cls, repr=False, eq=False)
        shown = [each.name for each in fields(made) if each.repr]
        if "__repr__" not in vars(made):
            made.__repr__ = lambda self: f"{cls.__name__}({', '.join(f'{n}={getattr(self, n)!r}' for n in shown)})"
        if eq:
            key = attrgetter(*[each.name for each in fields(made) if each.compare])
            made.__eq__ = lambda self, other: self is other or (type(other) is cls and key(self) == key(other))
            hashed = attrgetter(*[each.name for each in fields(made) if each.compare and each.hash is not False])
            made.__hash__ = lambda self: hash(hashed(self))
        return cls

    return make
