"""Finite partitions of the infinite ranges that `sup`, `inf` and `step` speak of."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from qlogic.core.numbers import INFINITY, Rational, is_natural
from qlogic.core.types import Basic
from qlogic.reference.arithmetic import ANY_NATURAL, Estimate, Interval, between


def partition(sort: Basic, hints: Iterable[Rational]) -> list[Estimate]:
    """Cells that are not empty and cover the sort. Each hint in the sort, 0 and 1 are cells by themselves."""
    if sort is Basic.BOOL:
        return [False, True]
    if sort is Basic.NAT:
        return split(ANY_NATURAL, {0, 1, *hints})
    points = sorted({0, 1, *(hint for hint in hints if hint >= 0 and (sort is Basic.REAL or hint <= 1))})
    limits = points if sort is Basic.PROB else [*points, INFINITY]
    return [*points, *(Interval(low, high, open=True) for low, high in pairwise(limits))]


def split(naturals: Interval, hints: Iterable[Rational]) -> list[Estimate]:
    """Partition an interval of naturals at the hints in it. Those come first."""
    points = sorted({int(hint) for hint in hints if is_natural(hint) and naturals.low <= hint <= naturals.high})
    fences: list[Any] = [naturals.low - 1, *points, naturals.high + 1]
    return [*points, *(between(left + 1, right - 1) for left, right in pairwise(fences) if left + 1 < right)]
