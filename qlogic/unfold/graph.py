"""The graph that a modality's rules trace through effect trees: one vertex for each node and view."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.options import Deadline
from qlogic.unfold.machine import Machine
from qlogic.unfold.progress import Distances, Growth, nears_an_end
from qlogic.unfold.rules import Local, Rules, View
from qlogic.unfold.trees import Branch, Operation, Tree

MOST_VERTICES = 2_000_000
_SEEMS_ENDLESS = "the programs seem to have infinitely many configurations"
_FIRST_REVIEW = 400
# How many paths to the frontier a review follows, and how far back.
_PATHS, _WINDOW = 6, 200


class Reach(NamedTuple):
    """How far to unfold: to the end if `depth` is None, and with at most `vertices` vertices.

    Depth counts operators, and recursive calls under a symbolic condition: along the shortest path to a vertex,
    or if `unrolled` along each path, so that the graph has no cycle. Up to `patience` vertices, growing numbers
    are not taken as a sign that there is no end.
    """

    depth: int | None = None
    unrolled: bool = False
    vertices: int = MOST_VERTICES
    patience: int = 0


class EndlessError(UndecidedError):
    """The graph was not explored as far as it was meant to be."""


class GrowingNumbersError(EndlessError):
    """Only known naturals kept growing, and they may yet stop."""


class Vertex:
    """`local` is None at a leaf of the graph: a cut, or a node that is no operation or branch."""

    __slots__ = ("children", "depth", "local", "node", "number", "parent", "view")

    def __init__(self, number: int, node: Tree, view: View, depth: int, parent: Vertex | None) -> None:
        self.parent = parent
        self.number = number
        self.node = node
        self.view = view
        self.depth = depth
        self.local: Local | None = None
        self.children: list[int] = []


class Graph:
    def __init__(self, machine: Machine, rules: Rules, reach: Reach, deadline: Deadline) -> None:
        self._machine = machine
        self._rules = rules
        self._reach = reach
        self._deadline = deadline
        self.vertices: list[Vertex] = []
        self._known: dict[Hashable, Vertex] = {}
        self._levels: list[list[Vertex]] = []

    def vertex(self, node: Tree, view: View, depth: int = 0, parent: Vertex | None = None) -> Vertex:
        key = (node, view, depth) if self._reach.unrolled else (node, view)
        vertex = self._known.get(key)
        if vertex is None:
            vertex = self._known[key] = Vertex(len(self.vertices), node, view, depth, parent)
            self.vertices.append(vertex)
        elif vertex.depth <= depth:
            return vertex
        vertex.depth = depth
        if depth == len(self._levels):
            self._levels.append([])
        self._levels[depth].append(vertex)
        return vertex

    def explore(self, may_be_infinite: bool) -> None:
        """Expand, breadth first, all that the vertices made so far lead to."""
        limit, reviews = self._reach.depth, self._reviews()
        next_review = next(reviews)
        for depth, level in enumerate(self._levels):
            for vertex in level:
                node = vertex.node
                if vertex.local is not None:
                    continue
                if type(node) is Operation and (limit is None or depth < limit):
                    local = vertex.local = self._rules.at_effect(node.effect, vertex.view)
                    vertex.children = [
                        self.vertex(self._machine.child(node, child), view, depth + 1, vertex).number
                        for child, view, _ in local.uses
                    ]
                elif type(node) is Branch and (limit is None or depth <= limit):
                    local = vertex.local = self._rules.at_branch(node.condition, vertex.view)
                    arms = [self._machine.arm(node, child == 1) for child, _, _ in local.uses]
                    vertex.children = [
                        self.vertex(arm, vertex.view, depth + calls, vertex).number for arm, calls in arms
                    ]
                if vertex.number % 64 == 0:
                    self._deadline.check()
                    if len(self.vertices) > self._reach.vertices:
                        raise EndlessError(f"the programs have more than {self._reach.vertices:,} configurations")
                    if limit is None and may_be_infinite and len(self.vertices) >= next_review:
                        next_review = next(reviews)

    def _reviews(self) -> Iterator[int]:
        """The sizes at which to ask whether the end is in sight. Asking is resuming this generator."""
        growth, reserve = Growth(), self._deadline.remaining() / 2
        measured, size = 0, _FIRST_REVIEW // 2
        while True:
            yield 2 * size
            if self._deadline.remaining() < reserve:
                raise EndlessError(f"half the time went on the first {len(self.vertices):,} configurations")
            frontier = [each for level in self._levels[-2:] for each in level if _waits(each)]
            if any(map(self._wanders, frontier[:: -1 - len(frontier) // _PATHS])):
                growth.grown(self._holdings(measured, size))
                measured = len(self.vertices)
                grown = growth.grown(self._holdings(size, measured))
                if "structure" in grown:
                    raise EndlessError(_SEEMS_ENDLESS)
                if grown and measured >= self._reach.patience:
                    raise GrowingNumbersError(_SEEMS_ENDLESS)
            size = len(self.vertices)

    def _wanders(self, end: Vertex) -> bool:
        """Whether the path to a vertex is in a loop that nears no end."""
        codes = []
        steps: list[Distances] = []
        while (parent := end.parent) and parent.local and len(steps) < _WINDOW:
            if isinstance(parent.node, Operation | Branch):
                use = parent.local.uses[parent.children.index(end.number)]
                codes.append(parent.node.configuration[0])
                steps.append(self._machine.distances(parent.node.start_of(use.child)))
            end = parent
        recent = codes[: len(codes) // 2 + 1]
        return len(set(recent)) < len(recent) and not nears_an_end(steps[::-1])

    def _holdings(self, start: int, end: int) -> Iterator[tuple[Hashable, tuple[Any, ...]]]:
        for vertex in self.vertices[start:end]:
            if isinstance(vertex.node, Operation | Branch):
                code, environment, given, frame = vertex.node.configuration
                waiting = frame.environment if frame else ()
                yield code, (vertex.view.state, frame, environment, given, waiting, vertex.view.arguments)


def _waits(vertex: Vertex) -> bool:
    return vertex.local is None and isinstance(vertex.node, Operation | Branch)
