"""Faults planted in the engine, one at a time. The quick share of the generated tests must catch each.

A patch that no longer applies fails its test: its target is missing, or it changes nothing and so is not caught.
"""

import pytest

from qlogic.core.diagnostics import InternalError
from qlogic.prove.programs import bisimilarity as relating
from qlogic.prove.properties import facts
from qlogic.smt import context, systems
from qlogic.unfold import equations, loops, quantities

from .properties import check_property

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


CAUGHT_BY = {
    swap_min_and_max_in_rules: "loops",
    swap_min_and_max_in_loops: "loops",
    treat_a_cut_as_divergence: "loops",
    take_the_greatest_fixed_point: "loops",
    skip_the_continuity_condition: "limits",
    ignore_the_state_in_a_leaf: "stores",
}


@pytest.mark.parametrize("plant", CAUGHT_BY)
def test_fault_is_caught(plant, monkeypatch):
    plant(monkeypatch.setattr)
    # Any other exception would mean that the patch is out of date.
    with pytest.raises((AssertionError, InternalError), match="reference"):
        check_property(CAUGHT_BY[plant], {}, shrink=False)
