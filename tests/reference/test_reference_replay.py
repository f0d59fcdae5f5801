"""Replay accepts true counterexamples, and nothing else."""

from fractions import Fraction

import pytest

from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant
from qlogic.core.sketches import Divergence, Elided, Operation, Repeat, Terminal
from qlogic.core.spaces import Range
from qlogic.core.terms import Force, Numeral, Return, Variable
from qlogic.core.verdicts import Witness
from qlogic.elaborate.loading import Loader
from qlogic.explain.refuting_trees import program_pictures, sketch_tree
from qlogic.reference import machine
from qlogic.reference.replay import Effort, Unconfirmed, replay
from qlogic.solve.solutions import solve

HALF = Fraction(1, 2)
PRELUDE = """
use standard
label l, other : Loc
label oops : Err
def coin = por(return 0, return 1)
def rec retry: F nat = por(return 0, retry)
def rec count(n: nat): F nat = por(return n, count(n + 1))
def rec toss(n: nat): F nat = por(toss(n + 1), toss(n + 1))
def rec spin(n: nat): F nat = spin(n + 1)
def rec huge(k: nat, n: nat): F nat = if k == 0 then count(n) else huge(k - 1, n * n)
type list = sum { nil: unit, cons: nat * list }
def rec pay(n: nat): F nat = cost[1](pay(n + 1))
def rec late(n: nat): F nat = if n == 9 then lookup[l](v. return v) else por(late(n + 1), late(n + 1))
modality Fickle : prob with Expectation, Angelic { nor(x, y) => 1 - x }
"""


def attempt(theory, law, probe, bindings=None, state=None, probe_theory=None, **search):
    """`probe` is `M |= φ` for any M of the right type. A binding is the text of a term, or a node."""
    bindings = bindings or {}
    definitions = "".join(f"def {name}_is = {text}\n" for name, text in bindings.items() if isinstance(text, str))
    text = f"{PRELUDE} {definitions} under {theory} nonlaw it {law} under {probe_theory or theory} eval probe: {probe}"
    module = Loader().load_text(text).module
    given = tuple(
        (name, module.definitions[f"{name}_is"].term if isinstance(term, str) else term)
        for name, term in bindings.items()
    )
    contents = tuple((label, state[label.name]) for label in module.labels if label.name in (state or {}))
    witness = Witness(given, module.laws[1].claim.formula, contents, **search)
    deadline = Deadline(60)
    return replay(module.laws[0], witness, lambda system: solve(system, deadline), deadline, Effort(steps=5_000))


def nodes(sketch):
    return [sketch, *(node for child in sketch.children for node in nodes(child))]


def sketches(refutation):
    return [picture.sketch for picture in program_pictures(refutation)]


def test_a_refutation_holds_both_degrees_and_trees():
    law = "(x y z : F nat): nor(x, por(y, z)) == por(nor(x, y), nor(x, z))"
    bindings = {"x": "return 0", "y": "return 1", "z": "return 2"}
    verdict = attempt("ProbNondet", law, "coin |= E_may({0} /\\ const(1/2) \\/ {1})", bindings)
    assert verdict.status == "refuted"
    left, right, tree = verdict.refutation.left, verdict.refutation.right, sketches(verdict.refutation)[1]
    assert (left, right) == (Range(HALF, HALF), Range(Fraction(3, 4), Fraction(3, 4)))
    assert tree.node == Operation("por", (), None)
    assert [[leaf.chosen for leaf in choice.children] for choice in tree.children] == [[False, True], [True, False]]
    assert tree.children[0].children[1].node == Terminal(Return(Numeral(1)))


@pytest.mark.parametrize(
    ("theory", "claim", "probe", "refuted"),
    [
        ("Prob", "return 0 <= diverge", "E(top)", True),
        ("Prob", "diverge <= return 0", "E(top)", False),
        ("Prob", "diverge >= return 0", "E(top)", True),
        ("Prob", "diverge <=> return 0", "E(top)", True),
        ("Prob", "diverge <= return 0", "not E(top)", False),
        ("Prob", "diverge == return 0", "not E(top)", True),
        ("Prob", "retry == return 0", "E({0})", False),
        ("Cost", "return 0 <= cost[1](return 0)", "C(top)", True),
        ("Cost", "cost[1](return 0) <= return 0", "C(top)", False),
    ],
)
def test_the_degrees_must_part_in_the_right_direction(theory, claim, probe, refuted):
    assert isinstance(attempt(theory, f": {claim}", f"return 0 |= {probe}"), Unconfirmed) != refuted


