"""From what was proved of modalities to the verdict on a claim about them."""

from __future__ import annotations

from qlogic.core.claims import ModalityProperty, TheoryProperty
from qlogic.core.modalities import signature
from qlogic.core.options import Deadline
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.facts import Facts
from qlogic.prove.properties.operators import lost

_METHODS = {
    "monotone": "induction on polarities",
    "continuous": "monotone rules",
    "sequential": "continuous fold",
    "decomposable": "sequential modalities",
    "congruent": "compatibility theorem",
}


def prove_property(claim: ModalityProperty | TheoryProperty, facts: Facts, deadline: Deadline) -> Verdict | None:
    modalities = (claim.modality,) if isinstance(claim, ModalityProperty) else claim.theory.modalities
    if lost(modalities) or not _is_proved(claim, facts, deadline):
        return None
    operators = signature(modalities)
    split = claim.name == "decomposable" and not all(
        facts.has("sequential", q, operators, deadline) for q in modalities
    )
    return Verdict("proved", "decomposition" if split else _METHODS[claim.name])


def _is_proved(claim: ModalityProperty | TheoryProperty, facts: Facts, deadline: Deadline) -> bool:
    if isinstance(claim, ModalityProperty):
        return facts.has(claim.name, claim.modality, signature([claim.modality]), deadline)
    return (facts.decomposable if claim.name == "decomposable" else facts.congruent)(claim.theory, deadline)
