"""Guesses at the equations of a decomposition: sums and joins of terms, and then splits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import reduce
from itertools import chain, combinations, islice

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality, Theory, reached
from qlogic.core.options import Deadline
from qlogic.core.quantities import Binary, Conditional, Constant, Parameter, Quantity
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.prove.properties.decomposition import Checker
from qlogic.prove.properties.equations import Decomposition, Equation, Term
from qlogic.search.properties.splits import joined, split_equations
from qlogic.search.properties.terms import Trials, plain_terms
from qlogic.smt.context import Context
from qlogic.smt.solver import Solver

_MOST_GUESSES = 250


def propose_decomposition(member: Modality, theory: Theory, deadline: Deadline) -> Decomposition | None:
    """An equation for each family that the member reaches. Callees come first, so that a guess can be tried at once."""
    with closing(Solver(Context((), deadline), sweep=False)) as solver:
        return _equations(member, Checker(theory, solver))


def _equations(member: Modality, checker: Checker) -> Decomposition | None:
    found: dict[Modality, Equation] = {}
    families = [each for each in reached([member]) if each.definition is None]
    for family in sorted(families, key=lambda each: len(reached([each]))):
        if not checker.has_continuous_rules(family):
            return None
        in_a_cycle = any(each not in found for each in reached([family])[1:] if each.definition is None)
        trials = Trials(checker, family)
        for guess in islice(_guesses(checker, trials, family), _MOST_GUESSES):
            if trials.fit(guess) if in_a_cycle else checker.holds(guess, {**found, family: guess}):
                found[family] = guess
                break
        else:
            return None
    return found


def _guesses(checker: Checker, trials: Trials, family: Modality) -> Iterator[Equation]:
    scale, terms = family.result.scale, plain_terms(checker, family)
    if scale is not Scale.BOOL:
        yield from _weighted_sum(trials, family, terms)
    lower = [term for term in terms if trials.is_lower_bound(term)]
    early = [term for term in lower if term.inside.kind == "bottom"]
    choices = chain(combinations(lower, 1), [lower] if len(lower) > 1 else [], islice(combinations(lower, 2), 30))
    for chosen in choices:
        named = _named(chosen)
        yield Equation(family, named, joined(scale, [Parameter(name) for name, _ in named]))
    for equation in split_equations(checker, family):
        yield equation
        if early:
            yield from _with_early_ends(equation, early)


def _with_early_ends(equation: Equation, early: Sequence[Term]) -> Iterator[Equation]:
    """Add what the outer tree gives by itself."""
    scale, named = equation.modality.result.scale, _named(early)
    alone = joined(scale, [Parameter(name) for name, _ in named])
    equation = equation._replace(terms=(*named, *equation.terms))
    if equation.summed:
        for split in equation.splits:
            first = Binary("==", Parameter(split.name), Constant(False if split.domain is Basic.BOOL else 0))
            alone = Conditional(first, alone, Constant(0))
    else:
        yield equation._replace(body=joined(scale, [alone, equation.body]))
    if scale is not Scale.BOOL:
        yield equation._replace(body=Binary("+", alone, equation.body))


def _weighted_sum(trials: Trials, family: Modality, terms: Sequence[Term]) -> Iterator[Equation]:
    try:
        weights = trials.weights(terms)
    except UndecidedError:
        return
    if weights:
        named = _named(list(weights))
        parts: list[Quantity] = [Binary("*", Constant(weights[term]), Parameter(name)) for name, term in named]
        yield Equation(family, named, reduce(lambda left, right: Binary("+", left, right), parts))


def _named(terms: Sequence[Term]) -> tuple[tuple[str, Term], ...]:
    return tuple([(f"#{number}", term) for number, term in enumerate(terms)])
