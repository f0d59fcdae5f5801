"""Each side condition of summaries, lemmas and exact values, with data for a false claim that meets the others."""

from fractions import Fraction

import pytest
from posed_loops import Loop, above, below

from qlogic.core import formulas as f
from qlogic.core.options import Deadline, Options
from qlogic.core.quantities import Constant, Parameter
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.elaborate.loading import Loader
from qlogic.prove.programs.bounds.execution import OutOfScopeError
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.instances import by_instances
from qlogic.prove.programs.bounds.offsets import commutes
from qlogic.prove.programs.bounds.rule import Argument, Checked, by_bounds
from qlogic.prove.programs.bounds.summaries import Advice
from qlogic.prove.programs.bounds.upper import Induction
from qlogic.prove.programs.exact_value import by_exact_value
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.properties.facts import Facts
from qlogic.syntax.printing import show_quantity


def worth(value):
    return f.Const(Constant(value))


def test_a_hypothesis_must_fit_what_follows_the_call():
    def own(summaries, observed, sequel):
        return Advice(observed.post.code.term, {})

    loop = above("(after(n) |= R({r => r})) <= 0", hypothesis=own)
    assert loop.failure(Induction(loop.invariant("0"))) == "the summary of a call fits what follows it"
    assert loop.failure(Induction(loop.invariant("0"), 2)) == "a summary has continuous rules and one round"
    loop = below("(after(n) |= Halts({0})) >= true", "Pure", hypothesis=own)
    assert loop.descent("true", ("n",)) == "the summary of a call fits what follows it"


def test_a_hypothesis_must_fit_where_the_loop_is_entered():
    loop = above("(after(n) |= R({r => 1})) <= 0", hypothesis=lambda *_: Advice(worth(0), {}))
    assert loop.failure(Induction(loop.invariant("0"))) == "the summary of a call fits what follows it"


def test_an_instance_does_not_depend_on_the_result():
    def peeking(summaries, observed, sequel):
        return Advice(f.Const(Parameter("w")), {"w": (Scale.REWARD, sequel.readings[0].value)})

    with pytest.raises(OutOfScopeError, match="depends on the result"):
        above("(after(n) |= R({r => r})) <= 0", hypothesis=peeking)


def test_an_instance_does_not_depend_on_the_result_of_a_later_call():
    sequels = []

    def peeking(summaries, observed, sequel):
        sequels.append(sequel)
        known = sequels[0].results[0] if sequel is not sequels[0] else summaries.context.zero
        return Advice(f.Const(Parameter("w")), {"w": (Scale.REWARD, known)})

    text = """def rec f(n: nat): F nat = f(n + 1) to a. f(a) to b. return b
    under Reward law it: (f(0) |= R({r => r})) <= 0"""
    with pytest.raises(OutOfScopeError, match="depends on the result"):
        Loop(text, True, peeking)


def test_a_summary_needs_continuous_rules():
    text = """def rec f(n: nat): F unit = f(n + 1); tick(return ())
    under { Jump } law it: (f(0) |= Jump(top)) <= 0"""
    loop = Loop(text, True, lambda *_: Advice(worth(1), {}))
    assert loop.failure(Induction(loop.invariant("0"))) == "a summary has continuous rules and one round"


def test_a_reason_for_termination_covers_no_call_inside_a_summary():
    text = """def rec f(n: nat): F unit = flip[1/3](return (), f(n + 1); f(n + 2))
    under Prob law it: (f(0) |= E(top)) >= 1"""
    loop = Loop(text, False, lambda _, observed, __: Advice(observed.post.code.term, {}))
    assert loop.descent("1", reason=loop.potential("3")) == "a round is made of sums, `min` and `max`"


def test_no_offset_commutes_with_a_rule_that_chooses_a_label_by_a_child():
    text = """sort Side label left, right : Side effect fork(_, _)
    modality Pick[s: Side] : cost { fork(x, y) => Pick[if x < 1 then left else right](y) }
    under { Pick } law it: (fork(return (), return ()) |= Pick[left](top)) >= 0"""
    loaded = Loader().load_text(text)
    law = loaded.module.laws[0]
    inquiry = Inquiry(law, Options(), Facts(), Deadline(60), None, Lemmas((), None))
    assert not commutes(Goal(inquiry, law.claim), law.claim.formula.modality, upper=True)
    with pytest.raises(OutOfScopeError, match="passes the value of a child on"):
        Loop(text, upper=True)


