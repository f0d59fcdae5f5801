"""Witness trees drawn whole, with the degree at each node that is read. No verdict rests on this."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qlogic.core.sketches import Divergence, Nested, Operation, Repeat, Sketch, Truth
from qlogic.reference.arithmetic import ends
from qlogic.reference.graph import View, derive
from qlogic.reference.properties.folds import at_branch
from qlogic.reference.properties.prunings import Judge
from qlogic.reference.properties.replay import PropertyRefutation
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Loop, Mark, Tree, closed
from qlogic.reference.quantities import Hole


def property_sketches(refutation: PropertyRefutation) -> list[tuple[str, Sketch]]:
    return [(caption, Picture(each.judge, each.view, each.inner).draw(each.tree)) for caption, each in refutation.trees]


@dataclass
class Picture:
    """Draws with `judge` and starts from `root`, or draws no degrees if that is None. `inner` draws inner trees."""

    judge: Judge
    root: View | None
    inner: Judge | None = None
    _anchors: int = 0

    def draw(self, tree: Tree) -> Sketch:
        return self._whole(tree, self.root, self.judge)

    def _whole(self, tree: Tree, view: View | None, judge: Judge) -> Sketch:
        """A derived modality that reads just one other shows that one's degrees below the root."""
        if view is None:
            return self._node(tree, None, judge, None, 0)
        read: dict[View, int] = {}
        derive(view, lambda each: Hole(read.setdefault(each, len(read))), [])
        sketch = self._node(tree, next(iter(read)) if len(read) == 1 else view, judge, None, 0)
        return sketch._replace(degree=ends(judge.degree(tree, view)))

    def _node(self, tree: Tree, view: View | None, judge: Judge, loop: Loop | None, anchor: int) -> Sketch:
        degree = None if view is None else ends(judge.degree(closed(tree, loop), view))
        match tree:
            case Loop(body):
                self._anchors = anchor = self._anchors + 1
                return self._node(body, view, judge, tree, anchor)._replace(anchor=anchor, degree=degree)
            case Leaf():
                return Sketch(Truth(tree.quantity()), degree)
            case Inner(inner):
                start = None if view is None or self.root is None else self.root._replace(store=view.store)
                return Sketch(Nested(), degree, (self._whole(inner, start, self.inner or judge),))
            case Branch(operator, labels, _):
                value: Any = labels[-1] if operator.takes_value else None
                node = Operation(operator.name, labels[: len(operator.indices)], value)
                return Sketch(node, degree, self._children(tree, view, judge, loop, anchor))
        return Sketch(Repeat(anchor) if tree is Mark.AGAIN else Divergence(), degree)

    def _children(
        self, branch: Branch, view: View | None, judge: Judge, loop: Loop | None, anchor: int
    ) -> tuple[Sketch, ...]:
        views: dict[int, View] = {}

        def read(position: int, below: View) -> Any:
            views.setdefault(position, below)
            return judge.degree(closed(branch.child(position), loop), below)

        if view is not None and view.modality.definition is None:
            at_branch(branch, view, read)
        elif view is not None and not view.modality.result.stateful:
            views = {position: view for position, _ in branch.children}
        children = []
        for position, child in branch.children:
            below = views.get(position)
            store: Any = below.store if below and view and below.store != view.store else None
            number = position if branch.operator.arity is None else None
            children.append(self._node(child, below, judge, loop, anchor)._replace(branch=number, state=store))
        return tuple(children) if branch.operator.arity is not None else (*children, Sketch(Divergence()))
