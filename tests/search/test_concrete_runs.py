"""False laws that fail at an ordinary input, and the limits that a bounded verdict states."""

import pytest
from deciding import verdicts

from qlogic.core.diagnostics import InputError
from qlogic.core.options import Options
from qlogic.decide import programs
from qlogic.decide.challenging import counterexample_to
from qlogic.elaborate.loading import Loader
from qlogic.run.stack import run_deep
from qlogic.search.programs.runs import schedule
from qlogic.syntax.printing import show_term

PRELUDE = """
use standard
label l, r : Loc
label oops : Err
type list = sum { nil: unit, cons: nat * list }
def rec count(n: nat): F nat = if n == 0 then return 0 else count(n - 1) to k. return k + 1
def rec repeat(n: nat, body: U F unit): F unit = if n == 0 then return () else force(body); repeat(n - 1, body)
def rec spin(n: nat): F nat = spin(n + 1)
def rec toss(n: nat): F nat = por(toss(n + 1), toss(n + 1))
def rec geometric(n: nat): F nat = por(return n, geometric(n + 1))
def rec length(xs: list): F nat = match xs { @nil => return 0, @cons(_, rest) => length(rest) to n. return n + 1 }
"""


@pytest.fixture(autouse=True)
def without_induction(monkeypatch):
    """These tests are of what the searches do with a law that no rule settles."""
    monkeypatch.setattr(programs, "by_induction", lambda inquiry: None)
    monkeypatch.setattr(programs, "by_invariant", lambda inquiry: None)


@pytest.fixture
def few_steps(monkeypatch):
    monkeypatch.setattr(schedule, "_LONG", 3_000)


def decide(text, **options):
    return verdicts(PRELUDE + text, **options)["a"]


def bindings(verdict):
    assert verdict.status == "refuted"
    return {name: show_term(term) for name, term in verdict.refutation.witness.bindings}


@pytest.mark.parametrize(
    ("theory", "claim", "least"),
    [
        ("Pure", "count(n) to k. return (k <= 40) == return true", 41),
        ("Pure", "count(n) to k. return k * k == return (n * n) % 65536", 256),
        ("Pure", "count(n) to k. return (k * 3 + 7 != 226) == return true", 73),
        ("Pure", "return (n * n < 1700) == return true", 42),
        ("Pure", "count(n) to k. return thunk(return k % 30) == return thunk(return n)", 30),
        ("Error", "count(n) to k. if k > 90 then raise[oops]() else return k == return n", 91),
        ("IO", "repeat(n, thunk(write(1, return ()))) == repeat(n % 12, thunk(write(1, return ())))", 12),
        ("Cost", "(repeat(n, thunk(cost[3](return ()))) |= C(top)) <= 1000", 334),
        ("Prob", "(repeat(n, thunk(flip[1/100](diverge, return ()))) |= E(top)) >= 1/2", 69),
    ],
)
def test_the_least_natural_that_fails_is_found(theory, claim, least):
    assert bindings(decide(f"under {theory} law a (n : nat): {claim}")) == {"n": str(least)}


def test_the_inputs_satisfy_where():
    verdict = decide("under Pure law a (n : nat) where n > 300: count(n) to k. return (k % 64 != 0) == return true")
    assert bindings(verdict) == {"n": "320"}


def test_a_state_is_an_input():
    verdict = decide("under Store law a: lookup[l](v. count(v)) == lookup[l](v. return v % 100)")
    assert [(label.name, content) for label, content in verdict.refutation.witness.state] == [("l", 100)]


@pytest.mark.parametrize("wrapping", ["{}", "return thunk({})"])
def test_an_argument_is_an_input(wrapping):
    left, right = (wrapping.format(f"fun n: nat. {body}") for body in ("count(n)", "return n % 90"))
    assert decide(f"under Pure law a: {left} == {right}").status == "refuted"


def test_a_run_that_never_ends_does_not_stop_the_search():
    text = """under Pure law a (m : F bool) (n : nat):
      m to b. if b then spin(n) else count(n) == m to b. if b then spin(n + 1) else return n % 9"""
    assert bindings(decide(text)) == {"m": "return false", "n": "9"}


