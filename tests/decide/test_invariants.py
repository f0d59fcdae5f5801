"""Loops that need an invariant, from the law to the verdict. No search for a counterexample gets in first."""

from fractions import Fraction
from functools import cache

import pytest
from deciding import verdicts

from qlogic.core.claims import Degree
from qlogic.core.options import Deadline, Options
from qlogic.decide.invariants import by_invariant
from qlogic.decide.session import Session
from qlogic.elaborate.loading import Loader
from qlogic.explain.bound_proofs import bound_steps
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.properties.facts import Facts
from qlogic.run.stack import run_deep
from qlogic.syntax.printing import show_quantity

PRELUDE = """use standard, sampling
label x, y : Loc
effect wait(_)
modality Within[n: nat] : bool { wait(k) => n > 0 and Within[n - 1](k) }
modality Discounted[rate: prob] : prob with Expectation { wait(k) => rate * k }
def rec count(c: nat): F nat = por(return c, count(c + 1))
def rec drift(n: nat): F unit = if n == 0 then return () else cost[1](flip[2/3](drift(n - 1), drift(n + 1)))
def rec rounds(n: nat): F unit = if n == 0 then return () else drift(n); rounds(n - 1)
def rec fair(n: nat): F nat = if n == 0 then return 0 else por(fair(n - 1), fair(n + 1))
def rec away(n: nat): F unit = if n == 0 then return () else flip[1/3](away(n - 1), away(n + 1))
def rec double(s: nat): F nat = por(return 0, double(2 * s))
def rec harmonic(n: nat): F unit = flip[1 / (n + 2)](return (), harmonic(n + 1))
def rec fading(n: nat): F unit = flip[1 / ((n + 2) * (n + 2))](return (), fading(n + 1))
def rec retry[p: prob](n: nat): F unit = if n == 0 then return () else flip[p](retry[p](n - 1), retry[p](n))
def rec heads(n: nat): F nat = if n == 0 then return 0 else heads(n - 1) to s. por(return s, return s + 1)
def rec family[p: prob](n: nat): F unit = flip[p](return (), family[p](n + 1); family[p](n + 1))
def rec steer(n: nat): F unit = if n == 0 then return () else nor(por(steer(n - 1), steer(n + 1)), steer(n + 1))
def rec steps(n: nat): F unit = if n == 0 then return () else wait(steps(n - 1))
def rec delay(n: nat): F unit = por(return (), wait(delay(n + 1)))
def rec flag(f: nat, c: nat): F nat = if f != 1 then return c else por(flag(0, c), flag(1, c + 1))
def rec stake[p: prob](s: nat): F nat = flip[p](return s, stake[p](2 * s))
def rec move: F unit =
  lookup[x](a. if a == 0 then return () else update[x](a - 1, lookup[y](b. update[y](b + 1, move))))
def rec less(d: nat): F unit = lookup[x](a. if a < d then return () else update[x](a - d, less(d)))
def rec grow(n: nat): F unit = cost[0](grow(n + 1))
def rec pay(n: nat): F unit = if n == 0 then return () else pay(n - 1); cost[2](return ())
def rec gauss(i: nat, n: nat, s: nat): F nat = if i >= n then return s else gauss(i + 1, n, s + i + 1)
"""

