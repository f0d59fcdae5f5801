"""Instances, lemmas and goals that no search proposes: the rules of induction refuse each."""

from contextlib import nullcontext
from dataclasses import replace

import pytest
from posed_goals import compared, instance_of, loops, named, posed, refused, score

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.types import BOOL, NAT
from qlogic.prove.programs.induction.claims import lemmas
from qlogic.prove.programs.induction.comparison import Comparison
from qlogic.prove.programs.induction.congruence import by_congruence
from qlogic.prove.programs.induction.fixed_points import by_fixed_point_induction
from qlogic.prove.programs.induction.goals import InapplicableError
from qlogic.prove.programs.induction.instances import Instance
from qlogic.prove.programs.induction.splitting import by_cases
from qlogic.prove.programs.induction.substitution import arbitrary
from qlogic.prove.programs.induction.terms import (
    Bound,
    Branch,
    Form,
    Observer,
    Term,
    Unknown,
    returning,
    subterms,
)
from qlogic.prove.programs.induction.trees import by_induction_on_tree


def test_an_instance_is_well_typed():
    setting, goal = posed(
        "under Store law it (a : Loc) (n : nat) (xs : list) (f : list -> F nat): update[a](n, f(xs)) == f(xs)"
    )
    context = setting.context
    location, error = (context.constant(each) for each in setting.inquiry.law.labels)
    assert instance_of(setting, goal, {named(goal, "a"): location, named(goal, "n"): context.one})
    for name, value in (("a", error), ("n", context.true), ("xs", context.one), ("f", Unknown("m", goal.result))):
        with refused("another (sort|type)"):
            instance_of(setting, goal, {named(goal, name): value})
    with refused("another type"):
        instance_of(setting, goal, {}, result=BOOL)
    with refused("ill typed"):
        instance_of(setting, goal, {}, Branch(arbitrary(context, "x", NAT), returning(context.true)))
    with refused("not well typed"):
        Comparison(setting, replace(goal, result=BOOL))


def test_an_instance_stays_in_its_sort():
    setting, goal = posed("under Pure law it (n : nat): return n == return n + 1")
    context = setting.context
    for given, taken in ((3, 3), (-3, 0)):
        sides = instance_of(setting, goal, {named(goal, "n"): context.constant(given)})
        assert sides.left.values == (context.constant(taken),)


def test_an_instance_does_not_read_the_final_state():
    setting, goal = posed("under Store law it (m : F nat) (n : nat): (m |= G(const(state[l] == n))) == false")
    location = setting.context.constant(setting.inquiry.law.labels[0])
    assert instance_of(setting, goal, {named(goal, "n"): setting.context.apply(setting.start, [location])})
    with pytest.raises(InapplicableError):
        instance_of(setting, goal, {named(goal, "n"): setting.context.apply(setting.current, [location])})


def test_the_tree_of_a_bound_thunk_is_not_taken_apart():
    setting, goal = posed("under Prob law it (m : F U (nat -> F nat)) (g : nat -> F nat): m to f. force(f)(0) == g(0)")
    assert by_induction_on_tree(setting, goal, named(goal, "g"), (setting.context.zero,)).cases
    with pytest.raises(InapplicableError):
        by_induction_on_tree(setting, goal, goal.left.branches[0].binder, (setting.context.zero,))


def test_only_a_sum_has_cases():
    setting, goal = posed("under Pure law it (xs : list): return xs == return @nil")
    assert len(by_cases(setting, goal, named(goal, "xs")).cases) == 2
    with pytest.raises(InapplicableError):
        by_cases(setting, goal, replace(named(goal, "xs"), type=NAT))


def test_a_lemma_holds_only_within_its_where():
    for limit, holds in ((5, True), (6, False)):
        setting, _, goal = posed(
            "under Pure law first (f g : nat -> F nat) (n : nat) where n < 5: f(n / 5) == g(0)\n"
            f"law it (f g : nat -> F nat) (n : nat) where n < {limit} using first: f(n / 5) == g(0)"
        )
        ((lemma,), _), (reading,) = lemmas(setting), Comparison(setting, goal).readings
        instance = Instance({named(lemma.goal, name): named(goal, name) for name in "fgn"})
        reading.use(lemma, instance, reading.start, setting.context.true)
        assert (reading.failure() is None) == holds