def test_ranges_that_overlap_refute_nothing():
    outcome = attempt("Prob", ": count(0) == return 0", "coin |= E(top)", depth=2)
    assert outcome[:2] == (Range(Fraction(3, 4), 1), Range(1, 1))
    assert attempt("Prob", ": count(0) == return 0", "coin |= E({0})", depth=2).status == "refuted"


@pytest.mark.parametrize(
    ("bindings", "reason"),
    [
        ({"p": Constant(Fraction(1, 4))}, "binders"),
        ({"p": Constant(2), "x": "return 0"}, "sort"),
        ({"p": Constant(HALF), "x": "return 0"}, "where"),
        ({"p": Constant(0), "x": Force(Variable("y"))}, "closed"),
        ({"p": Constant(0), "x": "nor(return 0, return 0)"}, "`nor`"),
        ({"p": Constant(0), "x": "return ()"}, "type"),
        ({"p": Constant(0), "x": "thunk(return 0)"}, "type"),
        ({"p": Constant(0), "x": "por(diverge, return true)"}, "type"),
    ],
)
def test_bindings_must_be_admissible(bindings, reason):
    law = "(p : prob) (x : F nat) where p < 1/2: flip[p](x, diverge) == x"
    assert attempt("Prob", law, "coin |= E(top)", {"p": Constant(0), "x": "retry"}).status == "refuted"
    assert reason in attempt("Prob", law, "coin |= E(top)", bindings).reason


def test_the_formula_must_be_admissible():
    law = ": nor(return 0, diverge) == return 0"
    assert attempt("Nondet", law, "return 0 |= Must(top)").status == "refuted"
    assert "`Must`" in attempt("{ May }", law, "return 0 |= Must(top)", probe_theory="Nondet").reason
    assert "type" in attempt("Nondet", law, "return true |= Must(@true)").reason


def test_a_claim_about_a_degree_uses_its_own_formula():
    law = "(n : nat): (lookup[l](v. return v) |= EG({n})) <= 1/2"
    refutation = attempt("ProbStore", law, "coin |= bottom", {"n": Numeral(3)}, {"l": 3}).refutation
    assert (refutation.left, refutation.right) == (Range(1, 1), Range(HALF, HALF))
    assert not refutation.witness.formula.free
    assert [child.branch for child in sketches(refutation)[0].children] == [3]
    assert isinstance(attempt("ProbStore", law, "coin |= bottom", {"n": Numeral(3)}, {"l": 2}), Unconfirmed)


def test_higher_order_formulas_over_a_store():
    law = ": lookup[l](v. return thunk(return v)) == return thunk(lookup[l](v. return v))"
    probe = "return thunk(return 0) |= G(step(thunk(G({3})), state[l] == 3))"
    refutation = attempt("Store", law, probe).refutation
    assert (refutation.left, refutation.right) == (Range(False, False), Range(True, True))
    assert sketches(refutation)[0].children[0].node.term.value.body == Return(Numeral(0))


def test_sketches_show_loops_states_and_stay_small():
    looping, writing = sketches(attempt("ProbStore", ": retry == update[l](2, diverge)", "coin |= EG(top)").refutation)
    assert looping.children[1].node == Repeat(looping.anchor)
    assert (writing.children[0].node, writing.children[0].state[0][1]) == (Divergence(), 2)
    large = sketches(attempt("Prob", ": count(0) == diverge", "coin |= E(top)", depth=200).refutation)[0]
    assert len(nodes(large)) < 50
    assert Elided() in [node.node for node in nodes(large)]


def test_sketches_are_of_the_part_that_differs():
    law = ": fun n: nat. return n == fun n: nat. return 0"
    left, _ = sketches(attempt("Prob", law, "fun n: nat. coin |= [0] E({0}) /\\ [4] E({0})").refutation)
    assert left.node == Terminal(Return(Numeral(4)))


