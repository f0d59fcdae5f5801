"""The replay accepts a counterexample to a property of a modality only if it is one."""

from fractions import Fraction
from functools import partial
from itertools import product

import pytest

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, UndefinedError
from qlogic.core.options import Deadline
from qlogic.core.spaces import Scale
from qlogic.elaborate.loading import Loader
from qlogic.reference.arithmetic import operate
from qlogic.reference.properties.affine import combine, ladder
from qlogic.reference.properties.dominance import Dominance
from qlogic.reference.properties.open_enclosures import Span, enclose
from qlogic.reference.properties.replay import Replay, Setting
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Loop, Mark
from qlogic.reference.quantities import Hole, Pending
from qlogic.solve.solutions import solve

MODULE = (
    Loader()
    .load_text("""
use standard, boolean
effect test(_)
effect win()
rules Fair { por(x, y) => (x + y) / 2 }
modality Contrary : prob with Fair { test(x) => 1 - x }
modality Exacting : prob with Fair { test(x) => x >= 1 }
modality Surely : bool = Chance >= 1
modality Likely : bool = Chance > 1/2
modality Fickle : prob with Fair { test(x) => 1 - x, win() => 1 }
theory Wavering = { Fickle }
theory One = { Likely }
theory Many = { Likely, Above }
""")
    .module
)
HALF, DIVERGES, YES = Fraction(1, 2), Mark.DIVERGES, Leaf(True)


def node(name, *children):
    return Branch(MODULE.operators[name], (), tuple(enumerate(children)))


def replay(name):
    deadline = Deadline(60)
    operators = [MODULE.operators[each] for each in ("por", "test")]
    return Replay(Setting(MODULE.modalities[name]), operators, partial(solve, deadline=deadline), deadline)


def until(leaf):
    return Loop(node("por", leaf, Mark.AGAIN))


def test_the_leaves_must_rise_in_one_shape_within_the_space():
    judge = replay("Contrary").leaves_raised
    assert judge(node("test", Leaf(0)), node("test", Leaf(1))).status == "refuted"
    assert judge(Leaf(1), Leaf(0)) is None
    assert judge(Leaf(1), node("test", Leaf(1))) is None
    assert judge(node("test", DIVERGES), node("test", Leaf(1))) is None
    assert judge(node("test", Leaf(-1)), node("test", Leaf(0))) is None
    assert judge(node("nor", Leaf(0), Leaf(0)), node("nor", Leaf(0), Leaf(0))) is None


def test_a_pruning_changes_no_leaf():
    judge = replay("Contrary").pruned
    assert judge(node("test", DIVERGES), node("test", Leaf(1))).status == "refuted"
    assert judge(node("test", Leaf(0)), node("test", Leaf(1))) is None
    assert judge(Leaf(1), DIVERGES) is None


def test_a_limit_must_be_out_of_the_reach_of_every_pruning():
    assert replay("Surely").unreached(until(YES)).status == "refuted"
    assert replay("Likely").unreached(until(YES)) is None
    slow = Loop(node("por", Mark.AGAIN, node("por", Mark.AGAIN, node("por", Mark.AGAIN, YES))))
    assert replay("Likely").unreached(slow) is None


def test_flattening_differs_only_where_the_limit_is_not_reached():
    judge = replay("Exacting").flattened
    refutation = judge(node("test", Inner(until(Leaf(1))))).refutation
    assert (refutation.left, refutation.right) == ((0, 0), (1, 1))
    assert judge(node("test", Inner(until(Leaf(HALF))))) is None
    assert judge(node("test", Inner(Loop(node("test", node("por", Leaf(1), Mark.AGAIN)))))) is None
    assert judge(node("test", Leaf(1))) is None


def test_double_trees_must_be_ordered_by_every_modality_of_the_theory():
    lower = node("por", Inner(node("por", YES, DIVERGES)), Inner(YES))
    upper = node("por", Inner(DIVERGES), Inner(YES))
    one, many = MODULE.theories["One"], MODULE.theories["Many"]
    assert replay("Likely").composed(one, lower, upper, []).status == "refuted"
    assert replay("Likely").composed(many, lower, upper, [HALF]) is None
    assert replay("Likely").composed(one, Inner(YES), Inner(DIVERGES), []) is None


