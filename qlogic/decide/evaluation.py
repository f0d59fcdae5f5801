"""`eval`: the degree of a formula, exactly or within bounds, as a quantity that a person can read."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction
from functools import partial
from math import ceil, floor

from qlogic.core.claims import Evaluation
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, Infinity, Number
from qlogic.core.quantities import Constant, Quantity
from qlogic.core.types import Basic
from qlogic.core.verdicts import Proof, Verdict
from qlogic.prove.programs.exact_value import by_exact_value, printed_meaning
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import read_formula
from qlogic.search.closed_forms import ClosedForms
from qlogic.search.phrasing import Phrasing, spellings
from qlogic.search.programs.deepening import Finding, deepen, first_effort, is_long
from qlogic.search.programs.gaps import gap, hidden_text, is_heavy
from qlogic.smt.enclosure import Ends, enclose
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver
from qlogic.syntax.printing import show_quantity
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import EndlessError, Reach
from qlogic.unfold.states import Locations, State

_LONGEST_BITS = 200
# The end of a range is rounded outwards to so many digits, and given up for a constant if its text is longer than this.
_DIGITS, _LONGEST_END = 40, 240
_UNPRINTABLE = "the degree is exact, but no text was found that reads back as it; try a law about it"


def evaluate(inquiry: Inquiry, claim: Evaluation) -> Verdict:
    attempt = partial(_attempt, inquiry, claim)
    if inquiry.recursive and not inquiry.options.bounded:
        with suppress(UndecidedError):
            if (verdict := attempt(*first_effort(inquiry)).verdict).status == "proved":
                return verdict
        with suppress(UndecidedError):
            if exact := _by_invariant(inquiry, claim):
                return exact
    return deepen(inquiry, attempt)


def _by_invariant(inquiry: Inquiry, claim: Evaluation) -> Verdict | None:
    from qlogic.prove.programs.bounds.goals import Goal
    from qlogic.prove.programs.bounds.rule import proof_of, with_bounds
    from qlogic.search.invariants.bounding import Bounding

    goal = Goal(inquiry, claim)
    bounding = Bounding(goal)
    if not bounding.exactly(goal.entries):
        chances = [name for name, range_ in inquiry.law.binders if range_ is Basic.PROB]
        hint = [
            f"a `where` such as `0 < {name} and {name} < 1` may help" for name in chances[:1] if not inquiry.law.where
        ]
        inquiry.setbacks += filter(None, [bounding.setback, *hint])
        return None
    low, high = (with_bounds(goal, end, bounding.checked) for end in (goal.low, goal.high))
    if not inquiry.solver.valid(inquiry.context.implies(inquiry.assumptions, inquiry.context.equal(low, high))):
        return None
    return _Printer(inquiry, goal.locations, goal.state).exactly((low, high), "invariant", proof_of(bounding.checked))


def _attempt(inquiry: Inquiry, claim: Evaluation, reach: Reach, seconds: float | None) -> Finding:
    context, scale = inquiry.context, inquiry.theory.space.scale
    if seconds == 0:
        raise EndlessError("samples cannot narrow a range")
    unfolding, locations = inquiry.unfolding(reach, abstract=False), inquiry.locations()
    degree, _, _, state = read_formula(inquiry, claim, unfolding, locations, dict(inquiry.scalars))
    inquiry.reject(unfolding.faults)
    low, high = enclose(context, degree)
    printer = _Printer(inquiry, locations, state)
    method, depth = unfolding.method, unfolding.depth
    if low is high or inquiry.solver.valid(context.implies(inquiry.assumptions, context.equal(low, high)), seconds):
        if exact := printer.exactly((low, high), method):
            return Finding(exact)
        if not low.is_constant:
            return Finding(Verdict("unknown", method, reason=_UNPRINTABLE))
        return Finding(
            Verdict(
                "bounded",
                method,
                reason="the exact degree has too many digits to read back",
                value=printer.range(low, low),
            )
        )
    if unfolding.unsolved:
        raise UnsolvedLoopError(unfolding.unsolved)
    value = printer.range(low, high)
    if value == (Constant(scale.least), Constant(scale.greatest)):
        cause = unfolding.stalled or f"at depth {depth} the cuts may hide any degree at all; try a larger --depth"
        return Finding(Verdict("unknown", method, depth, cause), unfolding.cut and low.is_constant and high.is_constant)
    width = gap(context, low, high)
    reason = "; ".join(filter(None, [unfolding.stalled, hidden_text(scale, [width], width.bounds.high)]))
    verdict = Verdict("bounded", method, depth, reason, value=value)
    # A range that reads the state grows with the depth, and soon cannot be read.
    heavy = is_heavy([low, high]) or not (low.is_constant and high.is_constant)
    long = any(end.is_constant and is_long(end.data, _LONGEST_BITS) for end in (low, high))
    return Finding(verdict, unfolding.cut and not (long and inquiry.depth is None), width.bounds.high, heavy)


class _Printer:
    """Of degrees at one arbitrary state."""

    def __init__(self, inquiry: Inquiry, locations: Locations, state: State) -> None:
        self._inquiry, self._locations, self._state = inquiry, locations, state
        guesses = Solver(inquiry.context)
        self._forms = ClosedForms(guesses)
        self._phrasing = Phrasing(guesses, spellings(inquiry.scalars, locations, state), inquiry.assumptions)

    def _shortest(self, degree: Expr) -> Quantity:
        return self._phrasing.quantity(self._forms.shortest(degree, self._inquiry.assumptions))

    def exactly(self, ends: Ends, method: str, proof: Proof | None = None) -> Verdict | None:
        for phrase in (self._shortest, self._phrasing.quantity):
            value = phrase(ends[0])
            if verdict := by_exact_value(self._inquiry, value, ends, self._locations, self._state, method, proof):
                return verdict
        return None

    def range(self, low: Expr, high: Expr) -> tuple[Quantity, Quantity]:
        return self._end(low, upwards=False), self._end(high, upwards=True)

    def _end(self, end: Expr, upwards: bool) -> Quantity:
        inquiry, context = self._inquiry, self._inquiry.context
        if end.is_constant:
            return Constant(end.data if end.kind == "bool" else _rounded(end.data, upwards))
        with suppress(UndecidedError):
            value = self._shortest(end)
            short = len(show_quantity(value)) <= _LONGEST_END
            meaning = printed_meaning(inquiry, value, self._locations, self._state) if short else None
            if meaning and inquiry.solver.valid(context.implies(inquiry.assumptions, context.equal(meaning, end))):
                return value
        return Constant(
            upwards if end.kind == "bool" else _rounded(end.bounds.high if upwards else max(end.bounds.low, 0), upwards)
        )


def _rounded(number: Number, upwards: bool) -> Number:
    """Outwards, to a decimal of modest length."""
    if isinstance(number, Infinity) or max(number.numerator, number.denominator) < 10 ** (2 * _DIGITS):
        return number
    if number >= 10**_DIGITS:
        return INFINITY if upwards else 10**_DIGITS
    unit = Fraction(1, 10**_DIGITS)
    return (ceil if upwards else floor)(number / unit) * unit
