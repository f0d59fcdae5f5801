"""The graph that a modality's rules trace through effect trees: one vertex for each node and view."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.options import Deadline
from qlogic.unfold.machine import Machine
from qlogic.unfold.progress import Growth, nears_an_end
from qlogic.unfold.pumping import Path, can_be_pumped, holdings
from qlogic.unfold.rules import Local, Rules, View
from qlogic.unfold.trees import Branch, Operation, Tree
from qlogic.unfold.values import Holding

MOST_VERTICES = 2_000_000
_SEEMS_ENDLESS = "the programs seem to have infinitely many configurations"
# Reviews come at sizes that double while the graph is small, and then treble.
_FIRST_REVIEW, _SMALL, _LONGEST_STRETCH = 400, 1500, 50_000
# Known naturals grow for a while in most finite models, and cost little to explore.
_PATIENCE_WITH_NUMBERS = 30_000
# A review measures about this many vertices.
_MEASURED = 500
# How many paths to the frontier a review follows, and how far back.
_PATHS, _WINDOW = 6, 200


class Reach(NamedTuple):
    """How far to unfold: to the end if `depth` is None, and with at most `vertices` vertices.

    Depth counts operators, and recursive calls under a symbolic condition: along the shortest path to a vertex,
    or if `unrolled` along each path, so that the graph has no cycle. Up to `patience` vertices, growth alone
    is not taken as a sign that there is no end.
    """

    depth: int | None = None
    unrolled: bool = False
    vertices: int = MOST_VERTICES
    patience: int = 0


class EndlessError(UndecidedError):
    """The graph was not explored as far as it was meant to be."""


class TooManyVerticesError(EndlessError):
    """The graph is larger than its `Reach` allows."""


class SeemsEndlessError(EndlessError):
    """Something kept growing, but it may yet stop. Once the other methods have failed, explore again with patience."""


class ShortOfTimeError(SeemsEndlessError):
    """Exploring took its share of the time. The machine keeps its nodes, so another try gets further."""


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
        self._known: defaultdict[Hashable, dict[Tree, Vertex]] = defaultdict(dict)
        self._levels: list[list[Vertex]] = []

    def vertex(self, node: Tree, view: View, depth: int = 0, parent: Vertex | None = None) -> Vertex:
        known = self._known[(view, depth) if self._reach.unrolled else view]
        vertex = known.get(node)
        if vertex is None:
            vertex = known[node] = Vertex(len(self.vertices), node, view, depth, parent)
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
        at_effect, child_of, vertex_of = self._rules.at_effect, self._machine.child, self.vertex
        for depth, level in enumerate(self._levels):
            for vertex in level:
                node = vertex.node
                if vertex.local is not None:
                    continue
                if type(node) is Operation and (limit is None or depth < limit):
                    local = vertex.local = at_effect(node.effect, vertex.view)
                    for child, view, _ in local.uses:
                        vertex.children.append(vertex_of(child_of(node, child), view, depth + 1, vertex).number)
                elif type(node) is Branch and (limit is None or depth <= limit):
                    local = vertex.local = self._rules.at_branch(node.condition, vertex.view)
                    arms = [self._machine.arm(node, child == 1) for child, _, _ in local.uses]
                    vertex.children = [vertex_of(arm, vertex.view, depth + calls, vertex).number for arm, calls in arms]
                if vertex.number % 64 == 0:
                    self._deadline.check()
                    if len(self.vertices) > self._reach.vertices:
                        raise TooManyVerticesError(
                            f"the programs have more than {self._reach.vertices:,} configurations"
                        )
                    if limit is None and may_be_infinite and len(self.vertices) >= next_review:
                        next_review = next(reviews)

    def _reviews(self) -> Iterator[int]:
        """The sizes at which to ask whether the end is in sight. Asking is resuming this generator."""
        # Time is kept for the other methods, or after them for solving.
        growth, reserve = Growth(), self._deadline.remaining() / (4 if self._reach.patience else 2)
        measured, size = 0, _FIRST_REVIEW // 2
        while True:
            yield size + min(size if size < _SMALL else 2 * size, _LONGEST_STRETCH)
            if self._deadline.remaining() < reserve:
                share = "most of" if self._reach.patience else "half"
                raise ShortOfTimeError(f"{share} the time went on the first {len(self.vertices):,} configurations")
            frontier = [each for level in self._levels[-2:] for each in level if _waits(each)]
            ends = dict.fromkeys(frontier[:: -1 - len(frontier) // _PATHS] + frontier[:1])
            paths = [path for path in map(_path_to, ends) if self._wanders(path)]
            if can_be_pumped(self._machine, self._rules, paths):
                raise EndlessError(_SEEMS_ENDLESS)
            if paths and len(self.vertices) >= self._reach.patience:
                growth.grown(self._holdings(measured, size))
                measured = len(self.vertices)
                grown = growth.grown(self._holdings(size, measured))
                if "structure" in grown or (grown and measured >= _PATIENCE_WITH_NUMBERS):
                    raise SeemsEndlessError(_SEEMS_ENDLESS)
            size = len(self.vertices)

    def _wanders(self, path: Path) -> bool:
        """Whether a path is in a loop that nears no end."""
        recent = [node.configuration[0] for node, _, _ in path[len(path) // 2 - 1 :]]
        if len(set(recent)) == len(recent):
            return False
        starts = [node.start_of(use.child) for node, _, use in path]
        return not nears_an_end([self._machine.trace(start).distances for start in starts])

    def _holdings(self, start: int, end: int) -> Iterator[tuple[Hashable, Sequence[Holding]]]:
        for vertex in self.vertices[start : end : 1 + (end - start) // _MEASURED]:
            if isinstance(vertex.node, Operation | Branch):
                yield vertex.node.configuration[0], holdings(vertex.node, vertex.view)


def _path_to(end: Vertex) -> Path:
    path: Path = []
    while (parent := end.parent) and parent.local and len(path) < _WINDOW:
        if isinstance(parent.node, Operation | Branch):
            path.append((parent.node, parent.view, parent.local.uses[parent.children.index(end.number)]))
        end = parent
    return path[::-1]


def _waits(vertex: Vertex) -> bool:
    return vertex.local is None and isinstance(vertex.node, Operation | Branch)
