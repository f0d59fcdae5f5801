"""The rule `decomposition`: each side condition, with an equation that meets all the others for a false claim."""

from fractions import Fraction

import pytest

from qlogic.core.modalities import signature
from qlogic.core.options import Deadline
from qlogic.core.quantities import Binary, Call, Conditional, Constant, Parameter
from qlogic.core.types import Basic
from qlogic.decide.property_facts import searching_facts
from qlogic.elaborate.loading import Loader
from qlogic.prove.properties.decomposition import Checker
from qlogic.prove.properties.equations import Equation, Inside, Split, Term
from qlogic.prove.properties.facts import Facts
from qlogic.prove.properties.slopes import proved_slopes
from qlogic.smt.context import Context
from qlogic.smt.solver import Solver

LOADER = Loader()
PRELUDE = """
use standard, boolean
label l, r : Loc
effect tick(_)
effect reject()
rules Fair { por(x, y) => (x + y) / 2 }
modality Within[n: nat] : bool { tick(x) => n > 0 and Within[n - 1](x) }
modality Kept : prob with Fair { reject() => 0 }
modality Lost : prob with Fair { return a => 0, reject() => 1 }
"""
A, B, M, N = map(Parameter, "abmn")


def load(text):
    loaded = LOADER.load_text(PRELUDE + text)
    assert loaded.module is not None, loaded.diagnostics
    return loaded.module


def solver():
    return Solver(Context((), Deadline(60)))


@pytest.mark.parametrize(
    "template, true, false",
    [
        # The theory sees the modalities, outside and inside.
        ("theory T = { Lost? }", ", Kept", ""),
        ("modality Q[p: prob] : bool = Chance > ?", "p", "max(p, 1/2)"),
        ("modality Q[p: prob] : bool = Chance > ?", "p * 1", "p / 2"),
        ("modality Q[n: nat] : bool = Within[?]", "n", "2 * n"),
        ("modality Q[k: Loc, n: nat] : state -> bool = Leaves[k, ?]", "n", "1"),
        (
            "modality Y[f: Loc -> nat] : state -> bool with Memory { return a => a and state[l] == f(l) }\n"
            "modality Q[g: Loc -> nat, f: Loc -> nat] : state -> bool = ? == state[l] and Y[f]",
            "g(l)",
            "f(l)",
        ),
        (
            "modality P : bool to cost { return a => a, tick(x) => ? + x }\nmodality Q[n: nat] : bool = P <= n",
            "1",
            "1/2",
        ),
        ("modality Q : prob = Lost + 0 * Kept\ntheory T = { Q? }", ", Kept", ""),
        (
            "modality Q[g: nat -> prob, n: nat] : bool = Chance > ?",
            "g(n)",
            "(1 + g(n) - g(min(n, n * n))) / 2",
        ),
        # A member is monotone in the modalities that have equations.
        ("modality Q : prob = ?\ntheory T = { Q, Kept, Lost }", "Kept * Lost", "Kept * (1 - Lost)"),
        # An average needs affine rules.
        ("modality P : bool to prob with Fair? { return a => a }\nmodality Q[p: prob] : bool = P > p", "", ", Angelic"),
        (
            "modality P : bool to prob { return a => a, por(x, y) => ? }\nmodality Q[p: prob] : bool = P > p",
            "(x + y) / 3",
            "x * y",
        ),
        # An unbounded average needs rules with no constant.
        (
            "modality P : bool to reward with Fair { return a => if a then 1 else 0, tick(x) => ? }\n"
            "modality Q[b: real] : bool = P > b",
            "2 * x",
            "1 + x",
        ),
        (
            "modality P : bool to reward with Fair { return a => if a then 1 else ? }\n"
            "modality Q[b: real] : bool = P > b",
            "0",
            "1/2",
        ),
        # It reads the rules of a probability past 1, so they must be linear there too.
        (
            "modality P : bool to prob with Fair { return a => a, tick(x) => ? }\n"
            "modality R : bool to reward with Fair { return a => if a then 2 else 0, tick(x) => ? }\n"
            "modality Likely[p: prob] : bool = P > p\nmodality Rich[b: real] : bool = R > b\n"
            "theory T = { Likely, Rich }",
            "x",
            "if x > 1 then 2 else x",
        ),
        # One split has to serve the whole tree.
        ("modality Q[n: nat] : bool with ? { tick(x) => n > 0 and Q[n - 1](x) }", "Angelic", "Demonic"),
        (
            "modality P : bool to cost with Charge, ? { return a => a }\nmodality Q[b: real] : bool = P < b",
            "Angelic",
            "Demonic",
        ),
        # The summands do not overlap, and the rules are linear.
        (
            "modality Q[n: nat] : prob with Fair { tick(x) => if n > 0 then Q[n - 1](x) else 0, return a => ? }",
            "if n == 0 then a else 0",
            "a",
        ),
        (
            "modality Q[n: nat] : prob with Fair? {\n"
            "tick(x) => if n > 0 then Q[n - 1](x) else 0, return a => if n == 0 then a else 0 }",
            "",
            ", Angelic",
        ),
        (
            "modality Q[n: nat] : prob with Fair { return a => 0, tick(x) => if n > 0 then Q[n - 1](x) else 1 }\n"
            "modality P[n: nat] : prob with Fair { tick(x) => if n > 0 then P[n - 1](x) else 0, return a => ? }\n"
            "theory T = { P, Q }",
            "if n == 0 then a else 0",
            "0",
        ),
        # The rules keep suprema.
        (
            "modality Q : prob with Fair { return a => 0, reject() => 1, tick(x) => ? }\n"
            "modality K : prob with Fair { reject() => 0, tick(x) => ? }\ntheory T = { Q, K }",
            "x",
            "x >= 1",
        ),
    ],
)
def test_a_near_miss_is_not_proved(template, true, false):
    for filling, expected in ((true, True), (false, False)):
        text = template.replace("?", filling)
        theory = load(text if "theory" in text else f"{text}\ntheory T = {{ Q }}").theories["T"]
        assert searching_facts().decomposable(theory, Deadline(60)) == expected, filling


