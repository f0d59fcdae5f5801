"""Each way of proving a claim about programs, on a true law and on a false one that differs from it very little."""

from unittest import mock

import pytest

from qlogic.core.options import Options
from qlogic.decide import programs
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.search.induction import efforts
from qlogic.smt import solver
from qlogic.smt.sweeping import Sweeper
from qlogic.unfold import loops

PRELUDE = """
use standard, boolean
label l, r : Loc
type list = sum { nil: unit, cons: nat * list }
def coin = por(return 0, return 1)
def rec count(n: nat): F nat = por(return n, count(n + 1))
def rec retry: F nat = por(return 0, retry)
"""


def decide(text, **options):
    loaded = Loader().load_text(PRELUDE + text)
    assert not loaded.diagnostics
    return Session().decide(loaded.module.laws[-1], Options(**options))


def pair(name, text, true, false):
    """`text` has a `?`, which `true` and `false` fill in."""
    return pytest.param(text.replace("?", true), text.replace("?", false), id=name)


def check(true, false, method):
    verdict = decide(true)
    assert (verdict.status, verdict.method) == ("proved", method)
    # Induction has its own near misses, and would spend all its queries on each of these.
    with mock.patch.object(efforts, "_MOST_QUERIES", 40):
        assert decide(false, refute=False).status != "proved"
    assert decide(false).status == "refuted"


@pytest.fixture
def spy(monkeypatch):
    """Records the results of a function, to show that a law took the way it was written for."""

    def watch(owner, name):
        results, original = [], getattr(owner, name)

        def watched(*arguments):
            results.append(original(*arguments))
            return results[-1]

        monkeypatch.setattr(owner, name, watched)
        return results

    return watch


SAME_TREE = [
    pair(
        "a loop of reads keeps its variables apart",
        """def rec echo: F nat = read(x. write(x, echo))
        def rec twice: F nat = read(x. write(x, read(y. write(?, twice))))
        under IO law a: echo == twice""",
        "y",
        "x",
    ),
    pair(
        "a test on an earlier read says nothing of a later one",
        """under IO law a: read(x. if x == 7 then read(y. return y) else diverge)
        == read(x. if x == 7 then read(y. return ?) else diverge)""",
        "y + x - 7",
        "7",
    ),
    pair(
        "a pair met again under another condition",
        "under Prob law a (n: nat): if n < 40 then return n else return n == if n < 40 then return ? else return ?",
        "n + 0",
        "n % 40",
    ),
    pair(
        "each argument is its own unknown",
        "under Prob law a: fun f: U F nat. fun g: U F nat. force(f) == fun f: U F nat. fun g: U F nat. force(?)",
        "thunk(force(f) to x. return x)",
        "g",
    ),
    pair(
        "the argument of an unknown",
        "under Pure law a (k: nat -> F nat) (n: nat): k(n) == k(?)",
        "n + 1 - 1",
        "n - 1 + 1",
    ),
    pair(
        "an assumption",
        "under Prob law a (p q: prob) where ?: flip[p](return 0, diverge) == flip[q](return 0, diverge)",
        "p <= q and q <= p",
        "p <= q and q <= p + 1/1000000",
    ),
]


@pytest.mark.parametrize(("true", "false"), SAME_TREE)
def test_same_tree(true, false):
    check(true, false, "same tree")


UNFOLDING = [
    pair(
        "locations that may be the same",
        """under Store law a (a b: Loc) where ?:
        update[a](1, update[b](2, return ())) == update[b](2, update[a](1, return ()))""",
        "a != b",
        "a != l or b != l",
    ),
    pair(
        "zero times infinity",
        "under Reward law a (p: prob) where ?: (flip[p](return 0, return 1) |= R({0})) == infinity",
        "p > 0",
        "p < 1/1000",
    ),
    pair("cheaper is truer", "under Cost law a (m: F nat): cost[1](m) ? m", "<=", ">="),
    pair(
        "infinity absorbs a cost",
        "under Cost law a (m: F nat): (cost[1](m) |= C(const(0))) ? 1",
        ">=",
        ">",
    ),
    pair(
        "a derived modality that falls",
        "modality Never : prob = 1 - E under { Never } law a: coin ? por(return 0, diverge)",
        "<=",
        ">=",
    ),
    pair(
        "an unknown computation at two states",
        "under Store law a (m: F nat): update[l](1, update[?](2, m)) == update[l](2, m)",
        "l",
        "r",
    ),
]


