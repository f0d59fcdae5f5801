"""The rule `invariant`: a claim holds if it follows from checked bounds on the modalities in its formula."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from qlogic.core.claims import Degree, Law
from qlogic.core.verdicts import Proof, Verdict
from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.invariants import Condition, bound_at, fact, first_failure
from qlogic.prove.programs.bounds.lower import Descent, descent_conditions
from qlogic.prove.programs.bounds.points import Point
from qlogic.prove.programs.bounds.upper import Induction, induction_conditions
from qlogic.prove.programs.bounds.validity import is_valid
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import replace


class Argument(NamedTuple):
    """`reachable` holds of every instance of a point that a run meets. It matters only if an index may be at fault."""

    system: System
    steps: Induction | Descent
    reachable: Mapping[Point, Expr]


class Checked:
    """The bounds that an argument gives the entries of its system. There are none if a condition was not shown."""

    def __init__(self, argument: Argument) -> None:
        system, steps, _ = self.argument = argument
        self.failure = first_failure(system, _conditions(argument))
        meaning = partial(bound_at, system, steps.invariant)
        entries = {} if self.failure else system.entries
        self.bounds = {variable: system.with_calls(reading.value, meaning) for variable, reading in entries.items()}


@dataclass(frozen=True)
class BoundProof(Proof):
    arguments: tuple[Argument, ...]
    instances: tuple[Law, ...] = ()


def _conditions(argument: Argument) -> Iterator[Condition]:
    system, steps, reachable = argument
    context = system.context
    wanted = all(entry in system.goal.entries and entry.upper == system.upper for entry in system.asked)
    yield fact(system, "the bounds are from the side that is asked for", wanted)
    yield from (
        induction_conditions(system, steps) if isinstance(steps, Induction) else descent_conditions(system, steps)
    )
    for reading in system.entries.values():
        needs = system.with_calls(reading.needs, partial(bound_at, system, steps.invariant))
        yield Condition("the summary of a call fits what follows it", context.true, needs)
    if not system.has_faults:
        return

    def region(call: Call) -> Expr:
        return system.at(reachable.get(call.point, context.true), call)

    what = "every index and degree stays in its sort"
    yield fact(system, what, all(system.belongs(point, each) for point, each in reachable.items()))
    for reading in system.entries.values():
        yield Condition(what, context.true, system.with_safety(reading.safe, region))
    for point, reading in system.rounds.items():
        yield Condition(what, reachable.get(point, context.true), system.with_safety(reading.safe, region))


def with_bounds(goal: Goal, root: Expr, checked: Sequence[Checked]) -> Expr:
    """An end of the goal, with the bound that was checked for each entry. Any other gets the one that says nothing."""
    context = goal.inquiry.context
    bounds = {}
    for variable, observed, upper in goal.entries:
        scale = observed.modality.result.scale
        found = [each.bounds[variable] for each in checked if variable in each.bounds]
        bounds[variable] = context.junction(
            scale, not upper, [context.constant(scale.top if upper else scale.bottom), *found]
        )
    return replace(context, root, bounds)


def proof_of(checked: Sequence[Checked]) -> BoundProof:
    return BoundProof(tuple([each.argument for each in checked if not each.failure]))


def by_bounds(goal: Goal, checked: Sequence[Checked]) -> Verdict | None:
    inquiry = goal.inquiry
    if not isinstance(inquiry.claim, Degree) or not any(each.bounds for each in checked):
        return None
    if not is_valid(inquiry, inquiry.context.true, with_bounds(goal, goal.low, checked)):
        return None
    return Verdict("proved", "invariant", proof=proof_of(checked))
