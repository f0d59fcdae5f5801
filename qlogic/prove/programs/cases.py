"""Recursion on a natural binder that `where` confines to a few values: the claim is decided at each of them.

The solver shows that no larger value satisfies `where`, so the cases cover the claim. Each has known numbers, and so
often finitely many configurations, where the symbolic one does not.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from math import prod

from qlogic.core.types import Basic
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.smt.expressions import unknowns
from qlogic.smt.rewriting import replace

_CEILINGS = (4, 16, 64, 256)
_MOST_CANDIDATES, _MOST_CASES = 20_000, 300


def _few_cases(inquiry: Inquiry) -> list[dict[str, int]]:
    """Values for the confined binders, or none if there are too many or the programs have no recursion."""
    context, assumptions = inquiry.context, inquiry.assumptions
    ranges: dict[str, range] = {}
    for name, variable in inquiry.scalars.items() if inquiry.recursive else ():
        if variable.data.domain is Basic.NAT and variable in unknowns([assumptions]):
            for ceiling in _CEILINGS:
                if inquiry.solver.valid(
                    context.implies(assumptions, context.at_most(variable, context.constant(ceiling)))
                ):
                    ranges[name] = range(ceiling + 1)
                    break
    if not ranges or prod(map(len, ranges.values())) > _MOST_CANDIDATES:
        return []
    cases = []
    for values in product(*ranges.values()):
        case = dict(zip(ranges, values, strict=True))
        there = replace(context, assumptions, {inquiry.scalars[name]: context.constant(case[name]) for name in case})
        if not inquiry.solver.valid(context.negate(there)):
            cases.append(case)
        if len(cases) > _MOST_CASES:
            return []
    return cases


class Cases:
    """The claim at each value of its confined binders, or else the claim as a whole."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._cases = [(case, inquiry.at(case)) for case in ([] if inquiry.options.bounded else _few_cases(inquiry))]

    def decide(self, decide: Callable[[Inquiry], Verdict | None]) -> Verdict | None:
        """The first refutation, or else the weakest verdict. None as soon as a case gets none."""
        if not self._cases:
            return decide(self._inquiry)
        unproved: list[Verdict] = []
        for case, inquiry in self._cases:
            verdict = decide(inquiry)
            if verdict is None or verdict.status == "refuted":
                return verdict
            if verdict.status != "proved":
                where = ", ".join(f"{name} = {value}" for name, value in case.items())
                unproved.append(verdict._replace(reason=f"at {where}: {verdict.reason}"))
        return min(
            unproved, key=lambda each: (each.status == "bounded", each.depth or 0), default=Verdict("proved", "cases")
        )
