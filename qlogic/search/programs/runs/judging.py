"""The reference semantics, made quick for many runs of one claim. What it finds is replayed by the plain one."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

from qlogic.core.formulas import Formula, Modal, Step
from qlogic.core.numbers import Infinity
from qlogic.core.spaces import Space
from qlogic.core.terms import Unit
from qlogic.reference.arithmetic import EITHER, Estimate, Interval, ends, operate
from qlogic.reference.graph import Graph, Local, Valuation, View
from qlogic.reference.machine import Effect, Ending, Machine, Returned, Tree
from qlogic.reference.modalities import Reading, Search
from qlogic.reference.pruning_bounds import Bounds, rounded
from qlogic.reference.satisfaction import Judge, Program
from qlogic.reference.stores import Store

# The exact values that earlier runs found, under one valuation of the leaves.
Settled: TypeAlias = dict[tuple[Tree, View], Estimate]

_LONGEST_BITS = 20_000
# Going round a cycle costs about this many steps for each of its nodes, and more where its numbers grow long.
_SOLVING, _NODES_A_STEP = 4, 800


class Survey(Graph):
    """A graph that ends at `settled` subtrees, and is evaluated afresh for each valuation of its leaves."""

    def __init__(self, machine: Machine, root: Tree, view: View, search: Search, settled: Settled) -> None:
        super().__init__(machine, lambda value, store: 0, None, True, [])
        self._search, self._settled = search, settled
        self._leaves: list[int] = []
        self.degrees: list[Estimate] = []
        numbers, nodes = {(root, view): 0}, self.nodes
        nodes.append((root, view, 0))
        for number, (tree, own, level) in enumerate(nodes):
            machine.deadline.check()
            successors: list[int] = []
            if isinstance(tree, Returned):
                self._leaves.append(number)
                local = Local(0)
            elif (known := settled.get((tree, own))) is not None:
                local = Local(known)
            elif isinstance(tree, Effect) and len(nodes) < search.nodes:
                local = self._local(tree, own)
                for position, below in local.calls:
                    child = machine.child(tree, position)
                    successors.append(numbers.setdefault((child, below), len(nodes)))
                    if successors[-1] == len(nodes):
                        nodes.append((child, below, level + 1))
            else:
                local = Local(self.ending(tree, own))
                self.cut |= tree is not Ending.DIVERGES
            self.locals.append(local)
            self.successors.append(successors)

    def degree(self, leaf: Valuation) -> Estimate:
        self._leaf = leaf
        for number in self._leaves:
            self.locals[number] = Local(self.ending(*self.nodes[number][:2]))
        bounds = _ShortBounds(self, self._search.system_solver, self._machine.deadline)
        self.degrees = [bounds.supremum(node) for node in range(len(self.nodes))]
        if bounds.cyclic:
            for _ in range((_SOLVING + len(self.nodes) // _NODES_A_STEP) * len(self.nodes)):
                self._machine.deadline.check()
        elif isinstance(self.degrees[0], Interval) and not self.cut:
            # Rules that are not monotone have an exact value on a tree of finite depth.
            tree, view, _ = self.nodes[0]
            return Reading(self._machine, tree, view, leaf, self._search, []).degrees[0]
        return self.degrees[0]

    def results(self) -> list[Returned]:
        return [tree for tree, _, _ in self.nodes if isinstance(tree, Returned)]

    def settle(self) -> None:
        for (tree, view, _), degree in zip(self.nodes, self.degrees, strict=True):
            if not isinstance(degree, Interval):
                self._settled[tree, view] = degree


class _ShortBounds(Bounds):
    """Where a rule multiplies its children, the numbers double in length with each level."""

    def _rule(self, node: int, children: list[Estimate]) -> Any:
        value = super()._rule(node, children)
        for end in ends(value) if children else ():
            if not isinstance(end, Infinity) and max(end.numerator, end.denominator).bit_length() > _LONGEST_BITS:
                return rounded(value)
        return value


class _Degrees:
    def __init__(self, degree: Estimate) -> None:
        self.degrees = [degree]


class QuickJudge(Judge):
    """It shares `settled` with the judges of other runs, and tries a threshold at the state of this run alone."""

    def __init__(
        self,
        formula: Formula,
        space: Space,
        search: Search,
        machine: Machine,
        state: Store,
        settled: dict[Hashable, Settled],
    ) -> None:
        super().__init__(Unit(), formula, space, search, machine)
        self._state, self._settled = state, settled

    def reading(self, program: Program, formula: Modal, bound: Mapping[str, Any], view: View) -> Any:
        body = formula.body
        settled = self._settled.setdefault((body, *[bound[name] for name in sorted(body.free)]), {})
        survey = Survey(self.machine, self.tree(program), view, self._search, settled)
        degree = survey.degree(lambda value, store: self.judge(value, body, bound, store))
        survey.settle()
        return _Degrees(degree)

    def threshold(self, subject: Any, formula: Step, bound: Mapping[str, Any]) -> tuple[Estimate, Store | None]:
        if not self.space.stateful:
            return super().threshold(subject, formula, bound)
        needed = self._constant(formula.threshold, bound, self._state, formula.span)
        degree = self.judge(subject, formula.body, bound, self._state)
        met = operate("<=" if self._scale.reversed else ">=", degree, needed)
        return False if met is False else EITHER, self._state