def test_a_tree_without_a_modality():
    module = Loader().load_text(f"{PRELUDE} def it = lookup[l](v. count(v))").module
    tree = sketch_tree(module.definitions["it"].term, 2, Deadline(60))
    assert tree.node.partial
    assert [child.branch for child in tree.children] == [0, 1, 2]
    assert [leaf.node for leaf in tree.children[2].children] == [Terminal(Return(Numeral(2))), Elided()]


@pytest.mark.parametrize(
    ("restriction", "program", "admitted"),
    [
        ("lookup", "lookup[l](v. return v + 1)", True),
        ("lookup", "update[l](0, return 1)", False),
        ("lookup[l]", "lookup[other](v. return 1)", False),
        ("lookup[l], diverge", "(diverge : F nat)", True),
        ("lookup[l]", "(diverge : F nat)", False),
        ("lookup", "spin(0)", False),
        ("lookup", "let t be thunk(update[l](0, return 1)). lookup[l](v. force(t))", False),
    ],
)
def test_a_binding_must_keep_to_its_restriction(restriction, program, admitted):
    law = f"(m : F nat with {{ {restriction} }}): m == return 0"
    outcome = attempt("Store", law, "return 0 |= G({0})", {"m": program})
    assert outcome.status == "refuted" if admitted else "`with`" in outcome.reason


@pytest.mark.parametrize(
    ("value", "admitted"), [("(@cons(1, @nil) : list)", True), ("(@cons(1, 2) : sum { cons: nat * nat })", False)]
)
def test_a_binding_must_have_its_recursive_type(value, admitted):
    outcome = attempt(
        "Pure", "(xs : list): return xs == return @nil", "return (@nil : list) |= Halts(@nil)", {"xs": value}
    )
    assert outcome.status == "refuted" if admitted else "type" in outcome.reason


@pytest.mark.parametrize(
    ("modality", "left", "right", "refuted"),
    [
        ("E", "flip[1/9](return 0, toss(0))", "flip[1/9](return 1, toss(0))", True),
        ("E", "flip[1/9](return 0, spin(0))", "flip[1/9](return 1, spin(0))", True),
        ("E_must", "flip[1/9](return 0, nor(return 0, toss(0)))", "flip[1/9](return 1, toss(0))", True),
        # Different subtrees, different stalled runs, and a shared one with different weights.
        ("E", "flip[1/9](return 0, toss(0))", "flip[1/9](return 1, toss(50))", False),
        ("E", "flip[1/9](return 0, spin(0))", "flip[1/9](return 1, spin(90000))", False),
        ("E", "flip[1/9](return 0, toss(0))", "toss(0)", False),
        ("E_may", "nor(return 0, toss(0))", "nor(return 1, toss(0))", False),
        ("E_must", "nor(return 0, toss(0))", "nor(return 1, toss(0))", False),
        # A rule that is not monotone might be met below the cut.
        ("Fickle", "flip[1/9](return 0, toss(0))", "flip[1/9](return 1, toss(0))", False),
    ],
)
def test_only_a_subtree_that_is_the_same_on_both_sides_cancels(modality, left, right, refuted):
    outcome = attempt(f"{{ {modality} }}", f": {left} == {right}", f"coin |= {modality}({{0}})", depth=4)
    assert isinstance(outcome, Unconfirmed) != refuted


@pytest.mark.parametrize(
    ("modality", "law"),
    [
        pytest.param("R", "cost[1](pay(0)) == cost[2](pay(0))", id="it may be infinite"),
        pytest.param("C", "cost[1](spin(0)) == cost[2](spin(0))", id="a stalled run may be infinite"),
        pytest.param(
            "EG",
            "update[l](0, flip[1/9](return 1, late(0))) == update[l](1, flip[1/9](return 0, late(0)))",
            id="it is read at two states",
        ),
    ],
)
def test_a_shared_subtree_does_not_cancel_if(modality, law):
    outcome = attempt(f"{{ {modality} }}", f": {law}", f"return 0 |= {modality}({{0}})", depth=4)
    assert isinstance(outcome, Unconfirmed)
    assert outcome.reason == "the ranges do not part"


def test_numbers_too_large_to_keep_are_not_taken_to_be_equal(monkeypatch):
    monkeypatch.setattr(machine, "MAX_BITS", 64)
    law = ": flip[1/9](return 0, huge(9, 2)) == flip[1/9](return 1, huge(9, 3))"
    assert isinstance(attempt("Prob", law, "coin |= E({0})", depth=1), Unconfirmed)
