"""What a claim asks of the modalities in its formula: a bound from above, from below, or both."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from qlogic.core import formulas as f
from qlogic.core.claims import Degree, Evaluation
from qlogic.core.nodes import Node
from qlogic.core.quantities import Constant
from qlogic.core.terms import Computation
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.execution import Configuration, OutOfScopeError, advance, close, evaluate, mentions
from qlogic.prove.programs.bounds.formulas import Formulas, Observed
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.smt.enclosure import Ends, ends_of
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.unfold.quantities import Fault, Reader, Request, combine


class Entry(NamedTuple):
    """`variable` stands for a bound on what is observed: one that is at least as true if `upper`, and else at most."""

    variable: Expr
    observed: Observed
    upper: bool


class Goal:
    """`low` and `high` enclose the truth of a claim, or the degree of an `eval`, whatever bounds the entries are.

    So `low` implies a claim, and the claim implies `high`. This holds for any formula, monotone or not.
    """

    def __init__(self, inquiry: Inquiry, claim: Degree | Evaluation) -> None:
        if any(not part.free <= inquiry.scalars.keys() for part in claim if isinstance(part, Node)):
            raise OutOfScopeError("the claim has a binder that is no number, Boolean or label")
        self.inquiry = inquiry
        self._context = context = inquiry.context
        self.locations = inquiry.locations()
        self.state = self.locations.arbitrary()[0]
        self.entries: list[Entry] = []
        self._ends: dict[Expr, Ends] = {}
        self._values: dict[Observed, Expr] = {}

        self.root, faults = self.read(claim, inquiry.scalars, opened=True)
        inquiry.reject(faults)
        root = self.root
        for node in subexpressions((root,)):
            if any(operand in self._ends for operand in node.operands):
                self._ends[node] = ends_of(
                    context, node, [self._ends.get(each, (each, each)) for each in node.operands]
                )
        self.low, self.high = self._ends.get(root, (root, root))

    def read(self, claim: Degree | Evaluation, values: Mapping[str, Expr], opened: bool) -> tuple[Expr, list[Fault]]:
        """The truth of a claim, or the degree of an `eval`, with a variable for each modality's value."""
        context, term, scope = self._context, claim.term, dict(values)
        subject = Configuration(close(term, scope)) if isinstance(term, Computation) else evaluate(context, term, scope)
        formulas = Formulas(context, self.inquiry.theory.space.scale, self.locations, self._observe)
        formula = self._opened(claim.formula, claim, scope) if opened and isinstance(claim, Degree) else claim.formula
        root = formulas.degree(subject, formula, scope, self.state)
        if isinstance(claim, Degree):
            root = _compared(self.inquiry, claim, root, formulas.reader.read(claim.bound, values, self.state))
        return root, formulas.reader.faults

    def _opened(self, formula: f.Formula, claim: Degree, scope: dict[str, Any]) -> f.Formula:
        """A supremum is at most a number just when every member is, and so for an infimum and `>=`."""
        if isinstance(formula, f.Forced):
            return f.Forced(self._opened(formula.body, claim, scope))
        if not isinstance(formula, f.Quantified) or not isinstance(formula.sort, Basic):
            return formula
        scale = self.inquiry.theory.space.scale
        comparator, end = ("<=", scale.least) if formula.join != scale.reversed else (">=", scale.greatest)
        if claim.comparator != comparator and not (claim.comparator == "==" and claim.bound == Constant(end)):
            return formula
        name = formula.scope.names[0]
        scope[name] = self._context.variable(name, formula.sort)
        return self._opened(formula.scope.body, claim, scope)

    def _observe(self, outer: Observed) -> Expr:
        """A derived modality is opened up, so each entry is of one that has rules."""

        def call(request: Request, guard: Expr) -> Expr:
            return self._value(
                outer._replace(modality=request.modality, arguments=request.arguments, state=request.state)
            )

        request = Request(outer.modality, outer.arguments, None, outer.state)
        return Reader(self._context, self.locations, call).value_of(request, self._context.true)

    def _value(self, observed: Observed) -> Expr:
        observed = observed._replace(configuration=advance(self._context, observed.configuration))
        if observed not in self._values:
            if mentions(observed, self._ends):
                raise OutOfScopeError("the value of one modality is passed to another")
            scale = observed.modality.result.scale
            value, lower, upper = (self._context.variable("degree", scale) for _ in range(3))
            self.entries += [Entry(lower, observed, False), Entry(upper, observed, True)]
            self._ends[value] = (upper, lower) if scale.reversed else (lower, upper)
            self._values[observed] = value
        return self._values[observed]

    def entries_in(self, *roots: Expr) -> list[Entry]:
        present = set(subexpressions(roots))
        return [entry for entry in self.entries if entry.variable in present]


def _compared(inquiry: Inquiry, claim: Degree, degree: Expr, bound: Expr) -> Expr:
    context = inquiry.context
    if claim.comparator == "==":
        return context.both(context.at_most(degree, bound), context.at_most(bound, degree))
    return combine(context, claim.comparator, degree, bound)
