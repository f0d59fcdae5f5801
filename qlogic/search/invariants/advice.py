"""Which instance of a lemma or of a hypothesis to use at a call."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import islice, product
from typing import Any

from qlogic.core import formulas as f
from qlogic.core import quantities as q
from qlogic.core.claims import Law
from qlogic.core.nodes import Scope
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.execution import OutOfScopeError, close, split
from qlogic.prove.programs.bounds.formulas import Observed
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.lemmas import lemma_bound, sorts_of
from qlogic.prove.programs.bounds.offsets import commutes, moved
from qlogic.prove.programs.bounds.points import clamped
from qlogic.prove.programs.bounds.summaries import Advice, Sequel, Summaries, head_of
from qlogic.search.invariants.instances import solved
from qlogic.smt.expressions import Domain, Expr, kind_of, subexpressions, unknowns
from qlogic.smt.rewriting import flatten, replace
from qlogic.smt.solver import Solver

_MOST_INSTANCES = 24
# The worth of a call's results, as a name that a person may read.
WORTH = "worth"


class Guesser:
    """With `affine`, a hypothesis is about any polynomial worth of the results, and else about the claim's formula."""

    def __init__(self, goal: Goal, solver: Solver, lemmas: Sequence[Law], affine: bool) -> None:
        self._goal, self._solver, self._lemmas, self._affine = goal, solver, lemmas, affine
        self._context = goal.inquiry.context
        self.asked = False

    def lemmas(self) -> Sequence[Law]:
        return self._lemmas

    def instance(self, summaries: Summaries, lemma: Law, observed: Observed) -> Advice | None:
        context, sorts = self._context, sorts_of(lemma)
        if sorts is None:
            return None
        variables = {name: context.variable(name, sort) for name, sort in sorts.items()}
        # A label is no scalar, so a binder for one is taken to be the law's own, or the first of its sort.
        for name, variable in variables.items():
            if variable.kind == "label":
                labels = [self._goal.inquiry.scalars.get(name), *self._goal.locations.all]
                variables[name] = next((each for each in labels if each and _sort_of(each) is sorts[name]), variable)
        bound = lemma_bound(self._goal, lemma, variables, observed.state, summaries.upper)
        if bound is None or bound.applies_to(context, observed) is context.false:
            return None
        own, depth = bound.observed, len(bound.observed.configuration.stack)
        actual = split((observed.configuration.focus, observed.configuration.stack[:depth], observed.arguments))[1]
        known = {name: variable for name, variable in variables.items() if variable.kind == "label"}
        known |= solved(context, variables, split((own.configuration, own.arguments))[1], actual)
        sequel = summaries.sequel(observed, depth, bound.result)
        return self._fitted(summaries, own.post.code.term, dict(sorts), known, sequel, observed)

    def hypothesis(self, summaries: Summaries, observed: Observed, sequel: Sequel) -> Advice:
        self.asked = True
        if self._affine:
            return self._polynomial(observed, sequel)
        context, head = self._context, head_of(observed.configuration)[0]
        outline, scalars = split(head)
        for entry in self._goal.entries:
            claimed, rest = head_of(entry.observed.configuration)
            if not rest and split(claimed)[0] == outline and entry.observed.modality is observed.modality:
                post = entry.observed.post
                variables = dict(post.scope)
                known = solved(context, variables, split(claimed)[1], scalars)
                domains = {name: _sort_of(value) for name, value in variables.items()}
                return self._fitted(summaries, post.code.term, domains, known, sequel, observed)
        scale = observed.modality.leaves.scale
        neutral = f.Const(q.Constant(0 if scale is Scale.REWARD else scale.top))
        return self._fitted(summaries, neutral, {}, {}, sequel, observed)

    def _at(self, sequel: Sequel, value: Expr, where: Mapping[Expr, int]) -> Expr:
        """With the result and the state at 0, but for those given."""
        numbers = [each for each in sequel.variables if each.kind == "number"]
        return replace(self._context, value, {each: self._context.constant(where.get(each, 0)) for each in numbers})

    def _fitted(
        self,
        summaries: Summaries,
        formula: f.Formula,
        domains: Mapping[str, Domain],
        known: Mapping[str, Expr],
        sequel: Sequel,
        observed: Observed,
    ) -> Advice:
        """The first instance under which the results are worth what follows makes of them, or else a likely one."""
        context, scale = self._context, observed.modality.result.scale

        def worths(values: Mapping[str, Expr]) -> list[Expr]:
            after = sequel.after._replace(post=close(formula, values))
            return [summaries.at_leaf(after, result)[0] for result in sequel.results]

        free = [name for name in domains if name not in known]
        zeros = {name: context.false if kind_of(domains[name]) == "bool" else context.zero for name in free}
        actual = [reading.value for reading in sequel.readings]
        gap = (
            None
            if scale is Scale.BOOL
            else context.subtract(self._at(sequel, actual[0], {}), self._at(sequel, worths({**known, **zeros})[0], {}))
        )
        gap = gap and flatten(context, gap)
        options = [self._candidates(summaries, name, domains[name], observed, sequel, gap) for name in free]
        tried: list[Advice] = []
        for exactly, moving in ((True, False), (True, True), (False, False), (False, True)):
            if moving and (scale is Scale.BOOL or not commutes(self._goal, observed.modality, summaries.upper)):
                continue
            for chosen in islice(product(*options), _MOST_INSTANCES):
                values = {**known, **dict(zip(free, chosen, strict=True))}
                assumed = worths({name: clamped(context, domains[name], value) for name, value in values.items()})
                offset = self._offset(scale, sequel, assumed, actual) if moving else None
                tried.append(Advice(formula, {name: (domains[name], values[name]) for name in domains}, offset))
                assumed = [moved(context, scale, offset and clamped(context, scale, offset), each) for each in assumed]
                pairs = list(
                    zip(actual, assumed, strict=True) if summaries.upper else zip(assumed, actual, strict=True)
                )
                fits = [context.equal(*pair) if exactly else context.below(scale, *pair) for pair in pairs]
                if self._solver.valid(context.implies(self._goal.inquiry.assumptions, context.all_of(fits)), 0.5):
                    return tried[-1]
        if not tried:
            raise OutOfScopeError("no instance of a summary fits the call")
        return next((each for each in tried if each.offset), tried[0])

    def _offset(self, scale: Scale, sequel: Sequel, assumed: Sequence[Expr], actual: Sequence[Expr]) -> Expr:
        context = self._context
        pairs = [(self._at(sequel, a, {}), self._at(sequel, b, {})) for a, b in zip(assumed, actual, strict=True)]
        if scale is Scale.PROB:
            return next((value for worth, value in pairs if worth is context.one), context.one)
        return flatten(context, context.subtract(pairs[0][1], pairs[0][0]))

    def _candidates(
        self, summaries: Summaries, name: str, domain: Domain, observed: Observed, sequel: Sequel, gap: Expr | None
    ) -> list[Expr]:
        context, scalars = self._context, self._goal.inquiry.scalars
        parts = [
            node
            for node in subexpressions([reading.value for reading in sequel.readings])
            if node.operation in ("equal", "at most")
        ]
        found = [
            dict(observed.post.scope).get(name),
            scalars.get(name),
            gap,
            *[each for node in parts for each in node.operands],
        ]
        found += [*scalars.values(), *observed.state, context.zero, context.false, context.true]
        usable = [
            each for each in found if each and each.kind == kind_of(domain) and summaries.is_known_at(observed, each)
        ]
        return list(dict.fromkeys(each for each in usable if domain is not Basic.NAT or each.bounds.whole))

    def _polynomial(self, observed: Observed, sequel: Sequel) -> Advice:
        """The coefficients are read off what follows the call. Under another call they are taken not to change."""
        scale = observed.modality.leaves.scale
        actual, first = [reading.value for reading in sequel.readings], sequel.results[0]
        domain: Domain = Basic.PROB if scale is Scale.PROB else Scale.REWARD
        if all(_is_of("bool", result) for result in sequel.results):
            tags = ["true" if result.data else "false" for result in sequel.results]
            cases = tuple([f.Tagged(tag, f.Const(q.Parameter(f"{WORTH}_{tag}"))) for tag in tags])
            values = {
                f"{WORTH}_{tag}": (domain, self._at(sequel, each, {})) for tag, each in zip(tags, actual, strict=True)
            }
            return Advice(f.Junction(True, cases), values)
        base = self._at(sequel, actual[0], {})
        values = {WORTH: (domain, base)}
        terms: list[q.Quantity] = [q.Parameter(WORTH)]
        for name, term, weight in self._slopes(observed, sequel, base) if scale is not Scale.PROB else ():
            values[name] = Basic.REAL, weight
            terms.append(q.Binary("*", q.Parameter(name), term))
        total = reduce(lambda a, b: q.Binary("+", a, b), terms)
        return Advice(f.Graded(Scope(("r",), total)) if _is_of("number", first) else f.Const(total), values)

    def _slopes(self, observed: Observed, sequel: Sequel, base: Expr) -> Iterator[tuple[str, q.Quantity, Expr]]:
        context, worth, result = self._context, sequel.readings[0].value, sequel.results[0]
        current: dict[str, Any] = dict(observed.post.scope)
        nested = any(node.operands for node in unknowns((worth,)))

        def rise(variable: Expr, to: int) -> Expr:
            return context.subtract(self._finite(self._at(sequel, worth, {variable: to})), self._finite(base))

        found: list[tuple[str, q.Quantity, Expr]] = []
        if _is_of("number", result):
            square = context.scale(context.subtract(rise(result, 2), context.scale(rise(result, 1), 2)), Fraction(1, 2))
            found += [("slope", q.Parameter("r"), context.subtract(rise(result, 1), square))]
            found += [("curve", q.Binary("*", q.Parameter("r"), q.Parameter("r")), square)]
        for location, content in zip(self._goal.locations.all, sequel.after.state, strict=True):
            if location.is_constant:
                found.append((f"slope_{location.data.name}", q.Content(q.Constant(location.data)), rise(content, 1)))
        for name, term, weight in found:
            weight = current.get(name, context.zero) if nested else flatten(context, weight)
            if weight is not context.zero:
                yield name, term, weight

    def _finite(self, value: Expr) -> Expr:
        """Without the constant worth, which may be infinite and so would not cancel."""
        infinite = [each for each in unknowns((value,)) if not each.bounds.finite and each.kind == "number"]
        return replace(self._context, value, dict.fromkeys(infinite, self._context.zero))


def _is_of(kind: str, result: object) -> bool:
    return isinstance(result, Expr) and result.kind == kind


def _sort_of(value: Expr) -> Domain:
    domain: Domain = value.data.sort if value.is_constant else value.data.domain
    return domain
