"""Linear loops with symbolic coefficients, solved by eliminating one unknown at a time.

[0, ∞] is a complete semiring, so the least solution of x = a·x + b is (1 + a + a² + ..)·b, and substituting it in
the other equations keeps the least solution of the whole. Where values have a finite ceiling, a ≥ 1 forces b = 0
at the solution, so x is 0 there. Iteration from ∞ never leaves ∞ if a > 0, and gives b if a = 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from qlogic.core.numbers import INFINITY
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.systems import Shape, filled


def eliminate(context: Context, shape: Shape, coefficients: Sequence[Expr]) -> list[Expr]:
    """The solution of a system whose rows are all sums."""
    constants: list[Expr] = []
    rows: list[dict[int, Expr]] = []
    readers: list[set[int]] = [set() for _ in shape.rows]
    for number, (row, own) in enumerate(filled(shape, coefficients)):
        constants.append(own[0])
        rows.append({})
        for unknown, weight in zip(row.unknowns, own[1:], strict=True):
            _accumulate(context, rows[number], unknown, weight)
            readers[unknown].add(number)

    # The unknown that makes the least fill goes first. Ties go to the later one, so the entry to the loop is last.
    queue = [(len(rows[number]) * len(readers[number]), -number) for number in range(len(rows))]
    heapify(queue)
    order: dict[int, None] = {}
    while queue:
        context.deadline.check()
        cost, pivot = heappop(queue)
        pivot = -pivot
        if cost < (current := len(rows[pivot]) * len(readers[pivot])):
            heappush(queue, (current, -pivot))
            continue
        order[pivot] = None
        if pivot in rows[pivot]:
            constants[pivot], rows[pivot] = _unlooped(context, shape, pivot, constants[pivot], rows[pivot])
        for reader in sorted(readers[pivot] - order.keys()):
            weight = rows[reader].pop(pivot)
            constants[reader] = context.add(constants[reader], context.multiply(weight, constants[pivot]))
            for unknown, onward in rows[pivot].items():
                _accumulate(context, rows[reader], unknown, context.multiply(weight, onward))
                readers[unknown].add(reader)
        for unknown in rows[pivot]:
            readers[unknown].discard(pivot)
    for pivot in reversed(order):
        for unknown, weight in rows[pivot].items():
            constants[pivot] = context.add(constants[pivot], context.multiply(weight, constants[unknown]))
    return constants


def _accumulate(context: Context, row: dict[int, Expr], unknown: int, weight: Expr) -> None:
    row[unknown] = context.add(row[unknown], weight) if unknown in row else weight


def _unlooped(
    context: Context, shape: Shape, pivot: int, constant: Expr, row: dict[int, Expr]
) -> tuple[Expr, dict[int, Expr]]:
    loop = row.pop(pivot)
    if shape.from_infinity:
        return context.choose(context.less(context.zero, loop), context.infinity, constant), row
    endless = context.infinity if shape.ceiling is INFINITY or pivot >= shape.capped else context.zero
    series = context.choose(
        context.less(loop, context.one), context.inverse(context.subtract(context.one, loop)), endless
    )
    return context.multiply(series, constant), {each: context.multiply(series, weight) for each, weight in row.items()}
