"""From a model's values at some states to a function of the state that reads few locations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qlogic.core.state_functions import StateFunction
from qlogic.core.types import Label

# The contents of the locations of a `Locations`, in its order.
Contents = tuple[Any, ...]


def state_function(
    labels: Sequence[Label], entries: Mapping[Contents, Any], default: Any, apart: Sequence[Contents] = ()
) -> StateFunction:
    """It has these values at these states, and is `default` at the states `apart`."""
    entries = {**dict.fromkeys(apart, default), **entries}
    read = [position for position, label in enumerate(labels) if label not in labels[:position]]
    for position in reversed(read.copy()):
        fewer = [each for each in read if each != position]
        table: dict[Contents, Any] = {}
        if all(
            table.setdefault(tuple(state[each] for each in fewer), value) == value for state, value in entries.items()
        ):
            read = fewer
    if not read:
        return StateFunction(next(iter(entries.values()), default))
    cases = {tuple(state[each] for each in read): value for state, value in entries.items() if value != default}
    return StateFunction(default, tuple(labels[each] for each in read), tuple(cases.items()))
