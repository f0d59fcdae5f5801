"""How unlike two vertices of a graph are, as a guess at whether they are the same state of two programs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from qlogic.reference.components import components
from qlogic.smt.expressions import Expr
from qlogic.unfold.graph import Vertex
from qlogic.unfold.trees import Branch, Operation
from qlogic.unfold.values import Closure, Holding

# Distances are measured to this many of the ends.
_LANDMARKS = 4
_MOST_PARTS = 60


class Likeness:
    def __init__(self, vertices: Sequence[Vertex]) -> None:
        self._vertices = vertices
        self._data: dict[int, tuple[Holding, ...]] = {}

    def by_data(self, one: int, other: int) -> tuple[int, ...]:
        """For programs that keep the same numbers."""
        first, second = self._held(one), self._held(other)
        apart = 0 if first == second else len(set(first).symmetric_difference(second))
        return apart, first != second, (self._ends[one] ^ self._ends[other]).bit_count()

    def by_place(self, one: int, other: int) -> tuple[int, ...]:
        """For programs that count in different ways: what they can reach, and how far off it is."""
        apart = sum(abs(each.get(one, 0) - each.get(other, 0)) for each in self._distances)
        return (self._ends[one] ^ self._ends[other]).bit_count(), apart, *self.by_data(one, other)[:2]

    def _held(self, number: int) -> tuple[Holding, ...]:
        if number not in self._data:
            vertex = self._vertices[number]
            parts: list[Holding] = list(vertex.view.state)
            if isinstance(vertex.node, Operation | Branch):
                _, environment, given, frame = vertex.node.configuration
                parts += [*environment, given, *(frame.environment if frame else ())]
                parts += [frame.height] if frame else []
            for part in parts:
                if len(parts) < _MOST_PARTS:
                    parts += part if isinstance(part, tuple) else part.environment if isinstance(part, Closure) else ()
            self._data[number] = tuple([part for part in parts if isinstance(part, int | Expr | str)])
        return self._data[number]

    @cached_property
    def _ends(self) -> list[int]:
        """For each vertex, the vertices with no children that it reaches, as bits."""
        ends, count = [0] * len(self._vertices), 0
        for component in components([vertex.children for vertex in self._vertices]):
            reached = 0
            for number in component:
                for child in self._vertices[number].children:
                    reached |= ends[child]
            if not self._vertices[component[0]].children:
                reached, count = 1 << count, count + 1
            for number in component:
                ends[number] = reached
        return ends

    @cached_property
    def _distances(self) -> list[dict[int, int]]:
        """For some ends, the rank of each vertex's distance from it among those of the vertices at the same code."""
        parents: list[list[int]] = [[] for _ in self._vertices]
        for vertex in self._vertices:
            for child in vertex.children:
                parents[child].append(vertex.number)
        ends = [vertex.number for vertex in self._vertices if not vertex.children]
        found = []
        for end in ends[:: 1 + len(ends) // _LANDMARKS]:
            ranks: dict[int, int] = {}
            counts: dict[object, int] = {}
            level = [end]
            while level:
                level = list({parent for number in level for parent in parents[number] if parent not in ranks})
                codes = [getattr(self._vertices[number].node, "configuration", (None,))[0] for number in level]
                counts.update({code: counts.get(code, 0) + 1 for code in codes})
                ranks.update(zip(level, map(counts.__getitem__, codes), strict=True))
            found.append(ranks)
        return found
