"""Bounds from above in the truth order, by k-induction. Write Φ for one round and Ψ(f) for Φ(f) ∧ I.

If Φ(Ψᵏ⁻¹(I)) ⊑ I, then f = Ψᵏ⁻¹(I) has Φ(f) ⊑ f: the Ψⁿ(I) descend, so Φ(f) ⊑ Φ(Ψᵏ⁻²(I)) ∧ I = f. By induction on
depth, f then bounds every pruning, and so their supremum. This needs monotone rules. With k = 1 it is Park's rule,
which also holds where calls are summarised, by induction on the depth of recursion.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.execution import OutOfScopeError
from qlogic.prove.programs.bounds.invariants import Condition, Invariant, bound_at, fact, inside, quality, well_scoped
from qlogic.smt.expressions import Expr

_MOST_CALLS = 1_000


class Induction(NamedTuple):
    invariant: Invariant
    rounds: int = 1


def induction_conditions(system: System, induction: Induction) -> Iterator[Condition]:
    context, (invariant, rounds) = system.context, induction
    rules = quality(system)
    yield fact(system, "the rules are monotone", system.upper and rules.monotone)
    yield fact(
        system,
        "a summary has continuous rules and one round",
        not system.summarises or (rules.continuous and rounds == 1),
    )
    yield well_scoped(system, invariant)
    known: dict[tuple[object, ...], Expr] = {}

    def unrolled(depth: int, call: Call) -> Expr:
        key = (depth, call.point, *call.arguments)
        if key not in known:
            context.deadline.check()
            if len(known) > _MOST_CALLS:
                raise OutOfScopeError("the rounds of a k-induction make too many calls")
            value = bound_at(system, invariant, call)
            if depth > 1:
                later = system.with_calls(
                    system.at(system.rounds[call.point].value, call), partial(unrolled, depth - 1)
                )
                value = context.junction(call.point.scale, False, (value, later))
            known[key] = value
        return known[key]

    for point, bound in invariant.items():
        reading = system.rounds[point]
        after = system.with_calls(reading.value, partial(unrolled, rounds))
        yield Condition(
            "a round keeps the invariant", bound.region, context.below(point.scale, after, inside(system, point, bound))
        )
        yield Condition(
            "the summary of a call fits what follows it",
            bound.region,
            system.with_calls(reading.needs, partial(unrolled, 1)),
        )
