"""Proofs by induction: on an unknown's tree, on a natural or a piece of data, and on approximants."""

from __future__ import annotations

from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry


def by_induction(inquiry: Inquiry) -> Verdict | None:
    return None
