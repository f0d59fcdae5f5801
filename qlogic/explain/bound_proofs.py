"""The proof of a bound on a loop, with its invariant and measure in the user's own names."""

from __future__ import annotations

from qlogic.core.claims import Law
from qlogic.core.verdicts import Proof
from qlogic.explain.results import ProofStep


def bound_steps(law: Law, proof: Proof) -> list[ProofStep]:
    return []
