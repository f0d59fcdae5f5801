"""The rule `simulation`, by itself: what it proves, and false laws that just miss each of its side conditions."""

import pytest

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.options import Deadline, Options
from qlogic.decide.simulation import by_simulation
from qlogic.elaborate.loading import Loader
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.programs.simulation import Step, by_simulations
from qlogic.prove.properties.facts import Facts
from qlogic.unfold.graph import Reach

PRELUDE = """
use standard
label l : Loc
def goal = 30
def rec early(k: nat, t: nat): F nat =
  if k == 0 then return t
  else nor(por(early(k - 1, t), early(k - 1, t + 2)), por(early(k - 1, t + 1), early(k - 1, t + 3)))
def rec late(k: nat, t: nat): F nat =
  if k == 0 then return t else por(nor(late(k - 1, t), late(k - 1, t + 1)), nor(late(k - 1, t + 2), late(k - 1, t + 3)))
def rec upwards(k: nat, t: nat): F nat =
  if k == 6 then return t - 100
  else por(nor(upwards(k + 1, t + 3), upwards(k + 1, t + 2)), nor(upwards(k + 1, t + 1), upwards(k + 1, t)))
def rec spoilt(k: nat, t: nat): F nat =
  if k == 0 then (if t == 7 then diverge else return t)
  else por(nor(spoilt(k - 1, t), spoilt(k - 1, t + 1)), nor(spoilt(k - 1, t + 2), spoilt(k - 1, t + 3)))
def rec plain(s: nat): F bool =
  if s == 0 then return false else if s == goal then return true else por(plain(s + 1), plain(s - 1))
def rec tempted(s: nat): F bool =
  if s == 0 then return false else if s == goal then return true
  else nor(por(tempted(s + 1), tempted(s - 1)), flip[1/3](tempted(s + 1), tempted(s - 1)))
def rec mirrored(s: nat): F bool =
  if s == 0 then return true else if s == goal then return false
  else nor(flip[2/3](mirrored(s + 1), mirrored(s - 1)), por(mirrored(s + 1), mirrored(s - 1)))
def rec idle(s: nat): F bool =
  if s == 0 then return false else if s == goal then return true else nor(idle(s), por(idle(s + 1), idle(s - 1)))
def rec stubborn: F bool = nor(stubborn, por(stubborn, stubborn))
def rec slow(k: nat): F unit = if k == 0 then return () else cost[2](nor(slow(k - 1), cost[1](slow(k - 1))))
def rec quick(k: nat): F unit = if k == 0 then return () else nor(cost[1](quick(k - 1)), cost[3](quick(k - 1)))
def bump = lookup[l](v. update[l](v + 1, return ()))
def rec always(k: nat): F unit = if k == 0 then return () else bump; always(k - 1)
def rec maybe(k: nat): F unit = if k == 0 then return () else nor(bump, return ()); maybe(k - 1)

effect swap(_)
modality Swapping : prob with Expectation, Angelic { swap(x) => 1 - x }
def rec wider(k: nat): F nat = if k == 0 then nor(return 0, return 1) else swap(wider(k - 1))
def rec narrower(k: nat): F nat = if k == 0 then por(return 0, return 1) else swap(narrower(k - 1))
modality Fails : prob = 1 - E_may

effect test(_)
effect win()
modality Sure : prob with Expectation { test(x) => if x >= 1 then 1 else 0, win() => 1 }
modality Double : prob to reward with Expectation { return a => 2 * a, test(x) => x, win() => 2 }
modality Halved : prob with Expectation { test(x) => min(Double(x) / 2, 1), win() => 1 }
modality Fading[rate: prob] : prob with Expectation { test(x) => rate * x }
def rec retry(m: F nat): F nat = por(m, retry(m))
"""
RETRY = "fix(fun again: U F nat. {})"
HOLD = [
    ("{ E_may }", "", "early(6, 0) <= late(6, 0)"),
    ("{ E_must }", "", "early(6, 0) >= late(6, 0)"),
    ("{ E_may }", "", "early(6, 0) <= upwards(0, 100)"),
    ("{ E_may }", "", "spoilt(6, 0) <= late(6, 0)"),
    ("{ E_may }", "(n : nat)", "early(4, n) <= late(4, n)"),
    ("{ E_may }", "", "early(4) <= late(4)"),
    ("{ E_may }", "(f : nat -> F nat)", "(early(4, 0) to x. f(x)) <= (late(4, 0) to x. f(x))"),
    ("{ E_may }", "", "plain(9) <= tempted(9)"),
    ("{ E_must }", "", "tempted(9) <= plain(9)"),
    ("ProbNondet", "", "tempted(9) == mirrored(21)"),
    ("{ E_may }", "", "idle(9) == plain(9)"),
    ("CostNondet", "", "slow(20) <= quick(20)"),
    ("{ G_may }", "", "always(8) <= maybe(8)"),
    ("{ Fading }", "", "test(retry(return 0)) <= return 0"),
    (
        "ProbNondet",
        "(p q : prob)",
        RETRY.format("flip[p](return 0, nor(flip[q](return 1, force(again)), flip[q](return 2, force(again))))")
        + " == "
        + RETRY.format("flip[p](return 0, flip[q](nor(return 1, return 2), force(again)))"),
    ),
]
MISS = {
    "the other direction": ("{ E_may }", "", "late(6, 0) <= early(6, 0)"),
    "one modality of two": ("ProbNondet", "", "early(6, 0) <= late(6, 0)"),
    "one half of an equation": ("{ E_may }", "", "plain(9) == tempted(9)"),
    "the other half": ("{ E_may }", "", "tempted(9) == plain(9)"),
    "one leaf, far down": ("{ E_may }", "", "early(6, 0) <= spoilt(6, 0)"),
    "another start": ("{ E_may }", "", "plain(10) <= tempted(9)"),
    "a fixed point on the right that is not the least": ("{ E_must }", "", "plain(9) <= idle(9)"),
    "a right side that never ends": ("{ E_may }", "", "plain(9) <= stubborn"),
    "the reversed order of costs": ("CostNondet", "", "quick(20) <= slow(20)"),
    "rules that are not monotone": ("{ Swapping }", "", "narrower(3) <= wider(3)"),
    "rules that jump at a limit": ("{ Sure }", "", "test(win()) <= test(retry(win()))"),
    "a second truth space": ("{ Halved }", "(m : F nat)", "test(m to x. retry(return x)) <= por(win(), diverge)"),
    "one member of a family": ("{ Fading }", "", "return 0 <= test(retry(return 0))"),
    "the state at a leaf": ("{ G_may }", "", "always(8) <= always(9)"),
    "an index outside its sort, in a result": (
        "{ E_may }",
        "(c : real)",
        " <= ".join(f"({side}(9); return thunk(flip[c](return 0, diverge)))" for side in ("plain", "tempted")),
    ),
    "a derived modality": ("{ Fails }", "", "plain(9) <= tempted(9)"),
    "an index outside its sort": ("{ E_may }", "(c : real)", "flip[c](plain(9), plain(9)) <= tempted(9)"),
    "two unknowns": ("{ E_may }", "(f g : nat -> F nat)", "(early(4, 0) to x. f(x)) <= (late(4, 0) to x. g(x))"),
}


