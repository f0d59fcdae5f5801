"""The conditions under which the vertices of a graph are reached from its roots."""

from __future__ import annotations

from qlogic.core.types import Basic
from qlogic.reference.components import components
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.graph import Vertex


def reachability(context: Context, vertices: list[Vertex], roots: list[Vertex]) -> tuple[list[Expr], Expr]:
    """When each vertex is reached. On a cycle that is a new variable, which the second result ties to a path."""
    entries: list[list[tuple[int, Expr]]] = [[] for _ in vertices]
    for vertex in vertices:
        for child, use in zip(vertex.children, vertex.local.uses if vertex.local else (), strict=True):
            entries[child].append((vertex.number, use.guard))
    starts = {root.number for root in roots}
    reached, justified = [context.false] * len(vertices), []
    for component in components([[parent for parent, _ in each] for each in entries]):
        inside = set(component)
        outer = {
            number: context.any_of(
                [context.constant(number in starts)]
                + [context.both(reached[parent], guard) for parent, guard in entries[number] if parent not in inside]
            )
            for number in component
        }
        if all(guard is context.true for n in component for parent, guard in entries[n] if parent in inside):
            entered = context.any_of(outer.values())
            for number in component:
                reached[number] = entered
            continue
        ranks = {number: context.variable("rank", Basic.REAL) for number in component}
        for number in component:
            reached[number] = context.variable("reached", Basic.BOOL)
        for number in component:
            steps = [
                context.all_of((reached[parent], guard, context.less(ranks[parent], ranks[number])))
                for parent, guard in entries[number]
                if parent in inside
            ]
            justified.append(context.implies(reached[number], context.any_of([outer[number], *steps])))
    return reached, context.all_of(justified)
