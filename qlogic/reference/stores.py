"""States, and sets of states in which each location holds a member of an interval."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final, TypeAlias

from qlogic.core.types import Label
from qlogic.reference.arithmetic import ANY_NATURAL, Estimate

# Like `State`. The key None stands for all the locations left out, which otherwise hold 0.
Store: TypeAlias = tuple[tuple[Label | None, Estimate], ...]

ALL_STATES: Final[Store] = ((None, ANY_NATURAL),)


def read(store: Store, location: object) -> Estimate:
    """The content of a location. Anything but a label stands for an unknown location."""
    if not isinstance(location, Label):
        return ANY_NATURAL
    for label, content in store:
        if label is location or label is None:
            return content
    return 0


def write(store: Store, location: object, content: Estimate) -> Store:
    return canonical((*store, (location, content))) if isinstance(location, Label) else ALL_STATES


def canonical(entries: Iterable[tuple[Label | None, Estimate]]) -> tuple[Any, ...]:
    """The one form of a store, so that equal stores are equal tuples. A later entry wins."""
    contents = dict(entries)
    others = contents.get(None, 0)
    listed = [(label, content) for label, content in contents.items() if label is not None and content != others]
    listed.sort(key=lambda entry: (entry[0].name, id(entry[0])))
    return tuple(listed) if others == 0 else (*listed, (None, others))
