"""Each side condition of the rules for bounds, with data for a false claim that meets all the others."""

import pytest
from posed_loops import Loop, above, below

from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.equations import System
from qlogic.prove.programs.bounds.execution import OutOfScopeError
from qlogic.prove.programs.bounds.growth import Growth
from qlogic.prove.programs.bounds.invariants import Bound
from qlogic.prove.programs.bounds.lower import Descent, Stage
from qlogic.prove.programs.bounds.rule import Argument, Checked, by_bounds
from qlogic.prove.programs.bounds.upper import Induction
from qlogic.prove.programs.bounds.validity import is_valid
from qlogic.smt.expressions import subexpressions


def test_induction():
    true, false = (above(f"(count(n) |= R({{r => r}})) <= n + {each}") for each in ("1", "999/1000"))
    assert true.failure(Induction(true.invariant("n + 1"))) is None
    for rounds in (1, 2, 25):
        assert false.failure(Induction(false.invariant("n + 999/1000"), rounds)) == "a round keeps the invariant"


def test_two_rounds_keep_what_one_does_not():
    text = """def rec flag(f: nat, n: nat): F nat = if f != 1 then return n else por(flag(0, n), flag(1, n + 1))
    under Reward law it (f n : nat): (flag(f, n) |= R({r => r})) <= n + 1"""
    loop = Loop(text, upper=True)
    assert [loop.failure(Induction(loop.invariant("n + 1"), k)) for k in (1, 2)] == [
        "a round keeps the invariant",
        None,
    ]


def test_multiplying_out_keeps_each_case():
    loop = above("(count(n) |= R(top)) <= 0")
    cube = "(n + 1) * (n + 1) * (n + 1)"
    assert is_valid(loop.inquiry, loop.context.true, loop(f"({cube} == ((n + 3) * n + 3) * n + 1)"))
    for wrong in (
        f"({cube} == n * n * n + 1)",
        f"(n == 0 or {cube} > 8)",
        f"(n != 0 or {cube} > 1)",
        f"(n < 9 or {cube} > 1000)",
    ):
        assert not is_valid(loop.inquiry, loop.context.true, loop(wrong))


def test_nothing_is_assumed_outside_the_region():
    loop = above("(count(0) |= R({r => r})) <= 0")
    assert loop.failure(Induction(loop.invariant("0", region="(n == 0)"))) == "a round keeps the invariant"


def test_an_invariant_is_cut_off_at_the_ends_of_the_truth_space():
    loop = above("(count(n) |= R({r => 1})) <= 0")
    assert loop.failure(Induction(loop.invariant("-infinity"))) == "a round keeps the invariant"


def test_a_strict_bound_needs_an_invariant_strictly_inside():
    loop = above("(count(n) |= E(top)) < 1", "Prob")
    checked = Checked(Argument(loop.system, Induction(loop.invariant("1")), {}))
    assert checked.failure is None
    assert by_bounds(loop.goal, [checked]) is None


def test_a_supremum_is_opened_only_under_a_bound_that_its_limit_keeps():
    claim = "(count(0) |= sup(k: nat. E(const(k / (k + 1))))) {}"
    assert above(claim.format("<= 1"), "Prob").system.rounds
    for bound in ("< 1", ">= 0", "== 1"):
        with pytest.raises(OutOfScopeError, match="stands over a loop"):
            above(claim.format(bound), "Prob")


def test_induction_is_no_bound_from_below():
    loop = below("(up(n) |= E(top)) >= 1")
    assert loop.failure(Induction(loop.invariant("1"))) == "the rules are monotone"


def test_induction_needs_monotone_rules():
    loop = Loop("def rec f(n: nat): F unit = tick(f(n + 1)) under { Flip } law it: (f(0) |= Flip(top)) <= 1/2", True)
    assert loop.failure(Induction(loop.invariant("1/2"))) == "the rules are monotone"


def test_descent_needs_continuous_rules():
    text = """def rec retry(n: nat): F unit = por(return (), retry(n + 1))
    under { Jump } law it: (tick(retry(0)) |= Jump(top)) >= 1"""
    loop = Loop(text, upper=False)
    assert loop.descent("1", reason=loop.potential("2")) == "the rules are continuous"


def test_an_invariant_mentions_no_other_variable():
    loop = above("(count(n) |= R({r => r})) <= 0")
    stray = {loop.point: Bound(loop.context.true, loop.context.variable("stray", Basic.REAL))}
    assert loop.failure(Induction(stray)) == "the invariant speaks only of the loop's variables"


