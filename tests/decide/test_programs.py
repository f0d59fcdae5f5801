"""Program claims beyond the acceptance cases: limits, reasons, `eval`, and faults that only a check can find."""

import pytest

from qlogic.core.diagnostics import InputError, UndecidedError
from qlogic.core.options import Options
from qlogic.decide import programs
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.search.programs.deepening import SECONDS_AT_FIRST
from qlogic.smt.solver import Solver
from qlogic.syntax.printing import show_quantity
from qlogic.unfold import graph

PRELUDE = """
use standard
label l, r : Loc
def coin = por(return 0, return 1)
def rec count(n: nat): F nat = por(return n, count(n + 1))
def rec count_after: F nat = por(return 0, count_after to n. return n + 1)
def rec retry: F nat = por(return 0, retry)
def rec climb(n: nat): F nat = climb(n + 1)
def rec double(n: nat): F nat = match n { Z => return 0, S(k) => double(k) to x. return x + 2 }
"""


def decide(text, **options):
    loaded = Loader().load_text(PRELUDE + text)
    assert not loaded.diagnostics
    return Session().decide(loaded.module.laws[-1], Options(**options))


@pytest.fixture
def unfolding_alone(monkeypatch):
    monkeypatch.setattr(programs, "by_invariant", lambda inquiry: None)
    monkeypatch.setattr(programs, "by_induction", lambda inquiry: None)


def test_a_bounded_result_says_how_much_is_hidden(unfolding_alone):
    verdict = decide("under Prob law a depth 10: count(0) == count_after")
    assert (verdict.status, verdict.depth) == ("bounded", 10)
    assert "at most 1/1024" in verdict.reason


def test_sides_that_reach_one_configuration_are_equal_there():
    assert decide("under Prob law a: count(0) == por(count(1), return 0)").status == "proved"


def test_deepening_finds_a_difference_far_down():
    text = """
    def rec late(n: nat): F nat = if n == 45 then diverge else por(return n, late(n + 1))
    under Prob law a: count(0) == late(0)"""
    assert decide(text).status == "refuted"
    assert decide(text, depth=40).status == "bounded"


def test_running_out_of_steps_is_not_divergence(unfolding_alone):
    verdict = decide("under Prob law a: climb(0) == diverge")
    assert verdict.status == "unknown"
    assert "recursive calls" in verdict.reason


def test_a_number_that_explodes_is_a_cut():
    verdict = decide(
        "def rec grow(n: nat): F nat = grow(n * n) under Prob law a: por(grow(2), coin) == por(diverge, coin)"
    )
    assert verdict.status == "bounded"
    assert "bits" in verdict.reason


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ("law a: retry == return 0", "bounded"),
        ("law a depth 1: por(coin, coin) == coin", "unknown"),
        ("law a depth 2: por(coin, coin) == coin", "proved"),
        ("law a: retry == coin", "refuted"),
    ],
)
def test_bounded_mode_only_unfolds(claim, status):
    assert decide("under Prob " + claim, bounded=True).status == status


@pytest.mark.parametrize(
    ("where", "bound", "status"),
    [("", "2 * n", "proved"), ("where n < 6", "2 * n", "proved"), ("", "2 * n + n / 5", "refuted")],
)
def test_recursion_on_a_symbolic_natural(where, bound, status):
    assert decide(f"under Prob law a (n : nat) {where}: double(n) == return {bound}").status == status


@pytest.mark.parametrize(
    "program",
    [
        "def rec f(i: nat, x: nat): F nat = if i == 900 then return 0 else por(f(i + 1, x + 2), return 0)",
        "def rec f(i: nat, x: nat): F nat = if i == 900 then return 0 else por(f(i + 1, x) to y. return y, return 0)",
        "def rec f(i: nat, x: nat): F nat = if x == 1 then return 0 else por(f(i, (5 * x + 2) % 1009), return 0)",
        "def rec f(i: nat, x: nat): F nat = por(f((i + 1) % 2000, x), return 0)",
        "def rec f(i: nat, x: nat): F nat = if i / 1500 == 1 then return 0 else por(f(i + 1, x), return 0)",
        """def rec f(i: nat, x: nat): F nat = if i == 30 then return 0 else if x == 30 then f(i + 1, 0)
           else por(f(i, x + 1), return 0)""",
    ],
)
def test_a_long_finite_loop_is_followed_to_its_end(program):
    verdict = decide(program + " under Prob law a: (f(0, 0) |= E({0})) == 1")
    assert verdict.status == "proved"


@pytest.mark.parametrize(("limit", "status"), [(6, "proved"), (7, "refuted")])
def test_a_confined_binder_is_split_into_cases(limit, status):
    text = f"""
    def rec ruin(s: nat): F bool = if s == 0 then return false else if s >= 6 then return true
      else por(ruin(s + 1), ruin(s - 1))
    under Prob law a (n : nat) (p : prob) where n <= {limit} and p < 1/2:
      (ruin(n) |= E(@true /\\ const(p))) == p * n / 6"""
    assert decide(text).status == status