def budget(within, guard=None, spent=None, witness=N):
    term = Term(within, (spent or Binary("-", N, M),), Inside("value", within, (M,)))
    body = Conditional(guard or Binary("<=", M, N), A, Constant(False))
    return Equation(within, (("a", term),), body, (Split("m", Basic.NAT, witness),))


def test_a_split_must_give_neither_too_much_nor_too_little():
    module = load("theory T = { Within }")
    within, checker = module.modalities["Within"], Checker(module.theories["T"], solver())

    def holds(equation):
        return checker.decomposes(within, {within: equation})

    assert holds(budget(within))
    assert not holds(budget(within, guard=Constant(True)))
    assert not holds(budget(within, spent=N))
    assert not holds(budget(within, guard=Binary("==", M, N)))
    assert not holds(budget(within, witness=Constant(0)))
    assert not holds(budget(within)._replace(terms=(("a", Term(within, (Binary("-", N, M),), Inside("top"))),)))
    assert not holds(budget(within)._replace(summed=True))
    assert not holds(budget(within)._replace(body=Call(within, (N,), None)))
    assert not holds(Equation(within, (), Constant(False)))
    assert not checker.decomposes(within, {})


def test_the_body_must_be_monotone_and_right_at_divergence():
    module = load("modality Fails : prob with Fair { return a => 1 - a }\ntheory T = { Fails, E }")
    fails, expectation = module.modalities["Fails"], module.modalities["E"]
    checker = Checker(module.theories["T"], solver())
    inside = Inside("value", fails)
    right = Equation(fails, (("a", Term(expectation, (), inside)),), A)
    assert checker.holds(right, {fails: right})
    terms = (("a", Term(expectation, (), Inside("top"))), ("b", Term(fails, (), inside)))
    true_but_not_monotone = Equation(fails, terms, Binary("-", A, B))
    wrong_at_divergence = Equation(fails, terms[1:], Binary("-", Constant(1), B))
    too_small = right._replace(body=Binary("*", Constant(Fraction(1, 2)), A))
    for equation in (true_but_not_monotone, wrong_at_divergence, too_small):
        assert not checker.holds(equation, {fails: equation})


