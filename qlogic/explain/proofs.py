"""An inductive proof as the lines that a colleague would write."""

from __future__ import annotations

from qlogic.core.claims import Law
from qlogic.core.verdicts import Proof
from qlogic.explain.results import ProofStep


def proof_steps(law: Law, proof: Proof) -> tuple[ProofStep, ...]:
    from qlogic.prove.programs.induction.claims import InductiveProof

    if isinstance(proof, InductiveProof):
        from qlogic.explain.induction_proofs import induction_steps

        return tuple(induction_steps(proof))
    from qlogic.explain.bound_proofs import bound_steps

    return tuple(bound_steps(law, proof))
