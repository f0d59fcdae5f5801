"""Rules that are monotone only because two of their calls have one value."""

import pytest
from test_near_misses import PRELUDE, check, decide
from test_simulation import inquiry

from qlogic.core.options import Deadline
from qlogic.elaborate.loading import Loader
from qlogic.prove.programs.simulation import Step, by_simulations
from qlogic.prove.properties.claims import prove_property
from qlogic.prove.properties.facts import Facts
from qlogic.unfold.graph import Reach

LOOP = """
effect ask[t: nat](_) effect peek[t: nat](_)
modality Gap[s: nat] : prob {
  ask[t](x) => if t == s then min(1, Gap[s](x) + (1 - Gap[t](x)) / 2) else x
  peek[t](x) => (Gap[s](x) + Gap[t](x) + 1) / 3
}
modality Held : state -> prob {
  ask[t](x) => if t == state[l] then min(1, x + (1 - (x at state[l := t])) / 2) else x
}
def rec asking[n: nat]: F nat = ask[n](asking[n])
def rec peeking[n: nat]: F nat = peek[n](peeking[n])
"""
FALSE = {
    "parameters": "under { Gap } law a (n m : nat): (asking[n] |= Gap[m](top)) == 0",
    "a comparison": "under { Gap } law a (n : nat): asking[n] == diverge",
    "states": "under { Held } law a (n : nat): asking[n] == diverge",
}


@pytest.mark.parametrize("name", FALSE)
def test_a_loop_is_not_solved_with_one_of_two_equal_calls_held_fixed(name):
    assert decide(LOOP + FALSE[name], refute=False).status != "proved"


def test_such_a_loop_has_no_wrong_value():
    assert decide(LOOP + "under { Gap } law a: (asking[1] |= Gap[1](top)) == 1").status == "proved"
    assert decide(LOOP + "under { Gap } eval a (n m : nat): asking[n] |= Gap[m](top)").status != "proved"


def test_a_loop_that_rises_with_each_call_is_solved():
    text = LOOP + "under { Gap } law a (n m : nat): (peeking[n] |= Gap[m](top)) == ?"
    check(text.replace("?", "1"), text.replace("?", "0"), "fixed point")


JUMP = """
effect ask[t: nat](_) effect half[t: nat](_) effect mix(_, _) effect test(_)
modality Gap[s: nat] : prob {
  ask[t](x) => ASK
  half[t](x) => (1 + Gap[max(s, t) + min(s, t) - t](x)) / 2
  mix(x, y) => (x + 2 * y) / 3
  test(x) => if x >= LEVEL then 1 else 0
}
def rec climb[n: nat]: F nat = half[n](climb[n])
under { Gap } law a (n m : nat) depth 3: (test(mix(climb[n], ask[n](climb[n]))) |= Gap[m](top)) == 1
"""


def test_a_cut_that_hides_one_of_two_equal_calls_does_not_cancel():
    """`mix` tends to 2/3 from below, so the test never passes. With one call cut, it would seem to be just 2/3."""
    text = JUMP.replace("ASK", "(1 + x - Gap[max(s, t) + min(s, t) - t](x)) / 2").replace("LEVEL", "2/3")
    assert decide(text, refute=False).status != "proved"


def test_a_cut_gives_bounds_under_rules_that_rise_with_each_call():
    text = JUMP.replace("ASK", "(1 + x + Gap[t](x)) / 3").replace("LEVEL", "1/2")
    verdict = decide(text)
    assert (verdict.status, verdict.method) == ("proved", "whatever the cuts hide")


def test_a_simulation_gives_equal_calls_no_separate_partners():
    """The left side is worth 1/2. With 0 for one call and 1 for the other, it would seem to be worth 0."""
    theory = """Pure effect ask[t: nat](_) effect yes() effect quarter(_)
    modality Gap[s: nat] : prob {
      ask[t](x) => if t == s then (1 + Gap[t](x) - Gap[s](x)) / 2 else 0, yes() => 1, quarter(x) => x / 4
    } under { Gap }"""

    def propose(sides, pair):
        vertices = sides.graph.vertices
        other, one = vertices[pair[0]].children[1], vertices[pair[1]].children[0]
        return {pair: Step(frozenset(pair), {other: one}), (other, one): Step(frozenset(), {})}

    law = inquiry(theory, "(n : nat)", "ask[n](diverge) <= quarter(yes())")
    assert by_simulations(law, Reach(), propose) is None


GAPS = {
    "parameters": "Gap[s: nat] : prob { ask[t](x) => if t ? s then (1 + Gap[t](x) - x) / 2 else x }",
    "states": "Gap : state -> prob { ask[t](x) => if t ? state[l] then (1 + x - (x at state[l := t])) / 2 else x }",
    "children": "Gap : prob { pick[t](k) => if t ? 1 then (1 + k(t) - k(1)) / 2 else k(0) }",
}


@pytest.mark.parametrize("name", GAPS)
@pytest.mark.parametrize("claim", ["monotone Gap", "continuous Gap", "congruent { Gap }"])
def test_a_property_is_proved_only_where_the_calls_are_equal(name, claim):
    def is_proved(test):
        text = f"effect ask[t: nat](_) effect pick[t: nat](nat. _) modality {GAPS[name]} law a: {claim}"
        law = Loader().load_text(PRELUDE + text.replace("?", test)).module.laws[-1]
        return prove_property(law.claim, Facts(), Deadline(30)) is not None

    assert is_proved("==")
    assert not is_proved("<=")