@pytest.mark.parametrize(("true", "false"), UNFOLDING)
def test_unfolding(true, false):
    check(true, false, "unfolding")


CERTIFICATE = [
    pair(
        "the least of many fixed points",
        "def rec stall: F nat = nor(coin, stall) under ProbNondet law a: (stall |= E_may({0})) == ?",
        "1/2",
        "1",
    ),
    pair(
        "a free loop costs infinity",
        """def rec dawdle: F nat = nor(cost[2](return 0), cost[0](dawdle))
        under CostNondet law a: (dawdle |= C_must(top)) == ?""",
        "infinity",
        "2",
    ),
    pair("a threshold met only in the limit", "under ProbBool law a: (retry |= Above[?](top)) == true", "0.9999", "1"),
]


@pytest.mark.parametrize(("true", "false"), CERTIFICATE)
def test_fixed_point_by_certificate(true, false):
    check(true, false, "fixed point")


ELIMINATION = [
    pair(
        "a loop that may never leave",
        "under Prob law a (p: prob) where ?: fix(fun s: U F nat. flip[p](force(s), return 0)) == return 0",
        "p < 1",
        "p > 0.999",
    ),
    pair(
        "an endless loop may earn nothing",
        """under Reward law a (p: prob) (c: real) where p == 1 and ?:
        (fix(fun s: U F nat. flip[p](cost[c](force(s)), return 0)) |= R(bottom)) == infinity""",
        "c > 0",
        "c < 1/1000",
    ),
    pair(
        "iteration from infinity",
        """modality Mean : cost with Expectation under { Mean }
        law a (p: prob) where ?: (fix(fun s: U F nat. flip[p](force(s), return 0)) |= Mean(top)) == infinity""",
        "p > 0",
        "p < 1/1000",
    ),
]


@pytest.mark.parametrize(("true", "false"), ELIMINATION)
def test_fixed_point_by_elimination(true, false, spy):
    solutions = spy(loops, "eliminate")
    check(true, false, "fixed point")
    assert solutions


# Each false law fails only where the samples do not look, so that it rests on what the solver is told of the loop.
RANKS = [
    pair(
        "from zero",
        """def rec stall: F nat = nor(coin, stall) under ProbNondet
        law a (p: prob) where 0.61 < p and p < 0.62: (stall |= E_may({0} /\\ const(p))) ? p / 2""",
        "==",
        ">",
    ),
    pair(
        "from infinity",
        """under CostNondet law a (c: real) where 6.1 < c and c < 6.2:
        (fix(fun s: U F nat. nor(cost[c](return 0), force(s))) |= C_may(top)) ? c""",
        "==",
        "<",
    ),
    pair(
        "a value that grows without bound",
        """modality Best : reward with Charge, Angelic under { Best } law a (c: real) where 6.1 < c and c < 6.2:
        (fix(fun s: U F nat. nor(return 0, cost[c](force(s)))) |= Best(bottom)) ? infinity""",
        "==",
        "<",
    ),
]


@pytest.mark.parametrize(("true", "false"), RANKS)
def test_fixed_point_by_ranks(true, false, spy):
    facts = spy(solver, "characterise")
    check(true, false, "fixed point")
    assert facts


CUTS = [
    pair("both sides reach one cut", "under Prob law a: count(0) == por(count(?), return 0)", "1", "2"),
    pair("a bound that the cut cannot break", "under Prob law a: (count(0) |= E({2})) ? 1/8", ">=", "<"),
]


@pytest.mark.parametrize(("true", "false"), CUTS)
def test_whatever_the_cuts_hide(true, false, monkeypatch):
    monkeypatch.setattr(programs, "by_invariant", lambda inquiry: None)
    monkeypatch.setattr(programs, "by_induction", lambda inquiry: None)
    verdict = decide(true)
    assert (verdict.status, verdict.method) == ("proved", "whatever the cuts hide")
    assert decide(false, refute=False).status != "proved"


