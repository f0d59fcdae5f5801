"""The rules that split a goal with no induction: by the tags of a datum, and an equivalence into two refinements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from qlogic.prove.programs.induction.goals import Goal, Reduction, require
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution, arbitrary, tagged
from qlogic.prove.programs.induction.terms import Datum, Value, Variable


def substituted(setting: Setting, goal: Goal, values: Mapping[Variable, Value]) -> Goal:
    substitution = Substitution(setting.context, values)
    left, right = (setting.normaliser.reduced(substitution.term(side)) for side in (goal.left, goal.right))
    return replace(goal, left=left, right=right, condition=substitution.scalar(goal.condition))


def by_cases(setting: Setting, goal: Goal, datum: Datum) -> Reduction:
    """Every value of a sum has one of its tags."""
    setting.check(goal)
    require(datum.cases, "only a sum has cases")
    context = setting.context
    values = [tagged(context, tag, arbitrary(context, datum.name, payload, "x")) for tag, payload in datum.cases]
    return Reduction(
        goal, "cases", tuple([substituted(setting, goal, {datum: each}) for each in values]), (datum, *values)
    )


def by_two_refinements(setting: Setting, goal: Goal) -> Reduction:
    """The truth order is antisymmetric. Where results hold thunks, a formula with `not` sees more."""
    setting.check(goal)
    require(goal.relation == "==" and goal.is_first_order, "two refinements give no equivalence at this type")
    cases = replace(goal, relation="<="), replace(goal, relation="<=", left=goal.right, right=goal.left)
    return Reduction(goal, "two refinements", cases)
