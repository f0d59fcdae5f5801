"""Each way to prove a property of a modality, beside a false claim that comes close to it."""

from pathlib import Path

import pytest

from qlogic.core.claims import ModalityProperty, TheoryProperty
from qlogic.core.diagnostics import OutOfTimeError
from qlogic.core.modalities import signature
from qlogic.core.options import Deadline, Options
from qlogic.decide.properties import decide_property
from qlogic.decide.property_facts import searching_facts
from qlogic.elaborate.loading import Loader
from qlogic.explain.drawing import as_text
from qlogic.explain.property_trees import property_pictures
from qlogic.syntax.printing import show_quantity

PRELUDE = """
use standard, boolean
label l, r : Loc
label oops : Err
effect test(_)
effect mix(_, _)
rules Fair { por(x, y) => (x + y) / 2 }
rules Halving { mix(x, y) => min(x / 2, y) }
"""
LOADER = Loader()


def load(text):
    loaded = LOADER.load_text(PRELUDE + text)
    assert loaded.module is not None, loaded.diagnostics
    return loaded.module


def decide(declarations, claim, seconds=60, **options):
    law = load(f"{declarations}\nlaw claim: {claim}").laws[0]
    return decide_property(law, Options(**options), searching_facts(), Deadline(seconds))


def trees(verdict):
    return [as_text(picture.sketch) for _, picture in property_pictures(verdict.refutation)]


def near_misses(*rows):
    return pytest.mark.parametrize("template, true, false", rows, ids=[row[1] for row in rows])


def check_pair(claim, template, true, false, **options):
    assert decide(template.replace("?", true), claim, **options).status == "proved"
    assert decide(template.replace("?", false), claim, **options).status == "refuted"


@near_misses(
    ("modality Q : prob { mix(x, y) => ? }", "(x + y) / 2", "(1 + x - y) / 2"),
    ("modality Q : prob { mix(x, y) => ? }", "x * y", "x * (1 - y)"),
    ("modality Q : prob { mix(x, y) => ? }", "x + y - x * y", "x + y - 2 * x * y"),
    ("modality Q : prob { test(x) => if x > 1/2 then ? }", "1 else x / 2", "0.49 else x"),
    ("modality Q : prob { test(x) => if ? then 1 else 0 }", "x >= 1/2", "x == 1/2"),
    ("modality Q : cost { test(x) => ? }", "x <= 3", "x >= 3"),
    ("modality Q : reward { test(x) => ? }", "not ((not x) + 1)", "not (x + 1)"),
    ("modality Q[p: prob] : prob { test(x) => max(0, ?) }", "p * x", "(p - 1/2) * (x - 1)"),
    ("modality Q : state -> prob { test(x) => (1 + ?) / 3 }", "x + (x at state[l := 0])", "x - (x at state[l := 0])"),
    ("modality Q : bool { read(k) => ? }", "k(0) or k(1)", "k(if k(0) then 1 else 2)"),
    ("modality Q[w: Err -> truth] : prob { test(x) => if w(oops) > 0 then x else ? }", "0", "1 - x"),
    # A child's value travels as a parameter, and a location is computed.
    ("modality Q[j: bool] : bool { test(x) => ?, mix(x, y) => Q[y](x) }", "j", "not j"),
    ("modality Q[j: prob] : prob { test(x) => j, mix(x, y) => Q[?](x) }", "y", "1 - y"),
    ("modality Q[j: prob] : prob { test(x) => ?, mix(x, y) => Q[1 - y](x) }", "1 - j", "j"),
    ("modality Q[f: nat -> Loc] : state -> bool { test(x) => ? (x at state[f(state[l]) := 1]) }", "", "not"),
    ("modality Q[p: prob] : prob { test(x) => if p > ? then max(0, 1/2 + (p - 1/2) * x) else x }", "1/2", "1/3"),
    # Through calls, with polarity.
    ("modality N : prob with Fair { return a => 1 - a }\nmodality Q : prob { por(x, y) => ? }", "1 - N(x)", "N(x)"),
    ("modality N : bool to cost { return a => not a }\nmodality Q : bool = ?", "N >= 1", "N < 1"),
    (
        "modality P[b: bool] : prob { return a => if b then a else 1 - a, test(x) => 1 - P[not b](x) }\n"
        "modality Q : prob = P[?]",
        "true",
        "false",
    ),
    (
        "modality T[n: nat] : prob { return a => if n == 4 then 1 - a else a, test(x) => T[(n + 2) % 6](x) }\n"
        "modality Q : prob = T[?]",
        "1",
        "0",
    ),
)
def test_monotone(template, true, false):
    check_pair("monotone Q", template, true, false)


