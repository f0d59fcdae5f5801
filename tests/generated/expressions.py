"""Random expressions of `qlogic.smt`, each with its value at one valuation by plain arithmetic.

The expected values follow the conventions in `qlogic/smt/expressions.py`, and use none of qlogic's arithmetic.
"""

from fractions import Fraction
from math import inf
from typing import NamedTuple

from qlogic.core.numbers import INFINITY, MINUS_INFINITY
from qlogic.core.options import Deadline
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.smt.backend import Z3
from qlogic.smt.context import Context
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import TRUTH_BOUNDS, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.polynomials import without_identities
from qlogic.smt.scripts import Script
from qlogic.smt.solver import Solver
from qlogic.smt.sweeping import Sweeper

from .outcomes import Outcome

_Z3 = Z3()
HALF = Fraction(1, 2)
VARIABLES = {
    "p": (Basic.PROB, [0, 1, HALF, Fraction(1, 3)]),
    "q": (Scale.PROB, [0, 1, HALF]),
    "n": (Basic.NAT, [0, 1, 2, 5]),
    "m": (Basic.NAT, [0, 1, 3]),
    "c": (Basic.REAL, [0, 1, 5 * HALF]),
    "u": (Scale.REWARD, [0, 1, HALF, inf, inf]),
    "w": (Scale.COST, [0, 2, inf]),
    "a": (Basic.BOOL, [False, True]),
    "b": (Scale.BOOL, [False, True]),
}
# These stand for what a cut hides.
HIDDEN = "qwb"
CONSTANTS = [0, 1, 2, 3, HALF, -1, -HALF, inf]


def _add(x, y):
    return inf if inf in (x, y) else x + y


def _multiply(x, y):
    return 0 if 0 in (x, y) else x * y


def _inverse(x):
    return 0 if x in (0, inf, -inf) else 1 / Fraction(x)


def _floor(x):
    return 0 if x in (inf, -inf) else x // 1