def inquiry(theory, binders, claim):
    loaded = Loader().load_text(f"{PRELUDE}under {theory}\nlaw it {binders}: {claim}")
    assert not loaded.diagnostics, loaded.diagnostics
    return Inquiry(loaded.module.laws[0], Options(), Facts(None), Deadline(60), None, Lemmas((), None))


def proves(*law):
    try:
        verdict = by_simulation(inquiry(*law), at_first=False)
    except UndecidedError:
        return False
    return verdict is not None and verdict.status == "proved"


@pytest.mark.parametrize("law", HOLD, ids=lambda law: law[2][:50])
def test_it_proves(law):
    assert proves(*law)


@pytest.mark.parametrize("name", MISS)
def test_it_does_not_prove(name):
    assert not proves(*MISS[name])


@pytest.mark.parametrize(
    "propose",
    [
        lambda sides, pair: {},
        lambda sides, pair: {pair: Step(frozenset(), dict([pair]))},
        lambda sides, pair: {pair: Step(frozenset(), dict.fromkeys(sides.graph.vertices[pair[0]].children, pair[1]))},
    ],
    ids=["no step", "a step that assumes itself", "partners with no steps of their own"],
)
def test_a_proposal_is_checked(propose):
    assert by_simulations(inquiry("{ E_may }", "", "plain(10) <= tempted(9)"), Reach(), propose) is None
