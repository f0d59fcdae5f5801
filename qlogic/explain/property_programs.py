"""A counterexample to a property of a theory, written as programs: two that are related, and a context that is not.

Equal leaves become equal results. The results of programs are not ordered as truth values are, so the reference has
to confirm the first claim without that order.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from qlogic.core.claims import Law, TheoryProperty
from qlogic.core.modalities import Theory, reached
from qlogic.core.nodes import descendants
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant
from qlogic.core.types import Label
from qlogic.reference.arithmetic import truth_ends
from qlogic.reference.properties.dominance import Dominance
from qlogic.reference.properties.replay import Exhibit, PropertyRefutation
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Mark, Tree, flatten, is_finite, parts
from qlogic.syntax.printing import show_quantity


def as_programs(law: Law, refutation: PropertyRefutation) -> str | None:
    """Lines to paste at the end of the law's file, or None if the witness cannot be written as programs."""
    # A failure that shows only in the limit needs rules under which no law about a loop is decided.
    if not isinstance(law.claim, TheoryProperty) or not all(is_finite(each.tree) for _, each in refutation.trees):
        return None
    theory, (lower, upper) = law.claim.theory, [exhibit for _, exhibit in refutation.trees[:2]]
    order = Dominance(theory, refutation.hints, Deadline(float("inf")), unrelated=True)
    writer = _Writer()
    if refutation.property == "decomposable":
        if not order.of_double_trees(lower.tree, upper.tree):
            return None
        left, right = writer.typed(lower.tree, "F U F nat"), writer.typed(upper.tree, "F U F nat")
        claims = f"{left} <= {right}", f"({left} to t. force(t)) <= ({right} to t. force(t))"
        trees = [flatten(lower.tree), flatten(upper.tree)]
    elif found := _one_pruned(lower, upper, order):
        filler, trees = found[0], [found[1], upper.tree]
        claims = f"(diverge : F nat) <= {writer.program(filler)}", " <= ".join(writer.typed(each) for each in trees)
    else:
        return None
    name = law.name if law.name.isidentifier() else f"{law.claim.name}_{refutation.modality.name}"
    lines = [f"label {label.name} : {label.sort.name}" for label in _undeclared(law, theory, trees)]
    lines += [f"under {theory.name}", f"law {name}_related: {claims[0]}", f"nonlaw {name}_in_context: {claims[1]}"]
    return "\n".join(lines)


def _one_pruned(lower: Exhibit, upper: Exhibit, order: Dominance) -> tuple[Tree, Tree] | None:
    """A subtree that is above divergence, and the upper tree with divergence in its place, which is truer."""
    if upper.view is None:
        return None
    scale = upper.view.modality.result.scale
    whole = truth_ends(upper.judge.degree(upper.tree, upper.view), scale)[1]
    for part, pruned in _prunings(upper.tree):
        degree = truth_ends(upper.judge.degree(pruned, upper.view), scale)[0]
        if not scale.below(degree, whole) and order.of_trees(Mark.DIVERGES, part):
            return part, pruned
    return None


def _prunings(tree: Tree) -> Iterator[tuple[Tree, Tree]]:
    if isinstance(tree, Branch):
        for position, child in tree.children:
            for part, pruned in (*_prunings(child), (child, Mark.DIVERGES)):
                children = tuple([(each, pruned if each == position else other) for each, other in tree.children])
                yield part, Branch(tree.operator, tree.labels, children)


def _undeclared(law: Law, theory: Theory, trees: list[Tree]) -> list[Label]:
    bodies = [body for modality in reached(theory.modalities) for body in modality.bodies()]
    known = {*law.labels, *(node.value for node in descendants(*bodies) if isinstance(node, Constant))}
    used = (label for tree in trees for part in parts(tree) if isinstance(part, Branch) for label in part.labels)
    return [label for label in dict.fromkeys(used) if isinstance(label, Label) and label not in known]


class _Writer:
    def __init__(self) -> None:
        self._results: dict[object, int] = {}
        self._names = count(1)

    def typed(self, tree: Tree, kind: str = "F nat") -> str:
        """A program that never returns does not show its type."""
        flat = flatten(tree) if kind != "F nat" else tree
        returns = any(isinstance(part, Leaf) for part in parts(flat))
        return self.program(tree) if returns else f"({self.program(tree)} : {kind})"

    def program(self, tree: Tree) -> str:
        match tree:
            case Leaf():
                return f"return {self._results.setdefault(tree.content(), len(self._results))}"
            case Inner(inner):
                return f"return thunk({self.program(inner)})"
            case Branch(operator, labels, _):
                shown = [show_quantity(Constant(label)) for label in labels]
                indices, value = shown[: len(operator.indices)], shown[len(operator.indices) :]
                head = f"{operator.name}[{', '.join(indices)}]" if indices else operator.name
                return f"{head}({', '.join([*value, *self._children(tree)])})"
        return "diverge"

    def _children(self, branch: Branch) -> list[str]:
        if branch.operator.arity is not None:
            return [self.program(child) for _, child in branch.children]
        name = f"n{next(self._names)}"
        cases = [f"if {name} == {position} then {self.program(child)} else " for position, child in branch.children]
        return [f"{name}. {''.join(cases)}diverge"]