def test_a_quantifier_hides_no_variable_of_an_invariant():
    loop = above("(count(n) |= R({r => r})) <= 0")
    context, stray = loop.context, loop.context.variable("stray", Basic.NAT)
    somewhere = context.exists([stray], context.less(context.one, stray))
    rebound = context.exists(loop.point.variables, loop("(n == 0)"))
    assert loop.system.belongs(loop.point, somewhere)
    for region in (context.both(somewhere, context.equal(stray, context.one)), rebound):
        steps = Induction({loop.point: Bound(region, context.zero)})
        assert loop.failure(steps) == "the invariant speaks only of the loop's variables"


def test_a_quantifier_captures_no_argument_of_a_call():
    text = """label l : Loc def rec f(n: nat): F nat = if n == 0 then return 0 else f(n + 1)
    under Store law it: (lookup[l](n. f(n)) |= G(top)) >= true"""
    loop = Loop(text, upper=False)
    context = loop.context
    is_zero = context.for_all(loop.goal.state, context.at_most(loop.point.variables[0], *loop.goal.state))
    with pytest.raises(OutOfScopeError, match="binds a variable of a call's arguments"):
        loop.failure(Descent({loop.point: Bound(is_zero, context.true)}, [Stage({loop.point: []})]))


def test_an_invariant_is_of_the_kind_of_its_degree():
    loop = above("(count(n) |= R({r => r})) <= 0")
    assert loop.failure(Induction(loop.invariant("false"))) == "the invariant speaks only of the loop's variables"


def test_a_bound_is_for_an_entry_as_the_goal_has_it():
    loop = above("(count(n) |= R({r => r}) \\/ R(bottom)) <= 0")
    below_first, first, _, second = loop.goal.entries
    for entries in ([first._replace(observed=second.observed), second], [below_first._replace(upper=True), second]):
        loop.system = System(loop.goal, entries, True, loop)
        assert loop.failure(Induction({})) == "the bounds are from the side that is asked for"
    loop = below("(up(n) |= E(top)) >= 1")
    loop.system = System(loop.goal, loop.goal.entries_in(loop.goal.low), True, loop)
    assert loop.failure(Induction({})) == "the bounds are from the side that is asked for"


def test_a_stage_rests_only_on_those_before_it():
    text = """def rec ping(n: nat): F unit = pong(n + 1)
    def rec pong(n: nat): F unit = ping(n + 1)
    under Prob law it (n : nat): (ping(n) |= E(top)) >= 1"""
    loop = Loop(text, upper=False)
    invariant = dict.fromkeys(loop.system.rounds, Bound(loop.context.true, loop.context.one))
    assert len(invariant) == 2
    stages = [Stage({point: []}) for point in invariant]
    assert loop.failure(Descent(invariant, stages)) == "a round keeps the invariant, and the measure falls"


def test_every_point_of_the_invariant_has_a_stage():
    loop = below("(up(n) |= E(top)) >= 1")
    assert loop.failure(Descent(loop.invariant("1"), [])) == "each point is in one stage"


@pytest.mark.parametrize(
    "measure",
    [(), ("0",), ("0 - n",), ("1 / (n + 1)",), ("n", "0 - n"), ("n % 2", "1 - n % 2"), ("infinity",)],
)
def test_a_measure_falls_by_one_from_at_least_zero(measure):
    assert "measure" in below("(up(n) |= E(top)) >= 1").descent("1", measure)


def test_a_measure_that_falls():
    assert below("(down(n) |= E(top)) >= 1").descent("1", ("0", "n")) is None


def test_a_reason_covers_only_the_calls_at_which_the_measure_does_not_rise():
    loop = below("(away(n) |= E(top)) >= 1")
    assert loop.descent("1", ("n",), loop.potential("3")) == "a round keeps the invariant"


def test_potentials():
    loop = below("(count(n) |= R({r => r})) >= n + 1", "Reward")
    assert loop.descent("n + 1", reason=loop.potential("2 * n + 4")) is None
    loop = below("(double(n) |= R({r => r})) >= n", "Reward")
    assert loop.descent("n", reason=loop.potential("1000 * n")) == "the potential pays for the invariant in every round"
    assert loop.descent("n", reason=loop.potential("n", rate="0")) == "the rate is above 0"
    assert "finite" in loop.descent("n", reason=loop.potential("infinity"))
    loop = below("(up(n) |= E(top)) >= 1")
    assert loop.descent("1", reason=loop.potential("0 - n")) == "the potential is at least 0"
    shrinking = loop.potential("1 / (n + 1)", rate="1 / ((n + 1) * (n + 2))")
    assert loop.descent("1", reason=shrinking) == "the rate is the same in every round"