@pytest.mark.parametrize(("theory", "taken"), [("Prob", True), ("{ Squared }", False)])
def test_a_lemma_about_programs_is_taken_only_under_congruence(theory, taken):
    claim = "(m : F nat) {}: por(m, m) == m"
    setting, *_ = posed(f"under {theory} law first {claim.format('')} law it {claim.format('using first')}")
    theorems, conjectures = lemmas(setting)
    assert (bool(theorems), bool(conjectures)) == (taken, not taken)


@pytest.mark.parametrize(("theory", "sequential"), [("Store", True), ("StoreIO", False)])
def test_a_theorem_at_single_states_precedes_a_to_only_if_sequential(theory, sequential):
    setting, goal = posed(f"under {theory} law it (m n : F nat): m == n")
    context = setting.context
    content = context.apply(setting.start, [context.constant(setting.inquiry.law.labels[0])])
    local, rest = (
        replace(goal, condition=context.equal(content, context.zero)),
        Branch(arbitrary(context, "x", NAT), returning(context.one)),
    )
    assert instance_of(setting, goal, {}, rest)
    if sequential:
        assert instance_of(setting, local, {}, rest)
    else:
        with refused("single states"):
            instance_of(setting, local, {}, rest)


def test_an_approximant_in_a_result_is_not_unfolded_for_an_equivalence():
    setting, goal = posed("under Prob law it (n : nat): delayed(n) <= return thunk(diverge)")
    marked = replace(goal.left, head=goal.left.head._replace(marks=frozenset([Bound()])))
    (sound,), (wrong,) = (
        Comparison(setting, replace(goal, relation=relation, left=marked)).readings for relation in ("<=", "==")
    )
    sound.unfold(sound.atoms[0])
    with refused("may hold the approximant"):
        wrong.unfold(wrong.atoms[0])


def test_calls_are_followed_from_one_place():
    setting, goal = posed("under Store law it (m : F nat): update[l](0, m) <= m")
    (reading,) = Comparison(setting, goal).readings
    reading.follow(reading.atoms[0], reading.atoms[0])
    with refused("read apart"):
        reading.follow(*reading.atoms[:2])


def test_no_rule_makes_a_parameter_of_a_child():
    text = """modality Q[p: prob] : prob {{ return a => a * p, tick(x) => Q[{}](x) }}
        under {{ Q }} law it (m : F nat): tick(m) <= m"""
    posed(text.format("p / 2"))
    with pytest.raises((InapplicableError, UndecidedError)):
        posed(text.format("x"))


@pytest.mark.parametrize(
    ("modality", "reason"),
    [
        ("Q[b: bool] : bool { both(x, y) => x or Q[x](y) }", "as a parameter or state"),
        ("Q[f: nat -> Loc] : state -> bool { both(x, y) => x at state[f(0) := 1] }", "location is computed"),
    ],
)
def test_every_rule_is_read_even_if_it_is_continuous(modality, reason):
    with pytest.raises(UndecidedError, match=reason):
        posed(f"effect both(_, _) modality {modality} under {{ Q }} law it (m n : F nat): m <= n")


@pytest.mark.parametrize("other", ["retry", "stuck"])
def test_an_approximant_is_not_below_another_recursion(other):
    setting, goal = posed(
        f"def rec stuck(n: nat): F nat = stuck(n) under Prob law it (n : nat): retry(n) <= por(return n, {other}(n))"
    )
    reduction = by_fixed_point_induction(setting, goal, loops(goal.left))
    base, step = reduction.cases
    with nullcontext() if other == "retry" else refused("one call"):
        calls = by_congruence(setting, replace(goal, left=loops(step.left)[0], right=loops(goal.right)[0]))
        below = calls.conclude([compared(setting, each) for each in calls.cases])
        assert not reduction.conclude([compared(setting, base), compared(setting, step, below)]).assumptions


