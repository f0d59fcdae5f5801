"""Exact valuations drawn from a fixed seed. Most false laws fall to one of the first few."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from random import Random

from qlogic.core.types import Basic
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Scalar, bounds_of
from qlogic.smt.models import Model, simple_members

_GRAIN = 1 << 12


def sample(context: Context, applications: Sequence[Expr], number: int, generic: bool) -> Model:
    """A valuation by simple values, or if `generic` by real numbers that are unlikely to coincide."""
    random = Random(number)
    choices: dict[Expr, Scalar] = {}
    for node in applications:
        domain = node.data.domain
        if generic and node.kind == "number" and domain is not Basic.NAT:
            choices[node] = Fraction(random.randrange(1, _GRAIN), _GRAIN) * (1 if bounds_of(domain).high == 1 else 8)
        else:
            choices[node] = random.choice(simple_members(context, domain))
    return Model(context, choices)