def test_a_cut_is_not_divergence():
    assert decide("under Prob law a depth 8: (count(0) |= E({20})) == 0", refute=False).status != "proved"


def test_a_rule_that_jumps_has_no_fixed_point_taken():
    """Every pruning of `retry` is below 1, so the supremum is 0 where the fixed point would give 1."""
    text = """effect test(_)
    modality Jump : prob with Expectation { test(x) => if x ? then 1 else 0 }
    under { Jump } law a: (test(retry) |= Jump(top)) == 1"""
    assert decide(text.replace("?", "> 0.999")).status == "proved"
    assert decide(text.replace("?", ">= 1")).status != "proved"


CONGRUENCE = [
    pair(
        "an unknown may change the state",
        """under Store law a (m: F nat):
        update[l](0, m; lookup[l](v. update[l](v, return v))) == update[l](0, m; lookup[l](v. return ?))""",
        "v",
        "0",
    ),
    pair(
        "a thunk given to an unknown",
        "under Prob law a (f: U F nat -> F nat): f(thunk(por(return 0, diverge))) ? f(thunk(coin))",
        "<=",
        ">=",
    ),
]


@pytest.mark.parametrize(("true", "false"), CONGRUENCE)
def test_congruence(true, false):
    check(true, false, "congruence")


def test_equal_continuations_are_not_enough_without_congruence():
    theory = "modality Likely : bool = Chance > 1/2 under { Likely }"
    inside = "m to x. if x == 0 then return 0 else"
    assert decide(f"{theory} law a: por(return 0, diverge) == diverge").status == "proved"
    law = f"{theory} law a (m: F nat): {inside} por(return 0, diverge) == {inside} diverge"
    assert decide(law).status == "refuted"


RELATOR = [
    pair(
        "similar is not bisimilar",
        "under { May } law a: nor(return thunk(diverge), return thunk(return 0)) ? return thunk(return 0)",
        "<=>",
        "==",
    ),
    pair(
        "functions that differ at one argument",
        """under Prob law a: por(return thunk(fun n: nat. por(return n, return 0)), diverge)
        == por(diverge, return thunk(fun n: nat. por(return 0, if n == 977 then return ? else return n)))""",
        "977",
        "978",
    ),
    pair(
        "a thunk is forced at any state",
        """under Store law a: update[l](0, return thunk(lookup[l](v. update[l](v, return v))))
        == update[l](0, return thunk(lookup[l](v. return ?)))""",
        "v",
        "0",
    ),
    pair(
        "a leaf rule that falls turns the order round",
        """modality Anti : prob with Expectation { return a => 1 - a } under { Anti }
        law a: return thunk(return 0) ? return thunk(diverge)""",
        "<=",
        ">=",
    ),
]


@pytest.mark.parametrize(("true", "false"), RELATOR)
def test_relator(true, false):
    check(true, false, "unfolding")


@pytest.mark.parametrize(
    ("true", "false"),
    [
        pair(
            "a probability is not its own square, though a condition is",
            """under Prob law a (p q: prob) (b: bool) (x y: F nat):
            flip[p](flip[q](if b then (if b then x else y) else y, y), y) == flip[?](if b then x else y, y)""",
            "p * q",
            "p * q * (if p == 0.7310581 then p else 1)",
        ),
        pair(
            "two conditions that nearly always agree",
            """under Prob law a (p: prob) (n: nat) (x y: F nat):
            flip[p](if n < 918273 then x else y, y) == if n < ? then flip[p](x, y) else y""",
            "918273",
            "918274",
        ),
    ],
)
def test_multiplying_out(true, false, spy):
    results = spy(solver, "without_identities")
    check(true, false, "unfolding")
    assert any(result.is_constant for result in results)


def test_a_threshold_at_one_state_says_nothing_of_the_next():
    claim = """under Store law a (n: nat):
    (lookup[l](v. return v) |= step(G({n}), state[l] == 918273 or state[l] == ?)) == (n == 918273)"""
    check(claim.replace("?", "918273"), claim.replace("?", "918274"), "unfolding")


