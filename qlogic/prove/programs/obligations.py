"""A claim about programs, unfolded once, as conditions under which it fails."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from qlogic.core.claims import Comparison, Degree, Evaluation
from qlogic.core.terms import Computation, Term
from qlogic.prove.programs.bisimilarity import Relating
from qlogic.prove.programs.checks import Check, Observation
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import Unknowns, as_value_type
from qlogic.smt.expressions import Expr
from qlogic.unfold.quantities import combine
from qlogic.unfold.satisfaction import Program, Satisfaction
from qlogic.unfold.states import Locations, State
from qlogic.unfold.unfolding import Unfolding
from qlogic.unfold.values import Value, as_thunk


class Obligation(NamedTuple):
    """The claim fails at `scope` only where `failure` holds. `degrees` are what is compared, and `source` how."""

    failure: Expr
    degrees: list[Expr]
    scope: Mapping[str, Value]
    source: tuple[Check, list[Observation]] | Reading
    by_congruence: bool = False


def subject(inquiry: Inquiry, term: Term, scope: Mapping[str, Value]) -> Value:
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
    scope: dict[str, Value],
    congruent: bool,
) -> Iterator[Obligation]:
    context = inquiry.context
    relating = Relating(inquiry, unfolding, unknowns, claim.relation == "==", congruent)
    sides = [subject(inquiry, term, scope) for term in (claim.left, claim.right)]

    for left, right in {"==": [sides], "<=": [sides], ">=": [sides[::-1]], "<=>": [sides, sides[::-1]]}[claim.relation]:
        for check in relating.values(left, right, as_value_type(claim.type)):
            failure = context.both(check.facts, context.negate(check.holds))
            degrees = check.detail.degrees if isinstance(check.detail, Observation) else []
            yield Obligation(failure, degrees, scope, (check, relating.observations), relating.used_congruence)


class Reading(NamedTuple):
    """The degree of a claim's formula at an arbitrary state."""

    degree: Expr
    satisfaction: Satisfaction
    locations: Locations
    state: State


def read_formula(
    inquiry: Inquiry, claim: Degree | Evaluation, unfolding: Unfolding, locations: Locations, scope: dict[str, Value]
) -> Reading:
    state = locations.arbitrary()[0]
    satisfaction = Satisfaction(unfolding, inquiry.theory.space, locations)
    value = subject(inquiry, claim.term, scope)
    judged = Program(as_thunk(value)) if isinstance(claim.term, Computation) else value
    return Reading(satisfaction.degree(judged, claim.formula, scope, state), satisfaction, locations, state)


def _of_degree(
    inquiry: Inquiry, claim: Degree, unfolding: Unfolding, unknowns: Unknowns, scope: dict[str, Value]
) -> Obligation:
    context = inquiry.context
    locations = inquiry.locations(unknowns.locations)
    degree, satisfaction, _, state = reading = read_formula(inquiry, claim, unfolding, locations, scope)
    holds = combine(context, claim.comparator, degree, satisfaction.quantity(claim.bound, scope, state))
    return Obligation(
        context.all_of([context.negate(holds), *satisfaction.quantifiers.definitions]), [degree], scope, reading
    )
