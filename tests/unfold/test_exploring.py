"""Large graphs: when exploring stops, and that the short cuts for them change no value."""

import random
from fractions import Fraction

import pytest
from deciding import verdicts

from qlogic.core.options import Deadline
from qlogic.core.types import Basic
from qlogic.elaborate.loading import Loader
from qlogic.smt.context import Context
from qlogic.smt.systems import Row, Shape, exact_solution
from qlogic.unfold import graph, known
from qlogic.unfold.graph import EndlessError, Graph, Reach, SeemsEndlessError
from qlogic.unfold.machine import Machine
from qlogic.unfold.merging import merged
from qlogic.unfold.quantities import Request
from qlogic.unfold.rules import Rules
from qlogic.unfold.states import Locations

PRELUDE = "use standard\nlabel l : Loc\nunder ProbStore\n"


def explore(body, start="0", **reach):
    text = f"{PRELUDE}def rec f(k: nat): F nat = {body}\nlaw it (n : nat): f({start}) == diverge"
    loaded = Loader().load_text(text)
    assert not loaded.diagnostics, loaded.diagnostics
    law = loaded.module.laws[0]
    context = Context(law.labels, Deadline(60))
    machine, locations = Machine(context), Locations(context, map(context.constant, law.labels))
    rules = Rules(context, locations)
    made = Graph(machine, rules, Reach(**reach), context.deadline)
    tree = machine.force(machine.suspend(law.claim.left, {"n": context.variable("n", Basic.NAT)}))
    made.vertex(tree, rules.view(Request(law.theory.modalities[0], (), None, locations.arbitrary()[0])))
    made.explore(may_be_infinite=True)
    return len(made.vertices)


@pytest.mark.parametrize(
    ("body", "start"),
    [
        ("por(return k, f(k + 1))", "0"),
        ("if k == 0 then return 0 else por(f(k + 1), f(k - 1))", "1"),
        ("if k % 3 == 0 then por(return 0, f(k + 1)) else por(f(k + 1), return 1)", "0"),
        ("por(return 0, f(k) to x. return x + 1)", "0"),
        ("por(return 0, lookup[l](v. update[l](v + 1, f(k))))", "0"),
        ("if k == 0 then return 0 else por(return 1, f(k - 1))", "n"),
    ],
)
def test_a_loop_that_can_be_pumped_ends_the_exploration_early(body, start):
    with pytest.raises(EndlessError) as raised:
        explore(body, start, vertices=2000)
    assert type(raised.value) is EndlessError


@pytest.mark.parametrize(
    ("body", "start"),
    [
        ("if k == 1500 then return 0 else por(return 1, f(k + 1))", "0"),
        ("if k / 1500 == 1 then return 0 else por(return 1, f(k + 1))", "0"),
        ("if k * k > 1500 * k then return 0 else por(return 1, f(k + 1))", "1"),
        ("por(return k, f((k + 7) % 1500))", "0"),
        ("por(return k, f((k + 1499) % 1500))", "0"),
        ("por(return k, f(1500 - (1499 - k)))", "0"),
        ("if k == 700 then return 0 else por(return 1, f(k + 1)) to x. por(return 0, return 1)", "0"),
        ("if k == 0 then return 0 else por(return 1, f(k - 1))", "n % 600"),
    ],
)
def test_growth_that_stops_is_explored_to_the_end(body, start):
    assert explore(body, start, patience=graph.MOST_VERTICES) > 1000


def test_a_wrong_guess_costs_no_proof(monkeypatch):
    monkeypatch.setattr(graph, "_PATIENCE_WITH_NUMBERS", 0)
    body = "if k / 1500 == 1 then return 0 else por(f(k + 1), f(k + 1))"
    with pytest.raises(SeemsEndlessError):
        explore(body)
    law = f"{PRELUDE}def rec f(k: nat): F nat = {body}\nlaw it: (f(0) |= EG({{0}})) == 1"
    assert verdicts(law, refute=False)["it"].status == "proved"


@pytest.mark.parametrize("from_infinity", [False, True])
def test_merging_keeps_the_solution(from_infinity):
    rng, shrunk = random.Random(1), 0
    for _ in range(400):
        size = rng.randint(2, 9)
        kinds = rng.choices(["sum", "min", "max"], k=size)
        rows = [Row(kind, tuple(rng.choices(range(size), k=rng.randint(kind != "sum", 2)))) for kind in kinds]
        sums = [row for row in rows if row.kind == "sum"]
        coefficients = [each for row in sums for each in (rng.randint(0, 3), *[Fraction(1, 2)] * len(row.unknowns))]
        if fewer := merged(rows, [0]):
            shrunk += len(fewer[0]) < size
            before, after = (
                exact_solution(Shape(tuple(each), from_infinity, 1, 0), coefficients, Deadline(60))
                for each in (rows, fewer[0])
            )
            assert [before[old] for old in fewer[1]] == list(after), rows
    assert shrunk > 40


@pytest.mark.parametrize(
    ("theory", "formula"),
    [("ProbNondet", "E_may({2})"), ("ProbNondet", "E_must({2})"), ("CostNondet", "C_may({2})"), ("Reward", "R({2})")],
)
def test_known_values_are_those_of_expressions(theory, formula, monkeypatch):
    first, second = {"ProbNondet": ("flip[1/3]", "nor"), "CostNondet": ("nor", "nor"), "Reward": ("por", "flip[1/5]")}[
        theory
    ]
    last = "f(k - 1, t + 2)" if theory == "ProbNondet" else "cost[k / 2](f(k - 1, t + 2))"
    text = f"""use standard
    def rec f(k: nat, t: nat): F nat =
      if k == 0 then return t % 3 else {first}(f(k - 1, t), {second}(f(k - 1, t + 1), {last}))
    under {theory}
    eval it: f(5, 0) |= {formula}""".replace("\n    ", "\n")
    expected = verdicts(text)["it"]
    monkeypatch.setattr(known, "_LARGE", 0)
    assert expected.status == "proved"
    assert verdicts(text)["it"].value == expected.value


@pytest.mark.parametrize(
    "rule",
    [
        "state[l] == 0 and x",
        "x at state[r := state[l]]",
        "Guarded(x)",
        "wanted(0) and x",
    ],
)
def test_a_rule_that_touches_the_state_is_read_at_each(rule):
    text = f"""use standard label l, r : Loc effect check(_)
      modality Guarded : state -> bool = state[l] == 0 and Q[{{ 0: top }}]
      modality Q[wanted: nat -> truth] : state -> bool with Memory {{ check(x) => {rule} }}
      def checked = check(return ())
      def checks(n: nat) = update[r](0, update[l](0, checked; checked; update[l](n, checked)))
      formula post = Q[{{ 0: state[l] == 0 }}](const(state[r] == 0))
      under {{ Q }}
      law true_one: (checks(0) |= post) == true
      law false_one: (checks(1) |= post) == true"""
    found = verdicts(text, refute=False)
    assert found["true_one"].status == "proved"
    assert found["false_one"].status != "proved"
