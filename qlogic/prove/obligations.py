"""A claim about programs, unfolded once, as conditions under which it fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from qlogic.core.claims import Comparison, Degree, Evaluation
from qlogic.core.terms import Computation, Term
from qlogic.core.verdicts import Witness
from qlogic.prove.checks import Check, Observation
from qlogic.prove.distinguishing import Distinguisher
from qlogic.prove.inquiry import Inquiry
from qlogic.prove.readback import Readback
from qlogic.prove.relating import Relating
from qlogic.prove.unknowns import Unknowns, as_value_type
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model
from qlogic.unfold.quantities import combine
from qlogic.unfold.satisfaction import Program, Satisfaction
from qlogic.unfold.states import Locations, State
from qlogic.unfold.unfolding import Unfolding


class Obligation(NamedTuple):
    """`witness` explains a model of `failure`. `degrees` are what is compared, for saying how much a cut hides."""

    failure: Expr
    degrees: list[Expr]
    witness: Callable[[Model], Witness]
    by_congruence: bool = False


def subject(inquiry: Inquiry, term: Term, scope: Mapping[str, Any]) -> Any:
    """A value, or the thunk of a computation."""
    return inquiry.machine.suspend(term, scope) if isinstance(term, Computation) else inquiry.machine.value(term, scope)


def obligations(inquiry: Inquiry, unfolding: Unfolding, unknowns: Unknowns, congruent: bool) -> Iterator[Obligation]:
    claim = inquiry.claim
    for scope in unknowns.scopes(inquiry.law.binders, inquiry.scalars):
        if isinstance(claim, Comparison):
            yield from _of_comparison(inquiry, claim, unfolding, unknowns, scope, congruent)
        elif isinstance(claim, Degree):
            yield _of_degree(inquiry, claim, unfolding, unknowns, scope)


def _of_comparison(
    inquiry: Inquiry,
    claim: Comparison,
    unfolding: Unfolding,
    unknowns: Unknowns,
    scope: dict[str, Any],
    congruent: bool,
) -> Iterator[Obligation]:
    context = inquiry.context
    relating = Relating(inquiry, unfolding, unknowns, claim.relation == "==", congruent)
    sides = [subject(inquiry, term, scope) for term in (claim.left, claim.right)]

    def witness(check: Check, model: Model) -> Witness:
        degrees = [degree for each in relating.observations for degree in each.degrees]
        if isinstance(check.detail, Observation) and not check.detail.related:
            degrees = check.detail.degrees
        readback = Readback(context, model, [end for degree in degrees for end in enclose(context, degree)], unknowns)
        bindings = readback.bindings(inquiry.law.binders, scope)
        # A computation was compared as its thunk.
        own = check._replace(path=check.path[1:]) if isinstance(claim.left, Computation) else check
        formula = Distinguisher(context, inquiry.theory.space.scale, readback).formula(own)
        detail = check.detail
        return Witness(
            bindings, formula, detail.locations.in_model(model, detail.state) if isinstance(detail, Observation) else ()
        )

    for left, right in {"==": [sides], "<=": [sides], ">=": [sides[::-1]], "<=>": [sides, sides[::-1]]}[claim.relation]:
        for check in relating.values(left, right, as_value_type(claim.type)):
            failure = context.both(check.facts, context.negate(check.holds))
            degrees = check.detail.degrees if isinstance(check.detail, Observation) else []
            yield Obligation(failure, degrees, partial(witness, check), relating.used_congruence)


class Reading(NamedTuple):
    """The degree of a claim's formula at an arbitrary state."""

    degree: Expr
    satisfaction: Satisfaction
    state: State


def read_formula(
    inquiry: Inquiry, claim: Degree | Evaluation, unfolding: Unfolding, locations: Locations, scope: dict[str, Any]
) -> Reading:
    state = locations.arbitrary()[0]
    satisfaction = Satisfaction(unfolding, inquiry.theory.space, locations)
    judged = subject(inquiry, claim.term, scope)
    judged = Program(judged) if isinstance(claim.term, Computation) else judged
    return Reading(satisfaction.degree(judged, claim.formula, scope, state), satisfaction, state)


def _of_degree(
    inquiry: Inquiry, claim: Degree, unfolding: Unfolding, unknowns: Unknowns, scope: dict[str, Any]
) -> Obligation:
    context = inquiry.context
    locations = inquiry.locations(unknowns.locations)
    degree, satisfaction, state = read_formula(inquiry, claim, unfolding, locations, scope)
    holds = combine(context, claim.comparator, degree, satisfaction.quantity(claim.bound, scope, state))

    def witness(model: Model) -> Witness:
        roots = [*enclose(context, degree), *satisfaction.quantifiers.definitions]
        bindings = Readback(context, model, roots, unknowns).bindings(inquiry.law.binders, scope)
        return Witness(bindings, claim.formula, locations.in_model(model, state), hints=tuple(sorted(unfolding.hints)))

    return Obligation(context.all_of([context.negate(holds), *satisfaction.quantifiers.definitions]), [degree], witness)
