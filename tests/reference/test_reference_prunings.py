"""Random rules on random regular trees: the reference's range must hold the supremum found by brute force."""

import random
from fractions import Fraction

import pytest

from qlogic.core.numbers import INFINITY
from qlogic.core.options import Deadline
from qlogic.elaborate.loading import Loader
from qlogic.reference.satisfaction import degree
from qlogic.solve.solutions import solve

# Each is valid Python too, but for the order of `if`. The tame ones come first.
RULES = {
    "prob": ["(x + y) / 2", "max(x, y)", "min(x, y)", "x / 4 + 1 / 2", "x * y", "1 - x", "max(x, y) - min(x, y)"],
    "reward": ["(x + y) / 2", "max(x, y)", "min(x, y)", "x + y + 1", "1 / (1 + x)", "min(x, 2) * min(y, 2)"],
    "cost": ["(x + y) / 2", "max(x, y)", "min(x, y)", "x + 1", "1 / (1 + x)", "min(x, 2) * min(y, 2)"],
}
TESTS = [("x >= 1", "y", "0"), ("x > 1 / 2", "1", "y / 2"), ("x < y", "1", "x / 2")]
TAME = 4


def random_rule(rng, scale):
    if rng.random() < 0.15:
        condition, then, otherwise = rng.choice(TESTS)
        return f"if {condition} then {then} else {otherwise}", f"{then} if {condition} else {otherwise}"
    rule = rng.choice(RULES[scale][:TAME] if rng.random() < 0.6 else RULES[scale])
    return rule, rule


def brute_force(nodes, rules, scale, rng):
    """The meaning of node 0 and whether it is exact, in floating point."""
    bottom, truest = (float("inf"), min) if scale == "cost" else (0.0, max)
    functions = [eval(f"lambda x, y: {python}") for _, python in rules]

    def level(below):
        return [
            bottom
            if node is None
            else node / 4
            if isinstance(node, int)
            else functions[node[0]](*(below[i] for i in node[1:]))
            for node in nodes
        ]

    live = {0}
    for _ in nodes:
        live = {child for i in live if isinstance(nodes[i], tuple) for child in nodes[i][1:]}
    values, best, ragged = [bottom] * len(nodes), bottom, bottom
    for _ in range(45):
        values = level(values)
        best = truest(best, values[0])
    if not live:
        return values[0], values[0], True
    for _ in range(10):
        values = [bottom] * len(nodes)
        for _ in range(8):
            values = level([bottom if rng.random() < 0.2 else value for value in values])
            ragged = truest(ragged, values[0])
    return best, truest(best, ragged), False


@pytest.mark.parametrize("scale", list(RULES))
def test_ranges_hold_the_meaning(scale, cases=120):
    rng, exact_loops = random.Random(scale), 0
    for _ in range(cases):
        size, rules = rng.randint(2, 5), [random_rule(rng, scale) for _ in range(2)]
        nodes = [
            (rng.randrange(2), rng.randint(rng.choice([0, i + 1]), size + 1), rng.randint(i, size + 1))
            for i in range(size)
        ]
        nodes += [rng.randint(0, 4), rng.choice([None, 4, 1])]
        arms = [
            "diverge"
            if node is None
            else f"return {node}"
            if isinstance(node, int)
            else "op{}(t({}), t({}))".format(*node)
            for node in nodes
        ]
        text = f"""
            effect op0(_, _) effect op1(_, _)
            modality Q : {scale} {{ op0(x, y) => {rules[0][0]}, op1(x, y) => {rules[1][0]} }}
            def rec t(n: nat): F nat = {"".join(f"if n == {i} then {arm} else " for i, arm in enumerate(arms))} diverge
            under {{ Q }} eval it: t(0) |= Q({{n => n / 4}})
        """
        law = Loader().load_text(text).module.laws[0]
        uniform, any_pruning, finite = brute_force(nodes, rules, scale, rng)
        for depth, loops in [(None, True), (2, True), (4, False)]:
            deadline = Deadline(60)
            bounds = degree(
                law.claim.term,
                law.claim.formula,
                law.theory.space,
                depth=depth,
                loops=loops,
                system_solver=lambda system, deadline=deadline: solve(system, deadline),
                deadline=deadline,
            )
            low, high = (float("inf") if end is INFINITY else float(Fraction(end)) for end in bounds)
            assert low - 1e-9 <= any_pruning if scale == "cost" else any_pruning <= high + 1e-9, text
            # Forty-five levels come near a finite limit, and go some way towards an infinite one.
            assert uniform <= high + 0.15 if scale == "cost" else min(low, 4) <= uniform + 0.15, text
            if depth is None:
                assert bounds.exact or not finite, text
                exact_loops += bounds.exact and not finite
    assert exact_loops > cases / 5
