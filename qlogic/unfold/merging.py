"""Fewer equations with the same extreme solutions: a `max` of `max`es is one `max`, and so for `min`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from qlogic.smt.systems import Row


def merged(rows: Sequence[Row], wanted: Sequence[int]) -> tuple[list[Row], dict[int, int]] | None:
    """The rows that are left, in their order, and the new number of each. None if no row can go.

    A row goes if it is not wanted, and is read just once, by a row of its own kind. Putting its operands in its place
    there is substitution, which keeps the least and the greatest solution. Every sum stays.
    """
    nested = [each for kind, unknowns in rows if kind != "sum" for each in unknowns if rows[each][0] == kind]
    if not nested:
        return None
    readers = Counter(chain(wanted, *[unknowns for _, unknowns in rows]))
    gone = {each for each in nested if readers[each] == 1}
    numbers = {old: new for new, old in enumerate([old for old in range(len(rows)) if old not in gone])}
    left = []
    for old in numbers:
        kind, unknowns = rows[old]
        if not gone.isdisjoint(unknowns):
            found = list(unknowns)
            for each in found:
                if each in gone:
                    found += rows[each][1]
            unknowns = tuple({each: None for each in found if each not in gone})
        left.append(Row(kind, tuple(map(numbers.__getitem__, unknowns))))
    return left, numbers
