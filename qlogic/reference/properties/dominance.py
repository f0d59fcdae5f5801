"""That one double tree is below another in the paper's preorder, which speaks of all modalities and valuations.

Each answer True is a proof by cases that cover everything. False promises nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable
from contextlib import suppress
from functools import cache
from itertools import permutations, product
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Theory
from qlogic.core.numbers import Number, Rational
from qlogic.core.options import Deadline
from qlogic.reference.graph import View
from qlogic.reference.properties.affine import combine, evaluate, ladder
from qlogic.reference.properties.folds import Fold, Valuation, at_branch
from qlogic.reference.properties.trees import Branch, Leaf, Loop, Mark, Tree, is_finite, leafwise
from qlogic.reference.properties.views import check_is_one_state, covering_views, kept_finite
from qlogic.reference.quantities import Hole, Pending
from qlogic.reference.solvable_rules import solvable_bound
from qlogic.reference.stores import Store

MAX_LEAVES = 5


class Dominance:
    """`hints` are numbers at which to split the range of a parameter or of a location's content.

    A valuation respects the order of the leaves, unless they are `unrelated`, as the results of a program are.
    """

    def __init__(
        self, theory: Theory, hints: Collection[Rational], deadline: Deadline, unrelated: bool = False
    ) -> None:
        self._theory, self._hints, self._deadline, self._unrelated = theory, hints, deadline, unrelated

    def of_double_trees(self, lower: Tree, upper: Tree) -> bool:
        """A saturated valuation of the inner trees respects at least the part of their preorder that is shown."""
        if not (is_finite(lower) and is_finite(upper)):
            return False
        below = cache(self.of_trees)
        alike = leafwise(lower, upper, lambda one, other: below(one.tree, other.tree) and below(other.tree, one.tree))
        return alike or self._holds(lower, upper, lambda inner: inner.tree, below)

    def of_trees(self, lower: Tree, upper: Tree) -> bool:
        def below(one: Any, other: Any) -> bool:
            return not self._unrelated and Leaf(*one).is_below(Leaf(*other), self._theory.space.scale)

        if lower is upper:
            return True
        if not all(isinstance(tree, Loop) or is_finite(tree) for tree in (lower, upper)):
            return False
        return self._holds(lower, upper, Leaf.content, below)

    def _holds(
        self, lower: Tree, upper: Tree, key: Callable[[Any], Hashable], below: Callable[[Any, Any], bool]
    ) -> bool:
        """Whether each modality puts `lower` below `upper`, for all values of the leaves' keys that respect `below`."""

        def holds_at(view: View) -> bool:
            with suppress(UndecidedError):
                return self._holds_at(view, lower, upper, key, below)
            return False

        try:
            views = covering_views(self._theory, (lower, upper), self._hints)
            return all(holds_at(view) or holds_at(kept_finite(view)) for view in views)
        except UndecidedError:
            return False

    def _holds_at(
        self, view: View, lower: Tree, upper: Tree, key: Callable[[Any], Hashable], below: Callable[[Any, Any], bool]
    ) -> bool:
        scale, holes = self._theory.space.scale, dict[tuple[Hashable, Store], int]()

        def hole(leaf: Any, store: Store) -> Hole:
            check_is_one_state(store, view.store)
            return Hole(holes.setdefault((key(leaf), store), len(holes)))

        fold = _AffineFold(hole, view.store)
        sides = (fold.value(lower, view), fold.value(upper, view))
        pairs = permutations(holes.items(), 2)
        order = [(i, j) for ((one, here), i), ((other, there), j) in pairs if here == there and below(one, other)]
        way = -1 if scale.reversed else 1
        small, large = sides[::way]
        if _rises_by_shape(small, large, [pair[::way] for pair in order]):
            return True
        if len(holes) > MAX_LEAVES:
            return False
        steps = ladder(scale, len(holes))
        for rungs in product(range(len(steps)), repeat=len(holes)):
            self._deadline.check()
            if all(scale.below(rungs[i], rungs[j]) for i, j in order):
                values = [evaluate(side, [steps[rung] for rung in rungs]) for side in sides]
                if combine(">=" if scale.reversed else "<=", *values) is not True:
                    return False
        return True


def _rises_by_shape(small: Any, large: Any, order: Collection[tuple[int, ...]]) -> bool:
    """Whether both are the same sums, products and extrema of parts that are ordered, and none of them negative."""
    if isinstance(small, Pending) and isinstance(large, Pending) and small.operator == large.operator:
        (a, b), (c, d) = small.operands[:2], large.operands[:2]
        if small.operator == "/":
            return isinstance(b, Rational) and b > 0 and b == d and _rises_by_shape(a, c, order)
        rising = small.operator in ("+", "*", "min", "max", "and", "or")
        return rising and _rises_by_shape(a, c, order) and _rises_by_shape(b, d, order)
    if isinstance(small, Hole) and isinstance(large, Hole):
        return small == large or (small.position, large.position) in order
    return isinstance(small, Number) and isinstance(large, Number) and bool(0 <= small <= large)


class _AffineFold(Fold):
    def __init__(self, valuation: Valuation, start: Store) -> None:
        super().__init__(valuation)
        self._start = start

    def by_rules(self, tree: Tree, view: View) -> Any:
        check_is_one_state(view.store, self._start)
        return super().by_rules(tree, view)

    def looping(self, tree: Any, view: View) -> Any:
        """If one turn of a loop is x = b·x + c with b < 1 and no negative weight, its prunings rise to c / (1 - b)."""
        again = Hole(-1)

        def turn(part: Tree, seen: View) -> Any:
            check_is_one_state(seen.store, self._start)
            if seen != view or isinstance(part, Loop):
                raise UndecidedError("a loop is not read by one modality alone")
            if part is Mark.AGAIN:
                return again
            if not isinstance(part, Branch):
                return self.by_rules(part, seen)
            # A pruning may lower any child, a constant one too, so the rule has to be solvable in them all.
            if solvable_bound(at_branch(part, seen, lambda *_: again), high=True) is None:
                raise UndecidedError("a loop is not affine")
            return at_branch(part, seen, lambda position, below: turn(part.child(position), below))

        body = turn(tree.body, view)
        form = solvable_bound(body, high=True)
        if form is None or form != solvable_bound(body, high=False) or view.modality.result.scale.reversed:
            raise UndecidedError("a loop is not affine")
        repeats = sum(weight for atom, weight in form.terms if atom == again)
        if repeats >= 1 or not all(isinstance(atom, Hole) for atom, _ in form.terms):
            raise UndecidedError("a loop is not affine")
        total: Any = form.constant
        for atom, weight in form.terms:
            if atom != again:
                total = Pending("+", (total, Pending("*", (weight, atom), None)), None)
        return Pending("/", (total, 1 - repeats), None)