def test_a_loop_is_not_solved_where_a_pruning_is_truer_than_the_fold():
    below = Dominance(MODULE.theories["Wavering"], [], Deadline(60)).of_double_trees
    assert below(Inner(until(node("win"))), Inner(node("win")))
    # The loop's equation has the solution 0, and its pruning por(test(diverge), ..) has the degree 1/2.
    assert not below(Inner(until(node("test", node("win")))), Inner(DIVERGES))


POINTS = [0, Fraction(1, 3), HALF, 1, 2, 7, INFINITY]
SPANS = [Span.of(point) for point in (0, HALF, 1, INFINITY)] + [
    Span((low, up), (high, down))
    for low, high in ((0, 1), (1, INFINITY), (0, INFINITY))
    for up in (0, 1)
    for down in (0, -1)
]


@pytest.mark.parametrize("operator", ["+", "-", "*", "/", "min", "max", "<", "<=", ">", ">=", "==", "!=", "reciprocal"])
def test_a_span_holds_every_value_of_an_operation(operator):
    for spans in product(SPANS, repeat=2):
        unary = operator == "reciprocal"
        result = enclose(Pending(operator, (Hole(0), None if unary else Hole(1)), None), spans)
        for left, right in product(*[[x for x in POINTS if span.low <= (x, 0) <= span.high] for span in spans]):
            try:
                value = operate(operator, left, None if unary else right)
            except UndefinedError:
                continue
            assert result.low <= (value, 0) <= result.high, (spans, left, right)


@pytest.mark.parametrize("scale", [Scale.PROB, Scale.COST])
def test_affine_forms_decide_only_what_holds_everywhere(scale):
    low, high = ladder(scale, 2)[:2]
    assert combine("<=", combine("/", combine("+", low, high), 2), high) is True
    assert combine("max", low, high) == high
    for question in (("<", low, high), ("<=", high, HALF), ("*", low, high), ("min", low, HALF)):
        with pytest.raises(UndecidedError):
            combine(*question)


def ordered(text, lower, upper):
    module = (
        Loader().load_text(f"use store\nlabel l, r : Loc\neffect a(_)\neffect b(_)\n{text}\ntheory T = {{ Q }}").module
    )

    def chain(names):
        return Branch(module.operators[names[0]], (), ((0, chain(names[1:])),)) if names else YES

    return Dominance(module.theories["T"], [], Deadline(60)).of_trees(chain(lower), chain(upper))


@pytest.mark.parametrize(
    "first, second, expected",
    [
        ("x at state[l := 1]", "x at state[l := 1]", True),
        ("x at state[l := 1]", "x at state[l := 0]", False),
        ("state[l] == 0 and x", "x at state[l := 0]", True),
        ("state[l] > 1 and x", "x", True),
        ("state[l] > 2 and x", "state[l] > 3 and x", False),
        ("state[l] > 1 and state[r] > 1 and x", "x at state[l := state[r], r := state[l]]", False),
        ("x at state[f(0) := 1, l := 0]", "x at state[f(1) := 1, l := 0]", False),
        ("g(0) and x", "(g(0) or g(1)) and x", True),
        ("g(5) and x", "g(6) and x", False),
    ],
)
def test_trees_are_ordered_only_if_they_are_at_every_state_and_function(first, second, expected):
    text = f"modality Q[f: nat -> Loc, g: nat -> bool] : state -> bool {{ a(x) => {first}, b(x) => {second} }}"
    assert ordered(text, "a", "b") == expected


@pytest.mark.parametrize(
    "scale, first, second, expected",
    [
        ("reward", "x * x + 1", "x * x + 2", True),
        ("reward", "x * x + 2", "x * x + 1", False),
        ("cost", "x * x + 1", "x * x + 2", False),
        ("reward", "x * x / 1", "x * x / 2", False),
    ],
)
def test_rules_of_one_shape_are_ordered_by_their_parts(scale, first, second, expected):
    assert ordered(f"modality Q : {scale} {{ a(x) => {first}, b(x) => {second} }}", "a", "b") == expected