@pytest.mark.parametrize("test, continuous", [("x > 1/2", True), ("x >= 1", False)])
def test_the_checker_itself_asks_for_continuous_rules(test, continuous):
    module = load(f"modality Q : prob with Fair {{ tick(x) => {test} }}\ntheory T = {{ Q }}")
    modality, checker = module.modalities["Q"], Checker(module.theories["T"], solver())
    term = Term(modality, (), Inside("value", modality))
    assert checker.is_admitted(term) == continuous
    assert checker.decomposes(modality, {modality: Equation(modality, (("a", term),), A)}) == continuous


@pytest.mark.parametrize("read, expected", [("a", True), ("a and (a at state[l := state[l] + 1])", False)])
def test_an_average_reads_a_leaf_at_one_state(read, expected):
    module = load(
        f"modality P : state -> bool to state -> prob with Fair, Memory {{ return a => {read} }}\n"
        "modality Q[p: prob] : state -> bool = P > p\ntheory T = { Q }"
    )
    assert searching_facts().decomposable(module.theories["T"], Deadline(60)) == expected


@pytest.mark.parametrize("members, seen", [("Q, Kept", True), ("Q", False)])
def test_the_theory_must_see_the_outer_modality(members, seen):
    module = load(f"modality Q : prob = Lost + 0 * Kept\ntheory T = {{ {members} }}")
    kept, lost = module.modalities["Kept"], module.modalities["Lost"]
    terms = (("a", Term(lost, (), Inside("bottom"))), ("b", Term(kept, (), Inside("value", lost))))
    equation = Equation(lost, terms, Binary("+", A, B))
    assert Checker(module.theories["T"], solver()).holds(equation, {lost: equation}) == seen


def test_a_term_must_fit_the_space():
    module = load("")
    chance, checker = module.modalities["Chance"], Checker(module.theories["ProbBool"], solver())
    assert checker.is_admitted(Term(chance, (), Inside("average", chance)))
    assert not checker.is_admitted(Term(chance, (), Inside("value", chance)))
    assert not checker.is_admitted(Term(chance, (), Inside("threshold", chance)))
    assert not checker.is_admitted(Term(chance, (), Inside("value", module.modalities["May"])))


def test_a_proposal_is_checked_and_its_queries_are_logged():
    module, log = load("theory T = { Within }"), []
    within, theory = module.modalities["Within"], module.theories["T"]
    assert not Facts().decomposable(theory, Deadline(60))
    assert not Facts(None, lambda *_: {within: budget(within, spent=N)}).decomposable(theory, Deadline(60))
    assert Facts(log, lambda *_: {within: budget(within)}).decomposable(theory, Deadline(60))
    assert any(query.answer == "unsat" for query in log)


@pytest.mark.parametrize(
    "rules, rising",
    [
        ("tick(x) => n > 0 and Q[n - 1](x)", {True}),
        ("tick(x) => Q[n + 1](x), return a => a and n < 5", {False}),
        ("tick(x) => Q[n + 1](x)", {True, False}),
        ("tick(x) => n > 0 and Q[n - 1](x), return a => a and n == 0", set()),
        ("tick(x) => n > 0 and Q[n % 2](x)", set()),
    ],
)
def test_slopes(rules, rising):
    family = load(f"modality Q[n: nat] : bool {{ {rules} }}").modalities["Q"]
    assert {slope.rising for slope in proved_slopes([family], signature([family]), solver()).held} == rising
