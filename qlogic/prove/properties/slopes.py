"""Lemmas that a family rises or falls with one of its parameters, on every tree.

They are proved together, by induction on trees of finite depth: the leaf rule and each other rule must have the slope
if the children have all of them. Divergence is the same at all parameters. A supremum over prunings keeps the order.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from qlogic.core.modalities import Modality, Operator, reached
from qlogic.core.types import Basic
from qlogic.prove.properties.dependencies import Dependencies
from qlogic.prove.properties.folds import Folder, Head, Unknowns, outline
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Request
from qlogic.unfold.states import State


class Slope(NamedTuple):
    """A larger number at `slot` never makes the modality less true if `rising`, and else never truer."""

    modality: Modality
    slot: int
    rising: bool


class Slopes(NamedTuple):
    context: Context
    held: frozenset[Slope]

    def known(self, calls: Mapping[Expr, Request | None]) -> KnownSlopes:
        return KnownSlopes(self, {node.data: request for node, request in calls.items() if request and self.held})


@dataclass(frozen=True)
class KnownSlopes:
    """The slopes, for the unknown functions that stand for some subtrees. `requests` has a use of each."""

    slopes: Slopes
    requests: dict[object, Request]

    def __call__(self, condition: Expr) -> Expr:
        """What the slopes say of each two applications in the condition."""
        context, uses = self.slopes.context, dict[object, list[Expr]]()
        for node in subexpressions((condition,)):
            if node.operation == "apply" and node.data in self.requests:
                uses.setdefault(node.data, []).append(node)
        return context.all_of(self._ordered(*pair) for each in uses.values() for pair in permutations(each, 2))

    def _ordered(self, lower: Expr, upper: Expr) -> Expr:
        context, request = self.slopes.context, self.requests[lower.data]
        premises = list(map(context.equal, lower.operands, upper.operands))
        for slot, position in _positions(request):
            one, other = lower.operands[position], upper.operands[position]
            for rising, pair in ((True, (one, other)), (False, (other, one))):
                if Slope(request.modality, slot, rising) in self.slopes.held:
                    premises[position] = context.either(premises[position], context.at_most(*pair))
        return context.implies(context.all_of(premises), context.below(lower.data.domain, lower, upper))


def _positions(request: Request) -> Iterator[tuple[int, int]]:
    """Where each parameter that is no function stands among the operands of `Unknowns.value`."""
    operands = [request.child] if isinstance(request.child, Expr) else []
    for slot, argument in enumerate(request.arguments):
        if isinstance(argument, Expr):
            yield slot, len(operands)
        outline([argument], operands)


def slopes_for(dependencies: Dependencies, solver: Solver) -> Slopes:
    """The slopes if they can matter, which is where the value of one call is passed to another."""
    if any(
        not piece.reads.keys().isdisjoint(subexpressions(node.operands))
        for piece in (dependencies.whole, *dependencies.rule_pieces())
        for node in piece.reads
    ):
        return proved_slopes([dependencies.modality], dependencies.operators, solver)
    return Slopes(solver.context, frozenset())


def proved_slopes(modalities: Sequence[Modality], operators: Collection[Operator], solver: Solver) -> Slopes:
    """The largest set whose members were shown to support each other."""
    held = [
        Slope(modality, slot, rising)
        for modality in reached(modalities)
        if modality.definition is None
        for slot, (_, sort) in enumerate(modality.parameters)
        if isinstance(sort, Basic)
        for rising in (True, False)
    ]
    while True:
        slopes = Slopes(solver.context, frozenset(held))
        held = [slope for slope in held if _is_kept(slope, slopes, operators, solver)]
        if len(held) == len(slopes.held):
            return slopes


def _is_kept(slope: Slope, assumed: Slopes, operators: Collection[Operator], solver: Solver) -> bool:
    context, folder, modality = solver.context, Folder(solver.context), slope.modality
    lower, truth = folder.any_arguments(modality), folder.any_truth(modality.leaves)
    old, new = lower[slope.slot], folder.any_arguments(modality)[slope.slot]
    if not (isinstance(old, Expr) and isinstance(new, Expr)):
        return False
    upper = (*lower[: slope.slot], new, *lower[slope.slot + 1 :])
    moved = context.at_most(old, new) if slope.rising else context.at_most(new, old)

    def is_kept_at(head: Head | None) -> bool:
        def step(state: State) -> Expr:
            children = Unknowns(context)
            tree = folder.leaf(truth) if head is None else folder.node(head, children)
            goal = context.below(
                modality.result.scale, *(folder.value(modality, each, tree, state) for each in (lower, upper))
            )
            return context.implies(context.both(moved, assumed.known(children.calls)(goal)), goal)

        return solver.valid(folder.at_any_state(step))

    return all(map(is_kept_at, [None, *map(folder.any_head, operators)]))
