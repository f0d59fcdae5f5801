"""The only maker of `refuted` verdicts about modalities. Each method answers None unless its witness is one."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from qlogic.core.equations import SystemSolver
from qlogic.core.modalities import Modality, Operator, Theory, reached, signature
from qlogic.core.numbers import Rational
from qlogic.core.options import Deadline
from qlogic.core.quantities import Quantity
from qlogic.core.sketches import State
from qlogic.core.spaces import Range
from qlogic.core.verdicts import Refutation, Verdict
from qlogic.reference.arithmetic import Estimate, ends, truth_ends
from qlogic.reference.graph import View
from qlogic.reference.properties.dominance import Dominance
from qlogic.reference.properties.prunings import Judge
from qlogic.reference.properties.trees import Tree, flatten, is_finite, is_pruning, is_tree, leafwise, truncate
from qlogic.reference.quantities import Reader
from qlogic.reference.stores import canonical

_DRAWN_DEPTH = 2


class Setting(NamedTuple):
    """A member of a family, by closed arguments, and the state to start from."""

    modality: Modality
    arguments: tuple[Quantity, ...] = ()
    state: State = ()


class Exhibit(NamedTuple):
    """A tree of a counterexample, with the judge and the view that gave it a degree. `inner` judged its inner trees."""

    tree: Tree
    judge: Judge
    view: View | None = None
    inner: Judge | None = None


@dataclass(frozen=True)
class PropertyRefutation(Refutation):
    """`property` is the one that fails: never `congruent`, but its premise.

    Each tree has a short caption such as `lower` or `flattened`. `left` and `right` are the degrees that should have
    been ordered or equal, and `explanation` is one sentence that says what they are. `hints` ordered the double trees.
    """

    property: Literal["monotone", "sequential", "continuous", "decomposable"]
    modality: Modality
    parameters: tuple[tuple[str, Quantity], ...]
    trees: tuple[tuple[str, Exhibit], ...]
    state: State
    left: Range
    right: Range
    explanation: str
    hints: tuple[Rational, ...] = ()


class Replay:
    """Judges trees made of `operators`, for which the modality has rules."""

    def __init__(
        self, setting: Setting, operators: Collection[Operator], system_solver: SystemSolver, deadline: Deadline
    ) -> None:
        self._setting, self._deadline = setting, deadline
        modality = setting.modality
        by_rules = [each for each in reached([modality]) if each.definition is None]
        self._operators = {operator for operator in operators if all(operator in each.rules for each in by_rules)}
        arguments = Reader().arguments(modality, setting.arguments, {}, (), None)
        self.view = View(modality, arguments, canonical(setting.state))
        self.judge = Judge(system_solver, deadline)

    def leaves_raised(self, lower: Tree, upper: Tree) -> Verdict | None:
        scale = self.view.modality.leaves.scale
        if not (self._are_trees(lower, upper) and leafwise(lower, upper, lambda low, high: low.is_below(high, scale))):
            return None
        why = "No leaf is truer in the lower tree than in the upper, yet {0} gives the lower {1} and the upper {2}."
        return self._if_truer("monotone", {"lower": lower, "upper": upper}, why)

    def pruned(self, pruned: Tree, whole: Tree) -> Verdict | None:
        """The chain is the pruning, and then the whole tree for ever."""
        if not (self._are_trees(pruned, whole) and is_finite(pruned) and is_pruning(pruned, whole)):
            return None
        why = "Pruning must not make a tree truer, yet {0} gives the pruned tree {1} and the whole tree {2}."
        return self._if_truer("continuous", {"pruned": pruned, "whole": whole}, why)

    def unreached(self, limit: Tree) -> Verdict | None:
        """The chain is that of the truncations of an infinite tree."""
        if not self._are_trees(limit) or is_finite(limit):
            return None
        whole, best = self.judge.degree(limit, self.view), self.judge.best_pruning(limit, self.view)
        if not self._is_truer(whole, best):
            return None
        why = "{0} gives the infinite tree {1}, yet the supremum over all its finite prunings is {2}."
        exhibits = {"limit": self._exhibit(limit), "one of its prunings": self._exhibit(truncate(limit, _DRAWN_DEPTH))}
        return self._verdict("continuous", _method(limit), exhibits, whole, best, why)

    def flattened(self, double: Tree) -> Verdict | None:
        if self.view.modality.auxiliary or not self._are_trees(double, double=True):
            return None
        flat, outer = flatten(double), self.judge.of_double_trees(self.view)
        at_once, in_turn = self.judge.degree(flat, self.view), outer.degree(double, self.view)
        if not (self._is_truer(at_once, in_turn) or self._is_truer(in_turn, at_once)):
            return None
        exhibits = {"flattened": self._exhibit(flat), "double": Exhibit(double, outer, self.view, self.judge)}
        why = "{0} gives the flattened tree {1}, yet {2} if each inner tree is first replaced by its degree."
        return self._verdict("sequential", _method(flat), exhibits, at_once, in_turn, why)

    def composed(self, theory: Theory, lower: Tree, upper: Tree, hints: Collection[Rational]) -> Verdict | None:
        """`hints` are numbers at which the modalities of the theory may change their minds about a parameter."""
        fits = self.view.modality in theory.modalities and self._operators.issubset(signature(theory.modalities))
        if not (fits and self._are_trees(lower, upper, double=True)):
            return None
        flat = {"lower, flattened": flatten(lower), "upper, flattened": flatten(upper)}
        left, right = (self.judge.degree(tree, self.view) for tree in flat.values())
        if not (self._is_truer(left, right) and Dominance(theory, hints, self._deadline).of_double_trees(lower, upper)):
            return None
        exhibits = {"lower": Exhibit(lower, self.judge), "upper": Exhibit(upper, self.judge)}
        exhibits |= {caption: self._exhibit(tree) for caption, tree in flat.items()}
        why = (
            "No modality of the theory finds the lower double tree truer than the upper one, whatever it makes of "
            "the inner trees, yet once they are flattened {0} gives the lower {1} and the upper {2}."
        )
        return self._verdict("decomposable", _method(*flat.values()), exhibits, left, right, why, hints)

    def _are_trees(self, *trees: Tree, double: bool = False) -> bool:
        return all(is_tree(tree, self.view.modality.leaves, self._operators, double) for tree in trees)

    def _is_truer(self, one: Estimate, other: Estimate) -> bool:
        scale = self.view.modality.result.scale
        return not scale.below(truth_ends(one, scale)[0], truth_ends(other, scale)[1])

    def _exhibit(self, tree: Tree) -> Exhibit:
        return Exhibit(tree, self.judge, self.view)

    def _if_truer(self, name: Literal["monotone", "continuous"], trees: dict[str, Tree], why: str) -> Verdict | None:
        left, right = (self.judge.degree(tree, self.view) for tree in trees.values())
        if not self._is_truer(left, right):
            return None
        exhibits = {caption: self._exhibit(tree) for caption, tree in trees.items()}
        return self._verdict(name, _method(*trees.values()), exhibits, left, right, why)

    def _verdict(
        self,
        name: Any,
        method: str,
        exhibits: dict[str, Exhibit],
        left: Estimate,
        right: Estimate,
        why: str,
        hints: Collection[Rational] = (),
    ) -> Verdict:
        modality, arguments, state = self._setting
        parameters = tuple(zip([each for each, _ in modality.parameters], arguments, strict=True))
        trees, explanation = tuple(exhibits.items()), why.format(f"`{modality.name}`", _shown(left), _shown(right))
        refutation = PropertyRefutation(
            name, modality, parameters, trees, state, ends(left), ends(right), explanation, tuple(hints)
        )
        return Verdict("refuted", method, refutation=refutation)


def _shown(degree: Estimate) -> str:
    low, high = (str(end).lower() for end in ends(degree))
    return low if low == high else f"between {low} and {high}"


def _method(*trees: Tree) -> str:
    return "tree search" if all(map(is_finite, trees)) else "infinite tree"
