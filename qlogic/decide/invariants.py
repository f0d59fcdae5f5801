"""Proofs of a bound on a loop's degree, by an invariant and a reason for termination."""

from __future__ import annotations

from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry


def by_invariant(inquiry: Inquiry) -> Verdict | None:
    return None
