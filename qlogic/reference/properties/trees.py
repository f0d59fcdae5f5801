"""Concrete trees of truth values: finite ones, regular infinite ones, and trees of trees."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, TypeAlias

from qlogic.core.modalities import Operator
from qlogic.core.numbers import Number
from qlogic.core.spaces import Scale, Space
from qlogic.core.state_functions import StateFunction
from qlogic.core.types import Basic, Label
from qlogic.reference.quantities import belongs
from qlogic.reference.stores import Store, read


@dataclass(frozen=True, eq=False)
class Leaf(StateFunction):
    """A truth value."""

    def at(self, store: Store) -> Number:
        contents: Any = tuple([read(store, location) for location in self.locations])
        return dict(self.cases).get(contents, self.default)

    def content(self) -> tuple[Any, ...]:
        """Equal for leaves that are written alike."""
        return self.default, self.locations, self.cases

    def is_below(self, upper: Leaf, scale: Scale) -> bool:
        """Whether this is at most as true at every state, as far as the cases show."""
        if self.cases and upper.cases and self.locations != upper.locations:
            return False
        lows, highs = dict(self.cases), dict(upper.cases)
        pairs = [(lows.get(key, self.default), highs.get(key, upper.default)) for key in lows | highs]
        return all(scale.below(low, high) for low, high in [(self.default, upper.default), *pairs])


@dataclass(frozen=True, eq=False)
class Branch:
    """`labels` are the operator's indices and then its value. A child that is not listed diverges."""

    operator: Operator
    labels: tuple[Number | Label, ...]
    children: tuple[tuple[int, Tree], ...]

    def child(self, position: int) -> Tree:
        return next((child for each, child in self.children if each == position), Mark.DIVERGES)


@dataclass(frozen=True, eq=False)
class Loop:
    """The infinite tree that is its body, with the loop itself for each `AGAIN` that no other loop encloses."""

    body: Branch


@dataclass(frozen=True, eq=False)
class Inner:
    """A leaf of a double tree."""

    tree: Tree


class Mark(Enum):
    DIVERGES = "diverges"
    AGAIN = "again"


Tree: TypeAlias = Leaf | Branch | Loop | Inner | Mark


def parts(tree: Tree) -> Iterator[Tree]:
    """Every node as it is written, but none inside an `Inner`."""
    yield tree
    if isinstance(tree, Loop):
        yield from parts(tree.body)
    elif isinstance(tree, Branch):
        for _, child in tree.children:
            yield from parts(child)


def is_finite(tree: Tree) -> bool:
    return not any(isinstance(part, Loop) for part in parts(tree))


def graft(tree: Tree, change: Callable[[Any], Tree]) -> Any:
    """Replace each `Leaf` or `Inner`."""
    if isinstance(tree, Branch):
        return replace(tree, children=tuple([(position, graft(child, change)) for position, child in tree.children]))
    if isinstance(tree, Loop):
        return Loop(graft(tree.body, change))
    return tree if isinstance(tree, Mark) else change(tree)


def flatten(double: Tree) -> Tree:
    flat: Tree = graft(double, lambda inner: inner.tree)
    return flat


def closed(tree: Tree, loop: Loop | None) -> Tree:
    """A part of a loop's body as a tree by itself."""
    if isinstance(tree, Branch) and loop is not None:
        return replace(tree, children=tuple([(position, closed(child, loop)) for position, child in tree.children]))
    return loop if tree is Mark.AGAIN and loop is not None else tree


def truncate(tree: Tree, depth: int) -> Tree:
    """The pruning with at most `depth` operators along a path."""
    if isinstance(tree, Loop):
        tree = closed(tree.body, tree)
    if not isinstance(tree, Branch):
        return tree
    if depth == 0:
        return Mark.DIVERGES
    return replace(tree, children=tuple([(position, truncate(child, depth - 1)) for position, child in tree.children]))


def is_tree(tree: Tree, space: Space, operators: Collection[Operator], double: bool, in_loop: bool = False) -> bool:
    """Whether this is a tree, or a double tree, over these operators and truth values."""
    match tree:
        case Leaf(default, locations, cases):
            values = (default, *(value for _, value in cases))
            return not double and (space.stateful or not locations) and all(belongs(each, space) for each in values)
        case Inner(inner):
            return double and is_tree(inner, space, operators, double=False)
        case Loop(body):
            loops = any(part is Mark.AGAIN for part in parts(body))
            return loops and is_tree(body, space, operators, double, in_loop=True)
        case Branch(operator, labels, children):
            sorts = (*operator.indices, *[Basic.NAT] * operator.takes_value)
            positions = [position for position, _ in children]
            return (
                operator in operators
                and len(labels) == len(sorts)
                and all(map(belongs, labels, sorts))
                and positions == (sorted(set(positions)) if operator.arity is None else list(range(operator.arity)))
                and all(is_tree(child, space, operators, double, in_loop) for _, child in children)
            )
    return tree is Mark.DIVERGES or in_loop


def leafwise(one: Tree, other: Tree, related: Callable[[Any, Any], bool]) -> bool:
    """Whether two trees of finite depth have one shape, and related leaves."""
    if isinstance(one, Leaf | Inner) and isinstance(other, Leaf | Inner):
        return related(one, other)
    return _children_all(one, other, lambda left, right: leafwise(left, right, related))


def is_pruning(pruned: Tree, whole: Tree) -> bool:
    """The tree order, where the pruning has finite depth."""
    if isinstance(pruned, Leaf) and isinstance(whole, Leaf):
        return pruned.content() == whole.content()
    if isinstance(whole, Loop):
        whole = closed(whole.body, whole)
    return pruned is Mark.DIVERGES or _children_all(pruned, whole, is_pruning)


def _children_all(one: Tree, other: Tree, related: Callable[[Tree, Tree], bool]) -> bool:
    if not (isinstance(one, Branch) and isinstance(other, Branch)):
        return one is Mark.DIVERGES and other is Mark.DIVERGES
    return (one.operator, one.labels) == (other.operator, other.labels) and all(
        related(one.child(position), other.child(position)) for position, _ in (*one.children, *other.children)
    )