def test_a_round_must_be_tame():
    text = "def rec f(n: nat): F unit = tick(f(n + 1)) under { Root } law it: (f(0) |= Root(top)) >= 1"
    loop = Loop(text, upper=False)
    assert loop.descent("1", reason=loop.potential("1")) in (
        "a round is made of sums, `min` and `max`",
        "the rules are continuous",
    )


def test_costs_have_no_potential():
    loop = below("(up(n) |= C(top)) <= 0", "Cost")
    assert loop.descent("0", reason=loop.potential("0")) == "a round is made of sums, `min` and `max`"


def test_a_scheduler_must_keep_the_invariant():
    loop = below("(stall(n) |= E_may(top)) >= 1", "ProbNondet")
    choice = next(each for each in subexpressions([loop.system.rounds[loop.point].value]) if each.operation == "max")
    failures = {loop.descent("1", (), loop.potential("1"), {choice: [(loop.context.true, each)]}) for each in (0, 1)}
    assert failures == {"a round keeps the invariant", "the potential pays for the invariant in every round"}


def test_a_scheduler_looks_at_no_degree():
    loop = below("(stall(n) |= E_may(top)) >= 1", "ProbNondet")
    choice = loop.system.rounds[loop.point].value
    scheduler = {choice: [(loop.context.less(*choice.operands), 0), (loop.context.true, 1)]}
    assert loop.descent("1", (), loop.potential("1"), scheduler) == "the scheduler looks at no degree"


def choosing(loop, calls):
    """The scheduler that takes, at each `max`, the first operand with a call, or else the first without."""
    nodes = subexpressions([loop.system.rounds[loop.point].value])
    return {
        node: [(loop.context.true, [loop.system.has_calls(each) for each in node.operands].index(calls))]
        for node in nodes
        if node.operation == "max"
    }


def test_a_scheduler_makes_no_factor_negative():
    text = """effect fork[c: prob](_, _)
    modality Both : prob { fork[c](x, y) => max(x, 1 - 2 * c) * max(y, 1 - 2 * c) }
    def rec f[c: prob](n: nat): F unit = fork[c](f[c](n + 1), f[c](n + 2))
    under { Both } law it (c : prob) where c == 1: (f[c](0) |= Both(top)) >= 1"""
    loop = Loop(text, upper=False)
    assert loop.descent("1", (), loop.potential("1"), choosing(loop, calls=False)) == "a round keeps the invariant"


def test_a_scheduler_makes_no_cost_smaller():
    text = """effect pay[c: prob](_)
    modality Chance : cost to prob { return a => 0, pay[c](x) => x }
    modality Price : cost { pay[c](x) => max(min(Chance(x), c), c) }
    def rec f[c: prob](n: nat): F unit = pay[c](f[c](n + 1))
    under { Price } law it (c : prob): (f[c](0) |= Price(top)) <= 0"""
    loop = Loop(text, upper=False)
    failure = loop.descent("0", (), loop.potential("0"), choosing(loop, calls=True))
    assert failure == "a round is made of sums, `min` and `max`"


def test_a_scheduler_that_hinders_is_not_ours_to_fix():
    text = """def rec wait(n: nat): F unit = nor(wait(n + 1), por(return (), wait(n + 1)))
    under ProbNondet law it (n : nat): (wait(n) |= E_must(top)) >= 1"""
    loop = Loop(text, upper=False)
    choice = loop.system.rounds[loop.point].value
    assert choice.operation == "min"
    for scheduler in (None, *({choice: [(loop.context.true, each)]} for each in (0, 1))):
        failure = loop.descent("1", (), loop.potential("2"), scheduler)
        assert failure == "the potential pays for the invariant in every round"


@pytest.mark.parametrize(
    ("space", "failure"),
    [
        ("prob", "the potential pays for the invariant in every round"),
        ("reward", "a round is made of sums, `min` and `max`"),
    ],
)
def test_a_product_passes_on_the_shortfall_of_both_factors(space, failure):
    text = f"""effect fork(_, _)
    modality Both : {space} with Expectation {{ fork(x, y) => x * y }}
    def rec grow(n: nat): F unit = flip[1/3](return (), fork(grow(n + 1), grow(n + 2)))
    under {{ Both }} law it (n : nat): (grow(n) |= Both(const(1))) >= 1"""
    loop = Loop(text, upper=False)
    assert loop.descent("1", reason=loop.potential("3")) == failure


