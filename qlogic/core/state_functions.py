"""Functions of the state that are constant but for finitely many cases, as counterexamples have them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qlogic.core import quantities as q
from qlogic.core.numbers import Number
from qlogic.core.types import Label


@dataclass(frozen=True, eq=False)
class StateFunction:
    """The value of the case which has the contents of `locations`, and else `default`."""

    default: Number
    locations: tuple[Label, ...] = ()
    cases: tuple[tuple[tuple[int, ...], Number], ...] = ()

    def quantity(self) -> q.Quantity:
        result: q.Quantity = q.Constant(self.default)
        for contents, value in reversed(self.cases):
            test = at_state(self.locations, contents)
            if value is True:
                result = test if result == q.Constant(False) else q.Binary("or", test, result)
            else:
                result = q.Conditional(test, q.Constant(value), result)
        return result


def at_state(labels: Sequence[Label], contents: Sequence[Any]) -> q.Quantity:
    condition: q.Quantity = q.Constant(True)
    for label, content in dict(zip(labels, contents, strict=True)).items():
        test = q.Binary("==", q.Content(q.Constant(label)), q.Constant(content))
        condition = test if isinstance(condition, q.Constant) else q.Binary("and", condition, test)
    return condition
