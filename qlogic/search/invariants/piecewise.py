"""An expression as a polynomial on each of some cells."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias, TypeVar

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, MINUS_INFINITY, Infinity, Rational
from qlogic.core.types import Basic
from qlogic.search.invariants import polynomials as p
from qlogic.search.invariants.cells import Cell, Fact
from qlogic.smt.coefficients import Polynomial
from qlogic.smt.context import Context
from qlogic.smt.expressions import Bounds, Expr, Symbol

_LARGEST_MODULUS = 6
_SPLIT_STEPS = 40
_PRODUCTS_A_STEP = 4
T = TypeVar("T")


class OutOfStepsError(UndecidedError):
    """The search has used up its budget."""


class NotPolynomialError(UndecidedError):
    """One guess cannot be turned into constraints. Another still may."""


class _SplitError(Exception):
    def __init__(self, cells: Sequence[Cell | None]) -> None:
        self.cells = [cell for cell in cells if cell]


class Extremum(NamedTuple):
    """Which operand decides depends on the unknown coefficients."""

    largest: bool
    operands: list[Amount]


Amount: TypeAlias = Polynomial | Infinity | Extremum


class Algebra:
    """The indeterminates of one search, and its budget, which is counted in steps so that load does not change it.

    With `trusting`, a divisor is taken to be above 0 without a look.
    """

    def __init__(self, context: Context, steps: int, trusting: bool = False) -> None:
        self.trusting = trusting
        self.context = context
        self.steps = steps
        self.unknowns: dict[Expr, int] = {}
        self.divisors: dict[int, Polynomial] = {}
        self._numbers: dict[Hashable, int] = {}
        self._whole: set[int] = set()
        self._laden: dict[Expr, bool] = {}
        self.everywhere = Cell(self._whole.__contains__, {})

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise OutOfStepsError("the search for an invariant used up its budget")

    def unknown(self) -> Expr:
        """A coefficient of either sign."""
        node = self.context.node("apply", (), "number", Bounds(MINUS_INFINITY, INFINITY, True), Symbol("c", Basic.REAL))
        self.unknowns[node] = -1 - len(self.unknowns)
        return node

    def is_laden(self, node: Expr) -> bool:
        """Whether it holds an unknown coefficient."""
        if node not in self._laden:
            self._laden[node] = node in self.unknowns or any(map(self.is_laden, node.operands))
        return self._laden[node]

    def number(self, key: Hashable, whole: bool) -> int:
        number = self._numbers.setdefault(key, len(self._numbers))
        if whole:
            self._whole.add(number)
        return number

    def on_cells(self, start: Cell, read: Callable[[Evaluation], T]) -> Iterator[tuple[Cell, T]]:
        """The result on each part of the cell, split as far as `read` needs."""
        pending = [start]
        while pending:
            self.context.deadline.check()
            cell = pending.pop()
            try:
                yield cell, read(Evaluation(self, cell))
            except _SplitError as split:
                self.spend(_SPLIT_STEPS * len(split.cells))
                pending += split.cells

    def where(self, condition: Expr, start: Cell | None = None, holds: bool = True) -> Iterator[Cell]:
        """Cells that cover the valuations at which a condition with no unknowns is true, or else false."""
        if condition.operation == ("and" if holds else "or"):
            cells = [start or self.everywhere]
            for operand in condition.operands:
                cells = [part for cell in cells for part in self.where(operand, cell, holds)]
            return iter(cells)
        parts = self.on_cells(start or self.everywhere, lambda evaluation: evaluation.test(condition))
        return (cell for cell, truth in parts if truth == holds)


class Evaluation:
    """Reads expressions on one cell. Variables are taken to be finite."""

    def __init__(self, algebra: Algebra, cell: Cell) -> None:
        self._algebra = algebra
        self.cell = cell
        self._amounts: dict[Expr, Amount] = {}
        self._tests: dict[Expr, bool] = {}

    def holds(self, polynomial: Polynomial, strict: bool = False) -> bool:
        if p.has_unknowns(polynomial := self.cleared(polynomial)):
            raise NotPolynomialError("a test depends on the invariant")
        if not any(polynomial):
            return polynomial.get((), 0) > 0 if strict else polynomial.get((), 0) >= 0
        fact = Fact(polynomial, strict)
        self._algebra.spend(3)
        if not self.cell.allows(fact.opposite()):
            return True
        if not self.cell.allows(fact):
            return False
        raise _SplitError([self.cell.given(fact), self.cell.given(fact.opposite())])

    def cleared(self, polynomial: Polynomial) -> Polynomial:
        """Multiplied by its denominators, which are above 0."""
        divisors = self._algebra.divisors
        while divisors and (present := p.indeterminates(polynomial) & divisors.keys()):
            polynomial, *higher = p.by_power(polynomial, max(present))
            for coefficient in higher:
                polynomial = p.combination([(p.product(polynomial, divisors[max(present)]), 1), (coefficient, 1)])
            self._algebra.spend(len(polynomial))
        return polynomial

    def test(self, node: Expr) -> bool:
        if node not in self._tests:
            self._algebra.spend(1)
            self._tests[node] = self._test(node)
        return self._tests[node]

    def _test(self, node: Expr) -> bool:
        operands = node.operands
        match node.operation:
            case "constant":
                return bool(node.data)
            case "not":
                return not self.test(operands[0])
            case "and":
                return all(map(self.test, operands))
            case "or":
                return any(map(self.test, operands))
            case "if":
                return self.test(operands[1 if self.test(operands[0]) else 2])
            case "at most":
                return self._at_most(*map(self.amount, operands))
            case "equal" if operands[0].kind == "number":
                left, right = map(self.amount, operands)
                return self._at_most(left, right) and self._at_most(right, left)
        return self.holds(self._opaque(node, True, lambda own: [p.difference({(): 1}, own)]), strict=True)

    def _at_most(self, left: Amount, right: Amount) -> bool:
        if isinstance(left, Infinity) or isinstance(right, Infinity):
            return right is INFINITY or left is MINUS_INFINITY
        return self.holds(p.difference(plain(right), plain(left)))

    def _opaque(self, key: Hashable, whole: bool, facts: Callable[[Polynomial], list[Polynomial]]) -> Polynomial:
        if key not in self.cell.values:
            own = p.indeterminate(self._algebra.number(key, whole))
            raise _SplitError([self.cell.knowing(key, own).given(*[Fact(self.cleared(each)) for each in facts(own)])])
        return self.cell.values[key]

    def amount(self, node: Expr) -> Amount:
        if node not in self._amounts:
            found = self._amounts[node] = self._amount(node)
            self._algebra.spend(1 + (len(found) // 2 if isinstance(found, dict) else 0))
        return self._amounts[node]

    def _amount(self, node: Expr) -> Amount:
        operands = node.operands
        match node.operation:
            case "constant":
                return node.data if isinstance(node.data, Infinity) else p.constant(node.data)
            case "apply" if node in self._algebra.unknowns:
                return p.indeterminate(self._algebra.unknowns[node])
            case "if":
                return self.amount(operands[1 if self.test(operands[0]) else 2])
            case "sum":
                return self._sum(node.data[0], list(zip(map(self.amount, operands), node.data[1], strict=True)))
            case "negative":
                return self._sum(0, [(self.amount(operands[0]), -1)])
            case "product":
                return self._product(*map(self.amount, operands))
            case "min" | "max":
                return reduce(lambda a, b: self._extremum(node.operation == "max", a, b), map(self.amount, operands))
            case "inverse":
                return self._inverse(self.amount(operands[0]))
            case "quotient" | "remainder":
                return self._division(node, *[plain(self.amount(operand)) for operand in operands])
            case "floor":
                exact = plain(self.amount(operands[0]))
                if self._is_whole(exact):
                    return exact
                return self._opaque(node, True, lambda own: [p.difference(exact, own)])
        high = node.bounds.high
        return self._opaque(
            node, node.bounds.whole, lambda own: [] if isinstance(high, Infinity) else [p.difference({(): high}, own)]
        )

    def _is_whole(self, polynomial: Polynomial) -> bool:
        numbers = p.indeterminates(polynomial)
        return all(each.denominator == 1 for each in polynomial.values()) and all(map(self.cell.is_whole, numbers))

    def _sum(self, offset: Rational, terms: list[tuple[Amount, Rational]]) -> Amount:
        for term, weight in terms:
            if isinstance(term, Infinity):
                return term if weight > 0 else -term
        for position, (term, weight) in enumerate(terms):
            if isinstance(term, Extremum):
                others = terms[:position] + terms[position + 1 :]
                self._algebra.spend(10 * len(term.operands))
                return Extremum(
                    term.largest == (weight > 0),
                    [self._sum(offset, [(each, weight), *others]) for each in term.operands],
                )
        return p.combination([(p.constant(offset), 1), *[(plain(term), weight) for term, weight in terms]])

    def _product(self, left: Amount, right: Amount) -> Amount:
        for one, other in ((left, right), (right, left)):
            if isinstance(one, Extremum):
                return Extremum(one.largest, [self._product(each, other) for each in one.operands])
        for one, other in ((left, right), (right, left)):
            if isinstance(one, Infinity):
                return one if isinstance(other, Infinity) or self.holds(plain(other), strict=True) else {}
        self._algebra.spend(len(plain(left)) * len(plain(right)) // _PRODUCTS_A_STEP)
        return p.product(plain(left), plain(right))

    def _extremum(self, largest: bool, left: Amount, right: Amount) -> Amount:
        infinite = isinstance(left, Infinity) or isinstance(right, Infinity)
        if not infinite and any(
            isinstance(each, Extremum) or p.has_unknowns(self.cleared(plain(each))) for each in (left, right)
        ):
            return left if left == right else Extremum(largest, [left, right])
        if not infinite and not self.cell.allows(Fact(self.cleared(p.difference(plain(right), plain(left))), True)):
            return left if largest else right
        return right if self._at_most(left, right) == largest else left

    def _inverse(self, amount: Amount) -> Polynomial:
        if isinstance(amount, Infinity):
            return {}
        divisor, sign = plain(amount), 1
        trusted = any(divisor) and (self._algebra.trusting or p.has_unknowns(divisor))
        if not trusted and not self.holds(divisor, strict=True):
            if self.holds(divisor):
                return {}
            divisor, sign = p.negative(divisor), -1
        if not any(divisor):
            return p.constant(Fraction(sign, divisor[()]))
        size = p.content(divisor.values())
        divisor = p.divided(divisor, size)
        number = self._algebra.number(("inverse", p.key_of(divisor)), whole=False)
        self._algebra.divisors[number] = divisor
        return {(number,): Fraction(sign, size)}

    def _division(self, node: Expr, dividend: Polynomial, divisor: Polynomial) -> Polynomial:
        if p.has_unknowns(dividend) or p.has_unknowns(divisor):
            raise NotPolynomialError("a division depends on the invariant")
        if not self.holds(divisor, strict=True):
            return dividend if node.operation == "remainder" else {}
        quotient = self._quotient(node, dividend, divisor)
        return quotient if node.operation == "quotient" else p.difference(dividend, p.product(quotient, divisor))

    def _quotient(self, node: Expr, dividend: Polynomial, divisor: Polynomial) -> Polynomial:
        if not any(divisor):
            modulus = int(divisor[()])
            odd = [monomial for monomial, each in dividend.items() if monomial and each % modulus]
            if not odd:
                return {monomial: each // modulus for monomial, each in dividend.items() if each // modulus}
            if modulus <= _LARGEST_MODULUS and self._is_whole(dividend):
                number = min((each for monomial in odd for each in monomial), key=lambda each: (each,) not in odd)
                residues = [{(number,): modulus, **p.constant(residue)} for residue in range(modulus)]
                raise _SplitError([self.cell.moved(number, each) for each in residues])
        if not self.holds(p.difference(dividend, divisor)):
            return {}

        def facts(own: Polynomial) -> list[Polynomial]:
            left = p.difference(dividend, p.product(own, divisor))
            return [left, p.combination([(divisor, 1), (left, -1), ({(): 1}, -1)])]

        return self._opaque(("quotient", *node.operands), True, facts)


def plain(amount: Amount) -> Polynomial:
    if not isinstance(amount, dict):
        raise NotPolynomialError("an operand is infinite, or depends on a choice")
    return amount