def test_a_function_that_captures_a_childs_value_is_not_taken_for_a_fixed_one():
    text = """
    modality W[f: nat -> truth] : prob { return a => f(0), test(x) => x }
    modality D[p: prob] : prob = W[{ 0: 1 - p }]
    modality Q : prob { test(x) => D[x](x) }
    """
    assert decide(text, "monotone Q").status == "refuted"


@near_misses(
    ("modality Q : prob { test(x) => ? }", "x * x", "1 - x"),
    ("modality Q : bool = Chance ? 1/2", ">", ">="),
    (
        "modality N : bool to cost { return a => a, mix(x, y) => min(?, 1 + y) }\nmodality Q : bool = N <= 0",
        "x",
        "x / 2",
    ),
    ("modality N : bool to reward { return a => 0, test(x) => 1 + x }\nmodality Q : bool = N >= ?", "3", "infinity"),
    ("modality Q[j: bool] : bool { test(x) => ?, mix(x, y) => Q[y](x) }", "j", "not j"),
    ("modality Q[p: prob] : bool = ?", "Chance > p", "Chance >= p"),
    ("modality Q : prob = ?", "(E_may + E_must) / 2", "E_may - E_may * E_must"),
    ("modality Q : prob = if E >= 1/2 then ? else 0", "2 * E - 1", "E"),
    ("modality Q : reward = if R ? then 1 else 0", "> 7", "== infinity"),
    ("modality H : cost with Halving\nmodality Q : cost = if H ? then 0 else 1", "< 1", "<= 0"),
)
def test_continuous(template, true, false):
    check_pair("continuous Q", template, true, false)


@near_misses(
    ("modality Q : prob with Fair { test(x) => if x ? 0.7 then 1 else 0 }", ">", ">="),
    ("modality Q[t: prob] : prob with Fair { test(x) => if ? then 1 else 0 }", "x > t", "x >= t"),
    ("modality Q : prob with Fair { test(x) => if 3 * x >= 2 then ? else 0 }", "3 * x - 2", "1"),
    ("modality Q : state -> prob with Fair, Memory { test(x) => ? }", "x > 1/2", "x >= 1"),
    ("modality Q : cost with Halving { test(x) => ? * x }", "1000", "infinity"),
    ("modality Q : cost with Halving { por(x, y) => x ? y }", "+", "*"),
    ("modality Q : reward with Charge { test(x) => ? }", "infinity * x", "x == infinity"),
    ("modality Q : prob { test(x) => ? }", "2 * x / (1 + x)", "1 - x"),
    ("modality Q[n: nat] : prob { test(x) => Q[?](x) / (n + 1) }", "n", "n + 1"),
    ("modality Q : state -> bool with Memory { return a => a at state[l := ?] }", "state[l]", "0"),
    ("modality Q : prob with Fair { return a => ?(a, 1/2) }", "min", "max"),
    ("modality Q : bool = Chance > ?", "0", "1/2"),
    ("modality Q : bool { nor(x, y) => O(x) or O(y) }\nmodality O : bool { nor(x, y) => Q(x) ? Q(y) }", "or", "and"),
    ("modality Q : cost = ?", "min(C, 5)", "C + 5"),
    ("modality Q[c: prob] : prob with Fair { return a => ?(a, c) }", "min", "max"),
    ("modality Q[c: prob] : prob with Fair { return a => min(a, c), test(x) => Q[?](x) }", "c", "1"),
    ("modality Q : prob { return a => ?, test(x) => 0 }", "min(a, 1/3)", "a / 2"),
    # The false one holds on all finite trees.
    ("modality Q : prob { return a => ?, test(x) => (1/2 + x) / 2 }", "min(a, 1/2)", "if a < 1/2 then a else 0"),
    # Duals.
    ("modality N : prob with Fair { return a => 1 - a, test(x) => x ? 1/2 }\nmodality Q : prob = 1 - N", ">", ">="),
    ("modality N : prob with Fair { return a => 1 - a }\nmodality Q : prob = ?", "1 - N", "N"),
    ("modality N : bool to prob with Fair { return a => not a }\nmodality Q : bool = N ?", "<= 0", "< 1/2"),
    (
        "modality Q[p: prob] : cost with Halving { test(x) => if p > 1/2 then ? * x else x }",
        "(1 - 1 / (2 * p))",
        "infinity",
    ),
)
def test_sequential(template, true, false):
    check_pair("sequential Q", template, true, false)


