"""Exact valuations, the same on every run. Most false laws fall to one of the first few."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random

from qlogic.core.spaces import Scale
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Scalar, serial_of, subexpressions
from qlogic.smt.models import Model, simple_members

_GRAIN = 1 << 12
_SUSPECTS = 3


def sample(context: Context, applications: Sequence[Expr], number: int, generic: bool) -> Model:
    """A valuation by simple values, or if `generic` by real numbers that are unlikely to coincide."""
    random = Random(number)
    choices: dict[Expr, Scalar] = {}
    for node in applications:
        domain = node.data.domain
        if generic and not node.bounds.whole:
            choices[node] = Fraction(random.randrange(1, _GRAIN) * (1 if node.bounds.high == 1 else 8), _GRAIN)
        else:
            choices[node] = random.choice(simple_members(context, domain))
    return Model(context, choices)


def spikes(context: Context, nodes: Sequence[Expr]) -> Iterator[Model]:
    """Valuations that single out a leaf near where the two sides of the last comparison first differ.

    Among many choices, a scheduler passes one changed leaf by at most random valuations.
    """
    comparisons = (node for node in reversed(nodes) if node.operation in ("equal", "at most", "if", "or"))
    if (comparison := next(comparisons, None)) is None:
        return
    leaves = {node for node in nodes if node.operation == "apply" and isinstance(node.data.domain, Scale)}
    left, right = (set(subexpressions([side])) for side in (comparison.operands[0], comparison.operands[-1]))
    own = sorted(left ^ right, key=serial_of)
    suspects = [node for node in own if node in leaves]
    for side in (right, left):
        first = next((node for node in own if node in side and node.operands and node not in leaves), None)
        suspects += [node for node in subexpressions([first] if first else []) if node in leaves][:_SUSPECTS]
    for suspect in list(dict.fromkeys(suspects))[:_SUSPECTS]:
        yield Model(context, {suspect: suspect.data.domain.top})
        yield Model(context, {leaf: leaf.data.domain.top for leaf in leaves if leaf is not suspect})
