"""Proofs about random modalities, against the reference's values on random concrete trees."""

import os
from collections import Counter
from fractions import Fraction
from functools import partial
from random import Random

import pytest

from qlogic.core.diagnostics import InputError, UndecidedError
from qlogic.core.modalities import reached, signature
from qlogic.core.numbers import INFINITY
from qlogic.core.options import Deadline, Options
from qlogic.core.quantities import Constant
from qlogic.decide.properties import decide_property
from qlogic.decide.property_facts import searching_facts
from qlogic.elaborate.loading import Loader
from qlogic.prove.properties.claims import prove_property
from qlogic.prove.properties.wellformed import check_wellformed
from qlogic.reference.properties.replay import Replay, Setting
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Loop, Mark, graft, parts, truncate
from qlogic.solve.solutions import solve

MODALITIES = int(os.environ.get("QLOGIC_RANDOM_MODALITIES", "12"))
DEPTH = 2 if MODALITIES <= 12 else 3
HALF = Fraction(1, 2)
VALUES = {"bool": [False, True], "prob": [0, HALF, 1], "reward": [0, HALF, 1, INFINITY], "cost": [0, HALF, 1, INFINITY]}
LATTICE = ["(? \\/ ?)", "(? /\\ ?)", "(not ?)", "(if n == 0 then ? else ?)"]
NUMERIC = [*LATTICE, "((? + ?) / 2)", "((? + ?) / 2)", "(? * ?)", "(? / 2)", "min(?, 1/2)"]
TESTS = [f"(if ? {sign} {bound} then ? else ?)" for sign in ("<", "<=", ">", ">=") for bound in ("1/2", "1")]


def expression(random, scale, atoms, depth):
    if depth == 0 or random.random() < 0.2:
        return random.choice(atoms * 3 + ["top", "bottom"])
    form = random.choice(LATTICE if scale == "bool" else NUMERIC if random.random() < 0.75 else TESTS)
    while "?" in form:
        form = form.replace("?", expression(random, scale, atoms, depth - 1), 1)
    return form


def source(random, scale, stateful):
    space = f"state -> {scale}" if stateful else scale

    def rules(other):
        more = [f"{other}[n](x)", f"{other}[1](x)"] if random.random() < 0.3 else []
        more += ["(x at state[l := 1])", "(if state[l] == 0 then x else bottom)"] * stateful
        leaf = "a" if random.random() < 0.7 else expression(random, scale, ["a"], 2)
        one, two = expression(random, scale, ["x", *more], 2), expression(random, scale, ["x", "y"], 1)
        return f"{{ return a => {leaf}, one(x) => {one}, two(x, y) => {two} }}"

    whole = "A[n]" if random.random() < 0.6 else expression(random, scale, ["A[n]", "B[0]"], 2)
    return f"""
    sort Loc  label l : Loc  effect one(_)  effect two(_, _)
    modality A[n: nat] : {space} {rules("B")}
    modality B[n: nat] : {space} {rules("A")}
    modality Q[n: nat] : {space} = {whole}
    law m: monotone Q  law c: continuous Q  law s: sequential Q
    """


def random_tree(random, operators, leaf, depth):
    if depth == 0 or not operators or random.random() < 0.2:
        return Mark.DIVERGES if random.random() < 0.2 else leaf()
    operator = random.choice(operators)
    children = [random_tree(random, operators, leaf, depth - 1) for _ in range(operator.arity)]
    return Branch(operator, (), tuple(enumerate(children)))


def counterexample(random, name, module, scale):
    modality, deadline = module.modalities["Q"], Deadline(60)
    operators, locations = signature([modality]), module.labels[: modality.leaves.stateful]
    value, order = partial(random.choice, VALUES[scale]), modality.leaves.scale

    def leaf():
        return Leaf(value(), locations, (((1,), value()),) if locations else ())

    def raised(low):
        high = Leaf(value()) if random.random() < 0.7 else low
        return high if low.is_below(high, order) else low

    def maybe_infinite():
        body = random_tree(random, operators, lambda: Mark.AGAIN if random.random() < 0.5 else leaf(), 2)
        if Mark.AGAIN not in parts(body):
            return body
        return Loop(body) if isinstance(body, Branch) else leaf()

    for _ in range(25):
        setting = Setting(modality, (Constant(random.randrange(2)),))
        replay = Replay(setting, operators, partial(solve, deadline=deadline), deadline)
        if name == "monotone":
            tree = random_tree(random, operators, leaf, 3)
            found = replay.leaves_raised(tree, graft(tree, raised))
        elif name == "continuous":
            tree = random_tree(random, operators, maybe_infinite, 2)
            found = replay.unreached(tree) or replay.pruned(truncate(tree, random.randrange(3)), tree)
        else:
            found = replay.flattened(random_tree(random, operators, lambda: Inner(maybe_infinite()), 2))
        if found:
            return found
    return None


