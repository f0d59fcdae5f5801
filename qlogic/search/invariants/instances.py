"""Instances of lemmas that speak of the same calls as a claim."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from qlogic.core.claims import Degree, Law
from qlogic.core.diagnostics import UndecidedError
from qlogic.prove.programs.bounds.execution import split
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.lemmas import sorts_of
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr


def instances(goal: Goal) -> Iterator[tuple[Law, dict[str, Expr]]]:
    """A binder that no call fixes is taken to be the law's own of that name."""
    inquiry, context = goal.inquiry, goal.inquiry.context
    wanted = [split(entry.observed) for entry in goal.entries_in(goal.low)]
    for lemma in inquiry.lemmas.proved():
        if (sorts := sorts_of(lemma)) is None or not isinstance(lemma.claim, Degree):
            continue
        own = {
            name: each
            for name, each in inquiry.scalars.items()
            if not each.is_constant and each.data.domain is sorts.get(name)
        }
        variables = {name: context.variable(name, sort) for name, sort in sorts.items()}
        variables |= {name: each for name, each in own.items() if each.kind == "label"}
        before = len(goal.entries)
        with suppress(UndecidedError):
            goal.read(lemma.claim, variables, opened=False)
            patterns = [split(entry.observed) for entry in goal.entries[before:]]
            found = [
                solved(context, variables, pattern, scalars)
                for outline, scalars in wanted
                for its, pattern in patterns
                if its == outline
            ]
            for each in {tuple(each.items()): each for each in found or [{}] * (len(goal.entries) == before)}.values():
                yield lemma, variables | own | each


def solved(
    context: Context, variables: Mapping[str, Expr], patterns: Sequence[Expr], actual: Sequence[Expr]
) -> dict[str, Expr]:
    """The variables that stand alone, or with a constant added, in the patterns."""
    names = {variable: name for name, variable in variables.items()}
    found: dict[str, Expr] = {}
    for pattern, value in zip(patterns, actual, strict=False):
        if pattern.operation == "sum" and pattern.data[1] == (1,):
            pattern, value = pattern.operands[0], context.subtract(value, context.constant(pattern.data[0]))
        if pattern in names:
            found.setdefault(names[pattern], value)
    return found