def test_a_value_that_jumps_at_a_limit_is_not_proved_sequential():
    # `N` tends to 0 on t = mix(t, test(true)), and stays infinite once `test(true)` is replaced by false.
    text = "modality N : bool to cost with Halving { return a => a, test(x) => 1 + x }\nmodality Q : bool = N "
    assert decide(text + "< infinity", "sequential Q").status == "proved"
    assert decide(text + "<= 0", "sequential Q", depth=1).status != "proved"


def test_a_location_cannot_come_from_a_childs_value():
    text = "modality Q[f: prob -> Loc] : state -> prob { mix(x, y) => y at state[f(?) := 1] }"
    assert decide(text.replace("?", "1/2"), "monotone Q").status == "proved"
    assert "computes a location" in decide(text.replace("?", "x"), "monotone Q").reason


@near_misses(
    ("modality Q : bool = Chance > ?", "0", "1/2"),
    ("modality Q : prob = ?", "E_must", "(E_may + E_must) / 2"),
    ("modality Q : cost = ?", "C_must", "(C_may + C_must) / 2"),
    ("modality Q : state -> prob = ?", "G2", "(G1 + G2) / 2"),
    ("modality Q : prob with Fair { test(x) => ? }", "x > 1/2", "x >= 1"),
)
def test_decomposable(template, true, false):
    helpers = "modality G1 : state -> prob with Fair, Angelic\nmodality G2 : state -> prob with Fair, Demonic\n"
    check_pair("decomposable { Q }", helpers + template, true, false)


WITHIN = "modality Within[n: nat] : bool { test(x) => n > 0 and Within[n - 1](x) }\n"


def test_a_family_is_decomposable_and_one_member_is_not():
    assert decide(WITHIN, "decomposable { Within }")[:2] == ("proved", "decomposition")
    searched = decide(WITHIN, "decomposable { Within }", bounded=True)
    assert (searched.status, searched.depth) == ("bounded", 4)
    assert "one layer" in searched.reason
    assert decide(WITHIN + "modality Two : bool = Within[2]", "decomposable { Two }").status == "refuted"


@near_misses(
    (
        "modality Q[s: nat, t: nat] : bool { put(v, x) => Q[v, t](x), get(k) => k(s), return a => a and ? }",
        "s == t",
        "s == 0",
    ),
    (
        "modality Q[s: bool, t: bool] : bool { test(x) => Q[not s, t](x), mix(x, y) => s and x, return a => a and ? }",
        "s == t",
        "true",
    ),
    ("modality Q[n: nat] : bool { test(x) => ? }", "n > 0 and Q[n - 1](x)", "n == 0 or Q[n - 1](x), return a => false"),
    (
        "modality Q[b: real] : bool { cost[c](x) => c <= b and Q[b - c](x)? }",
        "",
        ", test(x) => b == 1, return a => false",
    ),
)
def test_a_counter_splits_only_where_the_theory_can_see_it(template, true, false):
    check_pair("decomposable { Q }", template, true, false)
    assert decide(template.replace("?", true), "decomposable { Q }").method == "decomposition"


def test_the_beginnings_of_traces_need_the_finished_ones():
    assert decide("", "congruent IO").status == "proved"
    assert decide("", "decomposable { Begins }").status == "refuted"


def test_a_family_with_gaps_is_refuted_for_all_its_parameters():
    verdict = decide("modality High[p: prob] : bool = Chance > (1 + p) / 2", "decomposable { High }")
    assert verdict.status == "refuted"


def test_double_trees_are_ordered_at_every_state():
    text = "modality Q : state -> bool with Memory { return a => a and state[l] == 0 }"
    assert decide(text, "decomposable { Q }").status == "refuted"


def test_double_trees_that_the_replay_cannot_order_leave_the_claim_unknown():
    text = "modality Q[w: nat -> truth] : ? { return a => w(0), test(x) => w(1) }"
    assert decide(text.replace("?", "bool"), "decomposable { Q }").status == "refuted"
    verdict = decide(text.replace("?", "prob"), "decomposable { Q }")
    assert verdict.status == "unknown"
    assert "without the solver" in verdict.reason


def test_the_default_search_reaches_the_second_moment_of_cost():
    text = "modality Q : reward with Fair { cost[c](x) => c * c + 2 * c * R(x) + x }"
    assert decide(text, "decomposable { Q }").status == "refuted"


@pytest.mark.parametrize(
    "text",
    [
        "modality Q[held: bool] : bool { update[k](v, x) => Q[held or (k == r and v == 7)](x), raise[e]() => held }",
        "modality Q[n: nat] : state -> prob with Fair, Memory { test(x) => if n > 0 then Q[n - 1](x) else 0 }",
    ],
)
def test_many_operators_and_labels_do_not_hide_a_small_counterexample(text):
    assert decide(text, "decomposable { Q }").status == "refuted"


