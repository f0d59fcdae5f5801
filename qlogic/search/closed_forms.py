"""A short expression that equals a given one: with the tests that cannot matter taken out, and fractions reduced."""

from __future__ import annotations

from contextlib import suppress
from itertools import product

from qlogic.core.diagnostics import UndecidedError
from qlogic.smt.expressions import Expr, subexpressions, unknowns
from qlogic.smt.models import Model
from qlogic.smt.rewriting import rebuild, replace
from qlogic.smt.solver import Solver

_MOST_QUERIES = 200
_SECONDS = 0.5
_STEPS = 120_000
_MOST_TERMS = 130


class ClosedForms:
    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self._context = solver.context
        self._queries = 0

    def shortest(self, root: Expr, path: Expr) -> Expr:
        """It equals the root wherever the path holds."""
        context, self._queries = self._context, 0
        if not root.operands or any(node.operation in ("for all", "solution") for node in subexpressions([root])):
            return root
        with suppress(UndecidedError):
            somewhere = context.constant((self._solver.find(path, _SECONDS) or Model(context, {}))[root])
            if self._implied(path, context.equal(root, somewhere)):
                return somewhere
        pruned = self._pruned(root, path)
        if root.kind == "bool":
            parts = [
                each
                for node in subexpressions([pruned])[:-1]
                if node.kind == "bool"
                for each in (node, context.negate(node))
            ]
            return next((each for each in parts if self._implied(path, context.equal(root, each))), pruned)
        return self._reduced(pruned, path)

    def pruned(self, root: Expr, path: Expr) -> Expr:
        """With only the tests taken out."""
        self._queries = 0
        return self._pruned(root, path)

    def _implied(self, path: Expr, condition: Expr) -> bool:
        self._queries += 1
        return self._queries <= _MOST_QUERIES and self._solver.valid(self._context.implies(path, condition), _SECONDS)

    def _pruned(self, node: Expr, path: Expr) -> Expr:
        """An expression that equals the node wherever the path holds."""
        context = self._context
        if not node.operands or self._queries > _MOST_QUERIES:
            return node
        if node.kind == "bool":
            for value, condition in ((context.true, node), (context.false, context.negate(node))):
                if self._implied(path, condition):
                    return value
        if node.operation == "if":
            test = self._pruned(node.operands[0], path)
            if test.is_constant:
                return self._pruned(node.operands[1 if test.data else 2], path)
            then = self._pruned(node.operands[1], context.both(path, test))
            return context.choose(test, then, self._pruned(node.operands[2], context.both(path, context.negate(test))))
        if node.operation in ("min", "max"):
            for operand in node.operands[::-1]:
                if self._implied(path, context.equal(node, operand)):
                    return self._pruned(operand, path)
        operands = list(node.operands)
        for position, operand in enumerate(operands):
            others = operands[:position] + operands[position + 1 :]
            if node.operation in ("and", "or"):
                matters = context.all_of(others) if node.operation == "and" else context.negate(context.any_of(others))
                operands[position] = self._pruned(operand, context.both(path, matters))
            else:
                operands[position] = self._pruned(operand, path)
        return rebuild(context, node, operands)

    def _reduced(self, node: Expr, path: Expr) -> Expr:
        context, nodes = self._context, subexpressions([node])
        if not any(each.operation in ("product", "inverse", "if") for each in nodes):
            return node
        options = [node]
        if node.operation == "if":
            test, *arms = node.operands
            options = [
                context.choose(
                    test,
                    *map(self._reduced, arms, (context.both(path, test), context.both(path, context.negate(test)))),
                )
            ]
        with suppress(UndecidedError):
            options += filter(None, [self._patched(node, path)])
        return min(options[::-1], key=_length)

    def _patched(self, node: Expr, path: Expr) -> Expr | None:
        """One fraction for the probabilities strictly between 0 and 1, and other values at the ends where needed."""
        context = self._context
        ends = [
            (each, end)
            for each in unknowns([node])
            if not each.bounds.whole
            for end in (context.zero, context.one)[: 1 + (each.bounds.high == 1)]
        ]
        within = context.all_of([path, *[context.negate(context.equal(*each)) for each in ends]])
        found = (
            self._fraction(self._pruned(node, within), within)
            if not self._implied(context.true, context.negate(within))
            else None
        )
        for variable, end in ends if found else ():
            there = context.equal(variable, end)
            if found and not self._implied(context.both(path, there), context.equal(node, found)):
                found = context.choose(
                    there,
                    self._reduced(
                        self._pruned(replace(context, node, {variable: end}), context.both(path, there)),
                        context.both(path, there),
                    ),
                    found,
                )
        return found

    def _fraction(self, node: Expr, path: Expr) -> Expr | None:
        """Of the least degree, found by solving for its coefficients."""
        from qlogic.search.invariants.piecewise import Algebra
        from qlogic.search.invariants.requirements import Requirements
        from qlogic.search.invariants.templates import filled, monomials, polynomial, whole_fraction
        from qlogic.smt.coefficients import Coefficients

        context, algebra = self._context, Algebra(self._context, _STEPS, trusting=True)
        variables = [each for each in unknowns([node]) if each.kind == "number" and not each.operands]
        divisors = [each for each in subexpressions([node]) if each.operation == "inverse"]
        below = [each for each in variables if each in unknowns(divisors)]
        requirements = Requirements(algebra, Coefficients(), path)
        inside = context.all_of(context.less(context.zero, each) for each in below)
        model = self._solver.find(context.both(path, inside), _SECONDS)
        degrees = [(total, part) for total, part in product(range(1, 9), range(9)) if part <= total * bool(below)]
        for total, part in degrees if model else ():
            if model is None or len(terms := monomials(context, variables, total)) > _MOST_TERMS:
                break
            numerator = polynomial(algebra, terms)
            denominator = polynomial(algebra, monomials(context, below, part)) if part else context.one
            sampled = replace(context, denominator, {each: context.constant(model[each]) for each in below})
            wanted = [
                context.equal(context.multiply(node, denominator), numerator),
                context.equal(sampled, context.one),
            ]
            if solution := requirements.solve([requirements.constraint(context.true, context.all_of(wanted))]):
                solution = whole_fraction(context, denominator, solution) if part else solution
                found = filled(context, context.multiply(numerator, context.inverse(denominator)), solution)
                if self._implied(path, context.equal(node, found)):
                    return found
        return None


def _length(root: Expr) -> int:
    """Written out, where nothing is shared. A division counts as long, so that one is preferred to several."""
    lengths: dict[Expr, int] = {}
    for node in subexpressions([root]):
        own = (
            12
            if node.operation == "inverse"
            else 3
            if node.operation == "if"
            else 0
            if node.operation == "product"
            else 1
        )
        numbers = (
            [node.data]
            if node.is_constant and node.bounds.finite
            else [node.data[0], *node.data[1]]
            if node.operation == "sum"
            else []
        )
        own += sum(each.numerator.bit_length() + each.denominator.bit_length() for each in numbers) // 16
        lengths[node] = own + sum(lengths[operand] for operand in node.operands)
    return lengths[root]