@pytest.mark.parametrize(("argument", "use"), [("U F bool", "force({})"), ("bool", "return {}")])
def test_kiersteads_terms_are_told_apart(argument, use):
    sides = [
        f"force(f)(thunk(fun x: {argument}. force(f)(thunk(fun y: {argument}. {use.format(name)}))))" for name in "xy"
    ]
    text = f"under Pure law a (f : U (U ({argument} -> F bool) -> F bool)): {sides[0]} == {sides[1]}"
    assert decide(text).status == "refuted"


def test_a_callback_may_call_its_argument_twice():
    text = """under Store law a (f : U F unit -> F unit):
      update[l](0, f(thunk(lookup[l](v. update[l](v + 1, return ())))))
      == update[l](0, f(thunk(update[l](1, return ()))))"""
    assert bindings(decide(text)) == {"f": "fun v: U F unit. force(v); force(v)"}


def test_a_bound_that_fails_narrowly_in_the_limit():
    verdict = decide("under Reward law a (c : nat): (geometric(c) |= R({n => n})) <= c + 0.999999999")
    assert bindings(verdict) == {"c": "0"}
    assert verdict.depth > 30


def test_a_list_is_shrunk():
    verdict = decide("under Pure law a (xs : list): length(xs) to n. return (n < 3) == return true")
    assert bindings(verdict) == {"xs": "@cons(0, @cons(0, @cons(0, @nil)))"}


@pytest.mark.usefixtures("few_steps")
def test_an_unknown_may_return_a_list():
    assert decide("under Prob law a (m : F list): m to x. m to y. length(y) == m to x. length(x)").status == "refuted"
    assert decide("under Prob law a (m : F list): m to x. length(x); return 0 <= return 0").status == "bounded"


@pytest.mark.usefixtures("few_steps")
def test_a_claim_about_all_lists_is_not_proved_from_short_ones():
    text = "under Pure law a (xs : list): length(xs) to n. return (n * n * n < 1000000000000) == return true"
    assert decide(text, refute=False).status != "proved"
    assert decide(text).reason.startswith("for each `list` with up to 5 `@cons`")


def test_known_lists_are_compared_exactly():
    text = """under Prob law a (n : nat):
      por(return (@cons(n, @nil) : list), return @cons({}, @nil)) == return @cons(n, @nil)"""
    assert [decide(text.format(head)).status for head in ("n", "0")] == ["proved", "refuted"]


@pytest.mark.parametrize("hidden", ["toss(0)", "spin(0)"])
def test_a_cut_that_both_sides_share_cancels(hidden):
    verdict = decide(f"under Prob law a: flip[1/10](return 0, {hidden}) == flip[1/10](return 1, {hidden})")
    assert verdict.status == "refuted"
    assert verdict.refutation.difference.exact


@pytest.mark.parametrize(
    ("theory", "binders", "claim"),
    [
        ("Store", "(m : F nat with { lookup })", "m; return 0 == return 0"),
        ("Store", "(m : F nat with { lookup[l], update[r] })", "m to x. m; return x == m"),
        (
            "Store",
            "(a : Loc) (m : F nat with { update[a] }) where a != l",
            "m; lookup[l](v. return v) == lookup[l](v. m; return v)",
        ),
        ("Prob", "(f : nat -> F nat with { })", "f(0); return 0 == return 0"),
    ],
)
@pytest.mark.usefixtures("few_steps")
def test_the_searches_keep_to_a_restriction(theory, binders, claim):
    assert decide(f"under {theory} law a {binders}: {claim}").status == "bounded"
    unrestricted = binders[: binders.index(" with")] + binders[binders.index("})") + 1 :]
    assert decide(f"under {theory} law a {unrestricted}: {claim}").status == "refuted"


@pytest.mark.usefixtures("few_steps")
def test_the_search_by_size_keeps_to_a_restriction_that_names_a_binder():
    text = """under Store law a (v : Loc) (m : F nat with { lookup[v] }) where v != l:
      update[v](0, m) to x. update[v](1, m) to y. return (x * 7 + y * 11 != 50021 or x <= y or y < 900)
      == update[v](1, return true)"""
    verdict = decide(text)
    assert verdict.status == "refuted"
    found = dict(verdict.refutation.witness.bindings)
    assert (verdict.method, found["m"].indices) == ("search over programs", (found["v"],))


