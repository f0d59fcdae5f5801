"""The order in which the methods are tried on a claim about programs."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

from qlogic.core.claims import Comparison, Degree
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.verdicts import Verdict
from qlogic.decide.induction import by_induction
from qlogic.decide.interleaving import Method, interleaved
from qlogic.decide.invariants import by_invariant
from qlogic.decide.simulation import by_simulation
from qlogic.decide.unfolding import Unfoldings
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.same_tree import by_same_tree
from qlogic.search.programs.emptiness import emptiness

if TYPE_CHECKING:
    from qlogic.search.programs.runs.schedule import Runs

# The seconds that a search for a proof has had when each further round of runs comes in.
_SOON, _LATER, _LAST = 0.08, 0.25, 2.0


def decide_programs(inquiry: Inquiry) -> Verdict:
    if not isinstance(inquiry.claim, Comparison | Degree):
        from qlogic.decide.evaluation import evaluate

        return evaluate(inquiry, inquiry.claim)
    runs = cache(partial(_runs, inquiry))
    verdict = _first_to_settle(_methods(inquiry, runs), inquiry.options.refute)
    if verdict.status == "proved":
        return verdict._replace(reason=_joined(verdict.reason, emptiness(inquiry)))
    if verdict.status == "refuted":
        from qlogic.search.programs.idle import with_idle_binders

        return with_idle_binders(inquiry, verdict)
    if verdict.status == "bounded" and inquiry.doubts:
        return verdict._replace(status="unknown", reason=inquiry.doubts[0])
    if verdict.status == "bounded" and inquiry.options.refute:
        return verdict._replace(reason=runs().limits(verdict.reason))
    return verdict


def _methods(inquiry: Inquiry, runs: Callable[[], Runs]) -> list[Method]:
    unfoldings = Unfoldings(inquiry)

    def running(how: Callable[[Runs], Verdict | None]) -> Method:
        return lambda: how(runs()) if inquiry.options.refute else None

    def invariant() -> Verdict | None:
        verdict = by_invariant(inquiry)
        if verdict and verdict.status == "unknown" and inquiry.options.refute:
            return runs().insistently() or verdict
        return verdict

    further, longer = running(lambda runs: runs.further()), running(lambda runs: runs.longer())
    longest = running(lambda runs: runs.at_length())
    turns = [(_SOON, further), (_LATER, longer), (_LAST, longest)]
    if inquiry.options.bounded:
        return [unfoldings.at_length, longest]
    return [
        partial(by_same_tree, inquiry),
        partial(by_simulation, inquiry, at_first=True),
        unfoldings.exactly,
        # With no binder to vary, the first levels of the trees are the cheapest place to look.
        *([] if inquiry.law.binders else [unfoldings.shallowly]),
        running(lambda runs: runs.briefly()),
        partial(interleaved, inquiry, invariant, turns),
        partial(interleaved, inquiry, partial(by_induction, inquiry), turns),
        partial(by_simulation, inquiry, at_first=False),
        further,
        unfoldings.shallowly,
        longest,
        unfoldings.at_length,
    ]


def _first_to_settle(methods: list[Method], refute: bool) -> Verdict:
    """The first proof or refutation, or else the first objection, or else the bounded verdict."""
    verdicts = []
    for method in methods:
        try:
            verdict = method()
        except UndecidedError:
            continue
        if verdict and (verdict.status == "proved" or (verdict.status == "refuted" and refute)):
            return verdict
        verdicts += [verdict] if verdict else []
    return min(verdicts, key=lambda each: ("refuted", "unknown", "bounded").index(each.status))


def _runs(inquiry: Inquiry) -> Runs:
    # The reference is loaded only if there is something to run.
    from qlogic.search.programs.runs.schedule import Runs

    return Runs(inquiry)


def _joined(*notes: str | None) -> str | None:
    return "; ".join(filter(None, notes)) or None
