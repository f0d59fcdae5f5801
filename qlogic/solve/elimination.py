"""Sparse Gaussian elimination for x = c + A·x, with A and c not negative, over any kind of number."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import Any, TypeAlias

from qlogic.core.options import Deadline

Rows: TypeAlias = dict[int, dict[int, Any]]


class DivergentError(Exception):
    """The powers of A do not tend to 0."""


def eliminate(
    rows: Rows, constants: dict[int, Any], deadline: Deadline, stop: Callable[[int], Any] | None = None
) -> dict[int, Any]:
    """Solve, using up the arguments. The unknown that fills in least goes first.

    An unknown that feeds itself with a weight of 1 or more is given the value `stop(unknown)` in place of its equation.
    """
    users: dict[int, set[int]] = {unknown: set() for unknown in rows}
    for unknown, row in rows.items():
        for used in row:
            users[used].add(unknown)
    queue = [(len(row) * len(users[unknown]), unknown) for unknown, row in rows.items()]
    heapq.heapify(queue)
    order: list[int] = []
    while queue:
        cost, pivot = heapq.heappop(queue)
        row, above = rows[pivot], users[pivot]
        if len(row) * len(above) > cost:
            heapq.heappush(queue, (len(row) * len(above), pivot))
            continue
        if cost > 8 or not len(order) % 64:
            deadline.check()
        order.append(pivot)
        for used in row:
            users[used].discard(pivot)
        loop = row.pop(pivot, None)
        if loop is not None and loop < 1:
            scale = 1 / (1 - loop)
            constants[pivot] *= scale
            for used in row:
                row[used] *= scale
        elif loop is not None:
            if stop is None:
                raise DivergentError
            constants[pivot] = stop(pivot)
            row.clear()
        constant = constants[pivot]
        for user in above:
            target = rows[user]
            factor = target.pop(pivot)
            if constant:
                constants[user] += factor * constant
            for used, weight in row.items():
                if used in target:
                    target[used] += factor * weight
                else:
                    target[used] = factor * weight
                    users[used].add(user)
    for pivot in reversed(order):
        total = constants[pivot]
        for used, weight in rows[pivot].items():
            total += weight * constants[used]
        constants[pivot] = total
    return constants
