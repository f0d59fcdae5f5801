"""The terms that a decomposition may be made of, and their trial on a few small double trees."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, product
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.numbers import INFINITY, Rational
from qlogic.core.quantities import Constant, Parameter, Quantity, Table
from qlogic.core.spaces import Space
from qlogic.core.types import Basic, FunctionSort, ParameterSort
from qlogic.prove.properties.decomposition import Checker
from qlogic.prove.properties.equations import Double, Doubles, Equation, Inside, Term
from qlogic.prove.properties.folds import Folder, Head, Tree, Unknowns
from qlogic.smt.expressions import Expr, unknowns
from qlogic.smt.sampling import sample
from qlogic.unfold.quantities import Request, parameter_scope
from qlogic.unfold.states import State

_MOST_ARGUMENTS, _MOST_TERMS, _SAMPLES = 9, 120, 12


def plain_terms(checker: Checker, family: Modality) -> list[Term]:
    """Those whose arguments are the family's parameters or simple constants."""
    seen = sorted(filter(checker.sees, checker.families), key=lambda each: each is not family)
    uses = [(each, arguments) for each in seen for arguments in plain_arguments(each, family)]
    insides = [Inside("value" if each.result == each.leaves else "average", each, given) for each, given in uses]
    terms = (
        Term(outer, arguments, inside)
        for outer, arguments in uses
        if (outer.result.scale.top is True) == (family.result.scale.top is True)
        for inside in (*insides, Inside("bottom"), Inside("top"))
    )
    return list(islice(filter(checker.is_admitted, terms), _MOST_TERMS))


def plain_arguments(modality: Modality, family: Modality) -> Iterator[tuple[Quantity, ...]]:
    def options(name: str, sort: ParameterSort) -> list[Quantity]:
        alike = [each for each, its in family.parameters if its == sort]
        given: list[Quantity] = [Parameter(each) for each in ([name] if name in alike else alike)]
        if sort is Basic.BOOL:
            return [*given, Constant(False), Constant(True)]
        return given or _least(sort)

    return islice(product(*[options(*each) for each in modality.parameters]), _MOST_ARGUMENTS)


def _least(sort: ParameterSort | Space) -> list[Quantity]:
    if isinstance(sort, FunctionSort):
        return [Table((), each) for each in _least(sort.result)]
    if isinstance(sort, Space):
        return [Constant(sort.scale.bottom)]
    return [Constant(False if sort is Basic.BOOL else 0)] if isinstance(sort, Basic) else []


class Trials:
    """A leaf, each operator on leaves, and each on operators, with unknown inner trees."""

    def __init__(self, checker: Checker, family: Modality) -> None:
        self._checker, self._family, self._solver = checker, family, checker.solver
        self._context = checker.solver.context
        self._folder = Folder(self._context)
        self._doubles = Doubles(self._folder)
        self._arguments = self._folder.any_arguments(family)
        heads = [self._folder.any_head(each) for each in checker.operators]
        below = [self._folder.any_head(each) for each in checker.operators]
        self._trees = [self._tree(()), *(self._tree((head,)) for head in heads)]
        self._deeper = [self._tree(pair) for pair in islice(product(heads, below), 16)]

    def _tree(self, heads: Sequence[Head]) -> tuple[Tree, Double]:
        """The flattened tree and the double one."""
        if not heads:
            inner = Unknowns(self._context).value
            return inner, self._doubles.leaf(inner)
        child = cache(lambda _: self._tree(heads[1:]))
        return self._folder.node(heads[0], lambda n: child(n)[0]), self._doubles.node(heads[0], lambda n: child(n)[1])

    def _rows(self, terms: Sequence[Term], trees: Sequence[tuple[Tree, Double]]) -> list[list[Expr]]:
        """For each tree, the family's value on it when flattened, and then that of each term."""
        scope = parameter_scope(self._family, self._arguments)

        def build(state: State) -> list[list[Expr]]:
            request = Request(self._family, self._arguments, None, state)
            return [
                [flat(request), *(self._doubles.term(each, scope, state, double) for each in terms)]
                for flat, double in trees
            ]

        return self._folder.at_any_state(build)

    def is_lower_bound(self, term: Term) -> bool:
        """Whether the term is never too true here, and not always bottom."""
        context, scale = self._context, self._family.result.scale
        try:
            rows = self._rows([term], self._trees)
        except UndecidedError:
            return False
        below = all(self._solver.valid(context.below(scale, value, flat)) for flat, value in rows)
        return below and any(value is not context.constant(scale.bottom) for _, value in rows)

    def fit(self, equation: Equation) -> bool:
        """Whether an equation with no splits holds here."""

        def build(state: State) -> list[Expr]:
            request = Request(self._family, self._arguments, None, state)
            return [
                self._context.equal(flat(request), self._doubles.right_side(equation, request, (), double))
                for flat, double in (*self._trees, *self._deeper)
            ]

        return not equation.splits and all(map(self._solver.valid, self._folder.at_any_state(build)))

    def weights(self, terms: Sequence[Term]) -> dict[Term, Rational]:
        """Weights with which the sum of the terms is right at some samples. It is empty if there are none."""
        context, rows = self._context, self._rows(terms, [*self._trees, *self._deeper])
        applications = unknowns(value for row in rows for value in row)
        weights = [context.variable("weight", Basic.REAL) for _ in terms]
        facts = []
        for number in range(_SAMPLES):
            model = sample(context, applications, number, generic=True)
            for row in rows:
                flat, *values = (model[each] for each in row)
                if flat is not INFINITY:
                    pairs: list[tuple[Expr, Any]] = list(zip(weights, values, strict=True))
                    facts += [context.equal(weight, context.zero) for weight, each in pairs if each is INFINITY]
                    total = context.linear(0, [pair for pair in pairs if pair[1] is not INFINITY])
                    facts.append(context.equal(total, context.constant(flat)))
        found = self._solver.find(context.all_of(facts))
        return {term: found[each] for term, each in zip(terms, weights, strict=True) if found[each]} if found else {}
