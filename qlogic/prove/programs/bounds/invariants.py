"""Invariants, and how the conditions on them are put to the solver."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from qlogic.core.terms import Perform
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.points import Point, clamped
from qlogic.prove.programs.bounds.validity import is_valid
from qlogic.smt.expressions import Expr, kind_of
from qlogic.unfold.unfolding import Quality


class Bound(NamedTuple):
    """The degree at a point is bounded by `value` where `region` holds. Of the rest nothing is said."""

    region: Expr
    value: Expr


Invariant: TypeAlias = Mapping[Point, Bound]


class Condition(NamedTuple):
    """It must hold at every valuation that meets the law's `where` and `premise`. `what` words it for a person."""

    what: str
    premise: Expr
    conclusion: Expr


def trivial(system: System, point: Point) -> Expr:
    """The bound that says nothing."""
    return system.context.constant(point.scale.top if system.upper else point.scale.bottom)


def inside(system: System, point: Point, bound: Bound) -> Expr:
    """The value, cut off at the ends of the truth space."""
    return clamped(system.context, point.scale, bound.value)


def bound_at(system: System, invariant: Invariant, call: Call) -> Expr:
    """The invariant as a total function into the truth space."""
    point, nothing = call.point, trivial(system, call.point)
    if point not in invariant:
        return nothing
    bound = invariant[point]
    return system.at(system.context.choose(bound.region, inside(system, point, bound), nothing), call)


def well_scoped(system: System, invariant: Invariant) -> Condition:
    fine = all(point in system.rounds and system.belongs(point, *bound) for point, bound in invariant.items())
    fine &= all(
        (region.kind, value.kind) == ("bool", kind_of(point.scale)) for point, (region, value) in invariant.items()
    )
    return fact(system, "the invariant speaks only of the loop's variables", fine)


def fact(system: System, what: str, holds: bool) -> Condition:
    return Condition(what, system.context.true, system.context.constant(holds))


def quality(system: System) -> Quality:
    inquiry = system.inquiry
    operators = {node.operator for node in inquiry.nodes if isinstance(node, Perform)}
    modalities = list(dict.fromkeys(entry.observed.modality for entry in system.goal.entries))
    return inquiry.facts.rule_quality(modalities, operators, inquiry.deadline)


def first_failure(system: System, conditions: Iterable[Condition]) -> str | None:
    """What was not shown, if anything. No condition after it is asked for."""
    for what, premise, conclusion in conditions:
        if not is_valid(system.inquiry, premise, conclusion):
            return what
    return None