def test_the_trial_of_loops_leaves_the_finite_search_its_result():
    text = "modality Q : prob { por(x, y) => max(0, (x + y) / 2 - (x - y) * (x - y) / 2) }"
    verdict = decide(text, "sequential Q", seconds=600, depth=1)
    assert verdict[:3] == ("bounded", "tree search", 1)
    assert verdict.reason == "for trees of trees that flatten to at most 1 operator along a path"


class Countdown(Deadline):
    def __init__(self, checks):
        super().__init__(60)
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise OutOfTimeError


def test_a_default_search_that_runs_out_of_time_is_unknown_at_the_depth_covered():
    law, whole = load(DEEP + "law deep: monotone Q").laws[0], Countdown(10**6)
    assert decide_property(law, Options(), searching_facts(), whole).depth == 6
    verdict = decide_property(law, Options(), searching_facts(), Countdown(10**6 - whole.checks - 1))
    assert verdict[:3] == ("unknown", "tree search", 5)


@pytest.mark.parametrize(
    "text, premise",
    [
        ("modality Q : prob with Fair { return a => 1 - a }", "monotone"),
        ("modality Q : bool = Chance >= 1", "continuous"),
        ("modality Q : bool = Chance > 1/2", "decomposable"),
    ],
)
def test_congruent_names_the_premise_that_fails(text, premise):
    verdict = decide(text, "congruent { Q }")
    assert verdict.refutation.property == premise
    assert premise in verdict.reason


def test_a_theory_is_judged_on_the_operators_that_all_its_members_have():
    text = "modality Q : prob with Fair { test(x) => 1 - x }"
    assert decide(text, "congruent { Q, E }").status == "proved"
    assert decide(text, "congruent { Q }").status == "refuted"


def test_witnesses_are_small_and_simple():
    verdict = decide("modality Q : prob with Expectation { test(x) => 1 - x }", "monotone Q")
    assert trees(verdict) == ["test(leaf(0))", "test(leaf(1))"]
    verdict = decide("modality Q : bool = Chance >= 1", "continuous Q")
    assert trees(verdict) == ["rec t1. por(t1, leaf(true))", "por(por(diverge, leaf(true)), leaf(true))"]
    assert (verdict.refutation.left, verdict.refutation.right) == ((True, True), (False, False))


def test_a_witness_gives_its_parameters_and_state():
    text = (
        "modality Q[w: Err -> truth] : state -> prob { test(x) => if w(oops) == 1 and state[r] == 2 then 1 - x else x }"
    )
    refutation = decide(text, "monotone Q").refutation
    assert [(name, show_quantity(value)) for name, value in refutation.parameters] == [("w", "{ oops: 1, else: 0 }")]
    assert [(label.name, content) for label, content in refutation.state] == [("r", 2)]


DEEP = """
modality T[n: nat] : prob { return a => if n >= 9 then 1 - a else a, test(x) => T[n + 1](x) }
modality Q : prob = T[0]
"""


def test_a_failure_below_the_depth_is_bounded_and_never_proved():
    assert decide(DEEP, "monotone Q")[:3] == ("bounded", "tree search", 6)
    assert decide(DEEP, "monotone Q", depth=8)[:3] == ("bounded", "tree search", 8)
    assert decide(DEEP, "monotone Q", depth=9)[:3] == ("refuted", "tree search", 9)


def test_a_laws_own_depth_wins():
    law = load(DEEP + "law own depth 2: monotone Q").laws[0]
    assert decide_property(law, Options(depth=9), searching_facts(), Deadline(60)).depth == 2


def test_a_depth_that_the_time_does_not_allow_is_unknown():
    verdict = decide("", "monotone EG_must", seconds=0.3, depth=50, bounded=True)
    assert verdict.status == "unknown"
    assert "time" in verdict.reason


def test_bounded_tries_no_infinite_tree():
    assert decide("modality Q : bool = Chance >= 1", "continuous Q", bounded=True, depth=2).status == "bounded"


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[1] / "cases" / "modalities").glob("*.qlaw")), ids=lambda p: p.stem
)
def test_no_proof_is_contradicted_by_the_bounded_search(path):
    laws = LOADER.load_text(path.read_text()).module.laws
    properties = [law for law in laws if isinstance(law.claim, ModalityProperty | TheoryProperty)]
    proved = [
        law for law in properties if decide_property(law, Options(), searching_facts(), Deadline(60)).status == "proved"
    ]
    assert proved
    verdicts = {
        law.name: decide_property(law, Options(bounded=True), searching_facts(), Deadline(60)).status for law in proved
    }
    assert verdicts == dict.fromkeys(verdicts, "bounded")


