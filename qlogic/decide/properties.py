"""From a claim about modalities to its verdict: a proof if there is one, and else the searches."""

from __future__ import annotations

from qlogic.core.claims import Law, ModalityProperty, TheoryProperty
from qlogic.core.diagnostics import InternalError
from qlogic.core.modalities import signature
from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Query, Verdict
from qlogic.prove.properties.claims import left_out, prove_property
from qlogic.prove.properties.facts import Facts


def decide_property(
    law: Law, options: Options, facts: Facts, deadline: Deadline, log: list[Query] | None = None
) -> Verdict:
    claim = law.claim
    if not isinstance(claim, ModalityProperty | TheoryProperty):
        raise InternalError("the claim is not about modalities")
    modalities = (claim.modality,) if isinstance(claim, ModalityProperty) else claim.theory.modalities
    operators = signature(modalities)
    if not options.bounded and (verdict := prove_property(claim, facts, deadline)):
        return verdict
    # Most laws are proved, and need not wait for the searches to load.
    from qlogic.decide.property_searches import Searches, joined
    from qlogic.search.properties.subject import Subject

    subject = Subject(modalities, operators, law.labels, deadline, log)
    searches = Searches(subject, None if options.bounded else facts, options.depth if law.depth is None else law.depth)
    if isinstance(claim, ModalityProperty):
        verdict = searches.of_modality(claim.name, claim.modality)
    else:
        verdict = (searches.decomposable if claim.name == "decomposable" else searches.congruent)(claim.theory)
    if verdict.status == "bounded":
        return verdict._replace(reason=joined([verdict.reason, left_out(modalities)]))
    return verdict
