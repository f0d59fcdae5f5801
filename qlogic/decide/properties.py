"""From a claim about modalities to its verdict: a proof if there is one, and else the searches."""

from __future__ import annotations

from contextlib import closing

from qlogic.core.claims import Law, ModalityProperty, TheoryProperty
from qlogic.core.diagnostics import InternalError, OutOfTimeError, UndecidedError
from qlogic.core.modalities import Modality, signature
from qlogic.core.options import Deadline, Options
from qlogic.core.verdicts import Query, Verdict
from qlogic.prove.properties.claims import prove_property
from qlogic.prove.properties.facts import Facts
from qlogic.prove.properties.operators import left_out, lost


def decide_property(
    law: Law, options: Options, facts: Facts, deadline: Deadline, log: list[Query] | None = None
) -> Verdict:
    claim = law.claim
    if not isinstance(claim, ModalityProperty | TheoryProperty):
        raise InternalError("the claim is not about modalities")
    modalities = (claim.modality,) if isinstance(claim, ModalityProperty) else claim.theory.modalities
    try:
        verdict = _verdict(law, claim, modalities, options, facts, deadline, log)
    except OutOfTimeError:
        verdict = Verdict("unknown", reason=f"timed out after {options.timeout:g} s; try a larger --timeout")
    except UndecidedError as error:
        verdict = Verdict("unknown", reason=str(error))
    if verdict.status != "refuted" and (missing := lost(modalities)):
        return Verdict("unknown", reason=missing)
    return verdict._replace(reason="; ".join(filter(None, [verdict.reason, left_out(modalities)])) or None)


def _verdict(
    law: Law,
    claim: ModalityProperty | TheoryProperty,
    modalities: tuple[Modality, ...],
    options: Options,
    facts: Facts,
    deadline: Deadline,
    log: list[Query] | None,
) -> Verdict:
    if not options.bounded and (verdict := prove_property(claim, facts, deadline)):
        return verdict
    # Most laws are proved, and need not wait for the searches to load.
    from qlogic.decide.property_searches import Searches
    from qlogic.search.properties.subject import Subject

    subject = Subject(modalities, signature(modalities), law.labels, deadline, log)
    searches = Searches(subject, None if options.bounded else facts, options.depth if law.depth is None else law.depth)
    with closing(subject.solver):
        if isinstance(claim, ModalityProperty):
            return searches.of_modality(claim.name, claim.modality)
        return (searches.decomposable if claim.name == "decomposable" else searches.congruent)(claim.theory)