def quality(text, facts=None, seconds=60):
    modality = load(text).modalities["Q"]
    return (facts or searching_facts()).rule_quality([modality], signature([modality]), Deadline(seconds))


@pytest.mark.parametrize(
    "text, expected",
    [
        ("modality Q[p: real] : cost { test(x) => p * x }", (True, True)),
        ("modality Q[w: Err -> truth] : cost { test(x) => w(oops) * x }", (True, False)),
        ("modality Q : cost { test(x) => infinity * x }", (True, False)),
        ("modality Q : cost { test(x) => x < 3 }", (True, True)),
        ("modality Q : cost { test(x) => x <= 3 }", (True, False)),
        ("modality Q : prob { test(x) => 1 - x }", (False, False)),
        ("modality Q : prob { return a => 1 - a, test(x) => x }", (True, True)),
        ("modality Q : bool = Chance < 1", (True, True)),
        ("modality D : bool = Chance >= 1\nmodality Q : bool { por(x, y) => D(x) }", (True, False)),
        (
            "modality A : prob to cost with Fair { return a => a }\nmodality Q : prob { por(x, y) => A(x) < 1 }",
            (True, True),
        ),
        (
            "modality A : prob to cost with Fair { return a => a }\nmodality Q : prob { por(x, y) => min(1, A(x)) }",
            (False, False),
        ),
        ("modality N : prob { test(x) => 1 - x }\nmodality Q : prob { test(x) => N(x) }", (False, False)),
    ],
)
def test_rule_quality(text, expected):
    assert quality(text) == expected


def test_only_the_operators_asked_about_count():
    module = load("modality Q : prob with Fair { test(x) => 1 - x }")
    assert searching_facts().rule_quality([module.modalities["Q"]], [module.operators["por"]], Deadline(60)) == (
        True,
        True,
    )


def test_the_usual_rules_need_no_solver():
    log, module = [], load("")
    for name in ("EG_must", "C_may", "R", "G_tensor", "Done", "Begins", "AtMost", "Above"):
        modality = module.modalities[name]
        assert searching_facts(log).rule_quality([modality], signature([modality]), Deadline(60)) == (True, True)
    assert log == []


def test_a_fact_brings_its_queries_each_time_it_is_used_and_a_lack_of_time_is_not_kept():
    modality = load("modality Q : prob { mix(x, y) => x + y - x * y }").modalities["Q"]
    log = []
    facts, operators = searching_facts(log), signature([modality])
    with pytest.raises(OutOfTimeError):
        facts.rule_quality([modality], operators, Deadline(0))
    assert facts.rule_quality([modality], operators, Deadline(60)) == (True, True)
    first = list(log)
    assert facts.rule_quality([modality], operators, Deadline(0)) == (True, True)
    assert first
    assert log == first + first


LOSING = """
modality N : prob { test(x) => x }
modality Q : prob { por(x, y) => 1 - x, test(x) => N(x) }
modality D : prob = Q / 2
modality M : prob with Fair { por(x, y) => E(x) }
modality Wide : prob with Fair { test(x) => x }
modality Contrary : prob with Fair { test(x) => 1 - x }
"""


@pytest.mark.parametrize("bounded", [False, True])
@pytest.mark.parametrize("claim", ["monotone Q", "continuous D", "congruent { N, Q }"])
def test_a_modality_that_loses_its_own_operator_is_unknown(claim, bounded):
    verdict = decide(LOSING, claim, bounded=bounded, depth=1)
    assert verdict.status == "unknown"
    assert "`Q` has a rule for `por`, but calls `N`, which has none" in verdict.reason


def test_a_callee_may_have_more_rules():
    assert decide(LOSING, "monotone M")[:4:3] == ("proved", None)


@pytest.mark.parametrize(
    "claim, options, status",
    [
        ("congruent { N, Wide }", {}, "proved"),
        ("congruent { N, Wide }", {"bounded": True, "depth": 1}, "bounded"),
        ("congruent { N, Contrary }", {}, "refuted"),
        ("congruent { N, Wide }", {"seconds": 0}, "unknown"),
    ],
)
def test_every_verdict_names_the_operators_that_it_leaves_out(claim, options, status):
    verdict = decide(LOSING, claim, **options)
    assert verdict.status == status
    assert verdict.reason.endswith("only on trees without `por`, for which `N` has no rule")
