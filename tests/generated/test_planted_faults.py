"""Faults planted in the engine, one at a time. Generated cases must catch each.

A patch that no longer applies fails its test: its target is missing, or it changes nothing and so is not caught.
"""

from dataclasses import replace
from itertools import islice

import pytest

from qlogic.core.diagnostics import InternalError
from qlogic.prove.programs import bisimilarity as relating
from qlogic.prove.programs.bounds import instances as instances_of_bounds
from qlogic.prove.programs.bounds import lower
from qlogic.prove.programs.induction import claims as inductive_claims
from qlogic.prove.programs.induction import fixed_points, goals, instances, measures, terms, trees
from qlogic.prove.properties import facts
from qlogic.search.invariants import termination
from qlogic.smt import context, systems
from qlogic.unfold import equations, loops, quantities

from . import families
from .properties import PROPERTIES, checked, distinct_cases

MOST_CASES = 60
SWAPPED = {"min": "max", "max": "min"}


def swap_min_and_max_in_rules(patch):
    combine = quantities.combine
    patch(quantities, "combine", lambda maker, operator, *rest: combine(maker, SWAPPED.get(operator, operator), *rest))


def swap_min_and_max_in_loops(patch):
    patch(loops, "Row", lambda kind, unknowns: systems.Row(SWAPPED.get(kind, kind), unknowns))


def treat_a_cut_as_divergence(patch):
    patch(equations.Equations, "_hidden", lambda self, vertex: self._context.constant(vertex.view.scale.bottom))


def take_the_greatest_fixed_point(patch):
    def step(row, own, values):
        operands = [values[unknown] for unknown in row.unknowns]
        if row.kind == "sum":
            return sum((weight * each for weight, each in zip(own[1:], operands, strict=True)), own[0])
        return max(operands) if row.kind == "max" else min(operands)

    def solution(shape, coefficients, deadline):
        values = [0 if shape.from_infinity else shape.ceiling] * len(shape.rows)
        for _ in range(20):
            values, before = [step(row, own, values) for row, own in systems.filled(shape, coefficients)], values
            if values == before:
                return values
        return systems.exact_solution(shape, coefficients, deadline)

    patch(context, "exact_solution", solution)


def skip_the_continuity_condition(patch):
    patch(facts, "preserves_suprema", lambda *_: True)


def ignore_the_state_in_a_leaf(patch):
    def stateless(unfolding, locations, leaf):
        zero = unfolding.context.zero
        return equations.Equations(unfolding, locations, lambda value, state: leaf(value, (zero,) * len(state)))

    patch(relating, "Equations", stateless)


def assume_the_hypothesis_at_the_same_size(patch):
    precedes = measures.precedes

    def weakly(context, lower, upper):
        hypothesis = not any(isinstance(each.data, terms.Fixed) and each.data.name == "bound" for each in lower)
        return context.negate(precedes(context, upper, lower)) if hypothesis else precedes(context, lower, upper)

    patch(measures, "precedes", weakly)


def assume_the_hypothesis_in_a_base_case(patch):
    patch(fixed_points, "Reduction", lambda *parts: replace(goals.Reduction(*parts), bases=()))


def bound_from_below_without_termination(patch):
    patch(lower, "compared", lambda context, *_: (context.true, context.true))
    patch(termination.Termination, "_stage", lambda self, points: lower.Stage(dict.fromkeys(points, ())))


def carry_a_strict_bound_to_the_limit(patch):
    patch(trees, "require", lambda holds, reason: goals.require(holds or "strict" in reason, reason))


def use_a_lemma_outside_its_where(patch):
    goals_of = inductive_claims.goals_of

    def unconditional(setting, law):
        return goals_of(setting, law if law is setting.inquiry.law else replace(law, where=None))

    patch(inductive_claims, "goals_of", unconditional)


def use_a_bound_outside_its_where(patch):
    class Credulous(quantities.Reader):
        def read(self, *_):
            return self._context.true

    patch(instances_of_bounds, "Reader", Credulous)


def use_a_lemma_outside_its_with(patch):
    patch(instances, "permits", lambda setting, *_: setting.context.true)


def rewrite_by_a_lemma_without_congruence(patch):
    lemmas = inductive_claims.lemmas

    def trusted(setting):
        theorems, conjectures = lemmas(setting)
        return theorems + [goals.Theorem(goal, "lemma", name=name) for name, goal in conjectures], []

    patch(inductive_claims, "lemmas", trusted)


def rewrite_an_argument_without_congruence(patch):
    patch(facts.Facts, "congruent", lambda *_: True)


# The property whose cases and judge catch it. Where a family is named, the other families are left out to save time.
CAUGHT_BY = {
    swap_min_and_max_in_rules: ["loops"],
    swap_min_and_max_in_loops: ["loops"],
    treat_a_cut_as_divergence: ["cuts"],
    take_the_greatest_fixed_point: ["loops"],
    skip_the_continuity_condition: ["limits"],
    ignore_the_state_in_a_leaf: ["stores"],
    assume_the_hypothesis_at_the_same_size: ["recursions", "countdown"],
    assume_the_hypothesis_in_a_base_case: ["recursions", "before a loop"],
    bound_from_below_without_termination: ["bounds", "countdown"],
    carry_a_strict_bound_to_the_limit: ["mirages", "finite at every depth"],
    use_a_lemma_outside_its_where: ["lemmas", "within its where"],
    use_a_bound_outside_its_where: ["lemmas", "a weaker bound"],
    use_a_lemma_outside_its_with: ["lemmas", "within its with"],
    rewrite_by_a_lemma_without_congruence: ["lemmas", "in a context"],
    rewrite_an_argument_without_congruence: ["unfoldings", "arguments that only seem alike"],
}


@pytest.mark.parametrize("plant", CAUGHT_BY)
def test_fault_is_caught(plant, monkeypatch):
    name, *family = CAUGHT_BY[plant]
    makers, check, _, _ = PROPERTIES[name]
    if family:
        makers = families.of(name, *family, slips=[0 if name == "mirages" else 1])
    cases = distinct_cases(name, makers)
    plant(monkeypatch.setattr)
    # Any other exception would mean that the patch is out of date.
    with pytest.raises((AssertionError, InternalError), match=r"reference|by construction"):
        for case in islice(cases, MOST_CASES):
            checked(check, case)
    # The fault is to blame, and not the case.
    monkeypatch.undo()
    checked(check, case)
