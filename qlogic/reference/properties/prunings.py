"""The value of a modality on a regular infinite tree, and bounds on its values on all the prunings of finite depth.

The tree is written as a program, so that its cycles are solved and certified like those of any other.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Final

from qlogic.core import terms
from qlogic.core.equations import SystemSolver
from qlogic.core.nodes import Scope
from qlogic.core.numbers import INFINITY, divide
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant
from qlogic.core.spaces import Scale
from qlogic.core.types import NAT, ProducerType, ThunkType
from qlogic.reference.arithmetic import Estimate, Interval, hull, truth_ends
from qlogic.reference.components import components
from qlogic.reference.graph import Graph, View, derive
from qlogic.reference.machine import Machine
from qlogic.reference.properties.folds import Fold, Valuation, as_written
from qlogic.reference.properties.open_enclosures import Span, enclose
from qlogic.reference.properties.trees import Branch, Loop, Mark, Tree, is_finite, truncate
from qlogic.reference.pruning_bounds import Bounds
from qlogic.reference.quantities import Hole

# Where parameters or states never repeat, the tree is cut below this many operators.
MAX_DEPTH: Final = 12
PRUNINGS_TRIED: Final = 5
GRAIN: Final = 10_000


class Judge:
    """Reads trees whose leaves are valued by `valuation`."""

    def __init__(self, system_solver: SystemSolver, deadline: Deadline, valuation: Valuation = as_written) -> None:
        self._system_solver, self._deadline, self._valuation = system_solver, deadline, valuation
        self._fold = Fold(valuation)
        self._limits: dict[tuple[Tree, View], tuple[Estimate, Span]] = {}

    def of_double_trees(self, view: View) -> Judge:
        """Values each inner tree by this view of a modality, at the state in which its leaf is reached."""
        return Judge(
            self._system_solver, self._deadline, lambda inner, at: self.degree(inner.tree, view._replace(store=at))
        )

    def degree(self, tree: Tree, view: View) -> Any:
        """Exact on a tree of finite depth with exact leaves. On any other it may be an interval."""
        if is_finite(tree):
            return self._fold.value(tree, view)
        return derive(view, lambda each: self.limit(tree, each)[0], [])

    def best_pruning(self, tree: Tree, view: View) -> Estimate:
        """The supremum of a modality's values, a derived one's too, on the truncations of an infinite tree."""
        holes: dict[View, int] = {}
        residual = derive(view, lambda each: Hole(holes.setdefault(each, len(holes))), [])
        return self._supremum(tree, view, enclose(residual, [self.limit(tree, each)[1] for each in holes]).closure())

    def limit(self, tree: Tree, view: View) -> tuple[Estimate, Span]:
        """For a modality given by rules: its value on an infinite tree, and a span that holds it on every pruning."""
        if (tree, view) not in self._limits:
            leaves: list[Any] = []
            machine = Machine(self._deadline)
            root = machine.run(_program(tree, leaves), {}, None)

            def leaf(number: Any, store: Any) -> Any:
                return self._valuation(leaves[number], store)

            graph = Graph(machine, leaf, MAX_DEPTH, merge=True, vague=[])
            graph.explore(root, view)
            bounds = Bounds(graph, self._system_solver, self._deadline)
            span, scale = _spans(graph, bounds)[0], view.modality.result.scale
            value = hull(truth_ends(bounds.supremum(0), scale)[0], truth_ends(span.closure(), scale)[1])
            self._limits[tree, view] = self._supremum(tree, view, value), span
        return self._limits[tree, view]

    def _supremum(self, tree: Tree, view: View, estimate: Estimate) -> Estimate:
        """Raise the least true end of an estimate to the value of some truncation."""
        scale = view.modality.result.scale
        floor, ceiling = truth_ends(estimate, scale)
        for depth in range(PRUNINGS_TRIED):
            if floor != ceiling:
                reached = truth_ends(self._fold.value(truncate(tree, depth), view), scale)[0]
                floor = reached if scale.below(floor, reached) else floor
        return _readable(hull(floor, ceiling))


def _readable(estimate: Estimate) -> Estimate:
    """Round the long ends of an interval outwards."""
    if not isinstance(estimate, Interval):
        return estimate

    def rounded(end: Any, whole: Callable[[Fraction], int]) -> Any:
        return end if end is INFINITY or end.denominator <= GRAIN else divide(whole(end * GRAIN), GRAIN)

    return Interval(rounded(estimate.low, math.floor), rounded(estimate.high, math.ceil))


def _spans(graph: Graph, bounds: Bounds) -> list[Span]:
    """For each node, a span that holds its value on every pruning of finite depth.

    The closed spans from bottom to the ceilings do. Narrower ones do too, by induction on the pruning, if each holds
    bottom and all that its rule makes of the spans of its children.
    """
    scales = [view.modality.result.scale for _, view, _ in graph.nodes]
    closed = [
        Span.of(hull(scale.bottom, truth_ends(bounds.supremum(node), scale)[1])) for node, scale in enumerate(scales)
    ]
    spans = list(closed)

    def step(node: int) -> Span:
        made = enclose(graph.locals[node].body, [spans[child] for child in graph.successors[node]])
        made = made.hull(Span.of(scales[node].bottom))
        return Span(max(made.low, closed[node].low), min(made.high, closed[node].high))

    for component in components(graph.successors):
        # Each span starts without its truest end, and gets it back unless the rule keeps clear of it.
        short = {node for node in component if closed[node].low != closed[node].high}
        for node in short:
            spans[node] = _short_of_the_end(closed[node], scales[node])
        while reaching := {node for node in short if spans[node].hull(step(node)) != spans[node]}:
            short -= reaching
            for node in reaching:
                spans[node] = closed[node]
        for node in component:
            spans[node] = step(node)
    return spans


def _short_of_the_end(span: Span, scale: Scale) -> Span:
    return span._replace(low=(span.low[0], 1)) if scale.reversed else span._replace(high=(span.high[0], -1))


def _program(tree: Tree, leaves: list[Any]) -> terms.Computation:
    """A program with this tree. It returns the position of each leaf in `leaves`."""
    match tree:
        case Mark.DIVERGES:
            return terms.Diverge()
        case Mark.AGAIN:
            return terms.Force(terms.Variable("again"))
        case Loop(body):
            return terms.Fix(terms.Function(ThunkType(ProducerType(NAT)), Scope(("again",), _program(body, leaves))))
        case Branch(operator, labels, children):
            indices = tuple([Constant(label) for label in labels[: len(operator.indices)]])
            content: Any = labels[-1] if operator.takes_value else None
            value = None if content is None else terms.Numeral(int(content))
            if operator.arity is not None:
                branches = tuple([Scope((), _program(child, leaves)) for _, child in children])
                return terms.Perform(operator, indices, value, branches)
            cases: terms.Computation = terms.Diverge()
            for number, child in children:
                test = terms.Primitive("==", terms.Variable("number"), terms.Numeral(number))
                cases = terms.conditional(test, _program(child, leaves), cases)
            return terms.Perform(operator, indices, value, (Scope(("number",), cases),))
    leaves.append(tree)
    return terms.Return(terms.Numeral(len(leaves) - 1))
