"""The order in which the methods are tried on a claim about programs."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, TypeAlias

from qlogic.core.claims import Comparison, Degree
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.verdicts import Verdict
from qlogic.decide.induction import by_induction
from qlogic.decide.invariants import by_invariant
from qlogic.decide.unfolding import Unfoldings
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.same_tree import by_same_tree

if TYPE_CHECKING:
    from qlogic.search.programs.runs.schedule import Runs

# It settles the claim, or answers None, or answers `unknown` if it knows that the claim must not pass as bounded.
Method: TypeAlias = Callable[[], Verdict | None]


def decide_programs(inquiry: Inquiry) -> Verdict:
    if not isinstance(inquiry.claim, Comparison | Degree):
        from qlogic.decide.evaluation import evaluate

        return evaluate(inquiry, inquiry.claim)
    unfoldings, runs = Unfoldings(inquiry), cache(partial(_runs, inquiry))
    proving, refuting = not inquiry.options.bounded, inquiry.options.refute
    methods: list[tuple[bool, Method]] = [
        (proving, partial(by_same_tree, inquiry)),
        (proving, unfoldings.exactly),
        (refuting and proving, lambda: runs().briefly()),
        (proving, partial(by_invariant, inquiry)),
        (proving, partial(by_induction, inquiry)),
        (refuting and proving, lambda: runs().at_length()),
    ]
    objection: Verdict | None = None
    for method in (method for wanted, method in methods if wanted):
        verdict = _attempted(method)
        if verdict and (verdict.status == "proved" or (verdict.status == "refuted" and refuting)):
            return verdict
        objection = objection or verdict
    if objection and objection.status == "refuted":
        return objection
    verdict = unfoldings.at_length()
    return verdict if verdict.status in ("proved", "refuted") else objection or verdict


def _runs(inquiry: Inquiry) -> Runs:
    # The reference is loaded only if there is something to run.
    from qlogic.search.programs.runs.schedule import Runs

    return Runs(inquiry)


def _attempted(method: Method) -> Verdict | None:
    try:
        return method()
    except UndecidedError:
        return None
