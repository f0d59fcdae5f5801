"""Steps that no search proposes: the rules of induction refuse each, and take its sound twin."""

from dataclasses import replace

import pytest
from posed_goals import compared, instance_of, loops, named, posed, refused

from qlogic.core.diagnostics import UndecidedError
from qlogic.prove.programs.induction.claims import Claim
from qlogic.prove.programs.induction.comparison import Comparison
from qlogic.prove.programs.induction.congruence import by_congruence
from qlogic.prove.programs.induction.fixed_points import by_fixed_point_induction
from qlogic.prove.programs.induction.goals import InapplicableError, Theorem
from qlogic.prove.programs.induction.measures import by_induction_on_measure
from qlogic.prove.programs.induction.splitting import by_two_refinements
from qlogic.prove.programs.induction.terms import (
    Branch,
    Form,
    Term,
    Thunk,
)
from qlogic.prove.programs.induction.trees import by_induction_on_tree


def test_rules_must_be_continuous():
    posed("under { Half } law it (m : F nat): tick(m) <= m")
    with refused("suprema"):
        posed("under { Jump } law it (m : F nat): tick(m) <= por(m, diverge)")


def test_a_formula_has_only_observers():
    posed("under { Half } law it (m : F nat): (tick(m) |= Half(top)) <= 1/2")
    with pytest.raises(InapplicableError):
        posed("under { Half } law it (m : F nat): (tick(m) |= Jump(top)) <= 1/2")


def test_a_formula_has_a_meaning():
    posed("under Prob law it (m : F nat): (m |= E({n => min(n, 1)})) <= 1")
    with refused("no meaning"):
        posed("under Prob law it (m : F nat): (m |= E({n => n})) <= 1")


@pytest.mark.parametrize(
    ("text", "reason", "twin"),
    [
        ("(m : F nat): (m; diverge |= not E(top)) > 0", "strict", "(m : F nat): (m; diverge |= not E(top)) >= 0"),
        (
            "(m : F nat): return thunk(m) <= return thunk(diverge)",
            "with a thunk",
            "(m : F nat with { por }): return thunk(diverge) <= return thunk(m)",
        ),
    ],
)
def test_a_tree_that_may_be_infinite_needs_a_limit(text, reason, twin):
    setting, goal, sound = posed(f"under Prob law it {text} law twin {twin}")
    assert by_induction_on_tree(setting, sound, named(sound, "m"), ()).cases
    with refused(reason):
        by_induction_on_tree(setting, goal, named(goal, "m"), ())


def test_the_arguments_of_a_tree_fit():
    setting, goal = posed("under Prob law it (f : nat -> F nat): f(0) == f(1)")
    assert by_induction_on_tree(setting, goal, named(goal, "f"), (setting.context.zero,)).cases
    with refused("do not fit"):
        by_induction_on_tree(setting, goal, named(goal, "f"), (setting.context.true,))


def test_a_leaf_has_no_hypothesis():
    setting, goal = posed("under Prob law it (m : F nat): m; return 0 == m; return 1")
    reduction = by_induction_on_tree(setting, goal, named(goal, "m"), ())
    assumed = reduction.hypothesis.assumptions
    sound = [
        Theorem(case, "comparison", frozenset() if case in reduction.bases else assumed) for case in reduction.cases
    ]
    assert not reduction.conclude(sound).assumptions
    with refused("base case"):
        reduction.conclude([replace(sound[0], assumptions=assumed), *sound[1:]])
    with refused("each case"):
        reduction.conclude(sound[1:])


def test_a_hypothesis_holds_only_of_subtrees():
    setting, goal = posed("under Prob law it (m : F nat): m <= diverge")
    reduction = by_induction_on_tree(setting, goal, named(goal, "m"), ())
    hypothesis, node = reduction.hypothesis.goal, reduction.cases[2].left
    smaller, child = named(hypothesis, "m"), node.branches[0].body
    assert instance_of(setting, hypothesis, {smaller: child.head}).left.head is child.head
    for tree in (named(goal, "m"), Thunk((Branch((), node),))):
        with refused("smaller trees"):
            instance_of(setting, hypothesis, {smaller: tree})


def test_a_hypothesis_holds_only_at_a_smaller_measure():
    setting, goal = posed("under Pure law it (n : nat): return n == return n + 1")
    reduction = by_induction_on_measure(setting, goal, (named(goal, "n"),))
    with refused("tell the sides apart"):
        compared(setting, reduction.cases[0], reduction.hypothesis)
    assert compared(setting, reduction.hypothesis.goal, reduction.hypothesis).assumptions


def test_a_measure_is_a_natural():
    setting, goal = posed("under Prob law it (p : prob) (n : nat): flip[p](return n, diverge) == diverge")
    context, number = setting.context, named(goal, "n")
    assert by_induction_on_measure(setting, goal, (number,)).cases
    for measure in (named(goal, "p"), context.subtract(context.zero, number), context.infinity):
        with refused("natural"):
            by_induction_on_measure(setting, goal, (measure,))


def test_inductions_are_closed_from_the_inside():
    setting, goal = posed("under Pure law it (n : nat): return n == return n + 1")
    first, second = (by_induction_on_measure(setting, goal, (named(goal, "n"),)) for _ in range(2))
    assert second.conclude([Theorem(second.cases[0], "comparison", first.hypothesis.assumptions)]).assumptions
    with refused("still open"):
        first.conclude([Theorem(first.cases[0], "comparison", second.hypothesis.assumptions)])


