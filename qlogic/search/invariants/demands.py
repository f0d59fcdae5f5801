"""What a claim demands of the calls at which a system is entered, and the claim itself as an invariant."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from qlogic.prove.programs.bounds.equations import Call, System
from qlogic.prove.programs.bounds.invariants import Bound, trivial
from qlogic.prove.programs.bounds.points import Point
from qlogic.smt.arithmetic import terms_of
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import flatten, replace


def conjuncts(condition: Expr) -> list[Expr]:
    return (
        [part for each in condition.operands for part in conjuncts(each)]
        if condition.operation == "and"
        else [condition]
    )


def opened(context: Context, condition: Expr) -> Expr:
    """With the variables of each `for all` that stands under no `not` set free."""
    parts = condition.operands
    match condition.operation:
        case "for all":
            return opened(context, parts[0])
        case "and" | "or":
            return (context.all_of if condition.operation == "and" else context.any_of)(
                opened(context, each) for each in parts
            )
        case "if":
            return context.choose(parts[0], opened(context, parts[1]), opened(context, parts[2]))
    return condition


def premise_of(system: System, demand: Expr) -> Expr:
    """Where the demand is not met by the bounds that say nothing."""
    context = system.context
    met = system.with_calls(demand, lambda call: trivial(system, call.point))
    return context.true if any(node.operation == "for all" for node in subexpressions((met,))) else context.negate(met)


def claimed(system: System, demand: Expr) -> dict[Point, Bound]:
    """Each bound that is demanded of a single call, in the variables of its point."""
    context = system.context
    found: dict[Point, Bound] = {}
    for premise, call, value in _bounds(system, context.true, demand):
        point, renaming, pinned = call.point, {}, []
        for variable, argument in zip(point.variables, call.arguments, strict=True):
            if (
                argument.operation == "apply"
                and argument not in renaming
                and argument.data.domain is variable.data.domain
            ):
                renaming[argument] = variable
            else:
                pinned.append((variable, argument))
        parts = [
            replace(context, each, renaming) for each in conjuncts(context.both(system.inquiry.assumptions, premise))
        ]
        parts += [context.equal(variable, replace(context, argument, renaming)) for variable, argument in pinned]
        region = context.all_of(
            each for each in parts if system.belongs(point, each) and not system.belongs(None, each)
        )
        if system.belongs(point, value := replace(context, value, renaming)):
            found.setdefault(point, Bound(region, value))
    return found


def _bounds(system: System, premise: Expr, demand: Expr) -> Iterator[tuple[Expr, Call, Expr]]:
    context, operands = system.context, demand.operands
    laden = [each for each in operands if system.has_calls(each)]
    free = [each for each in operands if each not in laden]
    if call := system.call(operands[0] if demand.operation == "not" else demand):
        yield context.true, call, premise if demand.operation != "not" else context.negate(premise)
    elif demand.operation == "and":
        yield from (bound for each in laden for bound in _bounds(system, premise, each))
    elif demand.operation == "or" and len(laden) == 1:
        yield from _bounds(system, context.all_of([premise, *map(context.negate, free)]), laden[0])
    elif demand.operation == "at most" and len(laden) == len(free) == 1:
        offset, weights = terms_of(flatten(context, laden[0]))
        calls = [each for each in weights if system.has_calls(each)]
        if len(calls) == 1 and (call := system.call(calls[0])):
            rest = context.linear(offset, [item for item in weights.items() if item[0] is not calls[0]])
            yield premise, call, context.scale(context.subtract(free[0], rest), Fraction(1, weights[calls[0]]))