def test_a_write_hides_no_degree():
    setting, goal = posed("under ProbStore law it (n : nat): (retry(n) |= not EG(top)) <= 0")
    write = (setting.context.constant(setting.inquiry.law.labels[0]), setting.context.zero)
    left, right = (Term(Form.WRITE, write, (Branch((), side),)) for side in (goal.left, goal.right))
    with refused("not well typed"):
        by_fixed_point_induction(setting, replace(goal, left=left, right=right), loops(left))


@pytest.mark.parametrize("place", ["score", "index", "natural", "parameter"])
def test_a_number_in_a_goal_stays_in_its_range(place):
    setting, goal = posed(
        "modality Scaled[p: prob] : state -> prob with Expectation, Memory { return a => a * p }\n"
        "under { Scaled } law it (m : F nat): (update[l](1, flip[1](m, m)) |= Scaled[1](top)) <= 1"
    )
    context = setting.context
    observed, update, flip, _, leaf, *_ = subterms(goal.left)
    places = {"score": (leaf, 0), "index": (flip, 1), "natural": (update, 2), "parameter": (observed, 0)}
    changed, position = places[place]

    def with_number(term, number):
        values = [number if (term, n) == (changed, position) else each for n, each in enumerate(term.values)]
        branches = [Branch(binder, with_number(body, number)) for binder, body in term.branches]
        return Term(term.head, tuple(values), tuple(branches))

    assert Comparison(setting, replace(goal, left=with_number(goal.left, changed.values[position])))
    with refused("not well typed"):
        Comparison(setting, replace(goal, left=with_number(goal.left, context.constant(-1))))


def test_a_rest_has_truth_values_at_its_leaves():
    setting, goal = posed("under Prob law it (n : nat): retry(n) <= return n")
    sound, wrong = (Branch(arbitrary(setting.context, "x", NAT), score(setting, each)) for each in (1, 2))
    assert instance_of(setting, goal, {}, sound)
    with refused("ill typed"):
        instance_of(setting, goal, {}, wrong)


def test_a_goal_has_only_observers():
    setting, goal = posed("under { Half } law it (m : F nat): (tick(m) |= Half(top)) <= 1/2")
    other, _ = posed("under Prob law it (m n : F nat): m <= n")
    with refused("observer"):
        Comparison(setting, replace(goal, left=replace(goal.left, head=Observer(other.observers[0], ()))))


def test_only_a_leaf_reads_the_final_state():
    setting, goal = posed("under Store law it (n : nat): return n == return 0")
    context = setting.context
    location = context.constant(setting.inquiry.law.labels[0])
    sound, wrong = (returning(context.apply(each, [location])) for each in (setting.start, setting.current))
    assert Comparison(setting, replace(goal, left=sound))
    assert instance_of(setting, goal, {}, Branch(arbitrary(context, "x", NAT), sound))
    with refused("state at a leaf"):
        Comparison(setting, replace(goal, left=wrong))
    with refused("state at a leaf"):
        instance_of(setting, goal, {}, Branch(arbitrary(context, "x", NAT), wrong))


@pytest.mark.parametrize(
    ("rules", "sequential"),
    [("tick(x) => x", True), ("return a => a and n == 0, tick(x) => n > 0 and Q[n - 1](x)", False)],
)
def test_a_theorem_about_one_truth_value_precedes_a_to_only_if_sequential(rules, sequential):
    """No result is truer than a true leaf. If ticks are counted, a tick before a result may be."""
    setting, goal = posed(
        f"modality Q[n: nat] : bool {{ {rules} }} under {{ Q }} law it (n : nat): return n <= tick(return n)"
    )
    assert setting.congruent
    theorem, rest = compared(setting, replace(goal, right=score(setting, True))), Branch(named(goal, "n"), goal.right)
    with nullcontext() if sequential else refused("truth values"):
        instance_of(setting, theorem.goal, {}, rest)


def test_a_recursion_captures_only_naturals_as_values():
    setting, goal = posed("under Prob law it (n : nat): fix(fun f: U F nat. return n) <= return n")
    for number, natural in ((1, True), (-1, False)):
        left = replace(goal.left, values=(setting.context.constant(number),))
        (reading,) = Comparison(setting, replace(goal, left=left)).readings
        with nullcontext() if natural else pytest.raises(UndecidedError, match="natural"):
            reading.unfold(reading.atoms[0])
