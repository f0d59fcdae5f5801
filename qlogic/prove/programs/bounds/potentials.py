"""Nothing is lost in the limit if the invariant, summed over all rounds, has a finite expectation.

Let J be finite and at least 0, and r > 0 the same in every round, with r·I + Φ₀(J) ≤ J. The shortfall has D ≤ I and
D ≤ Φ₀(D), and Φ₀ is monotone and homogeneous. So n·r·D ≤ J gives (n + 1)·r·D ≤ r·I + Φ₀(n·r·D) ≤ J, for every n, and
D = 0. Where I is 1, J / r bounds the expected number of rounds.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qlogic.prove.programs.bounds.invariants import Condition, fact
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.shortfall import Shortfall
from qlogic.smt.expressions import Expr


class Potential(NamedTuple):
    values: Mapping[Point, Expr]
    rate: Expr


def potential_conditions(shortfall: Shortfall, potential: Potential) -> Iterator[Condition]:
    system, point, here = shortfall.system, shortfall.point, shortfall.active
    context, (values, rate) = system.context, potential
    own = values[point]
    yield fact(system, "the potential speaks only of the loop's variables", system.belongs(point, own))
    yield Condition("the potential is finite", here, context.is_finite(own))
    yield fact(system, "the rate is the same in every round", rate.bounds.finite and system.belongs(None, rate))
    yield Condition("the rate is above 0", here, context.less(context.zero, rate))
    yield Condition("the potential is at least 0", here, context.at_most(context.zero, own))
    later = shortfall.passed_on(lambda call: system.at(values[call.point], call))
    spent = context.add(context.multiply(rate, shortfall.value), later)
    yield Condition("the potential pays for the invariant in every round", here, context.at_most(spent, own))
