"""Joins, meets and conditions over all values of some variables: `sup`, `inf`, and `step` over all states."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import Infinity, is_natural
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import Expr, subexpressions, unknowns
from qlogic.smt.limits import limit_along_a_ray
from qlogic.smt.models import Model
from qlogic.smt.optimisation import supremum
from qlogic.smt.rewriting import replace
from qlogic.unfold.unfolding import Unfolding

# A body with more nodes than this is not searched for a closed form.
_SIMPLE = 40


class Quantifiers:
    def __init__(self, unfolding: Unfolding) -> None:
        self._unfolding = unfolding
        self._context = unfolding.context
        # Each says that a new variable is a supremum, so it can be met whatever the other variables are.
        self.definitions: list[Expr] = []

    def everywhere(self, variables: Sequence[Expr], condition: Expr) -> Expr:
        """Whether a condition holds at all values of the variables."""
        ends = enclose(self._context, condition)
        decided = {end: self._for_all(variables, end) for end in ends}
        return self._context.between(Scale.BOOL, decided[ends[0]], decided[ends[1]])

    def junction(self, scale: Scale, join: bool, variables: Sequence[Expr], body: Expr) -> Expr:
        context = self._context
        if scale is Scale.BOOL:
            return (
                context.negate(self.everywhere(variables, context.negate(body)))
                if join
                else self.everywhere(variables, body)
            )
        if join == scale.reversed:
            # `not` reverses the numeric order, and so turns an infimum into a supremum.
            opposite = self.junction(scale, not join, variables, context.complement(scale, body))
            return self._complement(scale, opposite)
        ends = enclose(context, body)
        found = {end: self._supremum(scale, variables, end) for end in ends}
        return context.between(scale, found[ends[0]][0], found[ends[1]][1])

    def _complement(self, scale: Scale, degree: Expr) -> Expr:
        low, high = (self._context.complement(scale, end) for end in enclose(self._context, degree))
        return self._context.between(scale, high, low)

    def _for_all(self, variables: Sequence[Expr], condition: Expr) -> Expr:
        context, present = self._context, unknowns((condition,))
        bound = [variable for variable in variables if variable in present]
        if not bound:
            return condition
        for variable in bound:
            if (cases := self._exceptions(variable, condition)) is not None:
                return context.all_of(self._for_all(bound, each) for each in cases)
        if len(bound) < len(present):
            return context.true if self._unfolding.surely(condition) else context.for_all(bound, condition)
        failure = context.negate(condition)
        model = self._unfolding.solver.find(failure)
        if model is None:
            return context.true
        self._hint(bound, condition, self._unfolding.solver.simplest(failure, model))
        return context.false

    def _exceptions(self, variable: Expr, condition: Expr) -> list[Expr] | None:
        """The condition at each constant that the variable is compared with, if it plainly holds elsewhere."""
        context = self._context
        tests = [
            node
            for node in subexpressions((condition,))
            if node.operation == "equal" and node.operands[0] is variable and node.operands[1].is_constant
        ]
        if (
            variable.data.domain is not Basic.NAT
            or replace(context, condition, dict.fromkeys(tests, context.false)) is not context.true
        ):
            return None
        points = [test.operands[1] for test in tests if is_natural(test.operands[1].data)]
        self._unfolding.hints.update(point.data for point in points)
        return [replace(context, condition, {variable: point}) for point in points]

    def _supremum(self, scale: Scale, variables: Sequence[Expr], body: Expr) -> tuple[Expr, Expr]:
        context, present = self._context, unknowns((body,))
        bound = [variable for variable in variables if variable in present]
        if not bound:
            return body, body
        if len(bound) == len(present):
            low, high, model = supremum(self._unfolding.solver, context.clamped(scale, body))
            self._hint(bound, body, model)
            if low != high:
                self._unfolding.stalled = "the solver found only bounds for a `sup` or `inf`"
            return context.constant(low), context.constant(high)
        if exact := self._in_closed_form(bound, context.clamped(scale, body)):
            return exact, exact
        if any(variable in self._unfolding.bound for variable in present if variable not in bound):
            raise UndecidedError("a `sup` or `inf` depends on a variable of an outer quantifier of the other kind")
        least, smaller = context.variable("sup", scale), context.variable("smaller", scale)
        clamped = context.clamped(scale, body)
        renamed = {variable: context.variable("again", variable.data.domain) for variable in bound}
        exceeded = context.exists(list(renamed.values()), context.less(smaller, replace(context, clamped, renamed)))
        self.definitions += [
            context.for_all(bound, context.at_most(clamped, least)),
            context.for_all([smaller], context.implies(context.less(smaller, least), exceeded)),
        ]
        return least, least

    def _in_closed_form(self, bound: Sequence[Expr], body: Expr) -> Expr | None:
        """A supremum that depends on other variables: the body at a member that no other exceeds, or else a limit."""
        context, unfolding = self._context, self._unfolding
        nodes = subexpressions((body,))
        if len(nodes) > _SIMPLE or any(
            node.operation in ("for all", "solution") or (node.operation == "apply" and node.operands) for node in nodes
        ):
            return None
        if len(bound) == 1 and bound[0].kind == "number":
            outer = [node for node in nodes if node.kind == "number" and bound[0] not in unknowns((node,))]
            for member in dict.fromkeys([context.zero, context.one, *outer]):
                if context.member(bound[0].data.domain, member) is context.true:
                    best = replace(context, body, {bound[0]: member})
                    if unfolding.surely(context.at_most(body, best)):
                        return best
        somewhere = Model(context, {node: 1 for node in unknowns((body,)) if node.kind == "number"})
        limit = limit_along_a_ray(unfolding.solver, body, bound, unfolding.assumptions, somewhere)
        return None if limit is None else context.constant(limit)

    def _hint(self, bound: Sequence[Expr], body: Expr, model: Model) -> None:
        """The deciding values, and those that the body compares with."""
        compared = [each for node in subexpressions((body,)) if node.kind == "bool" for each in node.operands]
        numbers = [
            model[each] for each in (*bound, *(each for each in compared if each.is_constant)) if each.kind == "number"
        ]
        self._unfolding.hints.update(number for number in numbers if not isinstance(number, Infinity))
