"""The system_solver and the certificate check, against each other and against plain iteration."""

import itertools
import random
from fractions import Fraction

import pytest

from qlogic.core.equations import Affine, Certificate, Extremum, System
from qlogic.core.numbers import INFINITY
from qlogic.core.options import Deadline
from qlogic.reference.certificates import check
from qlogic.solve.solutions import solve

HALF, THIRD = Fraction(1, 2), Fraction(1, 3)


def solved(equations, from_infinity=False):
    system = System(equations, from_infinity)
    certificate = solve(system, Deadline(60))
    assert certificate is not None, system
    assert check(system, certificate), (system, certificate)
    return list(certificate.values)


def random_equations(rng, size):
    def equation():
        if rng.random() < 0.45:
            return Extremum(rng.random() < 0.5, tuple(rng.choices(range(size), k=rng.randint(1, 3))))
        constant = INFINITY if rng.random() < 0.04 else rng.choice([0, 0, 0, 1, 2, HALF])
        count = rng.choice([0, 1, 1, 2, 2])
        return Affine(
            constant, tuple((rng.randrange(size), rng.choice([HALF, HALF, THIRD, 1, 2])) for _ in range(count))
        )

    return [equation() for _ in range(size)]


def apply(equation, values):
    if isinstance(equation, Extremum):
        return (max if equation.largest else min)(values[j] for j in equation.operands)
    return sum((weight * values[j] for j, weight in equation.weights), equation.constant)


def iterated(equations, from_infinity, rounds):
    def rough(number):
        return float("inf") if number is INFINITY else float(number)

    equations = [
        Affine(rough(e.constant), [(j, float(w)) for j, w in e.weights]) if isinstance(e, Affine) else e
        for e in equations
    ]
    values = [float("inf") if from_infinity else 0.0] * len(equations)
    for _ in range(rounds):
        before = list(values)
        for unknown, equation in enumerate(equations):
            values[unknown] = apply(equation, values)
        if values == before:
            break
    return values


@pytest.mark.parametrize("from_infinity", [False, True])
def test_random_systems_agree_with_iteration(from_infinity):
    rng = random.Random(1)
    for _ in range(2000):
        equations = random_equations(rng, rng.randint(1, 8))
        values = solved(equations, from_infinity)
        early, late = iterated(equations, from_infinity, 150), iterated(equations, from_infinity, 600)
        for value, before, after in zip(values, early, late, strict=True):
            if value is INFINITY:
                assert after == float("inf") or after > 2 * before > 0, equations
            else:
                assert after == pytest.approx(float(value), abs=1e-6), equations


@pytest.mark.parametrize("from_infinity", [False, True])
def test_no_weights_certify_another_fixed_point(from_infinity):
    rng, others = random.Random(2), 0
    for _ in range(400):
        equations = random_equations(rng, rng.randint(1, 3))
        meant = solved(equations, from_infinity)
        for values in itertools.product([0, HALF, 1, 2, INFINITY], repeat=len(equations)):
            if list(values) != meant and [apply(e, values) for e in equations] == list(values):
                others += 1
                for weights in itertools.product([0, 1, 2, 5], repeat=len(equations)):
                    assert not check(System(equations, from_infinity), Certificate(values, weights)), equations
    assert others > 300


@pytest.mark.parametrize(
    ("equations", "from_infinity", "expected"),
    [
        ([Extremum(True, (0, 1)), Affine(HALF)], False, HALF),
        ([Extremum(False, (0, 1)), Affine(HALF)], False, 0),
        ([Affine(1, ((0, 1),))], False, INFINITY),
        ([Affine(0, ((0, 2),))], False, 0),
        ([Extremum(True, (1, 2)), Affine(1), Affine(0, ((0, 2),))], False, INFINITY),
        ([Extremum(False, (1, 2)), Affine(7), Affine(1, ((0, 2),))], False, 7),
        ([Extremum(False, (0, 1)), Affine(2)], True, 2),
        ([Extremum(True, (0, 1)), Affine(2)], True, INFINITY),
        ([Affine(1, ((0, HALF),))], True, INFINITY),
        ([Extremum(False, (1, 2)), Affine(5), Affine(1, ((0, HALF),))], True, 2),
    ],
)
def test_stalling_and_endless_growth(equations, from_infinity, expected):
    assert solved(equations, from_infinity)[0] == expected


def test_malformed_certificates_are_rejected():
    system = System([Affine(HALF, ((0, HALF),))], False)
    assert check(system, Certificate([1], [0]))
    for values, weights in [([1.0], [0]), ([1, 1], [0, 0]), ([1], []), ([HALF], [0]), ([INFINITY], [1])]:
        assert not check(system, Certificate(values, weights))


def ruin(size, largest):
    equations = []
    for stake in range(size + 1):
        up, down = 3 * stake + 3, 3 * stake - 3
        if stake in (0, size):
            equations += [Affine(int(stake == size))] * 3
        else:
            choice = Extremum(largest, (3 * stake + 1, 3 * stake + 2))
            equations += [choice, Affine(0, ((up, THIRD), (down, 1 - THIRD))), Affine(0, ((up, HALF), (down, HALF)))]
    return equations


def test_a_long_chain_with_choices():
    assert solved(ruin(400, largest=True))[3 * 100] == Fraction(1, 4)
    assert solved(ruin(400, largest=False))[3 * 100] == Fraction(2**100 - 1, 2**400 - 1)


def test_a_walk_on_a_grid_leaves_by_each_side_alike():
    side, quarter = 25, Fraction(1, 4)
    equations = [
        Affine(0, tuple((row * side + column + step, quarter) for step in (-1, 1, -side, side)))
        if 0 < row < side - 1 and 0 < column < side - 1
        else Affine(int(row == 0))
        for row in range(side)
        for column in range(side)
    ]
    assert solved(equations)[side * side // 2] == quarter


@pytest.mark.parametrize("from_infinity", [False, True])
def test_large_random_systems_are_certified(from_infinity):
    rng = random.Random(3)
    for _ in range(10):
        assert len(solved(random_equations(rng, 600), from_infinity)) == 600