def test_choices_rewritten_in_every_round_are_merged_level_by_level():
    text = """
    def rec f(k: nat, t: nat): F nat = if k == 0 then return t else
      nor(por(f(k - 1, t), f(k - 1, t + 1)), f(k - 1, t + 2))
    def rec g(k: nat, t: nat): F nat = if k == 0 then return t + WRONG else
      let a be thunk(por(g(k - 1, t), g(k - 1, t + 1))). let b be thunk(g(k - 1, t + 2)).
      nor(nor(flip[1/3](force(b), force(a)), force(a)), force(b))
    under ProbNondet law a: f(12, 0) == g(12, 0)"""
    assert decide(text.replace("WRONG", "0")).status == "proved"
    assert decide(text.replace("WRONG", "t / 19 - t / 20")).status == "refuted"


@pytest.mark.parametrize(
    ("claim", "value"),
    [
        ("under Prob eval e: retry |= E({0})", "1"),
        ("under Reward eval e: cost[3/2](coin) |= R({n => n})", "2"),
        (
            "under Store eval e: lookup[l](v. lookup[r](w. return (v + w > 2 or v > 5))) |= G(@true)",
            "state[l] + state[r] > 2",
        ),
        ("under Store eval e: lookup[l](v. update[l](v + 1, return ())) |= G(const(state[l] > 0))", "true"),
        (
            "under ProbStore eval e: lookup[l](v. if v > 2 then coin else return 1) |= EG({1})",
            "if state[l] <= 2 then 1 else 1/2",
        ),
    ],
)
def test_eval_is_exact_and_readable(claim, value):
    verdict = decide(claim)
    assert verdict.status == "proved"
    assert [show_quantity(end) for end in verdict.value] == [value, value]


def test_eval_of_an_infinite_graph_is_a_range():
    verdict = decide("under Prob eval e: count(0) |= E({2})", depth=5, bounded=True)
    assert verdict.status == "bounded"
    assert [show_quantity(end) for end in verdict.value] == ["1/8", "5/32"]


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("law a (n : nat): flip[n](coin, coin) == coin", "when n = 2"),
        ("law a (n : nat): flip[1 / n](coin, coin) == coin", "division by zero"),
        ("law a (m : F nat): m to x. flip[x](coin, coin) == m to x. flip[x](coin, coin)", "outside `prob`"),
        ("law a: (por(return 2, coin) |= E({n => n})) == 1", "it is 2"),
    ],
)
def test_a_value_outside_its_sort_is_an_input_error(claim, message):
    with pytest.raises(InputError) as raised:
        decide("under Prob " + claim)
    assert message in raised.value.diagnostic.message


@pytest.mark.parametrize(
    "claim",
    [
        "law a (n : nat): (if n > 0 then flip[1 / n](coin, coin) else coin) == coin",
        "law a (p q : prob) where p + q <= 1: flip[p + q](coin, coin) == coin",
    ],
)
def test_a_guarded_index_is_no_error(claim):
    assert decide("under Prob " + claim).status == "proved"


def test_an_irrational_counterexample_is_unknown():
    verdict = decide("under Prob law a (p : prob) where p * p == 1/2: flip[p](coin, diverge) == coin")
    assert verdict.status == "unknown"
    assert "irrational" in verdict.reason


def test_a_depth_that_time_does_not_allow_is_unknown():
    text = "def rec f(n: nat): F nat = por(return 0, por(f(2 * n), f(2 * n + 1)))"
    verdict = decide(text + " under Prob law a depth 300: f(1) == return 0", timeout=1)
    assert verdict.status == "unknown"
    assert verdict.depth is None or verdict.depth < 300


def test_rules_that_are_not_monotone_give_unknown_on_an_infinite_tree():
    verdict = decide("""
    modality Contrary : prob with Expectation { por(x, y) => (1 - x + y) / 2 }
    under { Contrary } law a: count(0) == por(return 0, count(1)) to n. por(return n, return n)""")
    assert verdict.status == "unknown"
    assert "not known to be monotone" in verdict.reason


def test_a_finite_graph_that_seems_endless_is_explored_to_its_end(monkeypatch, unfolding_alone):
    text = """
    def rec f(x: nat): F nat = if (x * x) % 1000003 == 999997 or x % 1500 == 1499 then return 0
      else flip[1/2](return 0, f(x + 1) to y. return y)
    under Prob law a: (f(0) |= E({0})) == 1"""
    monkeypatch.setattr(graph, "nears_an_end", lambda steps: False)
    assert decide(text).status == "proved"


def test_a_solver_that_meets_its_limit_makes_the_verdict_unknown(monkeypatch):
    def give_up(self, goal, seconds=None, sweep=True):
        if seconds is not None and seconds > 5:
            self.context.deadline._end -= seconds
            raise UndecidedError("too slow")
        if seconds == SECONDS_AT_FIRST:
            raise UndecidedError("too slow")
        return find(self, goal, seconds, sweep)

    find = Solver.find
    monkeypatch.setattr(Solver, "find", give_up)
    monkeypatch.setattr(programs, "by_induction", lambda inquiry: None)
    monkeypatch.setattr(programs, "by_simulation", lambda inquiry, at_first: None)
    verdict = decide("under Prob law a: retry == return 0")
    assert (verdict.status, "ran out of time" in verdict.reason) == ("unknown", True)
