"""From a model of a failed obligation to a witness, for the reference to replay."""

from __future__ import annotations

from qlogic.core.claims import Comparison, Degree
from qlogic.core.terms import Computation
from qlogic.core.verdicts import Witness
from qlogic.prove.programs.checks import Observation
from qlogic.prove.programs.obligations import Obligation, Reading
from qlogic.prove.programs.unfolding import Unfolded
from qlogic.search.programs.distinguishing import Distinguisher
from qlogic.search.programs.readback import Readback
from qlogic.smt.enclosure import enclose
from qlogic.smt.models import Model


def witness_of(unfolded: Unfolded, obligation: Obligation, model: Model) -> Witness:
    inquiry, source = unfolded.inquiry, obligation.source
    context, claim = inquiry.context, inquiry.claim
    if isinstance(source, Reading):
        assert isinstance(claim, Degree)
        roots = [*enclose(context, source.degree), *source.satisfaction.quantifiers.definitions]
        bindings = Readback(context, model, roots, unfolded.unknowns).bindings(inquiry.law.binders, obligation.scope)
        hints = tuple(sorted(unfolded.unfolding.hints))
        return Witness(bindings, claim.formula, source.locations.in_model(model, source.state), hints=hints)

    assert isinstance(claim, Comparison)
    check, observations = source
    detail = check.detail
    degrees = [degree for each in observations for degree in each.degrees]
    if isinstance(detail, Observation) and not detail.related:
        degrees = detail.degrees
    roots = [end for degree in degrees for end in enclose(context, degree)]
    readback = Readback(context, model, roots, unfolded.unknowns)
    bindings = readback.bindings(inquiry.law.binders, obligation.scope)
    # A computation was compared as its thunk.
    own = check._replace(path=check.path[1:]) if isinstance(claim.left, Computation) else check
    formula = Distinguisher(context, inquiry.theory.space.scale, readback).formula(own)
    state = detail.locations.in_model(model, detail.state) if isinstance(detail, Observation) else ()
    return Witness(bindings, formula, state)