@pytest.mark.usefixtures("few_steps")
def test_a_bounded_verdict_states_its_limit_first():
    assert decide("under Pure law a (n : nat): count(n) == return n").reason.startswith("for n up to ")
    assert decide("under Prob law a (m : F nat): m; return 0 <= return 0").reason.startswith("for programs of up to 3 ")
    assert decide("under Prob law a: (geometric(0) |= E(top)) == 1").reason.startswith("to depth 64; ")


@pytest.mark.usefixtures("few_steps")
def test_the_depth_is_the_one_covered():
    verdict = decide("under Nondet law a (m : F nat) depth 3: m; return 0 <= return 0")
    assert verdict.status == "bounded"
    assert verdict.depth < 3


def test_a_search_that_runs_out_of_time_is_unknown():
    verdict = decide("under ProbNondet law a (m : F nat): m; return 0 <= return 0", timeout=0.02)
    assert verdict.status == "unknown"


def test_a_gap_near_one_is_a_plain_decimal():
    verdict = decide(
        "under Prob law a: flip[1/10007](return 0, toss(0)) == flip[1/10007](return 0, toss(1) to x. return x + 0)",
        depth=4,
    )
    assert "e-" not in verdict.reason and "e0" not in verdict.reason


def test_an_invariant_that_shows_the_claim_false_keeps_it_from_passing(monkeypatch):
    monkeypatch.setattr(programs, "by_invariant", lambda inquiry: programs.Verdict("unknown", reason="it is false"))
    assert decide("under Prob law a: (geometric(0) |= E(top)) < 1").reason == "it is false"
    assert decide("under Prob law a: (geometric(0) |= E(top)) < 0.9").status == "refuted"


def test_without_refuting_every_rule_has_its_turn(monkeypatch):
    asked = []
    monkeypatch.setattr(programs, "by_induction", asked.append)
    assert decide("under Pure law a (n : nat): return n == return 0", refute=False).status == "refuted"
    assert len(asked) == 1


def test_a_fault_that_only_a_run_reaches_is_an_input_error():
    with pytest.raises(InputError, match="when n = "):
        decide("under Prob law a (n : nat): count(n) to k. flip[k / 900](return 0, return 0) == return 0")


@pytest.mark.parametrize(
    ("claim", "note"),
    [
        ("(geometric(0) |= E({0})) <= 5", "every probability"),
        ("(return 0 |= E({0})) >= 0", "every probability"),
        ("diverge <= return 0", "the left side never returns"),
        ("return 0 >= por(diverge, diverge)", "the right side never returns"),
        ("(por(return 0, return 1) |= E({0})) <= 1/2", None),
        ("por(return 0, diverge) <= return 0", None),
        ("por(diverge, diverge) == (diverge : F nat)", None),
    ],
)
def test_an_empty_proof_is_noted(claim, note):
    verdict = decide(f"under Prob law a: {claim}")
    assert verdict.status == "proved"
    assert note in verdict.reason if note else verdict.reason is None


@pytest.mark.parametrize(
    ("claim", "idle"),
    [
        ("if b then m else return n == if b then k else return 0", {"m", "k"}),
        ("m; k; return n + 1 == m; k; return n", {"b"}),
        ("return 0 == if n < 5 then return 1 else m", {"b", "m", "k"}),
    ],
)
def test_binders_that_play_no_part_are_marked(claim, idle):
    verdict = decide(f"under Pure law a (b : bool) (n : nat) (m k : F nat): {claim}")
    used_by_this_witness = {"n"} if bindings(verdict)["b"] == "true" and "if b" in claim else set()
    assert set(verdict.refutation.idle) == (used_by_this_witness or idle)


def test_the_second_opinion_asks_no_proof_rule():
    text = PRELUDE + "under Pure law a (n : nat): count(n) == return n % 50  law b (n : nat): return n == return n"
    false, true = (
        run_deep(lambda law=law: counterexample_to(law, Options())) for law in Loader().load_text(text).module.laws
    )
    assert (false.status, true) == ("refuted", None)


def test_a_search_for_a_proof_that_goes_on_and_on_does_not_hold_up_the_runs(monkeypatch):
    def search_for_ever(inquiry):
        while True:
            inquiry.context.deadline.check()

    monkeypatch.setattr(programs, "by_induction", search_for_ever)
    assert bindings(decide("under Pure law a (n : nat): count(n) == return n % 1000")) == {"n": "1000"}
