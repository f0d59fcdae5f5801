"""Witness trees drawn whole, with the degree at each node that is read. No verdict rests on this."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from qlogic.core.sketches import Divergence, Nested, Operation, Repeat, Sketch, Truth
from qlogic.core.spaces import Range
from qlogic.explain.derived import views_read, with_derivation
from qlogic.explain.limits import limit_of
from qlogic.explain.pictures import Limit, Path, Picture
from qlogic.reference.arithmetic import Estimate, ends
from qlogic.reference.graph import View
from qlogic.reference.properties.folds import at_branch
from qlogic.reference.properties.prunings import Judge
from qlogic.reference.properties.replay import Exhibit, PropertyRefutation
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Loop, Mark, Tree, closed, is_finite, truncate


def property_pictures(refutation: PropertyRefutation) -> list[tuple[str, Picture]]:
    pictures = []
    for caption, exhibit in refutation.trees:
        picture = _Painter(exhibit.judge, exhibit.view, exhibit.inner).draw(exhibit.tree)
        if refutation.property == "continuous" and picture.limit is None:
            picture = picture._replace(limit=_jump(exhibit))
        pictures.append((caption, picture))
    return pictures


def _jump(exhibit: Exhibit) -> Limit | None:
    """A derived modality reads the limits of others, so its own prunings need not tend to its degree."""
    tree, judge, view = exhibit.tree, exhibit.judge, exhibit.view
    if view is None or view.modality.definition is None or is_finite(tree):
        return None
    views = [view, *views_read(view)]
    subjects = [(f"`{each.modality.name}`", ends(judge.degree(tree, each))) for each in views]
    limit = limit_of((), subjects, None, lambda at: [judge.degree(truncate(tree, at), each) for each in views])
    return None if subjects[0][1] in limit.trends[0].pruned else limit


def _limit_at(
    path: Path, branch: Branch, loop: Loop | None, view: View, views: dict[int, View], judge: Judge, by_rule: Range
) -> Limit | None:
    """`views` says how the rule reads each child."""
    tree = closed(branch, loop)
    degree = ends(judge.degree(tree, view))
    if not (degree.exact and by_rule.exact) or degree == by_rule:
        return None
    first = 0 if branch.operator.arity is None else 1
    below = {
        "its child" if len(views) == 1 else f"its child {at + first}": (closed(branch.child(at), loop), its)
        for at, its in views.items()
    }
    subjects = [(name, ends(judge.degree(*child))) for name, child in below.items()]

    def values(depth: int) -> list[Estimate]:
        children = [judge.degree(truncate(child, depth - 1), its) for child, its in below.values()]
        return [judge.degree(truncate(tree, depth), view), *children]

    return limit_of(path, [(f"`{branch.operator.name}`", degree), *subjects], by_rule, values)


@dataclass
class _Painter:
    """Draws with `judge` and starts from `root`, or draws no degrees if that is None. `inner` draws inner trees."""

    judge: Judge
    root: View | None
    inner: Judge | None = None
    _anchors: int = 0
    _path: Path = ()
    _limit: Limit | None = None

    def draw(self, tree: Tree) -> Picture:
        whole = self._by(tree, self.root)
        if self.root is None:
            return whole
        return with_derivation(
            whole, self.root, lambda view: _Painter(self.judge, self.root, self.inner)._by(tree, view)
        )

    def _by(self, tree: Tree, view: View | None) -> Picture:
        return Picture(self._whole(tree, view, self.judge), limit=self._limit)

    @contextmanager
    def _at_child(self, position: int) -> Iterator[None]:
        self._path += (position,)
        yield
        self._path = self._path[:-1]

    def _whole(self, tree: Tree, view: View | None, judge: Judge) -> Sketch:
        """A derived modality that reads just one other shows that one's degrees below the root."""
        if view is None:
            return self._node(tree, None, judge, None, 0)
        read = views_read(view)
        sketch = self._node(tree, read[0] if len(read) == 1 else view, judge, None, 0)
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
                with self._at_child(0):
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
        by_rule = None

        def read(position: int, below: View) -> Any:
            views.setdefault(position, below)
            return judge.degree(closed(branch.child(position), loop), below)

        if view is not None and view.modality.definition is None:
            by_rule = ends(at_branch(branch, view, read))
        elif view is not None and not view.modality.result.stateful:
            views = {position: view for position, _ in branch.children}
        children: list[Sketch] = []
        for position, child in branch.children:
            below = views.get(position)
            store: Any = below.store if below and view and below.store != view.store else None
            number = position if branch.operator.arity is None else None
            with self._at_child(len(children)):
                children.append(self._node(child, below, judge, loop, anchor)._replace(branch=number, state=store))
        if by_rule is not None and view is not None and self._limit is None:
            self._limit = _limit_at(self._path, branch, loop, view, views, judge, by_rule)
        return tuple(children) if branch.operator.arity is not None else (*children, Sketch(Divergence()))
