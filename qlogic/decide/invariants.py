"""Proofs of a bound on a loop's degree, by an invariant and a reason for termination."""

from __future__ import annotations

from qlogic.core.claims import Degree
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry

_SECONDS = 1.0


def by_invariant(inquiry: Inquiry) -> Verdict | None:
    """A proof, or `unknown` if checked bounds show the claim false."""
    claim = inquiry.claim
    if not isinstance(claim, Degree) or not inquiry.recursive or inquiry.positions:
        return None
    from qlogic.prove.programs.bounds.goals import Goal
    from qlogic.prove.programs.bounds.instances import by_instances
    from qlogic.prove.programs.bounds.rule import by_bounds, with_bounds
    from qlogic.search.invariants.bounding import Bounding
    from qlogic.search.invariants.instances import instances

    if inquiry.law.lemmas:
        goal = Goal(inquiry, claim)
        if verdict := by_instances(goal, list(instances(goal))):
            return verdict
    context, goal = inquiry.context, Goal(inquiry, claim)
    bounding = Bounding(goal)
    if bounding.towards(goal.low) and (verdict := by_bounds(goal, bounding.checked)):
        return verdict
    bounding.against_claim()
    if verdict := by_bounds(goal, bounding.checked):
        return verdict
    failure = context.negate(with_bounds(goal, goal.high, bounding.checked))
    if bounding.checked and inquiry.solver.find(context.both(inquiry.assumptions, failure), _SECONDS):
        return Verdict(
            "unknown", "invariant", reason="an invariant shows the claim false, but no run was found that does"
        )
    inquiry.setbacks += filter(None, [bounding.setback])
    return None
