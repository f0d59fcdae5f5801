"""From a claim about modalities to its verdict: a proof if there is one, and else the searches."""

from __future__ import annotations

from qlogic.core.claims import Law, ModalityProperty, TheoryProperty
from qlogic.core.diagnostics import InternalError
from qlogic.core.modalities import signature
from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Query, Verdict
from qlogic.prove.properties.facts import Facts

_METHODS = {
    "monotone": "induction on polarities",
    "continuous": "monotone rules",
    "sequential": "continuous fold",
    "decomposable": "sequential modalities",
    "congruent": "compatibility theorem",
}


def decide_property(
    law: Law, options: Options, facts: Facts, deadline: Deadline, log: list[Query] | None = None
) -> Verdict:
    claim = law.claim
    if not isinstance(claim, ModalityProperty | TheoryProperty):
        raise InternalError("the claim is not about modalities")
    modalities = (claim.modality,) if isinstance(claim, ModalityProperty) else claim.theory.modalities
    operators = signature(modalities)
    if not options.bounded and _is_proved(claim, facts, deadline):
        split = claim.name == "decomposable" and not all(
            facts.has("sequential", q, operators, deadline) for q in modalities
        )
        return Verdict("proved", "split paths" if split else _METHODS[claim.name])
    # Most laws are proved, and need not wait for the searches to load.
    from qlogic.prove.properties.inquiry import Inquiry
    from qlogic.prove.properties.subject import Subject

    subject = Subject(modalities, operators, law.labels, deadline, log)
    inquiry = Inquiry(subject, None if options.bounded else facts, options.depth if law.depth is None else law.depth)
    if isinstance(claim, ModalityProperty):
        return inquiry.of_modality(claim.name, claim.modality)
    return inquiry.decomposable(claim.theory) if claim.name == "decomposable" else inquiry.congruent(claim.theory)


def _is_proved(claim: ModalityProperty | TheoryProperty, facts: Facts, deadline: Deadline) -> bool:
    if isinstance(claim, ModalityProperty):
        return facts.has(claim.name, claim.modality, signature([claim.modality]), deadline)
    return (facts.decomposable if claim.name == "decomposable" else facts.congruent)(claim.theory, deadline)
