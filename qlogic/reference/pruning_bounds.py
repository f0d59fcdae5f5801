"""Bounds on the supremum of a modality over the prunings of a tree. They are sound for any rules.

Two things are known of each node, and both are computed from the leaves up, a component at a time:
- its *ceiling*: no pruning has a truer value. Pruning may put any child anywhere from bottom to its ceiling.
- its *eventual* range: all deep enough prunings have their values in it. If the node is a `limit`, they may
  only tend to it from below. Solvable rules preserve such limits; any other is given the range widened a little.
The supremum lies between the least true eventual value and the ceiling. The fold of a tree of finite depth is
the value of its deepest pruning, so that lies in the eventual range itself.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, Final

from qlogic.core.equations import Affine, Equation, System, SystemSolver
from qlogic.core.numbers import INFINITY, Number, whole_if_possible
from qlogic.core.options import Deadline
from qlogic.core.spaces import Scale
from qlogic.reference.arithmetic import Estimate, between, ends, hull, truth_ends
from qlogic.reference.certificates import check
from qlogic.reference.components import components
from qlogic.reference.graph import Graph, within
from qlogic.reference.quantities import Hole, resolve
from qlogic.reference.solvable_rules import equation, solvable_bound

# A cycle that cannot be solved is unrolled, and rounded outwards to keep its numbers short.
MAX_ROUNDS: Final = 400
MAX_UNROLLED: Final = 100_000
GRID: Final = 1 << 96


class Bounds:
    def __init__(self, graph: Graph, system_solver: SystemSolver | None, deadline: Deadline) -> None:
        self._graph, self._system_solver, self._deadline = graph, system_solver, deadline
        self._scales = [view.modality.result.scale for _, view, _ in graph.nodes]
        self._limit = [False] * len(graph.nodes)
        self._ceiling: list[Number] = [0] * len(graph.nodes)
        self.eventual: list[Estimate] = [0] * len(graph.nodes)
        # Whether some pruning may be truer than all the deep ones.
        self._overshoots = [False] * len(graph.nodes)
        self.cyclic = False
        for component in components(graph.successors):
            deadline.check()
            if len(component) == 1 and component[0] not in graph.successors[component[0]]:
                self._step(component[0])
            else:
                self.cyclic = True
                self._cycle(component)

    def supremum(self, node: int) -> Estimate:
        return hull(self.eventual[node], self._ceiling[node]) if self._overshoots[node] else self.eventual[node]

    def _step(self, node: int) -> None:
        successors, scale = self._graph.successors[node], self._scales[node]
        monotone = not successors or self._graph.locals[node].solvable is not None
        if monotone:
            self._limit[node] = any(self._limit[child] for child in successors)
        children = [self.eventual[child] if monotone else self._reached(child) for child in successors]
        self.eventual[node] = self._rule(node, children)
        self._ceiling[node] = truest = truth_ends(self.eventual[node], scale)[1]
        if not monotone or any(self._overshoots[child] for child in successors):
            self._ceiling[node] = truth_ends(self._rule(node, [self._pruned(child) for child in successors]), scale)[1]
            self._overshoots[node] = self._ceiling[node] != truest

    def _rule(self, node: int, children: list[Estimate]) -> Any:
        local = self._graph.locals[node]
        return within(resolve(local.body, children), self._graph.nodes[node][1], local.span)

    def _pruned(self, node: int) -> Estimate:
        return hull(self._scales[node].bottom, self._ceiling[node])

    def _reached(self, node: int) -> Estimate:
        """A range that deep prunings enter, and do not just tend to."""
        scale = self._scales[node]
        floor = truth_ends(self.eventual[node], scale)[0]
        if not self._limit[node] or scale is Scale.BOOL or floor == scale.bottom:
            return self.eventual[node]
        if scale.reversed:
            return hull(self.eventual[node], floor + Fraction(1, GRID))
        return hull(self.eventual[node], GRID if floor is INFINITY else floor * Fraction(GRID - 1, GRID))

    def _cycle(self, component: list[int]) -> None:
        upper = self._system(component, truest=True)
        lower = self._system(component, truest=False)
        ceilings = self._solve(upper, component)
        floors = ceilings if lower == upper else self._solve(lower, component)
        for node, ceiling in zip(component, ceilings or self._unroll_ceilings(component), strict=True):
            self._ceiling[node] = ceiling
        for position, node in enumerate(component):
            self._limit[node] = floors is not None
            floor = self._scales[node].bottom if floors is None else floors[position]
            self.eventual[node] = (
                floor if floors is not None and floors is ceilings else hull(floor, self._ceiling[node])
            )
        if floors is None:
            self._unroll_eventual(component)

    def _system(self, component: list[int], truest: bool) -> System | None:
        """Equations for the ceilings, or the least true eventual values. The component's unknowns come first."""
        reverse = self._scales[component[0]].reversed
        if self._system_solver is None or any(self._scales[node].reversed != reverse for node in component):
            return None
        high = truest != reverse
        inside = {node: position for position, node in enumerate(component)}
        unknowns = dict(inside)
        equations: list[Equation] = [Affine(0)] * len(component)
        for position, node in enumerate(component):
            local, successors = self._graph.locals[node], self._graph.successors[node]
            if local.solvable is None:
                known = self._pruned if truest else self._reached
                holes = [Hole(i) if child in inside else known(child) for i, child in enumerate(successors)]
                if (form := solvable_bound(resolve(local.body, holes), high)) is None:
                    return None
            else:
                form = local.solvable[high]
            for child in successors:
                if child not in unknowns:
                    unknowns[child] = len(equations)
                    equations.append(Affine((self._ceiling[child] if truest else ends(self.eventual[child])[high]) + 0))
            equations[position] = equation(form, [unknowns[child] for child in successors], equations)
        return System(equations, reverse)

    def _solve(self, system: System | None, component: list[int]) -> list[Number] | None:
        if system is None or self._system_solver is None:
            return None
        certificate = self._system_solver(system)
        if certificate is None or not check(system, certificate):
            return None
        scales = (self._scales[node] for node in component)
        return [
            value > 0 if scale is Scale.BOOL else min(value, 1) if scale is Scale.PROB else value
            for scale, value in zip(scales, certificate.values, strict=False)
        ]

    def _unroll_ceilings(self, component: list[int]) -> list[Number]:
        """Raise the ceilings from bottom until the rules respect them. Failing that, lower them from top."""
        for rising in (True, False):
            for node in component:
                self._ceiling[node] = self._scales[node].bottom if rising else self._scales[node].top
            for _ in _rounds(component):
                self._deadline.check()
                stable = True
                for node in component:
                    scale = self._scales[node]
                    value = self._rule(node, [self._pruned(child) for child in self._graph.successors[node]])
                    ceiling = truth_ends(rounded(value), scale)[1]
                    if ceiling != self._ceiling[node] and scale.below(self._ceiling[node], ceiling) == rising:
                        self._ceiling[node], stable = ceiling, False
                if stable and rising:
                    return [self._ceiling[node] for node in component]
                if stable:
                    break
        return [self._ceiling[node] for node in component]

    def _unroll_eventual(self, component: list[int]) -> None:
        """If deep prunings of the children lie in their ranges, those one deeper lie in the rule's range."""
        for _ in _rounds(component):
            self._deadline.check()
            before = [self.eventual[node] for node in component]
            for node in component:
                scale = self._scales[node]
                value = rounded(self._rule(node, [self._reached(child) for child in self._graph.successors[node]]))
                floor = truth_ends(value, scale)[0]
                if scale.below(truth_ends(self.eventual[node], scale)[0], floor):
                    self.eventual[node] = hull(floor, self._ceiling[node])
            if before == [self.eventual[node] for node in component]:
                return


def _rounds(component: list[int]) -> range:
    return range(max(2, min(MAX_ROUNDS, MAX_UNROLLED // len(component))))


def rounded(estimate: Estimate) -> Estimate:
    bounds: Any = ends(estimate)
    low, high = bounds
    if low is not INFINITY and (low.denominator > GRID or low > GRID):
        low = min(GRID, whole_if_possible(Fraction(low * GRID // 1, GRID)))
    if high is not INFINITY and (high.denominator > GRID or high > GRID):
        high = INFINITY if high > GRID else whole_if_possible(Fraction(-(-high * GRID // 1), GRID))
    return between(low, high)
