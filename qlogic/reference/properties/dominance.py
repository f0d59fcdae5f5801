"""That one double tree is below another in the paper's preorder, which speaks of all modalities and valuations.

Each answer True is a proof by cases that cover everything. False promises nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterator
from functools import cache
from itertools import product
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Theory, reached
from qlogic.core.nodes import descendants
from qlogic.core.numbers import Rational
from qlogic.core.options import Deadline
from qlogic.core.quantities import At, Content
from qlogic.core.types import Basic
from qlogic.reference.arithmetic import ANYTHING
from qlogic.reference.cells import partition
from qlogic.reference.graph import View
from qlogic.reference.properties.affine import combine, evaluate, ladder
from qlogic.reference.properties.folds import Fold, at_branch
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Loop, Mark, Tree, flatten, is_finite, leafwise, parts
from qlogic.reference.quantities import Hole, Pending
from qlogic.reference.solvable_rules import solvable_bound

MAX_LEAVES = 5


class Dominance:
    """`hints` are numbers at which to split the range of a parameter."""

    def __init__(self, theory: Theory, hints: Collection[Rational], deadline: Deadline) -> None:
        self._theory, self._hints, self._deadline = theory, hints, deadline

    def of_double_trees(self, lower: Tree, upper: Tree) -> bool:
        """A saturated valuation of the inner trees respects at least the part of their preorder that is shown."""
        if not (is_finite(lower) and is_finite(upper)) or self._touch_the_state(flatten(lower), flatten(upper)):
            return False
        below = cache(self._of_trees)
        alike = leafwise(lower, upper, lambda one, other: below(one.tree, other.tree) and below(other.tree, one.tree))
        return alike or self._holds(lower, upper, lambda inner: inner.tree, below)

    def _touch_the_state(self, *trees: Tree) -> bool:
        """If not, what holds of truth values without a state holds at each state."""
        nodes = [part for tree in trees for part in parts(tree)]
        operators = {node.operator for node in nodes if isinstance(node, Branch)}
        modalities = reached(self._theory.modalities)
        rules = [each.rules.get(operator) for each in modalities for operator in operators]
        bodies = [rule.body for rule in (*rules, *(each.leaf for each in modalities)) if rule is not None]
        bodies += [each.definition for each in modalities if each.definition is not None]
        return any(isinstance(node, At | Content) for node in descendants(*bodies)) or any(
            isinstance(node, Leaf) and node.cases for node in nodes
        )

    def _of_trees(self, lower: Tree, upper: Tree) -> bool:
        if lower is upper:
            return True
        if not all(isinstance(tree, Loop) or is_finite(tree) for tree in (lower, upper)):
            return False
        return self._holds(lower, upper, lambda leaf: leaf.default, self._theory.space.scale.below)

    def _holds(
        self, lower: Tree, upper: Tree, key: Callable[[Any], Hashable], below: Callable[[Any, Any], bool]
    ) -> bool:
        """Whether each modality puts `lower` below `upper`, for all values of the leaves' keys that respect `below`."""
        scale = self._theory.space.scale
        leaves = (part for tree in (lower, upper) for part in parts(tree) if isinstance(part, Leaf | Inner))
        keys = list(dict.fromkeys(map(key, leaves)))
        if len(keys) > MAX_LEAVES:
            return False
        places = range(len(keys))
        order = [(i, j) for i, j in product(places, places) if i != j and below(keys[i], keys[j])]
        fold = _AffineFold(lambda leaf, _: Hole(keys.index(key(leaf))))
        steps = ladder(scale, len(keys))
        try:
            for view in self._views():
                sides = (fold.value(lower, view), fold.value(upper, view))
                for rungs in product(range(len(steps)), repeat=len(keys)):
                    self._deadline.check()
                    if all(scale.below(rungs[i], rungs[j]) for i, j in order):
                        values = [evaluate(side, [steps[rung] for rung in rungs]) for side in sides]
                        if combine(">=" if scale.reversed else "<=", *values) is not True:
                            return False
        except UndecidedError:
            return False
        return True

    def _views(self) -> Iterator[View]:
        for modality in self._theory.modalities:
            sorts = [sort for _, sort in modality.parameters]
            cells = [partition(sort, self._hints) if isinstance(sort, Basic) else [ANYTHING] for sort in sorts]
            yield from (View(modality, arguments, ()) for arguments in product(*cells))


class _AffineFold(Fold):
    def looping(self, tree: Any, view: View) -> Any:
        """If one turn of a loop is x = b·x + c with b < 1 and no negative weight, its prunings rise to c / (1 - b)."""
        again = Hole(MAX_LEAVES)

        def turn(part: Tree, seen: View) -> Any:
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
