"""The operations of programs on known naturals. The reference has its own, so that it checks these."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import Final

ARITHMETIC: Final[Mapping[str, Callable[[int, int], int]]] = {
    "+": operator.add,
    "-": lambda left, right: max(left - right, 0),
    "*": operator.mul,
    "/": lambda left, right: left // right if right else 0,
    "%": lambda left, right: left % right if right else left,
}
COMPARISONS: Final[Mapping[str, Callable[[int, int], bool]]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
