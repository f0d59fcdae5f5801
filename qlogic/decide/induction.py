"""Proofs by induction: on an unknown's tree, on a natural or a piece of data, and on approximants."""

from __future__ import annotations

from qlogic.core.claims import Degree
from qlogic.core.diagnostics import OutOfTimeError
from qlogic.core.types import BOOL, NAT, Basic, NamedSort
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry


def by_induction(inquiry: Inquiry) -> Verdict | None:
    law = inquiry.law
    scalar = all(isinstance(range_, Basic | NamedSort) or range_ in (NAT, BOOL) for _, range_ in law.binders)
    # A bound on a loop over naturals is the business of the invariants, but for what a lemma says of its programs.
    if isinstance(inquiry.claim, Degree) and scalar and not law.lemmas:
        return None
    # Most laws are decided before this, and need not wait for it to load.
    from qlogic.prove.programs.induction.claims import Claim, lemmas
    from qlogic.prove.programs.induction.goals import InapplicableError
    from qlogic.prove.programs.induction.setting import Setting
    from qlogic.search.induction.prover import Prover

    try:
        setting = Setting(inquiry)
        claim = Claim(setting)
    except InapplicableError as error:
        inquiry.setbacks.append(f"induction does not apply, as {error}")
        return None
    prover = Prover(setting)
    known, conjectures = lemmas(setting)
    known += filter(None, (prover.search(goal, known) for _, goal in conjectures))
    theorems = []
    for goal in claim.goals:
        try:
            theorem = prover.search(goal, known)
        except OutOfTimeError:
            inquiry.setbacks += prover.advice
            raise
        if theorem is None:
            inquiry.setbacks += prover.advice
            return None
        theorems.append(theorem)
    return claim.conclude(theorems)
