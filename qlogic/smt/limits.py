"""A supremum that no valuation attains, shown by a sequence of valuations that comes as near to it as one likes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice, product

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, Infinity, Number
from qlogic.core.types import Basic
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver

_MOST_RAYS = 27
_SECONDS = 0.5
# A multiple of every small modulus, so that a natural keeps its residues along a ray.
_STRIDE = 27_720
_FAR, _SLACK = 10**30, 10**9


def limit_along_a_ray(
    solver: Solver, body: Expr, variables: Sequence[Expr], assumptions: Expr, near: Model
) -> Number | None:
    """The supremum over these variables, if it is the same number at every valuation of the others.

    It is infinite if the body is at least k / c at the k-th valuation, and it is L if the body never exceeds L and is
    at least L − c / k there. Both are plain queries about all k.
    """
    context = solver.context
    if any(variable.operands for variable in variables):
        return None
    rays = [_rays(context, variable, near) for variable in variables]
    for ray in islice(product(*rays), _MOST_RAYS):

        def along(position: Expr, ray: Sequence[Callable[[Expr], Expr]] = ray) -> Expr:
            return replace(context, body, {variable: at(position) for variable, at in zip(variables, ray, strict=True)})

        far: Number = 0
        with suppress(UndecidedError):
            far = near[along(context.constant(_FAR))]
        limit = (
            INFINITY if isinstance(far, Infinity) or far > _FAR // _SLACK else Fraction(far).limit_denominator(_SLACK)
        )
        if not solver.valid(context.implies(assumptions, context.at_most(body, context.constant(limit))), _SECONDS):
            continue
        # What holds of all the reals holds of the naturals, and may be easier to show.
        for sort in (Basic.NAT, Basic.REAL):
            position = context.add(context.variable("position", sort), context.constant(_SLACK))
            if isinstance(limit, Infinity):
                close = context.at_most(position, context.scale(along(position), _SLACK))
            else:
                gap = context.subtract(context.constant(limit), along(position))
                close = context.at_most(context.multiply(gap, position), context.constant(_SLACK))
            if solver.valid(context.implies(assumptions, close), _SECONDS):
                return limit
    return None


def _rays(context: Context, variable: Expr, near: Model) -> Iterator[Callable[[Expr], Expr]]:
    """Members of the variable's domain, for each natural from 1 on."""
    known, domain = context.constant(near[variable]), variable.data.domain
    if domain is Basic.NAT:
        yield lambda position: context.add(context.scale(position, _STRIDE), context.constant(near[variable] % _STRIDE))
    elif domain is Basic.REAL:
        yield lambda position: position
    if domain in (Basic.REAL, Basic.PROB):
        yield context.inverse
        yield lambda position: context.subtract(context.one, context.inverse(position))
    yield lambda _: known