def test_a_verdict_needs_its_goals_and_no_hypothesis():
    setting, goal = posed("under Pure law it (n : nat): return n == return n + 1")
    claim, assumed = Claim(setting), by_induction_on_measure(setting, goal, ()).hypothesis.assumptions
    assert claim.conclude([Theorem(claim.goals[0], "comparison")]).status == "proved"
    with refused("still assumed"):
        claim.conclude([Theorem(claim.goals[0], "comparison", assumed)])
    with refused("each goal"):
        claim.conclude([])


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ("retry(n) == return n", "refinement only"),
        ("(retry(n) |= E(top)) < 1", "refinement only"),
        ("(retry(n) |= not E(top)) <= 0", "may fall"),
        ("delayed(n) <= return thunk(diverge)", "with a thunk"),
    ],
)
def test_approximants_give_a_first_order_refinement(claim, reason):
    setting, goal, sound = posed(f"under Prob law it (n : nat): {claim} law twin (n : nat): retry(n) <= return n")
    assert by_fixed_point_induction(setting, sound, loops(sound.left)).cases
    with refused(reason):
        by_fixed_point_induction(setting, goal, loops(goal.left))


def test_an_approximant_is_only_below_its_limit():
    setting, goal = posed("under Prob law it (n : nat): retry(n) <= return n")
    goal = replace(goal, right=goal.left)
    below = by_fixed_point_induction(setting, goal, loops(goal.left)).hypothesis.goal
    assert by_congruence(setting, below).cases
    assert compared(setting, below)
    for wrong in (replace(below, relation="=="), replace(below, left=below.right, right=below.left)):
        with refused("only below"):
            by_congruence(setting, wrong)
        with refused("tell the sides apart"):
            compared(setting, wrong)


def test_an_approximant_is_only_below_its_unfolding():
    setting, goal = posed("under Prob law it (n : nat): retry(n) <= return n")
    reduction = by_fixed_point_induction(setting, goal, loops(goal.left))
    folded, unfolded = reduction.hypothesis.goal.left, reduction.cases[1].left
    for left, right, holds in ((folded, unfolded, True), (unfolded, folded, False)):
        (reading,) = Comparison(setting, replace(goal, left=left, right=right)).readings
        reading.unfold(reading.atoms[0])
        assert (reading.failure() is None) == holds


def test_two_refinements_are_an_equivalence_only_without_thunks():
    setting, goal, sound = posed("under Nondet law it (m n : F U F nat): m == n law twin (m n : F nat): m == n")
    assert by_two_refinements(setting, sound).cases
    assert compared(setting, sound, *[Theorem(each, "lemma") for each in by_two_refinements(setting, sound).cases])
    with refused("no equivalence"):
        by_two_refinements(setting, goal)
    with refused("no equivalence"):
        compared(setting, goal, Theorem(replace(goal, relation="<="), "lemma"))


@pytest.mark.parametrize(
    ("theory", "claim", "reason"),
    [
        ("Prob", "f(n) == g(n)", "one call"),
        ("Prob", "f(n) == f(n + 1)", "arguments or the states"),
        ("Prob", "p@a == p@b", "different fields"),
        ("Prob", "h(@a(n)) == h(@b(n))", "tags differ"),
        ("Store", "update[l](1, f(n)) == f(n)", "arguments or the states"),
        ("Store", "update[l](1, return n) == return n", "arguments or the states"),
        ("{ Squared }", "k(thunk(por(f(0), f(1)))) == k(thunk(por(f(1), f(0))))", "not proved congruent"),
    ],
)
def test_congruence_needs_one_call_on_related_arguments(theory, claim, reason):
    binders = """(f g : nat -> F nat) (p : prod { a: F nat, b: F nat }) (h : sum { a: nat, b: nat } -> F nat)
        (k : U F nat -> F nat) (n : nat)"""
    setting, goal, sound = posed(f"under {theory} law it {binders}: {claim} law twin {binders}: f(n) <= f(n); f(1)")
    assert by_congruence(setting, sound).cases
    if theory == "Store":
        goal = replace(goal, left=Term(Form.WRITE, goal.left.values[1:], goal.left.branches))
    with refused(reason):
        by_congruence(setting, goal)


def test_only_one_call_is_followed():
    for right, holds in (("f(0)", True), ("f(1)", False), ("g(0)", None)):
        setting, goal = posed(f"under Prob law it (f g : nat -> F nat): f(0) to x. por(return x, diverge) <= {right}")
        (reading,) = Comparison(setting, goal).readings
        if holds is None:
            with refused("calls differ"):
                reading.follow(*reading.atoms)
        else:
            reading.follow(*reading.atoms)
            assert (reading.failure() is None) == holds


def test_a_call_is_followed_at_any_state():
    setting, goal = posed(
        "under Store law it (m : F nat): update[l](0, m; lookup[l](x. return x)) <= update[l](0, m; return 0)"
    )
    (reading,) = Comparison(setting, goal).readings
    reading.follow(*reading.atoms)
    assert reading.failure() is not None


def test_a_call_is_not_followed_where_parameters_change():
    setting, goal = posed("under IO law it (m : F nat): m; write(0, return 0) <= m; diverge")
    reading = Comparison(setting, goal).readings[0]
    with pytest.raises(UndecidedError, match="parameters"):
        reading.follow(*reading.atoms[:1], reading.atoms[-1])


def test_an_index_stays_in_its_sort():
    setting, goal, sound = posed(
        "under Prob law it (p : prob) (m : F nat): flip[2 * p](m, m) == m\n"
        "law twin (p : prob) (m : F nat): flip[p / 2](m, m) == m"
    )
    assert compared(setting, sound)
    with refused("tell the sides apart"):
        compared(setting, goal)
