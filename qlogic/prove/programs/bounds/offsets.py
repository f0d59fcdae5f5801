"""Taking what follows a call out of a modality: a cost that is added, or a chance that multiplies."""

from __future__ import annotations

from qlogic.core.modalities import Modality
from qlogic.core.spaces import Scale
from qlogic.core.terms import Perform
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.execution import mentions
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import replace
from qlogic.unfold.quantities import Argument, Reader, Request, arbitrary_argument
from qlogic.unfold.states import Locations


def moved(context: Context, scale: Scale, offset: Expr | None, value: Expr) -> Expr:
    if offset is None:
        return value
    if scale is Scale.BOOL:
        return context.both(offset, value)
    return context.multiply(offset, value) if scale is Scale.PROB else context.add(offset, value)


def commutes(goal: Goal, modality: Modality, upper: bool) -> bool:
    """Whether moving the leaves of a tree moves its value at most as far up (or, if not `upper`, as far down)."""
    inquiry, scale = goal.inquiry, modality.result.scale
    context = inquiry.context
    # A path that never ends collects no reward, so it would miss the offset.
    if scale is Scale.REWARD and not upper:
        return False
    offset = context.variable("offset", scale)
    operators = {node.operator for node in inquiry.nodes if isinstance(node, Perform)}
    for operator, rule in modality.rules.items():
        if operator not in operators:
            continue
        scope: dict[str, Argument] = {
            name: arbitrary_argument(context, name, sort) for name, sort in modality.parameters
        }
        scope |= {name: context.variable(name, sort) for name, sort in zip(rule.indices, operator.indices, strict=True)}
        if rule.value is not None:
            scope[rule.value] = context.variable(rule.value, Basic.NAT)
        labels = [each for each in scope.values() if isinstance(each, Expr) and each.kind == "label"]
        locations = Locations(context, [*goal.locations.all, *labels] if modality.result.stateful else ())
        children: dict[Request, Expr] = {}

        def child(request: Request, guard: Expr, children: dict[Request, Expr] = children) -> Expr:
            return children.setdefault(request, context.variable("child", scale))

        plain = Reader(context, locations, child).read(rule.body, scope, locations.arbitrary()[0])
        if mentions(tuple(children), children.values()):
            return False
        inside = replace(context, plain, {hole: moved(context, scale, offset, hole) for hole in children.values()})
        outside = moved(context, scale, offset, plain)
        if not inquiry.solver.valid(context.below(scale, *((inside, outside) if upper else (outside, inside)))):
            return False
    return True