def test_variants():
    loop = below("(fair(n) |= E(top)) >= 1")
    assert loop.descent("1", reason=loop.variant("n")) is None
    loop = below("(fair(n) |= R({r => r})) >= n", "Reward")
    assert loop.descent("n", reason=loop.variant("n", ceiling="1000")) == "the invariant is bounded"
    assert "same in every round" in loop.descent("n", reason=loop.variant("n", ceiling="n"))
    loop = below("(away(n) |= E(top)) >= 1")
    assert loop.descent("1", reason=loop.variant("n")) == "the variant does not rise in expectation"
    assert loop.descent("1", reason=loop.variant("n", height="1000")) == "the variant stays below its height"
    assert "same in every round" in loop.descent("1", reason=loop.variant("n", height="n"))
    assert loop.descent("1", reason=loop.variant("0 - n")) == "the variant is at least 0"
    assert loop.descent("1", reason=loop.variant("0", chance="0")) == "the chance is above 0"
    assert "finite" in loop.descent("1", reason=loop.variant("infinity"))


def test_a_chance_may_fall_only_as_the_variant_grows():
    loop = below("(fading(n) |= E(top)) >= 1")
    assert loop.descent("1", reason=loop.variant("0", chance="1/1000", decay=2)) == "the variant falls with that chance"
    assert (
        loop.descent("1", reason=loop.variant("n", chance="1/4", decay=2)) == "the variant does not rise in expectation"
    )
    assert "same in every round" in loop.descent("1", reason=loop.variant("0", chance="1 / ((n + 2) * (n + 2))"))


def test_a_variant_falls_by_a_whole_step():
    loop = below("(up(n) |= E(top)) >= 1")
    assert loop.descent("1", reason=loop.variant("1 / (n + 1)")) == "the variant falls with that chance"


def test_the_weights_of_a_round_are_chances():
    text = """
    def rec g(n: nat): F unit = if n == 0 then twice(g(1)) else por(diverge, g(0))
    under { Doubling } law it: (g(0) |= Doubling(top)) >= 2"""
    loop = Loop(text, upper=False)
    variant = loop.variant("if n == 0 then 1 else 0", ceiling="2", height="1")
    assert loop.descent("if n == 0 then 2 else 1", reason=variant) == "the weights of a round are chances"


def test_growth():
    def failure(loop, weight, rate):
        return loop.descent("infinity", reason=Growth({loop.point: loop(f"({weight})")}, loop(f"({rate})")))

    text = "def rec f(n: nat): F unit = cost[{}](f(n + 1)) under Reward law it: (f(0) |= R(bottom)) >= infinity"
    assert failure(Loop(text.format("1"), upper=False), "1", "1") is None
    loop = Loop(text.format("1 / ((n + 1) * (n + 1))"), upper=False)
    assert failure(loop, "1", "1/1000") == "a round raises the multiple"
    assert failure(loop, "1", "1 / ((n + 1) * (n + 1))") == "the rate is the same in every round"
    assert failure(loop, "1", "0") == "the rate is above 0"
    assert failure(loop, "0", "1") == "the weight is above 0"
    assert "finite reward" in failure(below("(up(n) |= E(top)) >= 1"), "1", "1")


def test_growth_counts_no_call_outside_its_region():
    text = """def rec f(n: nat): F unit = if n == 0 then return () else cost[1](f(n - 1))
    under Reward law it (n : nat) where n > 0: (f(n) |= R(bottom)) >= infinity"""
    loop = Loop(text, upper=False)
    growth = Growth({loop.point: loop.context.one}, loop.context.one)
    assert loop.descent("infinity", reason=growth, region="(n > 0)") == "a round raises the multiple"


def test_an_index_stays_in_its_sort():
    text = "def rec f(n: nat): F unit = flip[n / 1000](return (), f(n + 1)) under Prob law it: (f(0) |= E(bottom)) <= 0"
    loop = Loop(text, upper=True)
    for reachable in ({}, {loop.point: loop("(n <= 1000)")}, {loop.point: loop.context.false}):
        assert loop.failure(Induction(loop.invariant("0")), reachable) == "every index and degree stays in its sort"