# A theory, binders, a true claim, and a false one that is close to it.
PAIRS = [
    ("Reward", "(c : nat)", "(count(c) |= R({n => n})) == c + 1", "(count(c) |= R({n => n})) >= c + 1.001"),
    ("Reward", "(n : nat)", "(drift(n) |= R(bottom)) < 3 * n + 1", "(drift(n) |= R(bottom)) < 3 * n"),
    (
        "Reward",
        "(n : nat)",
        "(rounds(n) |= R(bottom)) == 3 * n * (n + 1) / 2",
        "(rounds(n) |= R(bottom)) <= 3 * n * n / 2",
    ),
    ("Reward", "(s : nat)", "(double(s) |= R({n => n})) == 0", "(double(s) |= R({n => n})) >= s"),
    ("Reward", "(n : nat)", "(fair(n) |= R({r => r + 1})) == 1", "(fair(n) |= R({r => r + 1})) >= n + 1"),
    ("Reward", "(n : nat)", "(heads(n) |= R({s => s})) == n / 2", "(heads(n) |= R({s => s})) >= n * 0.501"),
    ("Reward", "(f c : nat)", "(flag(f, c) |= R({r => r})) <= c + 1", "(flag(f, c) |= R({r => r})) <= c + 0.99"),
    (
        "Reward",
        "(n : nat) where n > 0",
        "(drift(n) |= not R(bottom)) == 1 / (3 * n)",
        "(drift(n) |= not R(bottom)) < 1/3",
    ),
    ("Reward", "", "(stake[1/2](1) |= R({s => s})) == infinity", "(stake[501/1000](1) |= R({s => s})) == infinity"),
    ("Prob", "(n : nat)", "(fair(n) |= E(top)) == 1", "(away(n) |= E(top)) == 1"),
    ("Prob", "(n : nat)", "(harmonic(n) |= E(top)) == 1", "(fading(n) |= E(top)) == 1"),
    (
        "Prob",
        "(n : nat) (p : prob)",
        "(retry[p](n) |= E(top)) >= (if p > 0 then 1 else 0)",
        "(retry[p](n) |= E(top)) == 1",
    ),
    ("Prob", "(n : nat)", "(family[2/3](n) |= E(top)) == 1", "(family[1/3](n) |= E(top)) == 1"),
    ("Prob", "(n k : nat) where k < n", "(uniform(n) |= E({k})) == 1 / n", "(uniform(n) |= E({k + 1})) == 1 / n"),
    ("ProbNondet", "(n : nat)", "(steer(n) |= E_may(top)) == 1", "(steer(n) |= E_must(top)) == 1"),
    (
        "{ Within }",
        "(n k : nat)",
        "(steps(n) |= Within[k](top)) == (n <= k)",
        "(steps(n) |= Within[k](top)) == (n < k)",
    ),
    (
        "{ Discounted }",
        "(r : prob)",
        "(delay(0) |= Discounted[r](top)) == 1 / (2 - r)",
        "(delay(0) |= Discounted[r](top)) > 1/2",
    ),
    ("Cost", "(n : nat)", "(grow(n) |= C(top)) == infinity", "(grow(n) |= C(top)) <= 0"),
    ("Cost", "(n : nat)", "(pay(n) |= C(top)) == 2 * n", "(pay(n) |= C(top)) <= n"),
    ("Store", "(d : nat)", "(less(d) |= G(top)) == (d > 0)", "(less(d) |= G(top)) == true"),
    (
        "Store",
        "(n : nat)",
        "(move |= step(G(const(state[y] >= n)), state[x] == n)) == true",
        "(move |= step(G(const(state[y] == n)), state[x] == n)) == true",
    ),
    (
        "Pure",
        "(n : nat)",
        "(gauss(0, n, 0) |= Halts({s => 2 * s == n * (n + 1)})) == true",
        "(gauss(0, n, 0) |= Halts({s => s >= 2 * n})) == true",
    ),
]


def law_of(text):
    loaded = Loader().load_text(PRELUDE + text)
    assert not loaded.diagnostics, loaded.diagnostics
    return loaded.module.laws[-1]


@cache
def by_invariant_alone(text):
    def decide():
        law, session = law_of(text), Session()
        assert isinstance(law.claim, Degree)
        lemmas = Lemmas(law.lemmas, lambda lemma: session.decide(lemma, Options()))
        verdict = by_invariant(Inquiry(law, Options(), Facts(), Deadline(120), None, lemmas))
        return verdict, bound_steps(law, verdict.proof) if verdict and verdict.proof else []

    return run_deep(decide)


@pytest.mark.parametrize(("theory", "binders", "true", "false"), PAIRS)
def test_a_law_and_its_near_miss(theory, binders, true, false):
    assert by_invariant_alone(f"under {theory} law it {binders}: {true}")[0].status == "proved"
    verdict, _ = by_invariant_alone(f"under {theory} law it {binders}: {false}")
    assert verdict is None or verdict.status == "unknown"


@pytest.mark.parametrize(("theory", "binders", "true"), [each[:3] for each in PAIRS])
def test_each_invariant_pastes_as_a_law(theory, binders, true):
    _, steps = by_invariant_alone(f"under {theory} law it {binders}: {true}")
    invariants = [step.invariant for step in steps if step.invariant]
    assert invariants
    assert by_invariant_alone(f"under {theory} {invariants[-1]}")[0].status == "proved"


