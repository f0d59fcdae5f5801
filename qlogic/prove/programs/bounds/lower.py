"""Bounds from below in the truth order. I ⊑ Φ(I) is not enough, as something may be lost in the limit.

The points are taken in stages, and a stage may use the bounds of those before it. Within a stage, a lexicographic
measure gives a well-founded order: some component is at least 0 and falls by at least 1, and none before it rises. A
call at which the measure falls has its bound by induction. Any other call counts as bottom, unless no component rises
and the stage has a further reason that nothing is lost: see `shortfall.py`. An infinite reward has a rule of its own,
in `growth.py`.

The true degrees V satisfy Φ(V) ⊑ V because the rules are continuous. So I(x) ⊑ Φ(I where it is known)(x) ⊑ V(x).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from qlogic.core.spaces import Scale
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.growth import Growth, growth_conditions
from qlogic.prove.programs.bounds.invariants import (
    Condition,
    Invariant,
    bound_at,
    fact,
    inside,
    quality,
    trivial,
    well_scoped,
)
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.potentials import Potential, potential_conditions
from qlogic.prove.programs.bounds.shortfall import Scheduler, Shortfall, is_tame, scheduled
from qlogic.prove.programs.bounds.variants import Variant, variant_conditions
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr


class Stage(NamedTuple):
    """`measures` has the points of the stage, each with the same number of components."""

    measures: Mapping[Point, Sequence[Expr]]
    reason: Potential | Variant | Growth | None = None
    scheduler: Scheduler | None = None


class Descent(NamedTuple):
    invariant: Invariant
    stages: Sequence[Stage]


def compared(context: Context, before: Sequence[Expr], after: Sequence[Expr]) -> tuple[Expr, Expr]:
    """Where a measure falls, and where no component of it rises."""
    falls, level = context.false, context.true
    for old, new in zip(before, after, strict=True):
        drops = [
            context.is_finite(old),
            context.at_most(context.zero, old),
            context.at_most(context.add(new, context.one), old),
        ]
        falls = context.either(falls, context.all_of([level, *drops]))
        level = context.both(level, context.at_most(new, old))
    return falls, level


def active(system: System, invariant: Invariant, point: Point) -> Expr:
    """Where the invariant says something."""
    context, bound = system.context, invariant[point]
    return context.both(
        bound.region, context.negate(context.equal(inside(system, point, bound), trivial(system, point)))
    )


def descent_conditions(system: System, descent: Descent) -> Iterator[Condition]:
    invariant, stages = descent
    yield fact(system, "the rules are continuous", not system.upper and quality(system).continuous)
    yield well_scoped(system, invariant)
    staged = [point for stage in stages for point in stage.measures]
    yield fact(system, "each point is in one stage", len(staged) == len(invariant) and set(staged) == set(invariant))
    earlier: set[Point] = set()
    for stage in stages:
        measures = stage.measures
        sound = all(
            system.belongs(point, *each) and all(m.bounds.finite for m in each) for point, each in measures.items()
        )
        yield fact(
            system,
            "the measure is finite and of the loop's variables",
            sound and len({*map(len, measures.values())}) == 1,
        )
        if isinstance(stage.reason, Growth):
            regions = {point: active(system, invariant, point) for point in measures}
            known = partial(bound_at, system, {point: invariant[point] for point in earlier})
            yield from growth_conditions(system, stage.reason, regions, known)
        else:
            for point in measures:
                yield from _at_point(system, invariant, stage, earlier, point)
        earlier = earlier.union(measures)


def _at_point(
    system: System, invariant: Invariant, stage: Stage, earlier: set[Point], point: Point
) -> Iterator[Condition]:
    context, reading, reason = system.context, system.rounds[point], stage.reason
    here, value = active(system, invariant, point), inside(system, point, invariant[point])

    def order(call: Call) -> tuple[Expr, Expr]:
        """Where the bound at a call is known by induction, and where it rests on the stage's reason."""
        if call.point not in stage.measures:
            return context.constant(call.point in earlier), context.false
        falls, level = compared(
            context, stage.measures[point], [system.at(m, call) for m in stage.measures[call.point]]
        )
        return falls, context.both(level, context.negate(falls)) if reason else context.false

    def usable(call: Call) -> Expr:
        return context.choose(
            context.any_of(order(call)), bound_at(system, invariant, call), trivial(system, call.point)
        )

    def open_(call: Call) -> Expr:
        pending = order(call)[1]
        return (
            pending
            if pending is context.false
            else context.both(pending, system.at(active(system, invariant, call.point), call))
        )

    body = reading.value
    if reason:
        # In `cost` a scheduler that makes a round smaller would make it truer.
        numeric = point.scale in (Scale.PROB, Scale.REWARD)
        yield fact(
            system,
            "a round is made of sums, `min` and `max`",
            numeric and is_tame(system, body) and not system.has_calls(reading.needs),
        )
        body = scheduled(system, body, stage.scheduler or {})
        yield fact(system, "the scheduler looks at no degree", is_tame(system, body))
    yield Condition(
        "a round keeps the invariant" + ("" if reason else ", and the measure falls"),
        here,
        context.below(point.scale, value, system.with_calls(body, usable)),
    )
    yield Condition("the summary of a call fits what follows it", here, system.with_calls(reading.needs, usable))
    shortfall = Shortfall(system, point, body, here, value, open_)
    if isinstance(reason, Potential):
        yield from potential_conditions(shortfall, reason)
    elif isinstance(reason, Variant):
        yield from variant_conditions(shortfall, reason)
