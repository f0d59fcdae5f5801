"""The path that a modality reads, for one whose tables spell out a trace."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.sketches import Operation
from qlogic.core.types import Basic, FunctionSort
from qlogic.explain.drawing import operator_text
from qlogic.explain.pictures import Picture
from qlogic.reference.arithmetic import Interval
from qlogic.reference.machine import Effect
from qlogic.reference.modalities import Reading

_MOST_EVENTS = 200


def events_read(reading: Reading) -> tuple[str, ...]:
    """Nothing, unless the modality takes a table over positions, and looks at one child of each node."""
    graph = reading.graph
    sorts = [sort for _, sort in graph.nodes[0][1].modality.parameters]
    tabled = any(isinstance(sort, FunctionSort) and sort.argument is Basic.NAT for sort in sorts)
    if not tabled or len(graph.nodes) > _MOST_EVENTS:
        return ()
    events = []
    for node, (effect, _, _) in enumerate(graph.nodes):
        if graph.successors[node] not in ([], [node + 1]):
            return ()
        if isinstance(effect, Effect) and graph.locals[node].span is not None:
            numbers = [effect.value] + [at for at, _ in graph.locals[node].calls if effect.operator.arity != 1]
            if any(isinstance(each, Interval) for each in (*numbers, *effect.indices)):
                return ()
            operator = operator_text(Operation(effect.operator.name, effect.indices, None))
            events.append(" ".join([operator, *(str(number) for number in numbers if number is not None)]))
    return tuple(events)


def path_read(pictures: Sequence[Picture], bottom: object) -> str | None:
    """A side that fails may leave the path early, so one that satisfies the modality comes first."""
    sides = [each for each in pictures if each.events]
    satisfying = [each for each in sides if each.sketch.degree != (bottom, bottom)]
    return ", ".join(max(satisfying or sides, key=lambda each: len(each.events)).events) if sides else None
