"""Why an induction failed, in words: the step, an instance at which it does, and a lemma that might help."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from qlogic.prove.programs.induction.goals import Goal, Reduction, Theorem
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.terms import Datum, Loop, Term, Unknown
from qlogic.search.induction.readback import Wording
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model
from qlogic.syntax.printing import show_number


class Setback(NamedTuple):
    """Where an induction stopped: the case, a valuation at which it fails, and the calls of each side read there."""

    induction: Reduction
    reduction: Reduction
    case: int
    model: Model
    stuck: list[list[Term]]


def subject_of(step: Reduction | Theorem, wording: Wording) -> str:
    """What an induction or a split is on."""
    first = step.about[0]
    if step.rule == "induction on a tree" and isinstance(first, Term):
        return f"induction on the tree of `{wording.term(first)}`"
    if step.rule == "fixed-point induction" and isinstance(first, Term) and isinstance(first.head, Loop):
        return f"induction on the approximants of `{first.head.recursion.fix.name or 'fix'}` on the left"
    if isinstance(first, Datum):
        return f"`{wording.name(first)}`"
    data = {each.size: each for each in step.goal.variables if isinstance(each, Datum)}
    parts = [
        wording.name(data[each]) if each in data else wording.quantity(each)
        for each in step.about
        if isinstance(each, Expr)
    ]
    return "induction on " + ", and then ".join(f"`{each}`" for each in parts)


def case_name(step: Reduction | Theorem, position: int, wording: Wording) -> str:
    if step.rule in ("induction on a tree", "cases"):
        shape = step.about[position + 1]
        return f"case `{wording.term(shape) if isinstance(shape, Term) else wording.value(shape)}`"
    if step.rule == "two refinements":
        return ("left to right", "right to left")[position]
    return ("at no unfolding", "at one more unfolding")[position] if step.rule == "fixed-point induction" else ""


def setback_text(setting: Setting, setback: Setback, lemma: Goal | None) -> str:
    wording, goal = Wording(setting), setback.reduction.cases[setback.case]
    wording.goal(setback.induction.goal)
    step = case_name(setback.reduction, setback.case, wording)
    where = "its step" if not step.startswith("case") else f"the {step}"
    model = setback.model
    contents = setting.state(setting.locations(setting.named_in(goal)))
    scalars = [each for each in (*goal.variables, *contents) if isinstance(each, Expr)]
    values = ", ".join(
        f"{wording.quantity(each)} = {getattr(model[each], 'name', None) or show_number(model[each])}"
        for each in scalars
    )
    left, right = (f"`{wording.term(terms[-1])}`" if terms else "the other side" for terms in setback.stuck)
    text = f"{subject_of(setback.induction, wording)} fails in {where}" + (f", at {values}" if values else "")
    if any(setback.stuck):
        one, other = (left, right) if setback.stuck[0] else (right, left)
        text += f", where nothing relates {one} to {other}"
    text += ". That is no counterexample to the law, only to this proof"
    if lemma is None:
        return f"{text}: state a stronger law, and name it after `using`"
    return f"{text}: try a lemma such as `{Wording(setting).law(lemma, 'helper')}`, and `using helper`"


def bridge(setback: Setback) -> Goal | None:
    """What would close the gap, as a law."""
    goal, stuck = setback.reduction.cases[setback.case], setback.stuck
    if not all(stuck) or goal.is_about_degrees:
        return None
    lemma = replace(goal, left=stuck[0][-1], right=stuck[1][-1])
    return None if any(isinstance(each, Unknown) and each.below for each in lemma.variables) else lemma
