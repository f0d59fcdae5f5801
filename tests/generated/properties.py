"""Which cases each property gets. `QLOGIC_SCALE` multiplies their number, and `QLOGIC_SEED` picks other ones."""

import os
from collections.abc import Callable
from itertools import count
from random import Random
from typing import NamedTuple

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from qlogic.run.stack import run_deep

from . import checks, claims, expressions, families, proofs
from .clock import processor_time
from .outcomes import reached

SCALE = float(os.environ.get("QLOGIC_SCALE", "1"))
SEED = int(os.environ.get("QLOGIC_SEED", "0"))
PROVED, SAME, DECIDED = {"proved"}, {"same"}, {"proved", "refuted"}
# A slower machine proves fewer cases in their time, so it may draw this many more to reach a rule.
_SPARE_CASES = 100


class Property(NamedTuple):
    """`reaches` has the verdicts and the rules without which the test would show nothing."""

    makers: list[Callable]
    check: Callable
    cases: int
    reaches: set[str]


def _family(group, cases, reaches, check=proofs.proof_survives_runs):
    return Property(families.of(group), check, cases, reaches)


def _induction(*rules):
    return {f"induction: {rule}" for rule in rules}


def _bounds(*rules):
    return {f"bounds: {rule}" for rule in rules}


_OF_MODALITIES = {"induction on polarities", "monotone rules", "continuous fold", "sequential modalities"}

PROPERTIES = {
    "values": Property([claims.evaluation], checks.value_is_the_references, 60, {"unfolding"}),
    "loops": Property([claims.loop_evaluation], checks.value_is_the_references, 20, {"fixed point"}),
    "cuts": Property([claims.loop_evaluation], checks.bounded_value_is_the_references, 20, {"bounded"}),
    "limits": Property([claims.limit_evaluation], checks.limit_is_of_prunings, 20, PROVED),
    "tables": Property([claims.table], checks.table_is_the_references, 15, {"table of results"}),
    "open values": Property([claims.first_order_degree], checks.open_value_is_the_references, 15, PROVED),
    "open loops": Property([claims.open_loop], checks.open_value_is_the_references, 8, PROVED),
    "proofs": Property([claims.program_claim], checks.proof_has_no_counterexample, 40, {"refuted", "same tree"}),
    "stores": Property([claims.store_comparison], checks.proof_has_no_counterexample, 30, DECIDED),
    "near pairs": Property([claims.near_pair], proofs.quick_proof_survives_runs, 60, DECIDED),
    "known laws": Property([claims.true_comparison], checks.truth_is_not_refuted, 50, PROVED),
    "unknowns": _family("unknowns", 28, _induction("induction on a tree", "comparison", "congruence")),
    "recursions": _family(
        "recursions", 32, _induction("induction on a measure", "fixed-point induction", "two refinements", "hypothesis")
    ),
    "unfoldings": _family("unfoldings", 10, {"simulation", "cases", "congruence", "whatever the cuts hide"}),
    "lists": _family("lists", 16, _induction("cases")),
    "lemmas": _family("lemmas", 18, {"lemma", *_induction("lemma"), *_bounds("lemma", "summary")}),
    "bounds": _family(
        "bounds",
        30,
        {"invariant", *_bounds("Park", "k-induction", "measure", "potential", "variant", "growth", "scheduler")},
    ),
    "mirages": Property(families.of("mirages", slips=[0]), proofs.falsehood_is_not_proved, 10, set()),
    "closed forms": _family("closed forms", 6, {"invariant"}, proofs.closed_form_survives_runs),
    "modalities": _family(
        "modalities", 14, {*_OF_MODALITIES, "decomposition", "compatibility theorem"}, proofs.property_survives_search
    ),
    "bounded programs": Property([claims.program_claim], checks.modes_agree, 8, DECIDED),
    "bounded modalities": Property([claims.property_claim], checks.modes_agree, 6, PROVED),
    "printed programs": Property([claims.close_comparison], checks.printing_reads_back, 30, SAME),
    "printed formulas": Property([claims.evaluation], checks.printing_reads_back, 30, SAME),
    "arithmetic": Property([expressions.calculation], expressions.arithmetic_is_plain, 200, SAME),
    "scripts": Property([expressions.calculation], expressions.z3_agrees, 60, SAME),
    "shortcuts": Property([expressions.calculation], expressions.shortcuts_keep_the_value, 40, SAME),
}


def distinct_cases(name, makers, seed_=SEED):
    """Each has a seed of its own. They end once a thousand in a row are repeats."""
    seen, repeats = set(), 0
    for number in count():
        case = makers[number % len(makers)](Random(f"{name} {seed_} {number}"))
        repeats = repeats + 1 if repr(case) in seen else 0
        if repeats > 1000:
            return
        if not repeats:
            seen.add(repr(case))
            yield case


def checked(check, case):
    """As in a worker, on a large stack."""
    try:
        with processor_time():
            return run_deep(lambda: check(case))
    except Exception as error:
        error.add_note(f"The case:\n{case}")
        raise


def check_property(name):
    """How each case came out. A failure raises."""
    makers, check, cases, reaches = PROPERTIES[name]
    outcomes, wanted = [], int(cases * SCALE)
    for case in distinct_cases(name, makers):
        if len(outcomes) >= wanted + (0 if reaches <= reached(outcomes) else _SPARE_CASES):
            break
        try:
            outcomes.append(checked(check, case))
        except Exception:
            _fail_on_a_small_case(makers, check)
            raise
    return outcomes


def _fail_on_a_small_case(makers, check):
    """Hypothesis looks for a failure of its own, and shrinks it."""

    @seed(SEED)
    @settings(
        max_examples=100,
        phases=[Phase.generate, Phase.shrink],
        deadline=None,
        database=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.composite(lambda draw: draw(st.sampled_from(makers))(draw(st.randoms(use_true_random=False))))())
    def holds(case):
        checked(check, case)

    holds()
