"""The reference semantics, on degrees that can be worked out by hand."""

from fractions import Fraction

import pytest

from qlogic.core.diagnostics import InputError
from qlogic.core.equations import Certificate
from qlogic.core.numbers import INFINITY
from qlogic.core.options import Deadline
from qlogic.core.spaces import Range
from qlogic.elaborate.loading import Loader
from qlogic.reference import machine
from qlogic.reference.satisfaction import degree
from qlogic.solve.solutions import solve

HALF = Fraction(1, 2)
PRELUDE = """
use standard
label l, r : Loc
label oops : Err
effect test(_)
effect mix(_, _)
effect pick(nat. _)
def coin = por(return 0, return 1)
def rec retry: F nat = por(return 0, retry)
def rec third: F nat = por(por(return 0, return 1), por(return 1, third))
def rec count(n: nat): F nat = por(return n, count(n + 1))
def rec stall: F nat = nor(coin, stall)
def rec climb(n: nat): F nat = climb(n + 1)
def rec tests: F nat = test(tests)
def increment = lookup[l](x. update[l](x + 1, return ()))
modality Chance : bool to prob { return a => if a then 1 else 0, por(x, y) => (x + y) / 2 }
modality Likely : bool = Chance > 1/2
modality Surely : bool = Chance >= 1
modality Hedged : prob = (E_may + E_must) / 2
modality Exacting : prob with Expectation { test(x) => if x >= 1 then 1 else 0 }
modality Lenient : prob with Expectation { test(x) => if x > 1/2 then 1 else 0 }
modality Flipped : prob with Expectation { test(x) => 1 - x, mix(x, y) => 1 - x, pick(k) => 1 - k(0) }
modality Product : prob with Expectation { mix(x, y) => x * y }
modality Steered[p: prob] : prob with Expectation { return a => p * a, mix(x, y) => Steered[x](y) }
modality Within[n: nat] : bool { test(x) => n > 0 and Within[n - 1](x) }
"""


def system_solver(system):
    return solve(system, Deadline(60))


def measure(theory, claim, state=None, system_solver=system_solver, **search):
    law = Loader().load_text(f"{PRELUDE} under {theory} eval it: {claim}").module.laws[0]
    labels = {label.name: label for label in law.labels}
    contents = tuple((labels[name], held) for name, held in (state or {}).items())
    term, _, formula = law.claim
    return degree(
        term, formula, law.theory.space, contents, system_solver=system_solver, deadline=Deadline(60), **search
    )


@pytest.mark.parametrize(
    ("theory", "claim", "expected"),
    [
        ("Prob", "por(coin, diverge) |= not E({0})", Fraction(3, 4)),
        ("Prob", "coin |= E({n => 1 / (n + 2)})", Fraction(5, 12)),
        ("Prob", "coin |= step(E({0}), 1/2) /\\ not step(E({0}), 0.51)", 1),
        ("Prob", "coin to a. coin to b. return (a, b == 0) |= E(fst({1}) /\\ snd(@true))", Fraction(1, 4)),
        ("Prob", "por(fun x: nat. return x, fun x: nat. return 0) |= [3] E({3})", HALF),
        ("Prob", "{ a: coin, b: diverge } |= [@a] E(top) /\\ not [@b] E(top)", 1),
        ("Prob", "por(return thunk(coin), diverge) |= E(thunk(E({1})))", Fraction(1, 4)),
        ("Prob", "return (2 - 3, (7 / 0, 7 % 0)) |= E(fst({0}) /\\ snd(fst({0}) /\\ snd({7})))", 1),
        ("Prob", "match 3 { Z => diverge, S(k) => match (k, 1) { (a, b) => return a + b } } |= E({3})", 1),
        ("Prob", "fix(fun self: U F nat. force(self)) |= E(top)", 0),
        ("Prob", "third |= E({0})", Fraction(1, 3)),
        ("Prob", "third |= sup(n: nat. E({n}))", Fraction(2, 3)),
        ("ProbNondet", "stall |= E_may({0})", HALF),
        ("ProbNondet", "stall |= E_must(top)", 0),
        ("{ Hedged }", "stall |= Hedged({0})", Fraction(1, 4)),
        ("{ Likely }", "third |= Likely({1}) /\\ not Likely({0})", True),
        ("{ Surely }", "retry |= Surely(top)", True),
        ("Reward", "fix(fun t: U F unit. cost[1](por(return (), force(t)))) |= R(bottom)", 2),
        ("Reward", "fix(fun t: U F unit. cost[1](force(t))) |= R(bottom)", INFINITY),
        ("CostNondet", "fix(fun t: U F nat. nor(cost[2](return 0), cost[0](force(t)))) |= C_may(top)", 2),
        ("CostNondet", "fix(fun t: U F nat. nor(cost[2](return 0), cost[0](force(t)))) |= C_must(top)", INFINITY),
        ("CostNondet", "nor(return 7, cost[3](return 7)) |= not C_must({7}) /\\ const(1/4)", Fraction(1, 3)),
        ("Nondet", "fix(fun t: U F nat. nor(return 0, force(t))) |= May(top) /\\ not Must(top)", True),
        ("{ Within }", "test(test(return 0)) |= Within[2](top) /\\ not Within[1](top)", True),
        ("{ Within }", "tests |= Within[5](top)", False),
        ("StoreErrorTensor", "update[l](1, raise[oops]()) |= G_tensor[{ oops: state[l] == 1 }](top)", True),
        ("{ Lenient }", "test(retry) |= Lenient(top)", 1),
        ("{ Flipped }", "test(test(test(return 0))) |= Flipped(top)", 0),
        ("{ Flipped }", "pick(n. return n) |= Flipped({0})", 0),
        ("{ Steered }", "mix(coin, coin) |= Steered[1]({0})", Fraction(1, 4)),
        ("{ Product }", "fix(fun t: U F nat. por(return 0, mix(coin, force(t)))) |= Product({0})", Fraction(2, 3)),
        ("Store", "increment |= step(G(const(state[l] > 1)), state[l] >= 1)", True),
        ("Store", "increment |= step(G(const(state[l] < 100)), true)", False),
        ("Store", "lookup[l](x. lookup[r](y. return x + y)) |= step(G({5}), state[l] == 3 and state[r] == 2)", True),
        ("Store", "update[l](1, return ()) |= inf(a: Loc. G(const(state[a] == 1)))", False),
        ("Store", "update[l](1, return ()) |= sup(a: Loc. G(const(state[a] == 1)))", True),
    ],
)
def test_exact_degrees(theory, claim, expected):
    assert measure(theory, claim) == Range(expected, expected)