def test_sweeping(spy):
    """The second tower distributes each toss over a choice. Its false twin differs at one number of its last leaf."""
    text = """
    def rec one(k: nat, n: nat): F nat =
      if k == 0 then return n else por(return k, nor(one(k - 1, n), return 100 + k))
    def rec other(k: nat, n: nat): F nat =
      if k == 0 then (if n == 977 then return ? else return n)
      else nor(por(return k, other(k - 1, n)), por(return 100 + k, return k))
    under ProbNondet law a (n: nat): one(12, n) == other(12, n)"""
    merges = spy(Sweeper, "sweep")
    check(text.replace("?", "977"), text.replace("?", "978"), "unfolding")
    assert merges


QUANTIFIERS = [
    pair(
        "a supremum that is not attained",
        "under Prob law a: (return 0 |= sup(p: prob. const(if p < 1/2 then p else 0))) == ?",
        "1/2",
        "0.4",
    ),
    pair(
        "a supremum that depends on a binder",
        "under Prob law a (q: prob): (coin |= sup(p: prob. E({n => min(p, q) * min(n, 1)}))) ? q / 2",
        "==",
        ">",
    ),
    pair(
        "the order of two quantifiers",
        "under Store law a: (lookup[l](v. return v) |= ?) == true",
        "step(sup(n: nat. G({n})), top)",
        "sup(n: nat. step(G({n}), top))",
    ),
    pair(
        "a sort has more members than its labels",
        "under Pure law a: (return () |= inf(a: Loc. const(a == l or ?))) == true",
        "a != l",
        "a == r",
    ),
    pair(
        "a join of costs is their minimum",
        "under Cost law a: (cost[1](return 0) |= ?(c: prob. C(const(c)))) == 1",
        "sup",
        "inf",
    ),
]


@pytest.mark.parametrize(("true", "false"), QUANTIFIERS)
def test_quantifiers(true, false):
    check(true, false, "unfolding")


@pytest.mark.parametrize(
    ("true", "false"),
    [
        pair("two lists", "under Prob law a (xs ys : list): por(return xs, return ?) == return xs", "xs", "ys"),
        pair("a known list", "under Prob law a (xs : list): por(return xs, return ?) == return xs", "xs", "@nil"),
        pair(
            "the results of two runs",
            "under Prob law a (m n : F list): m to x. n to y. por(return x, return ?) == m to x. n; return x",
            "x",
            "y",
        ),
        pair(
            "a list that is looked into",
            "under Prob law a (xs : list): return @cons(0, xs) == ?",
            "por(return @cons(0, xs), return @cons(0, xs))",
            "match xs { @nil => return @cons(0, xs), @cons(_, rest) => return @cons(0, rest) }",
        ),
    ],
)
def test_a_list_that_is_only_passed_around(true, false):
    verdict = decide(true)
    assert verdict.status == "proved"
    assert verdict.method in ("same tree", "unfolding", "congruence")
    # Induction has its own near misses, and would spend all its queries on each of these.
    with mock.patch.object(efforts, "_MOST_QUERIES", 40):
        assert decide(false, refute=False).status != "proved"
    assert decide(false).status == "refuted"


@pytest.mark.parametrize(
    "false",
    [
        pytest.param("law a (xs : list): (return xs |= Halts(@nil)) == false", id="a formula"),
        pytest.param("law a (xs ys : list): return (xs == ys) == return false", id="a test of equality"),
        pytest.param(
            "def empty = thunk(fun xs: list. match xs { @nil => return true, @cons => return false })\n"
            "law a (xs : list): force(empty)(xs) == return false",
            id="a match in a definition",
        ),
        pytest.param(
            "type stream = nat * sum { end: unit, more: stream }\n"
            "law a (s : stream): let (n, _) be s. return n == return 0",
            id="a recursive pair",
        ),
    ],
)
def test_a_recursive_value_that_is_looked_into(false):
    assert decide(f"under Pure {false}", refute=False).status != "proved"
    assert decide(f"under Pure {false}").status == "refuted"
