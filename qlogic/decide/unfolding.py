"""Unfolding a claim: with its unknown computations left open, then by congruence, then with programs for them."""

from __future__ import annotations

from qlogic.core.claims import Comparison
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.search.programs.readback import AbstractModelError
from qlogic.search.programs.unfolding import Unfolder


def by_unfolding(inquiry: Inquiry) -> Verdict:
    if not inquiry.positions:
        return Unfolder(inquiry, {}).verdict()

    inductive = isinstance(inquiry.claim, Comparison) and not inquiry.options.bounded
    abstract = Unfolder(inquiry, {})
    verdict = _abstractly(abstract)
    if (
        verdict is None
        and inductive
        and abstract.observed
        and inquiry.facts.congruent(inquiry.theory, inquiry.deadline)
    ):
        verdict = _abstractly(Unfolder(inquiry, {}, congruent=True))
    if verdict is not None and (verdict.status != "bounded" or not abstract.observed):
        return verdict

    from qlogic.search.programs.small_programs import Search

    return Search(inquiry, list(abstract.observed)).verdict()


def _abstractly(unfolder: Unfolder) -> Verdict | None:
    """The verdict with each unknown computation taken as an unknown value, unless that leaves the claim open."""
    try:
        verdict = unfolder.verdict()
    except (AbstractModelError, UndecidedError):
        return None
    return None if verdict.status == "unknown" and unfolder.met_unknowns else verdict
