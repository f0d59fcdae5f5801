"""Sparse Gaussian elimination for x = c + A·x, over any kind of number."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from typing import Any, Final, TypeAlias

from qlogic.core.options import Deadline

# The entries of A. Every unknown in a row has a row.
Rows: TypeAlias = dict[int, dict[int, Any]]
Vector: TypeAlias = dict[int, Any]

# A step that fills in no more than this takes out as many entries as it adds.
FREE_STEP: Final = 4
# Once every step would fill in this much, with this many rows left, fractions cost more than lifting does.
DENSE_STEP: Final = 16
DENSE_ROWS: Final = 40


class DivergentError(Exception):
    """The powers of A do not tend to 0."""


class TooLongError(Exception):
    """The fractions outgrew the length that was allowed."""


def pivots(rows: Rows, deadline: Deadline) -> Iterator[tuple[int, set[int]]]:
    """Each unknown with the other rows that use it, the one that fills in least first.

    The caller takes the pivot out of those rows and its own, and may change its row. Fill-in is foreseen here.
    """
    users: dict[int, set[int]] = {unknown: set() for unknown in rows}
    for unknown, row in rows.items():
        for used in row:
            users[used].add(unknown)
    for pivot in _cheapest_first(rows, users, deadline):
        row, above = rows[pivot], users[pivot]
        for used in row:
            users[used].discard(pivot)
        yield pivot, above
        for used in row:
            users[used] |= above


def _cheapest_first(rows: Rows, users: dict[int, set[int]], deadline: Deadline) -> Iterator[int]:
    queue = []
    for count, (pivot, row) in enumerate(rows.items()):
        if (cost := len(row) * len(users[pivot])) > FREE_STEP:
            queue.append((cost, pivot))
            continue
        if count % 32 == 0:
            deadline.check()
        yield pivot
    heapq.heapify(queue)
    while queue:
        cost, pivot = heapq.heappop(queue)
        if (now := len(rows[pivot]) * len(users[pivot])) > cost:
            heapq.heappush(queue, (now, pivot))
        else:
            deadline.check()
            yield pivot


def add_multiple(target: Vector, factor: Any, row: Vector) -> None:
    for used, weight in row.items():
        target[used] = target[used] + factor * weight if used in target else factor * weight


def eliminate(
    rows: Rows,
    constants: Vector,
    deadline: Deadline,
    stop: Callable[[int], Any] | None,
    dense: Callable[[Rows, Vector, Deadline], Vector | None] | None,
    longest: int | None = None,
) -> Vector:
    """Solve, using up the arguments, in which nothing is negative.

    An unknown that feeds itself with a weight of 1 or more is given the value `stop(unknown)` in place of its
    equation. `dense` is offered what is left when elimination gets dear, and may decline. With `longest`, that or
    a denominator of more bits raises `TooLongError`.
    """
    order: list[int] = []
    for pivot, above in pivots(rows, deadline):
        row = rows[pivot]
        if dense is not None and len(row) * len(above) > DENSE_STEP and len(rows) - len(order) > DENSE_ROWS:
            if longest is not None:
                raise TooLongError
            done = set(order)
            solution = dense({key: rest for key, rest in rows.items() if key not in done}, constants, deadline)
            if solution is not None:
                constants.update(solution)
                break
            dense = None
        order.append(pivot)
        loop = row.pop(pivot, None)
        if loop is not None and loop < 1:
            scale = 1 / (1 - loop)
            if longest is not None and scale.denominator.bit_length() > longest:
                raise TooLongError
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
                target[used] = target[used] + factor * weight if used in target else factor * weight
    for pivot in reversed(order):
        total = constants[pivot]
        for used, weight in rows[pivot].items():
            total += weight * constants[used]
        constants[pivot] = total
    return constants
