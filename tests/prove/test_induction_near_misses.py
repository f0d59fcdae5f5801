"""False laws that just miss a side condition of the rules of induction, each beside a true law that meets it."""

from functools import partial

import pytest
from deciding import verdicts

from qlogic.core.verdicts import Verdict
from qlogic.decide import programs
from qlogic.decide.induction import by_induction
from qlogic.search.induction import efforts
from qlogic.search.induction.trials import Trials

PRELUDE = """use standard
label l, r : Loc
effect tick(_)
effect copy(_)
type job = sum { none: unit, some: U F nat }
type option = sum { none: unit, some: nat }
def rec run(d: job, n: nat): F nat =
  if n == 0 then match d { @some(t) => force(t), @none => return 0 } else run(d, n - 1)
def rec get(d: option, n: nat): F nat =
  if n == 0 then match d { @some(x) => return x, @none => return 0 } else get(d, n - 1)
def rec set[a: Loc](n: nat): F unit = if n == 0 then update[a](0, return ()) else set[a](n - 1)
def peek[a: Loc] = lookup[a](x. return x)
modality Jump : prob with Expectation { tick(x) => if x >= 1 then 1 else x / 2 }
modality Half : prob with Expectation { tick(x) => x / 2 }
modality Scaled[p: prob] : prob with Expectation { return a => a * (1 - p) }
modality Fed : prob = Scaled[E]
modality Unfed : prob = Scaled[1/2]
modality Missed : prob = 1 - E
modality Squared : prob = E * E
modality Never : bool = false
modality Copying : state -> bool with Memory { copy(x) => x at state[r := state[l]] }
"""
LOOP = "fix(fun f: U (nat -> F nat). fun k: nat. if k == 0 then force(g)(@b) else force(f)(k - 1))(n)"


def with_function(first, second):
    arms = f"match d {{ @{first} => return 0, @{second} => return 1 }}"
    return f"(let g be thunk(fun d: sum {{ {first}: unit, {second}: unit }}. {arms}). {LOOP})"


