"""The maker of all expressions for one claim."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count

from qlogic.core.numbers import INFINITY, Number
from qlogic.core.options import Deadline
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic, Label, NamedSort
from qlogic.smt.arithmetic import Arithmetic
from qlogic.smt.expressions import TRUTH_BOUNDS, Bounds, Domain, Expr, bounds_of, kind_of
from qlogic.smt.systems import Shape, exact_solution


class Context(Arithmetic):
    """Adds the truth order, the members of declared sorts and solutions of systems to `Arithmetic`."""

    def __init__(self, labels: Sequence[Label], deadline: Deadline) -> None:
        super().__init__()
        self.deadline = deadline
        self.labels = tuple(labels)
        self._further: dict[NamedSort, list[Label]] = {}
        self._names = {label.name for label in labels}
        self._solved: dict[Expr, Sequence[Number]] = {}

    def further_label(self, sort: NamedSort, number: int) -> Label:
        """One of the members of a sort that the user did not declare."""
        made = self._further.setdefault(sort, [])
        while len(made) <= number:
            name = next(name for n in count(1) if (name := f"{sort.name.lower()}{n}") not in self._names)
            self._names.add(name)
            made.append(Label(name, sort))
        return made[number]

    def below(self, scale: Scale, lower: Expr, upper: Expr) -> Expr:
        """The truth order."""
        return self.at_most(upper, lower) if scale.reversed else self.at_most(lower, upper)

    def junction(self, scale: Scale, join: bool, operands: Iterable[Expr]) -> Expr:
        """The join, or else the meet, in the truth order."""
        if scale is Scale.BOOL:
            return self.any_of(operands) if join else self.all_of(operands)
        return self.extremum(join != scale.reversed, operands)

    def complement(self, scale: Scale, operand: Expr) -> Expr:
        """The `not` of a truth space."""
        if scale is Scale.BOOL:
            return self.negate(operand)
        return self.subtract(self.one, operand) if scale is Scale.PROB else self.reciprocal(operand)

    def degree(self, scale: Scale, condition: Expr) -> Expr:
        """Top where the condition holds, and else bottom."""
        return self.choose(condition, self.constant(scale.top), self.constant(scale.bottom))

    def between(self, scale: Scale, low: Expr, high: Expr) -> Expr:
        """A hidden value of which only its numeric range is known."""
        if low is high:
            return low
        hidden = self.variable("between", scale, hidden=True)
        if scale is Scale.BOOL:
            return self.both(high, self.either(low, hidden))
        return self.minimum((high, self.maximum((low, hidden))))

    def member(self, domain: Domain, operand: Expr) -> Expr:
        """Whether a value of the right kind lies in the domain."""
        if kind_of(domain) != "number":
            return self.true
        wanted, known = bounds_of(domain), operand.bounds
        if known.finite and known.low >= 0 and known.high <= wanted.high and known.whole >= wanted.whole:
            return self.true
        conditions = [self.at_most(self.zero, operand), self.at_most(operand, self.constant(wanted.high))]
        if wanted.finite:
            conditions.append(self.less(operand, self.infinity))
        if domain is Basic.NAT and not operand.bounds.whole:
            conditions.append(self.equal(operand, self.floor(operand)))
        return self.all_of(conditions)

    def clamped(self, domain: Domain, operand: Expr) -> Expr:
        """The operand wherever it lies in the domain, and some member of the domain elsewhere."""
        if domain is Basic.NAT:
            return self.truncated_difference(self.floor(operand), self.zero)
        if kind_of(domain) != "number":
            return operand
        wanted = bounds_of(domain)
        if wanted.finite and not operand.bounds.finite:
            return self.choose(self.member(domain, operand), operand, self.zero)
        return self.minimum((self.maximum((operand, self.zero)), self.constant(wanted.high)))

    def system(self, shape: Shape, coefficients: Sequence[Expr]) -> Expr:
        system = self.node("system", tuple(coefficients), "system", TRUTH_BOUNDS, shape)
        if system not in self._solved and all(each.is_constant for each in set(coefficients)):
            self._solved[system] = exact_solution(shape, [each.data for each in coefficients], self.deadline)
        return system

    def solution(self, system: Expr, unknown: int) -> Expr:
        if system in self._solved:
            return self.constant(self._solved[system][unknown])
        ceiling = system.data.ceiling if unknown < system.data.capped else INFINITY
        return self.node("solution", (system,), "number", Bounds(0, ceiling, finite=ceiling is not INFINITY), unknown)
