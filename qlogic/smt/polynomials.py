"""Deciding comparisons of finite numbers by multiplying them out, which the solver is slow to do.

`if c then a else b` is [c]·a + (1 − [c])·b, where [c] is 0 or 1 and so equals its square. Anything that is not a sum,
a product or an `if` is an indeterminate. Two expressions with the same polynomial are equal at every valuation.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from qlogic.core.numbers import Rational
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import rebuild

# A monomial is the sorted numbers of its indeterminates. Those of conditions are negative.
Polynomial = dict[tuple[int, ...], Rational]

_MOST_STEPS = 60_000


class _TooLargeError(Exception):
    pass


def without_identities(context: Context, nodes: Sequence[Expr]) -> Expr:
    """The last of the nodes, with each comparison of equal polynomials made true."""
    expansion = _Expansion()
    done: dict[Expr, Expr] = {}
    try:
        for node in nodes:
            if node.kind == "number" and node.bounds.finite:
                expansion.expand(node)
            if node.operation in ("equal", "at most") and expansion.agree(*node.operands):
                done[node] = context.true
            elif node.kind == "bool" and any(operand in done for operand in node.operands):
                done[node] = rebuild(context, node, [done.get(operand, operand) for operand in node.operands])
    except _TooLargeError:
        pass
    return done.get(nodes[-1], nodes[-1])


class _Expansion:
    def __init__(self) -> None:
        self._polynomials: dict[Expr, Polynomial] = {}
        self._numbers: dict[Hashable, int] = {}
        self._steps = 0

    def agree(self, left: Expr, right: Expr) -> bool:
        return left in self._polynomials and self._polynomials[left] == self._polynomials.get(right)

    def expand(self, node: Expr) -> None:
        """Its finite operands have been expanded."""
        numbers = node.operands[1:] if node.operation == "if" else node.operands
        parts = [self._polynomials[operand] for operand in numbers if operand in self._polynomials]
        match node.operation if len(parts) == len(numbers) else "apply":
            case "constant":
                result = self._sum([({(): node.data}, 1)])
            case "sum":
                result = self._sum([({(): node.data[0]}, 1), *zip(parts, node.data[1], strict=True)])
            case "product":
                result = self._product(*parts)
            case "if":
                change = self._sum([(parts[0], 1), (parts[1], -1)])
                result = self._sum([(parts[1], 1), (self._product({(-self._number(node.operands[0]),): 1}, change), 1)])
            case "min" | "max" | "inverse":
                result = {(self._number((node.operation, frozenset(frozenset(each.items()) for each in parts))),): 1}
            case _:
                result = {(self._number(node),): 1}
        self._polynomials[node] = result

    def _number(self, indeterminate: Hashable) -> int:
        return self._numbers.setdefault(indeterminate, len(self._numbers) + 1)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise _TooLargeError

    def _sum(self, terms: Iterable[tuple[Polynomial, Rational]]) -> Polynomial:
        total: Polynomial = {}
        for polynomial, weight in terms:
            self._spend(len(polynomial))
            for monomial, coefficient in polynomial.items():
                term = coefficient if weight == 1 else weight * coefficient
                total[monomial] = total[monomial] + term if monomial in total else term
        return {monomial: coefficient for monomial, coefficient in total.items() if coefficient != 0}

    def _product(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self._spend(len(left) * len(right))
        total: Polynomial = {}
        for first, a in left.items():
            for second, b in right.items():
                monomial = tuple(sorted([*first, *[each for each in second if each > 0 or each not in first]]))
                total[monomial] = total[monomial] + a * b if monomial in total else a * b
        return {monomial: coefficient for monomial, coefficient in total.items() if coefficient != 0}
