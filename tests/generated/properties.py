"""Which cases each property gets. `QLOGIC_SCALE` multiplies their number, and `QLOGIC_SEED` picks other ones."""

import os

from hypothesis import HealthCheck, Phase, given, seed, settings

from . import checks, claims, expressions

SCALE = float(os.environ.get("QLOGIC_SCALE", "1"))
SEED = int(os.environ.get("QLOGIC_SEED", "0"))
DECIDED = {"proved", "refuted"}

# A maker of cases, the property, how many cases to draw, and the outcomes without which the test would show nothing.
PROPERTIES = {
    "values": (claims.evaluation, checks.value_is_the_references, 100, {"proved"}),
    "loops": (claims.loop_evaluation, checks.value_is_the_references, 80, {"proved"}),
    "limits": (claims.limit_evaluation, checks.limit_is_of_prunings, 50, {"proved"}),
    "open values": (claims.first_order_degree, checks.open_value_is_the_references, 30, {"proved"}),
    "open loops": (claims.open_loop, checks.open_value_is_the_references, 20, {"proved"}),
    "proofs": (claims.program_claim, checks.proof_has_no_counterexample, 50, DECIDED),
    "stores": (claims.store_comparison, checks.proof_has_no_counterexample, 60, DECIDED),
    "known laws": (claims.true_comparison, checks.truth_is_not_refuted, 80, {"proved"}),
    "bounded programs": (claims.program_claim, checks.modes_agree, 15, DECIDED),
    "bounded modalities": (claims.property_claim, checks.modes_agree, 10, {"proved"}),
    "printed programs": (claims.close_comparison, checks.printing_reads_back, 30, {"same"}),
    "printed formulas": (claims.evaluation, checks.printing_reads_back, 30, {"same"}),
    "arithmetic": (expressions.calculation, expressions.arithmetic_is_plain, 200, {"same"}),
    "scripts": (expressions.calculation, expressions.z3_agrees, 60, {"same"}),
    "shortcuts": (expressions.calculation, expressions.shortcuts_keep_the_value, 40, {"same"}),
}


def check_property(name, outcomes, shrink=True):
    """Raises on the first failure. `outcomes` gets how each distinct case came out."""
    make, check, count, _ = PROPERTIES[name]

    @seed(SEED)
    @settings(
        max_examples=int(count * SCALE),
        phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(claims.strategy(make))
    def holds(case):
        if repr(case) not in outcomes:
            outcomes[repr(case)] = check(case)

    holds()