@pytest.mark.parametrize(
    ("theory", "claim", "upper"),
    [
        ("Reward", "(f(0) |= R(const(1))) >= 1", False),
        ("{ Doubling }", "(twice(f(0)) |= Doubling(const(1))) <= 1", True),
    ],
)
def test_an_offset_must_commute_with_the_rules(theory, claim, upper):
    def offset(summaries, observed, sequel):
        return Advice(worth(0), {}, summaries.context.one)

    with pytest.raises(OutOfScopeError, match="cannot be taken out"):
        Loop(f"def rec f(n: nat): F unit = f(n + 1); return () under {theory} law it: {claim}", upper, offset)


LEMMA = (
    "under Reward law known (n : nat) where n > 5: (count(n) |= R({{r => r}})) {} law it (n : nat) {} using known: {}"
)


@pytest.mark.parametrize(
    ("known", "where", "claim", "proved", "follows"),
    [
        ("<= 2 * n", "where n > 5", "(count(n) |= R({r => r})) <= 2 * n", True, True),
        ("<= 2 * n", "where n > 5", "(count(n) |= R({r => r})) <= 2 * n", False, False),
        ("<= 2 * n", "", "(count(n) |= R({r => r})) <= 2 * n", True, False),
        (">= n", "where n > 5", "(count(n) |= R({r => r})) <= n", True, False),
        ("<= n + 1", "where n > 5", "(count(n + 1) |= R({r => r})) <= n + 1", True, False),
        ("<= n + 1", "where n > 5", "(count(n) |= R({r => r + 1})) <= n + 1", True, False),
        ("<= n + 1", "where n > 5", "(count(n) |= R({r => r})) < n + 1", True, False),
    ],
)
def test_a_lemma_is_used_only_as_it_stands(known, where, claim, proved, follows):
    def instance(summaries, lemma, observed):
        return Advice(worth(0), {"n": (Basic.NAT, summaries.goal.inquiry.scalars["n"])})

    loop = Loop(LEMMA.format(known, where, claim), True, instance=instance, proved=proved)
    assert bool(by_bounds(loop.goal, [Checked(Argument(loop.system, Induction({}), {}))])) == follows
    assert bool(by_instances(loop.goal, [(loop.law.lemmas[0], loop.inquiry.scalars)])) == follows


def test_a_label_for_a_lemma_is_of_its_sort():
    text = """sort Side label l : Loc def rec f: F unit = update[l](0, por(return (), f)) under ProbStore
    law kept (a : Side): (f |= EG(const(state[a] == 0))) <= (state[a] == 0)
    law it (a : Loc) using kept: (f |= EG(const(state[a] == 0))) <= (state[a] == 0)"""

    def instance(summaries, lemma, observed):
        return Advice(worth(0), {"a": (lemma.binders[0].range, summaries.goal.inquiry.scalars["a"])})

    with pytest.raises(OutOfScopeError, match="not of its sort"):
        Loop(text, True, instance=instance)
    loop = Loop(text, True)
    assert by_instances(loop.goal, [(loop.law.lemmas[0], loop.inquiry.scalars)]) is None


def test_no_variable_stands_for_a_value_under_a_quantifier():
    text = """label l : Loc def rec f: F unit = lookup[l](a. if a == 0 then return () else f) under Store
    law known: (f |= step(G(top), state[l] == 0) /\\ not step(G(top), true) /\\ step(not G(top), state[l] > 0)) == true
    law it using known: (f |= G(top)) == true"""
    loop = Loop(text, upper=False)
    assert by_instances(loop.goal, [(loop.law.lemmas[0], {})]) is None


def test_a_value_is_proved_only_as_its_text():
    loop = above("(count(n) |= R(top)) <= 0")
    half = loop("(1/2)")

    def verdict(value, degree):
        return by_exact_value(loop.inquiry, value, (degree, degree), loop.goal.locations, (), "unfolding")

    def quantity(text):
        return (
            Loader()
            .load_text(f"use standard under Reward law e (n m : nat): (() |= top) == {text}")
            .module.laws[0]
            .claim.bound
        )

    assert show_quantity(verdict(Constant(Fraction(1, 2)), half).value[0]) == "1/2"
    assert verdict(Constant(Fraction(1, 3)), half) is None
    assert verdict(quantity("m - m + 1/2"), half) is None
    assert verdict(quantity("1/2 + 0 * (1 / n)"), half) is None
