"""A finite picture of one effect tree. No verdict rests on this."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, Final, NamedTuple

from qlogic.core.diagnostics import InputError, UndecidedError
from qlogic.core.nodes import Node
from qlogic.core.sketches import Divergence, Elided, Operation, Repeat, Sketch, Terminal
from qlogic.core.terms import Return
from qlogic.explain.pictures import Path
from qlogic.reference.arithmetic import Interval, ends
from qlogic.reference.machine import Effect, Ending, Machine, Returned, Tree
from qlogic.reference.modalities import Reading
from qlogic.reference.quantities import Hole, Pending, resolve
from qlogic.reference.values import Closure, Datum, close, read_back

FIRST_CHILDREN: Final = 3
# Subtrees are opened nearest first. One that adds nothing to the degree counts as this much further away.
DULL: Final = 3


class DrawnLeaf(NamedTuple):
    """A result that was drawn. `node` is the one of the reading's graph, if the modality looks here."""

    path: Path
    value: Datum
    node: int | None


class _Spot:
    """A place in the picture. `node` is the one of the reading's graph, if the modality looks here."""

    def __init__(self, tree: Tree, node: int | None, parent: _Spot | None, branch: int | None, chosen: bool) -> None:
        self.tree, self.node, self.parent, self.branch, self.chosen = tree, node, parent, branch, chosen
        self.depth: int = 0 if parent is None else parent.depth + 1
        self.children: list[_Spot] | None = None
        self.anchor: int | None = None
        self.repeats: _Spot | None = None

    def ancestors(self) -> Iterator[_Spot]:
        spot = self.parent
        while spot is not None:
            yield spot
            spot = spot.parent


class Drawing:
    def __init__(self, machine: Machine, reading: Reading | None, size: int, depth: int | None) -> None:
        self._machine, self._reading, self._size, self._depth = machine, reading, size, depth
        self._closed: dict[Closure, Node] = {}
        self.leaves: list[DrawnLeaf] = []

    def draw(self, tree: Tree) -> Sketch:
        root = _Spot(tree, None if self._reading is None else 0, None, None, False)
        order, anchors = count(1), count(1)
        frontier, size = [(0, 0, root)], 1
        while frontier:
            distance, _, spot = heapq.heappop(frontier)
            if not isinstance(spot.tree, Effect) or any(isinstance(part, Interval) for part in _labels(spot.tree)):
                continue
            same = (above for above in spot.ancestors() if above.tree is spot.tree and above.node == spot.node)
            # Two naturals past the machine's limit on size look alike.
            spot.repeats = None if self._machine.overflowed else next(same, None)
            if spot.repeats is not None:
                spot.repeats.anchor = spot.repeats.anchor or next(anchors)
            elif size < self._size and spot.depth != self._depth and not self._is_cut(spot):
                spot.children = self._children(spot, spot.tree)
                size += len(spot.children)
                for child in spot.children:
                    heapq.heappush(frontier, (distance + (DULL if self._is_dull(child) else 1), next(order), child))
        return self._finish(root, ())

    def _is_cut(self, spot: _Spot) -> bool:
        return (
            self._reading is not None and spot.node is not None and self._reading.graph.locals[spot.node].span is None
        )

    def _is_dull(self, spot: _Spot) -> bool:
        if self._reading is None or spot.node is None:
            return self._reading is not None
        return self._reading.degrees[spot.node] == self._reading.graph.nodes[spot.node][1].modality.result.scale.bottom

    def _children(self, spot: _Spot, effect: Effect) -> list[_Spot]:
        read: dict[int, tuple[int, bool]] = {}
        if self._reading is not None and spot.node is not None:
            local, successors = self._reading.graph.locals[spot.node], self._reading.graph.successors[spot.node]
            picked = set(_picked(local.body, [self._reading.degrees[child] for child in successors], False))
            for hole, ((position, _), child) in enumerate(zip(local.calls, successors, strict=True)):
                if isinstance(position, int) and (position not in read or hole in picked):
                    read[position] = child, hole in picked
        arity = effect.operator.arity
        children = []
        for position in range(arity) if arity is not None else sorted(read) or range(FIRST_CHILDREN):
            node, chosen = read.get(position, (None, False))
            branch = position if arity is None else None
            children.append(_Spot(self._machine.child(effect, position), node, spot, branch, chosen))
        return children

    def _finish(self, spot: _Spot, path: Path) -> Sketch:
        degree, state = None, None
        if self._reading is not None and spot.node is not None:
            nodes = self._reading.graph.nodes
            degree = ends(self._reading.degrees[spot.node])
            store: Any = nodes[spot.node][1].store
            changed = spot.parent is not None and store != nodes[spot.parent.node or 0][1].store
            state = store if changed and not any(isinstance(held, Interval) for _, held in store) else None
        children = tuple(self._finish(child, (*path, at)) for at, child in enumerate(spot.children or ()))
        if isinstance(spot.tree, Returned):
            self.leaves.append(DrawnLeaf(path, spot.tree.value, spot.node))
        return Sketch(self._label(spot), degree, children, spot.branch, spot.chosen, spot.anchor, state)

    def _label(self, spot: _Spot) -> Any:
        tree = spot.tree
        if spot.repeats is not None and spot.repeats.anchor is not None:
            return Repeat(spot.repeats.anchor)
        if isinstance(tree, Effect) and spot.children is not None:
            return Operation(tree.operator.name, tree.indices, tree.value, partial=tree.operator.arity is None)
        try:
            if isinstance(tree, Returned):
                return Terminal(Return(read_back(tree.value, self._closed)))
            if isinstance(tree, Closure):
                return Terminal(close(tree, self._closed))
        except (UndecidedError, RecursionError):
            return Elided()
        return Divergence() if tree is Ending.DIVERGES else Elided()


def _labels(effect: Effect) -> tuple[Any, ...]:
    return (*effect.indices, effect.value)


def _picked(residual: Any, holes: Sequence[Any], preferred: bool) -> Iterator[int]:
    """The holes whose values a min, max, `and` or `or` took in preference to a different one."""
    if isinstance(residual, Hole) and preferred:
        yield residual.position
    elif isinstance(residual, Pending):
        operands = residual.operands
        if residual.operator == "if":
            condition = resolve(operands[0], holes)
            operands = () if isinstance(condition, Interval) else (operands[1 if condition else 2],)
        elif residual.operator in ("min", "max", "and", "or"):
            result = resolve(residual, holes)
            operands = tuple(operand for operand in operands if _agrees(operand, holes, result))
            preferred = preferred or len(operands) == 1
        for operand in operands:
            yield from _picked(operand, holes, preferred)


def _agrees(operand: Any, holes: Sequence[Any], result: Any) -> bool:
    """An operand that its neighbour guards may have no value."""
    try:
        return bool(resolve(operand, holes) == result)
    except InputError:
        return False
