"""Truth spaces. A truth value is a number; Booleans are Python's, so false < true numerically."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

from qlogic.core.numbers import INFINITY, Number, reciprocal


class Scale(Enum):
    """The four totally ordered truth spaces."""

    BOOL = "bool"
    PROB = "prob"
    REWARD = "reward"
    COST = "cost"

    @property
    def reversed(self) -> bool:
        """Whether a smaller number is truer."""
        return self is Scale.COST

    @property
    def least(self) -> Number:
        """The numerically least member."""
        return False if self is Scale.BOOL else 0

    @property
    def greatest(self) -> Number:
        """The numerically greatest member."""
        return True if self is Scale.BOOL else 1 if self is Scale.PROB else INFINITY

    @property
    def top(self) -> Number:
        return self.least if self.reversed else self.greatest

    @property
    def bottom(self) -> Number:
        return self.greatest if self.reversed else self.least

    def contains(self, value: Number) -> bool:
        return self.least <= value <= self.greatest

    def below(self, lower: Number, upper: Number) -> bool:
        """The truth order."""
        return upper <= lower if self.reversed else lower <= upper

    def negate(self, value: Number) -> Number:
        if self is Scale.BOOL:
            return not value
        return 1 - value if self is Scale.PROB else reciprocal(value)


class Space(NamedTuple):
    """A scale, or the functions from states to it, ordered pointwise."""

    scale: Scale
    stateful: bool = False

    def __str__(self) -> str:
        return f"state -> {self.scale.value}" if self.stateful else self.scale.value


class Range(NamedTuple):
    """What is known of a degree: `low <= degree <= high` numerically, in `cost` too."""

    low: Number
    high: Number

    @property
    def exact(self) -> bool:
        return self.low == self.high
