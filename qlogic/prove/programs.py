"""The order in which the methods are tried on a claim about programs."""

from __future__ import annotations

from qlogic.core.claims import Comparison, Evaluation
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.verdicts import Verdict
from qlogic.prove.cases import by_cases, few_cases
from qlogic.prove.inquiry import Inquiry
from qlogic.prove.readback import AbstractModelError
from qlogic.prove.same_tree import has_same_tree
from qlogic.prove.unfolded import Unfolded


def decide_programs(inquiry: Inquiry) -> Verdict:
    claim = inquiry.claim
    if isinstance(claim, Evaluation):
        from qlogic.prove.evaluation import evaluate

        return evaluate(inquiry, claim)
    if isinstance(claim, Comparison) and not inquiry.options.bounded and has_same_tree(inquiry, claim):
        return Verdict("proved", "same tree")
    if not inquiry.options.bounded and (cases := few_cases(inquiry)):
        return by_cases(inquiry, cases, _by_unfolding)
    return _by_unfolding(inquiry)


def _by_unfolding(inquiry: Inquiry) -> Verdict:
    if not inquiry.positions:
        return Unfolded(inquiry, {}).verdict()

    inductive = isinstance(inquiry.claim, Comparison) and not inquiry.options.bounded
    abstract = Unfolded(inquiry, {})
    verdict = _abstractly(abstract)
    if (
        verdict is None
        and inductive
        and abstract.observed
        and inquiry.facts.congruent(inquiry.theory, inquiry.deadline)
    ):
        verdict = _abstractly(Unfolded(inquiry, {}, congruent=True))
    if verdict is not None and (verdict.status != "bounded" or not abstract.observed):
        return verdict

    from qlogic.prove.search import Search

    return Search(inquiry, list(abstract.observed)).verdict()


def _abstractly(unfolded: Unfolded) -> Verdict | None:
    """The verdict with each unknown computation taken as an unknown value, unless that leaves the claim open."""
    try:
        verdict = unfolded.verdict()
    except (AbstractModelError, UndecidedError):
        return None
    return None if verdict.status == "unknown" and unfolded.met_unknowns else verdict
