"""Nothing of a bounded invariant is lost if the loop ends almost surely (McIver, Morgan, Kaminski, Katoen).

Fix at each choice the operand that passes on most of the shortfall D. As Φ₀(1) ≤ 1, the rounds are then a Markov chain,
and D is at most the invariant's `ceiling` times the chance that the chain never leaves the open calls.

The variant W is finite and at least 0. In each round the chain leaves, or W falls by at least 1, with a chance of at
least `chance` / (1 + W)^`decay`. That is bounded away from 0 while W ≤ h, so the chain cannot stay below any h for
ever. Either W has a `height` that it never passes, or it does not rise in expectation and so passes h with a chance of
at most W / h. In both cases the chain leaves almost surely.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qlogic.prove.programs.bounds.equations import Call
from qlogic.prove.programs.bounds.invariants import Condition, fact
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.shortfall import Shortfall
from qlogic.smt.expressions import Expr


class Variant(NamedTuple):
    values: Mapping[Point, Expr]
    ceiling: Expr
    chance: Expr
    decay: int = 0
    height: Expr | None = None


def variant_conditions(shortfall: Shortfall, variant: Variant) -> Iterator[Condition]:
    system, point, here = shortfall.system, shortfall.point, shortfall.active
    context, own = system.context, variant.values[point]
    constants = [variant.ceiling, variant.chance, variant.height or context.zero]
    yield fact(
        system, "the variant is finite and of the loop's variables", own.bounds.finite and system.belongs(point, own)
    )
    steady = system.belongs(None, *constants) and all(each.bounds.finite for each in constants)
    yield fact(system, "the ceiling, the chance and the height are the same in every round", steady)
    yield Condition("the invariant is bounded", here, context.at_most(shortfall.value, variant.ceiling))
    yield Condition("the chance is above 0", here, context.less(context.zero, variant.chance))
    yield Condition("the variant is at least 0", here, context.at_most(context.zero, own))
    total = shortfall.passed_on(lambda _: context.one)
    yield Condition("the weights of a round are chances", here, context.at_most(total, context.one))

    def later(call: Call) -> Expr:
        return system.at(variant.values[call.point], call)

    if variant.height is None:
        yield Condition(
            "the variant does not rise in expectation", here, context.at_most(shortfall.passed_on(later), own)
        )
    else:
        yield Condition("the variant stays below its height", here, context.at_most(own, variant.height))
    stays = shortfall.passed_on(
        lambda call: context.as_number(context.less(own, context.add(later(call), context.one)))
    )
    progress = context.subtract(context.one, stays)
    for _ in range(variant.decay):
        progress = context.multiply(progress, context.add(context.one, own))
    yield Condition("the variant falls with that chance", here, context.at_most(variant.chance, progress))