# A text with a gap, what makes its last law false, and what makes it true.
NEAR_MISSES = {
    "the rules are continuous": (
        "under { GAP } def rec retry(n: nat): F nat = por(return 0, retry(n))\n"
        "def rec late(n: nat): F nat = por(tick(return 0), late(n))\n"
        "law it (n : nat): late(n) <= tick(retry(n))",
        "Jump", "Half",
    ),
    "a derived modality rises": ("under { GAP } law it (m : F nat): por(m, diverge) <= m", "Missed", "Squared"),
    "a derived modality has fixed parameters": (
        "under { GAP } law it (m : F nat): por(m, diverge) <= m", "Fed", "Unfed",
    ),
    "there is an observer": (
        "under GAP", "{ Never } law it (m : F nat): (m |= const(false)) == true",
        "Pure law it (m : F nat): (m |= const(false)) == false",
    ),
    "every observer agrees": ("under GAP law it (m n : F nat): m <= nor(m, n)", "Nondet", "{ May }"),
    "cost is reversed in a comparison": ("under Cost law it (m : F nat): m GAP cost[1](m)", "<=", ">="),
    "cost is numeric in a bound": ("under Cost law it (m : F nat): (cost[2](m) |= C(top)) GAP 2", "<=", ">="),
    "cost is reversed in a step": (
        "under Cost law it (m : F nat with { }): (cost[2](m) |= step(C(top), GAP)) == 0", "1", "3",
    ),
    "only a step at top is a bound": (
        "under Prob law it (m : F nat with { }): (m |= step(E(top), 1/2)) == GAP", "0", "1",
    ),
    "both refinements are needed": ("under Prob law it (m : F nat): por(m, diverge) GAP m", "<=>", "<="),
    "values are equal": ("under Pure law it (m : F nat) (n : nat): (n, thunk(m)) == (n + GAP, thunk(m))", "1", "0"),
    "a tree may diverge": ("under Pure law it (m : F nat with { GAP }): m; return 0 == return 0", "diverge", ""),
    "a tree has each operator": (
        "under Store law it (m : F nat with { lookup GAP }): m; peek[l] == peek[l]", ", update", "",
    ),
    "a strict bound needs finite paths": (
        "under Reward law it (m : F nat with { cost GAP }): (m |= R(const(1))) > 0", ", diverge", "",
    ),
    "locations may be the same": (
        "under Store law it (a : Loc) (m : F nat with { update[a] }) GAP: m; update[l](1, return 0)"
        " == update[l](1, m; return 0)",
        "", "where a != l",
    ),
    "a loop keeps what it does not write": (
        "under Store law it (n : nat): update[l](1, set[GAP](n); peek[l]) == update[l](1, set[GAP](n); return 1)",
        "l", "r",
    ),
    "a loop may force a thunk in a datum": (
        "under Store law it (run' : job) (get' : option) (n : nat):"
        " update[l](1, GAP(GAP', n); peek[l]) == update[l](1, GAP(GAP', n); return 1)",
        "run", "get",
    ),
    "a call ignores what it does not read": (
        "under Store law it (m : F nat with { lookup[GAP] }):"
        " update[l](1, m to x. update[l](0, return x)) == m to x. update[l](0, return x)",
        "l", "r",
    ),
    "a call ignores what no rule copies": (
        "under { Copying } law it (m : F nat with { GAP }):"
        " update[l](1, m; update[l](0, return 0)) == m; update[l](0, return 0)",
        "copy", "update[r]",
    ),
    "an outline has the tags of a match": (
        f"under Pure law it (n : nat): {with_function('b', 'c')} == GAP",
        with_function("a", "b"), with_function("b", "c"),
    ),
    "an outline keeps each weight with its variable": (
        "under Prob law it (m : F (nat * nat)): m to (x, y). return 2 * x + x * y == m to (x, y). return GAP",
        "y * x + 2 * y", "y * x + 2 * x",
    ),
    "an outline has the weights of a sum": (
        "under Prob law it (m : F (nat * nat)) (k : F unit):"
        " k; m to (x, y). return 2 * x + y == m to (x, y). k; return GAP",
        "2 * y + x", "y + 2 * x",
    ),
    "an outline reorders only what commutes": (
        "under Prob law it (m : F (nat * nat)) (k : F unit):"
        " k; m to (x, y). return x * y + x / y == m to (x, y). k; return GAP",
        "y * x + y / x", "y * x + x / y",
    ),
    "a lemma is proved": (
        "under Prob law first (m : F nat with { GAP }): m; return 0 == return 0\n"
        "law it (m : F nat with { GAP }) using first: m; return 0 == return 0",
        "diverge", "por",
    ),
    "a lemma keeps its operators": (
        "under Store law first (m : F nat with { lookup }): m; return 0 == return 0\n"
        "law it (m : F nat with { GAP }) using first: m; return 0 == return 0",
        "update[l]", "lookup[l]",
    ),
    "a lemma keeps its indices": (
        "under Store law first (m : F nat with { update[r] }): m; peek[l] == peek[l] to x. m; return x\n"
        "law it (m : F nat with { update[GAP] }) using first: m; peek[l] == peek[l] to x. m; return x",
        "l", "r",
    ),
    "a lemma keeps its termination": (
        "under Pure law first (m : F nat with { }): m; return 0 == return 0\n"
        "law it (m : F nat with { GAP }) using first: m; return 0 == return 0",
        "diverge", "",
    ),
    "a lemma's program has no thunk in a datum": (
        "under Store law first (m : F nat with { diverge }): m; m == m\n"
        "law it (run' : job) (get' : option) (n : nat) using first: GAP(GAP', n); GAP(GAP', n) == GAP(GAP', n)",
        "run", "get",
    ),
}  # fmt: skip


@pytest.fixture(autouse=True)
def induction_alone(monkeypatch):
    """No other method runs, and no subgoal is dropped for seeming false."""

    def methods(inquiry, _):
        return [partial(by_induction, inquiry), lambda: Verdict("unknown")]

    monkeypatch.setattr(programs, "_methods", methods)
    monkeypatch.setattr(Trials, "seems_false", lambda *_: False)
    monkeypatch.setattr(efforts, "_MOST_QUERIES", 40)


@pytest.mark.parametrize("condition", NEAR_MISSES)
def test_only_the_true_twin_is_proved(condition):
    text, false, true = NEAR_MISSES[condition]
    statuses = [verdicts(PRELUDE + text.replace("GAP", gap), refute=False)["it"].status for gap in (false, true)]
    assert statuses == ["unknown", "proved"]
