"""Where a degree comes about only in the limit: the values of the prunings, and why they matter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Final

from qlogic.core.diagnostics import InputError
from qlogic.core.spaces import Range
from qlogic.explain.degrees import Degrees
from qlogic.explain.pictures import Limit, Path, Trend
from qlogic.reference.arithmetic import Estimate, ends
from qlogic.reference.graph import within
from qlogic.reference.machine import Effect
from qlogic.reference.modalities import Reading
from qlogic.reference.quantities import resolve

_MOST_PRUNINGS: Final = 5
_DEEPEST: Final = 16


def limit_of(
    path: Path,
    subjects: Sequence[tuple[str, Range]],
    by_rule: Range | None,
    pruned: Callable[[int], Sequence[Estimate]],
    deepest: int,
) -> Limit:
    """`pruned` gives the value of each subject at a depth. Only depths at which one of them changes are kept."""
    rows: dict[int, list[Range]] = {}
    for depth in range(1, deepest + 1):
        row = [ends(value) for value in pruned(depth)]
        if not rows or row != rows[max(rows)]:
            rows[depth] = row
        if len(rows) == _MOST_PRUNINGS:
            break
    trends = [Trend(*subject, tuple(row[at] for row in rows.values())) for at, subject in enumerate(subjects)]
    unreached = [trend for trend in trends[1:] if trend.pruned[-1] != trend.degree]
    return Limit(path, tuple(rows), (trends[0], *(unreached or trends[1:])), by_rule)


def child_name(position: object, children: int) -> str:
    return "its child" if children == 1 else f"its child {position}"


def limit_in(reading: Reading, node: int, path: Path) -> Limit | None:
    """The limit at a node of a program's tree, if the rule gives another degree than the node has."""
    graph = reading.graph

    def rule(node: int, children: list[Estimate]) -> Estimate:
        value: Estimate = within(resolve(graph.locals[node].body, children), graph.nodes[node][1], None)
        return value

    @cache
    def pruned(node: int, depth: int) -> Estimate:
        tree, view, _ = graph.nodes[node]
        if depth == 0 and isinstance(tree, Effect):
            return view.modality.result.scale.bottom
        return rule(node, [pruned(child, depth - 1) for child in graph.successors[node]])

    effect, children, degree = graph.nodes[node][0], graph.successors[node], ends(reading.degrees[node])
    if not isinstance(effect, Effect) or not children or not degree.exact:
        return None
    try:
        by_rule = ends(rule(node, [reading.degrees[child] for child in children]))
    except InputError:
        return None
    if not by_rule.exact or by_rule == degree:
        return None
    first = 0 if effect.operator.arity is None else 1
    names = [child_name(at + first if isinstance(at, int) else at, len(children)) for at, _ in graph.locals[node].calls]
    below = [(name, ends(reading.degrees[child])) for name, child in zip(names, children, strict=True)]

    def values(depth: int) -> list[Estimate]:
        return [pruned(node, depth), *(pruned(child, depth - 1) for child in children)]

    return limit_of(path, [(f"`{effect.operator.name}`", degree), *below], by_rule, values, _DEEPEST)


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