@pytest.mark.parametrize("scale", VALUES)
def test_no_proof_has_a_counterexample_and_every_refutation_replays(scale):
    tally = Counter()
    for seed in range(MODALITIES):
        random = Random(f"{scale} {seed}")
        text = source(random, scale, stateful=seed % 4 == 3)
        module = Loader().load_text(text).module
        try:
            for modality in reached([module.modalities["Q"]]):
                check_wellformed(modality, Deadline(60))
        except (InputError, UndecidedError):
            continue
        for law in module.laws:
            verdict = decide_property(law, Options(depth=1), searching_facts(), Deadline(60))
            tally[verdict.status] += 1
            if verdict.status == "proved":
                assert counterexample(random, law.claim.name, module, scale) is None, text
                assert decide_property(law, Options(2, True), searching_facts(), Deadline(2)).status != "refuted", text
    assert tally["proved"] and tally["refuted"], tally


def counting_family(random):
    def rule(child):
        after = random.choice(["n", "n + 1", "n + 1", "0", "goal", "max(n - 1, 0)"])
        guard = random.choice(["true", "true", "n < goal", "n < goal", "n > 0", "n != 1"])
        return f"{guard} and ({random.choice(['false'] * 4 + ['n + 1 == goal'])} or Q[{after}, goal]({child}))"

    leaf = random.choice(["n == goal and a"] * 4 + ["a", "n <= goal and a", "n == 0 and a", "false"])
    return f"""
    effect one(_)  effect two(_, _)
    modality Q[n: nat, goal: nat] : bool {{ return a => {leaf}, one(x) => {rule("x")}, two(x, y) => {rule("y")} }}
    law d: decomposable {{ Q }}
    """


def spending_family(random):
    scale = random.choice(["bool", "bool", "prob", "reward"])
    choices = ["x \\/ y", "x \\/ y", "x /\\ y", "x", *["(x + y) / 2"] * 3 * (scale != "bool")]
    step = random.choice(
        ["if n > 0 then Q[n - 1](x) else bottom"] * 3
        + ["if n > 0 then Q[n - 1](x) else top", "Q[max(n - 1, 0)](x)", "Q[n + 1](x)"]
    )
    leaf = random.choice(["a", "a", "if n == 0 then a else bottom", "if n <= 1 then a else bottom", "bottom"])
    return f"""
    effect one(_)  effect two(_, _)
    modality Q[n: nat] : {scale} {{ return a => {leaf}, one(x) => {step}, two(x, y) => {random.choice(choices)} }}
    law d: decomposable {{ Q }}
    """


def thresholds(random):
    scale, sign = random.choice([("prob", ">"), ("prob", ">="), ("cost", "<"), ("reward", ">")])
    two = random.choice(["(x + y) / 2", "(x + y) / 2", "x \\/ y", "x \\/ y", "x /\\ y", "x * y"])
    one = random.choice(["x / 2", "(1 + x) / 2", "x", "min(x, 1/2)", "x * x"])
    bound = random.choice(["p", "p", "p", "p / 2", "max(p, 1/2)"])
    return f"""
    effect one(_)  effect two(_, _)
    modality P : bool to {scale} {{ return a => a, one(x) => {one}, two(x, y) => {two} }}
    modality Q[p: real] : bool = P {sign} {bound}
    law d: decomposable {{ Q }}
    """


def pair(random):
    two, one = random.choice(["(x + y) / 2", "max(x, y)", "min(x, y)"]), random.choice(["x", "x / 2"])
    ending = random.choice([one, f"max({one}, A(x))", "(1 + x) / 2", "(A(x) + x) / 2"])
    return f"""
    effect one(_)  effect two(_, _)
    modality A : prob {{ one(x) => {one}, two(x, y) => {two} }}
    modality B : prob {{ return a => {random.choice("001")}, one(x) => {ending}, two(x, y) => {two} }}
    law d: decomposable {{ A, B }}
    """


@pytest.mark.parametrize("make", [counting_family, spending_family, thresholds, pair])
def test_the_search_finds_no_fault_with_a_decomposition(make):
    methods = Counter()
    for seed in range(MODALITIES):
        text = make(Random(seed))
        law = Loader().load_text(text).module.laws[0]
        verdict = prove_property(law.claim, searching_facts(), Deadline(60))
        method = verdict and verdict.method
        methods[method] += 1
        if method == "decomposition":
            assert decide_property(law, Options(DEPTH, True), searching_facts(), Deadline(600)).status == "bounded", (
                text
            )
    assert methods["decomposition"] and methods[None], methods