def test_a_proof_is_in_the_names_of_the_program():
    _, steps = by_invariant_alone("under Reward law it: (count(0) |= R({n => n})) == 1")
    assert steps[0].invariant == "law it_invariant (c : nat): (count(c) |= R({n => n})) <= c + 1"
    assert [step.rule for step in steps] == ["induction", "invariant", "potential"]


def test_k_induction_takes_a_claim_that_no_template_has():
    moment = "((((c + 5) * c + 30) * c + 130) * c + 375) * c + 541"
    claim = f"(flag(f, c) |= R({{r => r * r * r * r * r}})) <= {moment}"
    verdict, steps = by_invariant_alone(f"under Reward law it (f c : nat): {claim}")
    assert verdict.status == "proved"
    assert steps[0].rule == "k-induction"


def test_a_lemma_is_the_summary_of_a_call():
    text = """under Reward law inner (n : nat): (drift(n) |= R(bottom)) <= 3 * n
    law it (n : nat) using inner: (rounds(n) |= R(bottom)) <= 3 * n * (n + 1) / 2"""
    assert [step.rule for step in by_invariant_alone(text)[1]] == ["lemma", "induction"]


def test_a_claim_that_an_invariant_shows_false_is_not_bounded():
    verdict = verdicts(PRELUDE + "under Prob law it: (count(0) |= E(top)) < 1", refute=False)["it"]
    assert verdict.status == "unknown"
    assert "shows the claim false" in verdict.reason


@pytest.mark.parametrize(
    ("question", "value"),
    [
        ("under Reward eval it (n : nat): drift(n) |= R(bottom)", "3 * n"),
        ("under Reward eval it: count(0) |= R({n => n * n})", "3"),
        ("under Reward eval it: stake[1/2](1) |= R({s => s})", "infinity"),
        ("under Prob eval it: count(0) |= E({2})", "1/8"),
        ("under Store eval it (n : nat): move |= G(const(state[y] == n))", "n == state[x] + state[y]"),
        ("under Store eval it: lookup[x](a. return a / 2) |= G({n => n % 2 == 0})", None),
        ("under Reward eval it: return () |= sup(n: nat. const(n))", "infinity"),
        ("under Reward eval it: return () |= sup(n: nat. const(3 * n / (n + 1)))", "3"),
        ("under Reward eval it: return () |= inf(n: nat. const(2 + 1 / (n * n + 1)))", "2"),
        ("under Reward eval it (m : nat): return () |= sup(n: nat. const(min(n, m)))", "m"),
        (
            """def rec bet[p: prob](n: nat): F bool =
              if n == 0 then return false else if n == 3 then return true else flip[p](bet[p](n + 1), bet[p](n - 1))
            under Prob eval it (p : prob): bet[p](2) |= E(@true)""",
            "p / (1 - p + p * p)",
        ),
    ],
)
def test_closed_forms(question, value):
    verdict = verdicts(PRELUDE + question)["it"]
    assert verdict.status == "proved"
    printed = show_quantity(verdict.value[0])
    assert value in (printed, None)
    head, _, asked = question.replace("eval it", "law it").rpartition("law it")
    binders, _, asked = asked.partition("): ") if asked.startswith(" (") else ("", "", asked[2:])
    law = f"{head} law it {binders + ')' if binders else ''}: ({asked}) == ({printed})"
    assert verdicts(PRELUDE + law)["it"].status == "proved"


def test_a_limit_is_not_taken_for_a_larger_or_smaller_one():
    text = """under Reward
    eval slow: return () |= sup(x: real. const(min(x, 100000000000000000000000000000000000000000)))
    eval near: return () |= sup(x: real. const(if x < 1 - 1 / 1000000000000000000000000 then x else 0))"""
    found = verdicts(PRELUDE + text)
    for name, exact in (("slow", 10**41), ("near", 1 - Fraction(1, 10**24))):
        low, high = (end.value for end in found[name].value)
        assert low <= exact <= high
        assert all(len(show_quantity(end)) < 200 for end in found[name].value)
