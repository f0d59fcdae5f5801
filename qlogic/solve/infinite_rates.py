"""Numbers of the form rate · K + offset, for a K larger than anything else in sight. They stand for ∞ while solving."""

from __future__ import annotations

from typing import Any


class Unbounded:
    """The rate is above 0, so that it exceeds every plain number."""

    __slots__ = ("offset", "rate")

    def __init__(self, rate: Any, offset: Any = 0) -> None:
        self.rate, self.offset = rate, offset

    def __add__(self, other: Any) -> Unbounded:
        if isinstance(other, Unbounded):
            return Unbounded(self.rate + other.rate, self.offset + other.offset)
        return Unbounded(self.rate, self.offset + other)

    def __mul__(self, factor: Any) -> Unbounded:
        return Unbounded(self.rate * factor, self.offset * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: Any) -> bool:
        return isinstance(other, Unbounded) and (self.rate, self.offset) < (other.rate, other.offset)

    def __gt__(self, other: Any) -> bool:
        return not isinstance(other, Unbounded) or (self.rate, self.offset) > (other.rate, other.offset)