# The name of a constructor, the kinds of its operands and result, and what it means.
OPERATIONS = [
    ("add", "nn>n", _add),
    ("subtract", "nn>n", lambda x, y: _add(x, -y)),
    ("truncated_difference", "nn>n", lambda x, y: max(_add(x, -y), 0)),
    ("multiply", "nn>n", _multiply),
    ("inverse", "n>n", _inverse),
    ("reciprocal", "n>n", lambda x: inf if x == 0 else _inverse(x)),
    ("floor", "n>n", _floor),
    ("quotient", "nn>n", lambda x, y: _floor(x) // _floor(y) if _floor(y) else 0),
    ("remainder", "nn>n", lambda x, y: _floor(x) % _floor(y) if _floor(y) else _floor(x)),
    ("minimum", "nn>n", min),
    ("maximum", "nn>n", max),
    ("choose", "bnn>n", lambda test, x, y: x if test else y),
    ("as_number", "b>n", int),
    ("at_most", "nn>b", lambda x, y: x <= y),
    ("less", "nn>b", lambda x, y: x < y),
    ("equal", "nn>b", lambda x, y: x == y),
    ("is_finite", "n>b", lambda x: x not in (inf, -inf)),
    ("equal", "bb>b", lambda x, y: x == y),
    ("both", "bb>b", lambda x, y: x and y),
    ("either", "bb>b", lambda x, y: x or y),
    ("negate", "b>b", lambda x: not x),
    ("choose", "bbb>b", lambda test, x, y: x if test else y),
]
_NAMED = {operation[0]: operation for operation in reversed(OPERATIONS)}


class Calculation(NamedTuple):
    """Each step is a variable's name, a constant, or an operation with the positions of earlier steps."""

    valuation: dict
    steps: list

    def __repr__(self):
        lines = [f"{step[0][0]}{step[1]}" if isinstance(step, tuple) else str(step) for step in self.steps]
        return "\n".join([*[f"{n}: {line}" for n, line in enumerate(lines)], f"at {self.valuation}"])


def calculation(random):
    """Steps share their operands, as most simplifications need the same operand twice."""
    whole = random.choice([False, False, True])
    steps = [random.choice("nm" if whole else "pqnmcuw") for _ in range(3 - 2 * whole)]
    steps += [random.choice([2, 3, 4, 1] if whole else CONSTANTS) for _ in range(2)]
    made = {"n": list(range(len(steps))), "b": [len(steps)]}
    steps.append(random.choice("ab"))
    # Choices between constants have simplifications of their own.
    first, second, test = range(len(steps) - 3, len(steps))
    for operands in [(test, first, second), (test, second, first)][: 2 if whole else random.choice([0, 0, 1, 2])]:
        made["n"].append(len(steps))
        steps.append((_NAMED["choose"], operands))
    favoured = (
        ["add", "add", "remainder"] * 8 + ["multiply"] * 4
        if whole
        else ["add", "subtract", "multiply", "minimum", "maximum"]
    )
    for _ in range(random.choice([2, 4, 6, 8])):
        operation = random.choice([*map(_NAMED.get, favoured), *OPERATIONS])
        kinds, result = operation[1].split(">")
        operands = tuple(random.choice(made[kind] + made[kind][-2:] * 2) for kind in kinds)
        made[result].append(len(steps))
        steps.append((operation, operands))
    return Calculation({name: random.choice(VARIABLES[name][1]) for name in VARIABLES if name in steps}, steps)


def _exact(value):
    return {inf: INFINITY, -inf: MINUS_INFINITY}.get(value, value)


def _build(context, case):
    variables = {name: context.variable(name, VARIABLES[name][0], name in HIDDEN) for name in case.valuation}
    nodes, values = [], []
    for step in case.steps:
        if isinstance(step, tuple):
            (name, _, meaning), positions = step
            operands = [nodes[each] for each in positions]
            nodes.append(getattr(context, name)(*([operands] if name in ("minimum", "maximum") else operands)))
            values.append(meaning(*[values[each] for each in positions]))
        else:
            nodes.append(variables[step] if step in variables else context.constant(_exact(step)))
            values.append(case.valuation.get(step, step))
    choices = {variables[name]: _exact(value) for name, value in case.valuation.items()}
    return list(zip(nodes, map(_exact, values), strict=True)), choices


def arithmetic_is_plain(case):
    context = Context((), Deadline(60))
    steps, choices = _build(context, case)
    model = Model(context, choices)
    for position, (node, value) in enumerate(steps):
        assert model[node] == value, f"step {position} is {model[node]}, not {value}"
        low, high = enclose(context, node)
        assert model[low] <= value <= model[high], f"step {position} is {value}, outside {model[low]}..{model[high]}"
        if node.kind == "number":
            known, finite = node.bounds, value not in (INFINITY, MINUS_INFINITY)
            assert known.low <= value <= known.high, f"step {position} is {value}, outside {known}"
            assert finite or not known.finite, f"step {position} is not finite"
            assert not known.whole or (finite and value.denominator == 1), f"step {position} is not whole"
    return Outcome("same")


def z3_agrees(case):
    context = Context((), Deadline(60))
    steps, choices = _build(context, case)

    def all_equal(pairs):
        # Built as they are, or simplification could settle the question before Z3 sees it.
        equations = [
            context.node("equal", (node, context.constant(value)), "bool", TRUTH_BOUNDS) for node, value in pairs
        ]
        return context.all_of(equations)

    there, right = all_equal(choices.items()), all_equal(steps)
    answers = [_Z3.ask(Script(context.both(there, goal)).text, {}, 2).status for goal in (right, context.negate(right))]
    assert answers[0] != "unsat" and answers[1] != "sat", answers
    return Outcome("unknown" if "unknown" in answers else "same")


def shortcuts_keep_the_value(case):
    """Sweeping and multiplying out are meant for large goals, which generated programs seldom give."""
    context = Context((), Deadline(60))
    steps, choices = _build(context, case)
    numbers = [node for node, _ in steps if node.kind == "number"]
    model = Model(context, choices)
    for other in numbers[-4:-1]:
        goal = context.equal(other, numbers[-1])
        nodes = subexpressions([goal])
        # With one sample that makes much look equal, only the sweeper's own proofs keep nodes apart.
        sample = Model(context, {})
        sample.evaluate(nodes)
        swept = Sweeper(context, Solver(context).valid).sweep(nodes, [sample])
        assert model[swept] == model[without_identities(context, nodes)] == model[goal]
    return Outcome("same")
