"""What to say when cuts leave a claim neither proved nor refuted."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.decimals import to_decimal
from qlogic.core.numbers import INFINITY, Infinity, Number
from qlogic.core.spaces import Scale
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import Obligation
from qlogic.search.programs.deepening import Finding
from qlogic.smt.context import Context
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.rewriting import flatten
from qlogic.unfold.unfolding import Unfolding

_HEAVY = 24
_CHOICES = ("if", "min", "max", "product", "solution", "or", "for all")


def inconclusive(inquiry: Inquiry, unfolding: Unfolding, obligations: Sequence[Obligation]) -> Finding:
    context, scale = inquiry.context, inquiry.theory.space.scale
    depth = unfolding.depth
    heavy = is_heavy([obligation.failure for obligation in obligations])
    ranges = [[enclose(context, degree) for degree in obligation.degrees] for obligation in obligations]
    everything = (context.constant(scale.least), context.constant(scale.greatest))
    if (unfolding.informative and not any(unfolding.informative)) or all(everything in each for each in ranges):
        cause = (
            unfolding.stalled
            or f"at depth {depth} a side is cut on every path, or its bounds exclude nothing; try a larger depth"
        )
        return Finding(Verdict("unknown", "unfolding", depth, cause), unfolding.cut, heavy=heavy)
    gaps = [gap(context, *ends) for each in ranges for ends in each if ends[0] is not ends[1]]

    def verdict(most: Number) -> Verdict:
        limits = [f"to depth {depth}" if unfolding.cut else None, hidden_text(scale, gaps, most), unfolding.stalled]
        return Verdict("bounded", "unfolding", depth, "; ".join(filter(None, limits)))

    def finish() -> Verdict:
        return verdict(max((_tightened(unfolding, each) for each in gaps), default=INFINITY))

    roughly = max((each.bounds.high for each in gaps), default=INFINITY)
    return Finding(verdict(roughly), unfolding.cut, roughly, heavy, finish)


def is_heavy(roots: Sequence[Expr]) -> bool:
    return sum(node.operation in _CHOICES for node in subexpressions(roots)) > _HEAVY


def gap(context: Context, low: Expr, high: Expr) -> Expr:
    return flatten(context, context.subtract(context.as_number(high), context.as_number(low)))


def _tightened(unfolding: Unfolding, width: Expr) -> Number:
    """A bound on the width. It is often greatest where all else is bottom, which one query confirms."""
    if width.is_constant or any(node.operation == "for all" for node in subexpressions([width])):
        return width.bounds.high
    context = unfolding.context
    guess: Number = Model(context, {})[width]
    for bound in (guess, 4 * guess):
        claim = context.implies(unfolding.assumptions, context.at_most(width, context.constant(bound)))
        if bound < width.bounds.high and unfolding.solver.valid(claim, seconds=0.5):
            return bound
    return width.bounds.high


def hidden_text(scale: Scale, gaps: Sequence[Expr], most: Number) -> str:
    if not gaps:
        return "the cuts hide nothing of the outermost degrees"
    if most >= scale.greatest:
        return "on the paths that are cut, any degree may be hidden"
    return f"the cuts hide at most {_rounded_up(most)} of a degree"


def _rounded_up(number: Number) -> str:
    if isinstance(number, Infinity) or max(number.numerator, number.denominator) <= 4096:
        return str(number)
    decimal = to_decimal(int(number.numerator), int(number.denominator), 2, upwards=True)
    return f"{decimal:f}" if -3 <= decimal.adjusted() <= 3 else f"{decimal:.1e}".replace("+", "")
