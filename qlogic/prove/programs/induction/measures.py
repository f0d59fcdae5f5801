"""The rule `induction on a measure`: the goal may be assumed wherever a measure is smaller.

A measure is a tuple of naturals, made of the goal's variables, the sizes of its data and the starting state, and
ordered lexicographically. The case is the goal where the measure is at most some fixed bound, and the hypothesis is the
goal where it is below that bound. The order is well founded, so the goal follows at every bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qlogic.core.types import NAT, Basic
from qlogic.prove.programs.induction.goals import Goal, Reduction, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.terms import Bound, Fixed
from qlogic.prove.programs.induction.types import is_value
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr


def by_induction_on_measure(setting: Setting, goal: Goal, measure: tuple[Expr, ...]) -> Reduction:
    setting.check(goal)
    context = setting.context
    require(all(is_value(each, NAT) for each in measure), "a measure must be a natural")
    bound = [context.apply(Fixed("bound", Basic.NAT)) for _ in measure]
    within = context.negate(precedes(context, bound, measure))
    smaller = precedes(context, measure, bound)
    hypothesis = setting.assume(replace(goal, condition=context.both(goal.condition, smaller)), Bound())
    case = replace(goal, condition=context.both(goal.condition, within))
    return Reduction(goal, "induction on a measure", (case,), measure, hypothesis)


def precedes(context: Context, lower: Sequence[Expr], upper: Sequence[Expr]) -> Expr:
    found = context.false
    for a, b in zip(reversed(lower), reversed(upper), strict=True):
        found = context.either(context.less(a, b), context.both(context.equal(a, b), found))
    return found
