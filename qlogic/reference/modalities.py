"""The value of a modality on a tree: the fold if its depth is finite, and else the supremum over its prunings."""

from __future__ import annotations

from functools import cache
from typing import Final, NamedTuple

from qlogic.core.equations import SystemSolver
from qlogic.core.modalities import Modality, reached
from qlogic.core.nodes import Node, descendants
from qlogic.core.numbers import Rational
from qlogic.core.quantities import At, Call, Content, Lookup
from qlogic.core.types import Basic, Label
from qlogic.reference.arithmetic import ANY_NATURAL, Estimate, Interval
from qlogic.reference.cells import partition
from qlogic.reference.components import components
from qlogic.reference.graph import MAX_NODES, Graph, Valuation, View
from qlogic.reference.machine import Effect, Ending, Machine, Tree
from qlogic.reference.pruning_bounds import Bounds

MAX_SUBTREES: Final = 20_000
MAX_FOLD_DEPTH: Final = 40


class Search(NamedTuple):
    """How far to look. `depth`, `loops` and `hints` are as in `Witness`. A graph is also cut after so many `nodes`."""

    depth: int | None
    loops: bool
    hints: frozenset[Rational]
    system_solver: SystemSolver
    nodes: int = MAX_NODES


class Reading:
    """A modality given by rules, read on one tree. `degrees` holds its value at each node of `graph`."""

    def __init__(
        self,
        machine: Machine,
        tree: Tree,
        view: View,
        leaf: Valuation,
        search: Search,
        vague: list[Label],
    ) -> None:
        self.graph = graph = Graph(machine, leaf, search.depth, search.loops, vague)
        graph.explore(tree, view, search.nodes)
        bounds = Bounds(graph, search.system_solver if search.loops else None, machine.deadline)
        self.degrees = [bounds.supremum(node) for node in range(len(graph.nodes))]
        if not isinstance(self.degrees[0], Interval) or bounds.cyclic or graph.cut:
            return
        if all(local.solvable is not None for local in graph.locals if local.calls) and not steers(view.modality):
            return
        depth = _finite_depth(machine, tree, search)
        if depth is not None:
            self.degrees = bounds.eventual
            if isinstance(self.degrees[0], Interval) and depth <= MAX_FOLD_DEPTH:
                self.degrees[0] = _fold(machine, graph, tree, view)


def steers(modality: Modality) -> bool:
    """Whether the value of one child may decide which child is read next, or by what."""
    steering: list[Node] = []
    for node in descendants(*(body for each in reached([modality]) for body in each.bodies())):
        if isinstance(node, Call | Content | Lookup):
            steering += node.children()
        elif isinstance(node, At):
            steering += (part for write in node.writes for part in write)
    return any(isinstance(node, Call) for node in descendants(*steering))


def _fold(machine: Machine, graph: Graph, root: Tree, root_view: View) -> Estimate:
    """The plain recursion. Unlike the graph, it is exact where the value of one child says how to read another."""

    @cache
    def value(tree: Tree, view: View) -> Estimate:
        machine.deadline.check()
        if not isinstance(tree, Effect):
            return graph.ending(tree, view)
        result: Estimate = graph.fold(tree, view, lambda position, below: value(machine.child(tree, position), below))
        return result

    return value(root, root_view)


def _finite_depth(machine: Machine, root: Tree, search: Search) -> int | None:
    """A bound on the depth of the whole tree, the children that no rule reads too, if one can be shown."""
    for cells in ([ANY_NATURAL], partition(Basic.NAT, search.hints)):
        trees, numbers, successors = [root], {root: 0}, []
        for tree in trees:
            machine.deadline.check()
            if tree is Ending.CUT or len(trees) > MAX_SUBTREES:
                break
            children = []
            if isinstance(tree, Effect):
                arity = tree.operator.arity
                children = [machine.child(tree, position) for position in (cells if arity is None else range(arity))]
            for child in children:
                if numbers.setdefault(child, len(trees)) == len(trees):
                    trees.append(child)
            successors.append([numbers[child] for child in children])
        else:
            return _height(successors)
    return None


def _height(successors: list[list[int]]) -> int | None:
    heights = [0] * len(successors)
    for node, *others in components(successors):
        if others or node in successors[node]:
            return None
        heights[node] = max((heights[child] + 1 for child in successors[node]), default=0)
    return heights[0]
