"""Where a degree comes about only in the limit: the values of the prunings, and why they matter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Final

from qlogic.core.spaces import Range
from qlogic.explain.degrees import Degrees
from qlogic.explain.pictures import Limit, Path, Trend
from qlogic.reference.arithmetic import Estimate, ends

_MOST_PRUNINGS: Final = 5
# A pruning of a regular tree may double in size with each level.
_DEEPEST: Final = 8


def limit_of(
    path: Path,
    subjects: Sequence[tuple[str, Range]],
    by_rule: Range | None,
    pruned: Callable[[int], Sequence[Estimate]],
) -> Limit:
    """`pruned` gives the value of each subject at a depth. Only depths at which one of them changes are kept."""
    rows: dict[int, list[Range]] = {}
    for depth in range(1, _DEEPEST + 1):
        row = [ends(value) for value in pruned(depth)]
        if not rows or row != rows[max(rows)]:
            rows[depth] = row
        if len(rows) == _MOST_PRUNINGS:
            break
    trends = [Trend(*subject, tuple(row[at] for row in rows.values())) for at, subject in enumerate(subjects)]
    unreached = [trend for trend in trends[1:] if trend.pruned[-1] != trend.degree]
    return Limit(path, tuple(rows), (trends[0], *(unreached or trends[1:])), by_rule)


def limit_sentences(caption: str, limit: Limit, degrees: Degrees) -> str:
    own, *below = limit.trends

    def listed(trend: Trend) -> str:
        return ", ".join(map(degrees.at_node, trend.pruned))

    values = [
        f"{trend.subject} is worth {listed(trend)}, with supremum {degrees.at_node(trend.degree)}" for trend in below
    ]
    depths = ", ".join(map(str, limit.depths))
    prunings = f"Pruned at depth {depths}, {own.subject} is worth {listed(own)}" + "".join(
        f"; {each}" for each in values
    )
    if limit.by_rule is None:
        return f"{prunings}. So {own.subject} jumps to {degrees.at_node(own.degree)} only at the limit."
    return (
        f"In `{caption}`, the rule for {own.subject} would give {degrees.at_node(limit.by_rule)} from the degrees "
        f"below it. But that tree is infinite, so its degree is the supremum over its finite prunings, which is "
        f"{degrees.at_node(own.degree)}. {prunings}."
    )
