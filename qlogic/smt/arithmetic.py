"""Constructors of numbers and comparisons. Each simplifies by identities that hold at every valuation, ∞ included."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from math import prod

from qlogic.core.numbers import INFINITY, MINUS_INFINITY, Infinity, Rational, divide
from qlogic.smt import intervals
from qlogic.smt.expressions import TRUTH_BOUNDS, Bounds, Expr, Operation, serial_of
from qlogic.smt.logic import MERGED_OPERANDS, Logic

# An operation on small trees of `if`s over constants is done at their leaves, which keeps queries linear.
LIFTED_CASES = 24
# `add` and `scale` open up a sum of at most this many terms.
OPENED_TERMS = 64

Terms = Iterable[tuple[Expr, Rational]]


def terms_of(node: Expr) -> tuple[Rational, dict[Expr, Rational]]:
    """The offset and the weighted operands of a node, read as a sum."""
    if node.operation == "sum":
        return node.data[0], dict(zip(node.operands, node.data[1], strict=True))
    if node.is_constant and node.bounds.finite:
        return node.data, {}
    return 0, {node: 1}


class Arithmetic(Logic):
    def __init__(self) -> None:
        super().__init__()
        self._sum_bounds: dict[Hashable, Bounds] = {}
        self.zero = self.constant(0)
        self.one = self.constant(1)
        self.infinity = self.constant(INFINITY)

    def _lifted(self, operands: Sequence[Expr], build: Callable[[list[Expr]], Expr]) -> Expr | None:
        if not 1 < prod(operand.cases for operand in operands) <= LIFTED_CASES:
            return None
        test = next(operand.operands[0] for operand in operands if operand.cases > 1)
        then, otherwise = (
            build([each.operands[side] if each.cases > 1 and each.operands[0] is test else each for each in operands])
            for side in (1, 2)
        )
        return self.choose(test, then, otherwise)

    def linear(self, offset: Rational, terms: Terms, opened: int = 1) -> Expr:
        """`offset + Σ weight · term`. Only terms that are sums of at most `opened` operands are opened up."""
        weights: dict[Expr, Rational] = {}
        for term, weight in terms:
            if not weight:
                continue
            if not term.bounds.finite and weight < 0:
                term, weight = self._negative(term), -weight
            if term is self.infinity:
                return term
            if term.operation == "constant" and term.bounds.finite:
                offset += weight * term.data
            elif term.operation == "sum" and len(term.operands) <= opened:
                offset += weight * term.data[0]
                for operand, factor in zip(term.operands, term.data[1], strict=True):
                    weights[operand] = weights.get(operand, 0) + weight * factor
            else:
                weights[term] = weights[term] + weight if term in weights else weight
        operands = tuple(sorted([term for term, weight in weights.items() if weight], key=serial_of))
        if not operands:
            return self.constant(offset)
        factors = tuple([weights[operand] for operand in operands])
        if len(operands) == 1 and (operands[0].is_constant or (offset == 0 and factors[0] == 1)):
            return operands[0]
        if operands[0].cases:
            lifted = self._lifted(operands, lambda parts: self.linear(offset, zip(parts, factors, strict=True)))
            if lifted:
                return lifted
        # Hashing a fraction is slow, and hashing its two integers is not.
        shape = (offset.as_integer_ratio(), *[factor.as_integer_ratio() for factor in factors])
        if known := self._nodes.get((operands, shape)):
            return known
        ranges = tuple([operand.bounds for operand in operands])
        if (shape, ranges) not in self._sum_bounds:
            self._sum_bounds[shape, ranges] = intervals.of_sum(offset, factors, ranges)
        return self._add(
            (operands, shape), "sum", operands, (offset, factors), "number", self._sum_bounds[shape, ranges]
        )

    def _negative(self, operand: Expr) -> Expr:
        if operand.is_constant:
            return self.constant(-operand.data)
        if operand.operation == "negative":
            return operand.operands[0]
        known = Bounds(-operand.bounds.high, -operand.bounds.low, finite=False)
        return self.node("negative", (operand,), "number", known)

    def add(self, left: Expr, right: Expr) -> Expr:
        return self.linear(0, ((left, 1), (right, 1)), OPENED_TERMS)

    def subtract(self, left: Expr, right: Expr) -> Expr:
        return self.linear(0, ((left, 1), (right, -1)), OPENED_TERMS)

    def scale(self, operand: Expr, factor: Rational) -> Expr:
        return self.linear(0, ((operand, factor),), OPENED_TERMS)

    def truncated_difference(self, left: Expr, right: Expr) -> Expr:
        """`max(left - right, 0)`."""
        if left.operation == "max" and self.zero in left.operands and right.bounds.low >= 0:
            left = self.maximum([operand for operand in left.operands if operand is not self.zero])
        return self.maximum((self.subtract(left, right), self.zero))

    def multiply(self, left: Expr, right: Expr) -> Expr:
        if left.is_constant and right.is_constant:
            return self.constant(intervals.bounded_product(left.data, right.data))
        for factor, other in ((left, right), (right, left)):
            if factor.is_constant and factor.bounds.finite:
                return self.scale(other, factor.data)
        for factor, other in ((left, right), (right, left)):
            if 1 < factor.cases <= LIFTED_CASES and other.cases <= LIFTED_CASES:
                test, then, otherwise = factor.operands
                return self.choose(test, self.multiply(then, other), self.multiply(otherwise, other))
        operands = (left, right) if left.serial < right.serial else (right, left)
        return self.node("product", operands, "number", intervals.of_product(left.bounds, right.bounds))

    def inverse(self, operand: Expr) -> Expr:
        """1/operand, and 0 at 0."""
        if operand.is_constant:
            return self.constant(0 if operand.data == 0 else divide(1, operand.data))
        lifted = self._lifted((operand,), lambda parts: self.inverse(parts[0]))
        return lifted or self.node("inverse", (operand,), "number", intervals.of_inverse(operand.bounds))

    def reciprocal(self, operand: Expr) -> Expr:
        """1/operand, and ∞ at 0."""
        return self.choose(self.equal(operand, self.zero), self.infinity, self.inverse(operand))

    def floor(self, operand: Expr) -> Expr:
        """The whole part, and 0 at ±∞."""
        if operand.bounds.whole:
            return operand
        if operand.is_constant:
            return self.constant(operand.data // 1 if operand.bounds.finite else 0)
        return self.node("floor", (operand,), "number", intervals.of_quotient(operand.bounds, TRUTH_BOUNDS))

    def quotient(self, dividend: Expr, divisor: Expr) -> Expr:
        """Division of whole numbers, rounded down."""
        dividend, divisor = self.floor(dividend), self.floor(divisor)
        if divisor is self.zero or divisor is self.one:
            return self.multiply(dividend, divisor)
        if dividend.is_constant and divisor.is_constant:
            return self.constant(dividend.data // divisor.data)
        return self.node(
            "quotient", (dividend, divisor), "number", intervals.of_quotient(dividend.bounds, divisor.bounds)
        )

    def remainder(self, dividend: Expr, divisor: Expr) -> Expr:
        """Of whole numbers. It has the sign of the divisor."""
        dividend, divisor = self.floor(dividend), self.floor(divisor)
        if divisor is self.zero or (dividend.bounds.low >= 0 and dividend.bounds.high < divisor.bounds.low):
            return dividend
        if divisor.is_constant:
            # Reducing the summands keeps a counter modulo n to finitely many expressions.
            offset, weights = terms_of(dividend)
            terms = [
                (term.operands[0] if term.operation == "remainder" and term.operands[1] is divisor else term, weight)
                for term, weight in weights.items()
            ]
            offset, weights = terms_of(self.linear(offset, terms, OPENED_TERMS))
            reduced = [(term, weight % divisor.data) for term, weight in weights.items()]
            dividend = self.linear(offset % divisor.data, reduced)
            if dividend.is_constant:
                return self.constant(dividend.data % divisor.data)
        known = intervals.of_remainder(dividend.bounds, divisor.bounds)
        return self.node("remainder", (dividend, divisor), "number", known)

    def minimum(self, operands: Iterable[Expr]) -> Expr:
        return self.extremum(False, operands)

    def maximum(self, operands: Iterable[Expr]) -> Expr:
        return self.extremum(True, operands)

    def extremum(self, largest: bool, operands: Iterable[Expr]) -> Expr:
        operation: Operation = "max" if largest else "min"
        merged: set[Expr] = set()
        for operand in operands:
            if operand.operation == operation and _is_shallow(operand):
                merged.update(operand.operands)
            else:
                merged.add(operand)
        parts = _undominated(largest, sorted(merged, key=serial_of))
        if len(parts) == 1:
            return parts[0]
        simpler = self._lifted(parts, lambda leaves: self.extremum(largest, leaves)) or self._factored(largest, parts)
        if simpler:
            return simpler
        known = intervals.of_extremum(largest, [part.bounds for part in parts])
        return self.node(operation, tuple(parts), "number", known)

    def _factored(self, largest: bool, parts: list[Expr]) -> Expr | None:
        """max(c + w·a, c + w·b) is c + w·max(a, b) for w > 0, and so for min."""
        if not any(part.operation == "sum" for part in parts):
            return None
        sums = [terms_of(part) for part in parts]
        common = {
            term: weight for term, weight in sums[0][1].items() if all(rest.get(term) == weight for _, rest in sums)
        }
        offset = sums[0][0] if all(each == sums[0][0] for each, _ in sums) else 0
        rests = [(each - offset, [item for item in rest.items() if item[0] not in common]) for each, rest in sums]
        factors = [weight for _, rest in rests for _, weight in rest]
        factor = factors[0] if factors and factors[0] > 0 and all(each == factors[0] for each in factors) else 1
        if all(part.bounds.whole for part in parts) and any(each % factor for each, _ in rests):
            factor = 1
        if not common and offset == 0 and factor == 1:
            return None
        inner = [self.linear(_over(each, factor), [(t, _over(w, factor)) for t, w in rest]) for each, rest in rests]
        return self.linear(offset, [*common.items(), (self.extremum(largest, inner), factor)])

    def as_number(self, operand: Expr) -> Expr:
        """A Boolean as 0 or 1, and a number as it is."""
        return self.choose(operand, self.one, self.zero) if operand.kind == "bool" else operand

    def at_most(self, left: Expr, right: Expr) -> Expr:
        """The numeric order, with false below true."""
        if left.kind == "bool":
            return self.implies(left, right)
        if moved := self._offset_moved(left, right):
            return self.at_most(*moved)
        if moved := self._offset_moved(right, left):
            return self.at_most(*moved[::-1])
        if left is right or left.bounds.high <= right.bounds.low:
            return self.true
        if _surely_less(right, left):
            return self.false
        if left.bounds.finite and right.bounds.finite:
            difference = self.subtract(left, right).bounds
            if difference.high <= 0 or difference.low > 0:
                return self.constant(difference.high <= 0)
        lifted = self._lifted((left, right), lambda parts: self.at_most(*parts))
        return lifted or self.node("at most", (left, right), "bool", TRUTH_BOUNDS)

    def _offset_moved(self, left: Expr, right: Expr) -> tuple[Expr, Expr] | None:
        """A natural that was counted up or down, compared with a constant, as the natural itself."""
        if not (right.is_constant and right.bounds.whole and left.bounds.whole):
            return None
        if left.operation == "sum" and left.data[0] and left.data[1] == (1,):
            return left.operands[0], self.constant(right.data - left.data[0])
        if left.operation == "max" and len(left.operands) == 2 and left.operands[0] is self.zero and right.data > 0:
            return left.operands[1], right
        return None

    def less(self, left: Expr, right: Expr) -> Expr:
        return self.negate(self.at_most(right, left))

    def equal(self, left: Expr, right: Expr) -> Expr:
        if left is right:
            return self.true
        if left.is_constant and right.is_constant:
            return self.false
        if left.is_constant or (not right.is_constant and right.serial < left.serial):
            left, right = right, left
        if left.kind == "bool":
            return self.choose(right, left, self.negate(left))
        if right is self.zero and left.operation == "max" and left.operands[0] is right:
            return self.at_most(self.maximum(left.operands[1:]), right)
        if left.kind == "number":
            if moved := self._offset_moved(left, right):
                return self.equal(*moved)
            if _surely_less(left, right) or _surely_less(right, left):
                return self.false
            if left.bounds.finite and right.bounds.finite:
                difference = self.subtract(left, right)
                if difference is self.zero or difference.bounds.low > 0 or difference.bounds.high < 0:
                    return self.constant(difference is self.zero)
        lifted = self._lifted((left, right), lambda parts: self.equal(*parts))
        return lifted or self.node("equal", (left, right), "bool", TRUTH_BOUNDS)

    def is_finite(self, operand: Expr) -> Expr:
        return self.both(self.less(operand, self.infinity), self.less(self.constant(MINUS_INFINITY), operand))


def _is_shallow(extremum: Expr) -> bool:
    """Merging any other into its parent would hide the levels of a graph, which sweeping needs."""
    parts = extremum.operands
    return len(parts) <= MERGED_OPERANDS and (
        extremum.bounds.whole or all(each.operation in ("apply", "constant") for each in parts)
    )


def _over(dividend: Rational, divisor: Rational) -> Rational:
    ratio = 1 if dividend == divisor else 0 if dividend == 0 else divide(dividend, divisor)
    if isinstance(ratio, Infinity):
        raise TypeError("a ratio of rationals is finite")
    return ratio


def _surely_less(left: Expr, right: Expr) -> bool:
    if left.bounds.high < right.bounds.low:
        return True
    if left.bounds.finite:
        return right.bounds.low is INFINITY
    return right.bounds.finite and left.bounds.high is MINUS_INFINITY


def _undominated(largest: bool, parts: list[Expr]) -> list[Expr]:
    if largest:
        best = max(parts, key=lambda part: part.bounds.low)
        return [part for part in parts if part is best or part.bounds.high > best.bounds.low]
    best = min(parts, key=lambda part: part.bounds.high)
    return [part for part in parts if part is best or part.bounds.low < best.bounds.high]
