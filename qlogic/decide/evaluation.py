"""`eval`: the degree of a formula, exactly or within bounds, as a quantity that a person can read."""

from __future__ import annotations

from functools import partial

from qlogic.core.claims import Evaluation
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.exact_value import Phrasing, by_exact_value
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import read_formula
from qlogic.search.programs.deepening import Finding, deepen, is_long
from qlogic.search.programs.gaps import gap, hidden_text, is_heavy
from qlogic.smt.enclosure import enclose
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import EndlessError, Reach

_LONGEST_BITS = 200


def evaluate(inquiry: Inquiry, claim: Evaluation) -> Verdict:
    return deepen(inquiry, partial(_attempt, inquiry, claim))


def _attempt(inquiry: Inquiry, claim: Evaluation, reach: Reach, seconds: float | None) -> Finding:
    context, scale = inquiry.context, inquiry.theory.space.scale
    if seconds == 0:
        raise EndlessError("samples cannot narrow a range")
    unfolding, locations = inquiry.unfolding(reach, abstract=False), inquiry.locations()
    degree, _, _, state = read_formula(inquiry, claim, unfolding, locations, {})
    inquiry.reject(unfolding.faults)
    low, high = enclose(context, degree)
    phrasing = Phrasing(
        inquiry.solver, {content: each.data for each, content in zip(locations.all, state, strict=True)}
    )
    method, depth = unfolding.method, unfolding.depth
    if exact := by_exact_value(phrasing, unfolding, degree, seconds):
        return Finding(exact)
    if unfolding.unsolved:
        raise UnsolvedLoopError(unfolding.unsolved)
    if (low, high) == (context.constant(scale.least), context.constant(scale.greatest)):
        cause = unfolding.stalled or f"at depth {depth} the cuts may hide any degree at all; try a larger --depth"
        return Finding(Verdict("unknown", method, depth, cause), unfolding.cut)
    width = gap(context, low, high)
    reason = "; ".join(filter(None, [unfolding.stalled, hidden_text(scale, [width], width.bounds.high)]))
    verdict = Verdict("bounded", method, depth, reason, value=(phrasing.quantity(low), phrasing.quantity(high)))
    # A range that reads the state grows with the depth, and soon cannot be read.
    heavy = is_heavy([low, high]) or not (low.is_constant and high.is_constant)
    long = any(end.is_constant and is_long(end.data, _LONGEST_BITS) for end in (low, high))
    return Finding(verdict, unfolding.cut and not (long and inquiry.depth is None), width.bounds.high, heavy)
