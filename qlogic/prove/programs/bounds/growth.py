"""An infinite reward: whatever multiple of a weight W the degrees are known to reach, one round reaches a larger one.

Let W be finite and above 0, and r > 0 the same in every round, with Φ(K·W) ≥ (K + r)·W for every real K ≥ 0. The true
degrees V are at least 0·W and have V ≥ Φ(V). So V ≥ n·r·W for every n, and V is infinite.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.invariants import Condition, fact
from qlogic.prove.programs.bounds.points import Point
from qlogic.smt.expressions import Expr


class Growth(NamedTuple):
    values: Mapping[Point, Expr]
    rate: Expr


def growth_conditions(
    system: System, growth: Growth, active: Mapping[Point, Expr], known: Callable[[Call], Expr]
) -> Iterator[Condition]:
    """`active` has the region of each point of the stage, and `known` bounds the calls of any other."""
    context, (values, rate) = system.context, growth
    multiple = context.variable("multiple", Basic.REAL)
    yield fact(system, "the rate is the same in every round", rate.bounds.finite and system.belongs(None, rate))

    def reached(call: Call) -> Expr:
        if call.point not in active:
            return known(call)
        weight = context.maximum((values[call.point], context.zero))
        return system.at(context.choose(active[call.point], context.multiply(multiple, weight), context.zero), call)

    for point, here in active.items():
        own, (body, _, needs) = values[point], system.rounds[point]
        sound = point.scale is Scale.REWARD and own.bounds.finite and system.belongs(point, own)
        yield fact(system, "the weight is a finite reward, of the loop's variables", sound)
        yield Condition("the rate is above 0", here, context.less(context.zero, rate))
        yield Condition("the weight is above 0", here, context.less(context.zero, own))
        larger = context.multiply(context.add(multiple, rate), own)
        yield Condition("a round raises the multiple", here, context.at_most(larger, system.with_calls(body, reached)))
        yield Condition("the summary of a call fits what follows it", here, system.with_calls(needs, reached))
