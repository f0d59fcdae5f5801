"""Laws that a rule for bounds proves, each beside false ones that miss one of its conditions."""

import pytest
from deciding import verdicts

PRELUDE = """use standard
label l, r : Loc
def rec add(n: nat, a: nat): F nat = if n == 0 then return a else add(n - 1, a + 1)
def rec count(n: nat): F nat = por(return n, count(n + 1))
def rec steps(n: nat): F unit = if n == 0 then return () else cost[1](steps(n - 1))
def rec move[a: Loc, b: Loc]: F unit =
  lookup[a](x. if x == 0 then return () else update[a](x - 1, lookup[b](y. update[b](y + 1, move[a, b]))))
"""

CASES = {
    "a label is chosen by a degree": """
    sort Side label left, right : Side
    modality Pick[s: Side] : state -> bool with Memory { return a => if s == left then a else not a }
    modality Either : state -> bool = Pick[if G then left else right]
    under Store
    nonlaw never: (add(2, 0); lookup[l](x. return x) |= step(Either({0}), true)) == false""",
    "an instance is a variable of the formula": """under Pure
    law adds (n a m : nat) where m == n + a: (add(n, a) |= Halts({m})) == true
    nonlaw small (n : nat) using adds: (add(n, 0) |= Halts(sup(k: nat. {k} /\\ const(k < 1000)))) == true""",
    "a lemma is used at another type": """under Prob
    law hangs: (por(diverge, diverge) |= E(top)) == 0
    law forced: (force(thunk(por(diverge, diverge))) |= E(top)) == 0
    nonlaw matched (n : nat) using hangs, forced:
      (por(diverge, diverge) to x. match x { Z => count(n), S(k) => count(k) } |= E(top)) == 1
    nonlaw applied (n : nat) using hangs: ((por(diverge, diverge) : nat -> F nat)(n) to x. count(x) |= E(top)) == 1""",
    "a lemma's type has parts that it never returns": """under Prob
    law hangs: (let t be thunk(por(diverge, diverge)). force(t) |= E(top)) == 0
    law wide: ((por(return @a, return @a) : F sum { a: unit, b: unit }) |= E(top)) == 1
    def part = por(return @a, diverge to x. return @b(x))
    law half: (part |= E(top)) == 1/2
    nonlaw matched (n : nat) using hangs:
      (por(diverge, diverge) to x. match x { Z => count(n), S(k) => count(k) } |= E(top)) == 1
    nonlaw narrow (n : nat) using wide: (por(return @a, return @a) to x. match x { @a => count(n) } |= E(top)) == 0
    nonlaw payload (n : nat) using half:
      (por(return @a, diverge to x. return @b(x)) to y. match y { @a => count(n), @b(k) => count(k - 1) }
        |= E(top)) == 1
    law any (n : nat) (c : bool): (count(n); return (c, @a) |= E(top)) == 1
    nonlaw flag (n : nat) (c : bool) using any: (count(n); return (c, @a) |= E(fst(@true))) == 1""",
    "two parts of a lemma's result have one unknown type": """under Prob
    law hangs: ((por(diverge, diverge to x. return (x, x)) : F (nat * nat)) |= E(top)) == 0
    nonlaw nested (n : nat) using hangs:
      (por(diverge, diverge to x. return (x, x)) to (a, b). let (c, d) be a. count(c + d + n) |= E(top)) == 1
    law both (n : nat): (count(n) to x. return (x, x) |= E(top)) == 1
    nonlaw first (n : nat) using both: ((count(n) to x. return (x, x)) to (a, b). return a |= E({n})) == 1""",
    "a lemma's Boolean has only one tag where it is used": """under Prob
    law any (n : nat) (c : bool): (count(n); return c |= E(top)) >= 1
    nonlaw one_arm (n : nat) using any:
      ((let c be @true. count(n); return c) to x. match x { @true => count(n) } |= E(top)) == 0""",
    "a lemma's type comes from a step before its call": """under Prob
    def run(m: F nat) = m
    law hangs: (run(por(diverge, diverge)) |= E(top)) == 0
    nonlaw paired (n : nat) using hangs: (por(diverge, diverge) to (a, b). count(a + b + n) |= E(top)) == 1""",
    "every call is unrolled": """under Pure
    nonlaw three (n : nat): (add(2, 0) |= Halts({n})) == true""",
    "two locations are the same": """under Store
    law empties (a b : Loc) where a != b: (move[a, b] |= G(const(state[a] == 0))) == true
    nonlaw aliased (a b : Loc) using empties: (move[a, b]; return 0 |= G(const(state[a] == 0))) == true""",
    "a summarised call changes the state": """under Store
    law ends: (move[l, r] |= G(top)) == true
    nonlaw framed using ends: (update[r](0, move[l, r]) |= G(const(state[r] == 0))) == true""",
    "a summarised call changes a parameter": """
    modality Within[b: real] : bool { cost[c](x) => c <= b and Within[b - c](x) }
    under { Within }
    law enough (n : nat): (steps(n) |= Within[n](top)) == true
    nonlaw spent (n : nat) where n > 0 using enough: (steps(n); cost[1](return ()) |= Within[n](top)) == true""",
    "a summarised call changes the modality": """
    modality Even : bool { cost[c](x) => Odd(x) }
    modality Odd : bool { return a => false, cost[c](x) => Even(x) }
    under { Even }
    law one: (cost[1](steps(0)) |= Even(top)) <= false
    nonlaw two using one: (cost[1](steps(0)); steps(1) |= Even(top)) <= false""",
    "a step is not said to be met": """under Store
    law if_small (n : nat): (move[l, r] |= step(G(const(state[r] >= n)), true)) >= (n == 0)
    nonlaw always (n : nat) using if_small: (move[l, r]; return 0 |= G(const(state[r] >= n))) == true""",
    "a step bounds nothing from above": """under Store
    law met: (move[l, r] |= step(G(top), false)) == true
    nonlaw never using met: (move[l, r]; return 0 |= G(top)) == false""",
    "cheaper is truer": """under Cost
    law at_least (n : nat): (steps(n) |= C(top)) >= 0
    nonlaw at_most (n : nat) using at_least: (steps(n); return 0 |= C(top)) <= 0""",
    "a lemma's bound is infinite": """under Prob
    law loose (n : nat): (count(n) |= E(top)) <= infinity
    law partly (n : nat): (count(n) |= E(top)) <= (if n == 0 then infinity else 2)
    nonlaw never (n : nat) using loose: (count(n); return 0 |= E(top)) <= 0
    nonlaw nor_so (n : nat) using partly: (count(n); return 0 |= E(top)) <= 0""",
    "a step is over a location that the claim does not name": """under Store
    formula zero = G(const(state[l] == 0))
    law varies (n : nat): (add(n, 0) |= not step(zero, true) /\\ not step(not zero, true) /\\ G({n})) == true
    nonlaw wrong (n : nat) using varies: (add(n, 0) |= not G({n})) == true""",
    "two lemmas give one call different types": """under Prob
    law yes (n : nat): ((let c be @true. count(n); return c : F sum { true: unit }) |= E(top)) >= 1
    law any (n : nat) (c : bool): (count(n); return c |= E(top)) >= 1
    nonlaw flag (n : nat) (c : bool) using yes, any: (count(n); return c |= E(@true)) >= 1""",
    "a result has a Boolean's tag among others": """
    def rec g(n: nat): F sum { false: unit, other: nat } =
      por(return @other(n), por(return @false, g(n + 1) to x. return x))
    under Prob nonlaw rarely (n : nat): (g(n) |= E(@false)) <= 1/4
    under Reward nonlaw little (n : nat): (g(n) |= R(@false(const(1)))) <= 1/4""",
    "a tag is not a number": """under Prob
    law pair (n : nat): (let x be (5, ()). count(n); return x |= E(bottom)) <= 0
    nonlaw tag (n : nat) using pair: (let x be @number. count(n); return x |= E(@number)) <= 0""",
    "a rule is monotone only as two calls are the same": """
    sort Side effect ask[t: Side](_)
    modality Gap[s: Side] : prob { ask[t](x) => if t == s then (1 + Gap[t](x) - Gap[s](x)) / 2 else x }
    modality Never[s: Side] : bool { ask[t](x) => t == s and Never[t](x) and not Never[s](x) }
    under { Gap }
    law half (a b : Side) (n : nat) where a == b: (ask[a](add(n, 0)) |= Gap[b](bottom)) <= 1/2
    nonlaw zero (a b : Side) (n : nat) where a == b: (ask[a](add(n, 0)) |= Gap[b](bottom)) <= 0
    under { Never }
    nonlaw once (a b : Side) (n : nat) where a == b: (ask[a](add(n, 0)) |= Never[b](top)) == true""",
    "a quantifier hides a binder": """under Prob
    nonlaw hidden (n : nat): (count(0) |= sup(n: nat. E(const(min(n, 1))))) <= n""",
    "two arguments start alike": """under Nondet
    def rec apart(a: nat, b: nat): F bool =
      if a == 0 then return (b == 0) else nor(apart(a - 1, b - 1), apart(a - 1, b))
    nonlaw alike (n : nat): (apart(n, n) |= Must(@true)) == true""",
    "a parameter starts whole": """
    modality Gap[w: real] : bool { return a => w == 0 or w >= 1, cost[c](x) => Gap[w + 1](x) and Gap[w / 2](x) }
    under { Gap }
    nonlaw whole (n : nat): (steps(n) |= Gap[1](top)) == true""",
}


@pytest.mark.parametrize("case", CASES)
def test_only_the_laws_are_proved(case):
    found = verdicts(PRELUDE + CASES[case], refute=False)
    proved = {name for name, verdict in found.items() if verdict.status == "proved"}
    assert proved == {name for name in found if f" law {name}" in CASES[case]}