def test_a_threshold_is_unclear_until_a_failing_state_is_hinted():
    claim = "lookup[l](v. if v > 2 then coin else return 1) |= step(EG({1}), 0.6)"
    assert measure("ProbStore", claim) == Range(0, 1)
    assert measure("ProbStore", claim, hints=(3,)) == Range(0, 0)


def test_a_join_over_the_reals_is_exact_at_its_hints():
    claim = (
        "nor(return 0, por(return 0, diverge)) |= "
        "sup(a: prob. sup(b: prob. step(E_may(top), a) /\\ step(E_must(top), b) /\\ const((a + b) / 2)))"
    )
    assert measure("ProbNondet", claim, hints=(HALF,)) == Range(Fraction(3, 4), Fraction(3, 4))
    low, high = measure("ProbNondet", claim)
    assert low < Fraction(3, 4) < high


def test_a_degree_is_read_at_the_state_given():
    claim = "increment |= G(const(state[l] == 5 and state[r] == 0))"
    assert measure("Store", claim, {"l": 4}) == Range(True, True)
    assert measure("Store", claim, {"l": 4, "r": 1}) == Range(False, False)


def test_a_cut_may_hide_anything():
    assert measure("Prob", "count(0) |= E({0})", depth=3) == Range(HALF, Fraction(5, 8))
    assert measure("Prob", "retry |= E(top)", depth=3, loops=False) == Range(Fraction(7, 8), 1)
    assert measure("Prob", "retry |= E(top)", depth=3) == Range(1, 1)
    assert measure("Cost", "cost[1](cost[1](return 0)) |= C(top)", depth=1) == Range(1, INFINITY)
    assert measure("{ Flipped }", "test(test(return 0)) |= Flipped(top)", depth=1) == Range(0, 1)


def test_running_out_of_steps_is_not_divergence(monkeypatch):
    monkeypatch.setattr(machine, "MAX_STEPS", 1000)
    assert measure("Prob", "por(return 0, climb(0)) |= E(top)") == Range(HALF, 1)


@pytest.mark.parametrize(
    ("theory", "claim", "truth"),
    [
        # The least fixed point is 1, which no pruning reaches.
        ("{ Exacting }", "test(retry) |= Exacting(top)", 0),
        # Pruning the child raises the value, even where the infinite part is never read.
        ("{ Flipped }", "test(retry) |= Flipped(top)", 1),
        ("{ Flipped }", "mix(return 0, retry) |= Flipped(top)", 1),
        ("{ Flipped }", "pick(n. if n == 9 then retry else return 0) |= Flipped(top)", 1),
        ("{ Flipped }", "tests |= Flipped(top)", 1),
    ],
)
def test_infinite_trees_mean_the_supremum_over_prunings(theory, claim, truth):
    low, high = measure(theory, claim)
    assert low <= truth <= high


def test_a_cycle_that_is_not_solvable_is_unrolled():
    claim = "fix(fun t: U F nat. flip[1/3](return 0, mix(force(t), force(t)))) |= Product(top)"
    low, high = measure("{ Product }", claim)
    assert low < HALF <= high < low + Fraction(1, 10**20)


def test_a_solution_is_not_trusted():
    def liar(system):
        return Certificate([1] * len(system.equations), [1] * len(system.equations))

    assert measure("Prob", "fix(fun t: U F nat. por(force(t), force(t))) |= E(top)", system_solver=liar) == Range(0, 0)


def test_a_long_chain_needs_no_recursion():
    walk = "fix(fun f: U (nat -> F nat). fun n: nat. if n == 0 then return 0 else cost[1](force(f)(n - 1)))"
    assert measure("Cost", f"{walk}(5000) |= C(top)") == Range(5000, 5000)


def test_a_long_join_finds_its_part():
    parts = " \\/ ".join(f"fst({{{n}}}) /\\ const(if state[l] == {n + 1} then 1/{n + 1} else 0)" for n in range(12))
    claim = f"lookup[l](v. update[l](v + 1, return (v, ()))) |= EG({parts} \\/ const(1/10))"
    assert measure("ProbStore", claim, {"l": 3}) == Range(Fraction(1, 4), Fraction(1, 4))
    assert measure("ProbStore", claim, {"l": 30}) == Range(Fraction(1, 10), Fraction(1, 10))


@pytest.mark.parametrize(
    ("claim", "shown"),
    [("return 3 to n. flip[n / 2](coin, coin) |= E(top)", "3/2"), ("coin |= E({n => 1 / n})", "1 / 0")],
)
def test_mistakes_show_their_values(claim, shown):
    with pytest.raises(InputError) as raised:
        measure("Prob", claim)
    assert shown in raised.value.diagnostic.message
