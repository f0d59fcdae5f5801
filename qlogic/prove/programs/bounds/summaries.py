"""A bound on a call under one formula, used where the call's results are worth something else.

With continuous rules, the degree of `M to x. K` is that of M with each result worth what K makes of it. That is
monotone in the worth of the results. So if each result is worth at most what a formula ψ says, a bound from above on M
under ψ is one on the whole, and so from below. The bound on M comes from a lemma, or is the degree at a control point.

The worth may first be moved by an `offset` a: x + a over `reward` and `cost`, a · x over `prob`, `a and x` over `bool`.
The bound then moves alike, by induction on prunings, if every rule commutes with the move and the move keeps divergence
on the right side.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from qlogic.core import formulas as f
from qlogic.core import terms as t
from qlogic.core.claims import Law
from qlogic.core.modalities import reached
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Call, Parameter
from qlogic.core.types import (
    Basic,
    FunctionType,
    ProducerType,
    ProductType,
    ThunkType,
    ValueType,
)
from qlogic.prove.programs.bounds.execution import (
    Closure,
    Configuration,
    Given,
    OutOfScopeError,
    arbitrary_values,
    close,
    expressions_in,
    returning,
    split,
)
from qlogic.prove.programs.bounds.formulas import Formulas, Observed
from qlogic.prove.programs.bounds.goals import Goal
from qlogic.prove.programs.bounds.lemmas import lemma_bound, sorts_of
from qlogic.prove.programs.bounds.offsets import commutes, moved
from qlogic.prove.programs.bounds.points import clamped, free_unknowns
from qlogic.smt.context import Context
from qlogic.smt.expressions import Domain, Expr, is_of_kind
from qlogic.unfold.quantities import Argument, Fault, Reader, parameter_scope


class Reading(NamedTuple):
    """`safe` says that no index or formula that is reached leaves its sort. Both conditions are for all valuations."""

    value: Expr
    safe: Expr
    needs: Expr


def chosen(context: Context, test: Expr, then: Reading, otherwise: Reading) -> Reading:
    return Reading(*[context.choose(test, a, b) for a, b in zip(then, otherwise, strict=True)])


class Sequel(NamedTuple):
    """What follows a call: the worth of each kind of result, at the state and parameters of `after`."""

    after: Observed
    results: list[Any]
    readings: list[Reading]
    variables: frozenset[Expr]


class Advice(NamedTuple):
    """A formula, and for each of its free variables a domain and a value. For a lemma these are its binders."""

    formula: f.Formula
    values: Mapping[str, tuple[Domain, Expr]]
    offset: Expr | None = None


class Adviser(Protocol):
    """Guesses instances. Whatever it answers, the readings keep their guarantee."""

    def lemmas(self) -> Sequence[Law]: ...

    def instance(self, summaries: Summaries, lemma: Law, observed: Observed) -> Advice | None: ...

    def hypothesis(self, summaries: Summaries, observed: Observed, sequel: Sequel) -> Advice: ...


def head_of(call: Configuration) -> tuple[Configuration, tuple[Given | Closure, ...]]:
    """The call with its own arguments, and what waits for its result."""
    count = next((number for number, entry in enumerate(call.stack) if isinstance(entry, Closure)), len(call.stack))
    return Configuration(call.focus, call.stack[:count]), call.stack[count:]


def result_type(head: Configuration) -> ValueType:
    function = head.focus.code.term.function
    while isinstance(function, t.Defined):
        function = function.body
    if isinstance(function, t.Function) and isinstance(function.argument, ThunkType):
        type_ = function.argument.computation
        for given in head.stack:
            if isinstance(type_, FunctionType | ProductType) and isinstance(given, Given):
                type_ = type_.result if isinstance(type_, FunctionType) else dict(type_.fields)[given.value]
        if isinstance(type_, ProducerType):
            return type_.result
    raise OutOfScopeError("the type of a recursive call is not written")


class Summaries:
    """`used` says whether any reading is only a bound, and `lemmas` which laws were used."""

    def __init__(
        self,
        goal: Goal,
        upper: bool,
        adviser: Adviser,
        read: Callable[[Observed], Reading],
        is_call: Callable[[Expr], bool],
    ) -> None:
        self.goal, self.upper = goal, upper
        self.context = goal.inquiry.context
        self._adviser = adviser
        self._read, self._is_call = read, is_call
        self._sequels: dict[Any, Sequel] = {}
        self.used = False
        self.lemmas: list[Law] = []

    def at_leaf(self, observed: Observed, result: Any) -> tuple[Expr, list[Fault]]:
        modality, post = observed.modality, observed.post
        formulas = Formulas(self.context, modality.leaves.scale, self.goal.locations)

        def leaf(state: tuple[Expr, ...]) -> Expr:
            return formulas.degree(result, post.code.term, dict(post.scope), state)

        if modality.leaf is None:
            return leaf(observed.state), formulas.reader.faults
        reader = Reader(self.context, self.goal.locations, leaf=leaf)
        scope = parameter_scope(modality, observed.arguments)
        return reader.read(modality.leaf.body, scope, observed.state), formulas.reader.faults

    def sequel(self, observed: Observed, depth: int, type_: ValueType) -> Sequel:
        """What follows once the focus and `depth` entries of the stack have given a result of this type."""
        key = observed, depth, type_
        if key not in self._sequels:
            if reached([observed.modality]) != [observed.modality]:
                raise OutOfScopeError("a call is summarised under a modality that calls another")
            state, contents = self.goal.locations.arbitrary()
            arguments = tuple(self._arguments_at_leaves(observed))
            after = observed._replace(arguments=arguments, state=state)
            results = arbitrary_values(self.context, type_)
            rest = observed.configuration.stack[depth:]
            readings = [self._read(after._replace(configuration=returning(each, rest))) for each in results]
            changed = [new for new, old in zip(arguments, observed.arguments, strict=True) if new is not old]
            variables = frozenset(each for each in (*contents, *split((*results, *changed))[1]) if not each.is_constant)
            self._sequels[key] = Sequel(after, results, readings, variables)
        return self._sequels[key]

    def _arguments_at_leaves(self, observed: Observed) -> Iterator[Argument]:
        """A parameter that some rule changes may be anything by then."""
        modality = observed.modality
        rules = [(rule, node) for rule in modality.rules.values() for node in descendants(rule.body)]
        for position, (name, sort) in enumerate(modality.parameters):
            if all(
                node.arguments[position] == Parameter(name) and name not in (*rule.indices, rule.value)
                for rule, node in rules
                if isinstance(node, Call)
            ):
                yield observed.arguments[position]
            elif isinstance(sort, Basic):
                yield self.context.variable(name, sort)
            else:
                raise OutOfScopeError("a call is summarised under a modality that changes a function or a label")

    def by_hypothesis(self, observed: Observed, instance: Callable[[Observed], Reading]) -> Reading:
        head, _ = head_of(observed.configuration)
        sequel = self.sequel(observed, len(head.stack), result_type(head))
        advice = self._adviser.hypothesis(self, observed, sequel)
        post = close(advice.formula, self._values(advice, observed))
        return self._transferred(instance(observed._replace(configuration=head, post=post)), post, advice, sequel)

    def by_lemma(self, observed: Observed, otherwise: Callable[[], Reading]) -> Reading:
        context = self.context
        found: list[tuple[Expr, Reading]] = []
        for lemma in self._adviser.lemmas():
            advice = self._adviser.instance(self, lemma, observed)
            if advice and any(lemma is each for each in self.goal.inquiry.lemmas.proved()):
                found += self._use(lemma, advice, observed)
        covered = (
            self.goal.inquiry.solver.valid(
                context.implies(self.goal.inquiry.assumptions, context.any_of(applies for applies, _ in found))
            )
            if found
            else False
        )
        reading = found.pop()[1] if covered else otherwise()
        for applies, first in reversed(found):
            reading = chosen(context, applies, first, reading)
        return reading

    def _use(self, lemma: Law, advice: Advice, observed: Observed) -> list[tuple[Expr, Reading]]:
        context, sorts = self.context, sorts_of(lemma)
        if sorts is None or sorts != {name: domain for name, (domain, _) in advice.values.items()}:
            return []
        bound = lemma_bound(self.goal, lemma, self._values(advice, observed), observed.state, self.upper)
        if bound is None or (applies := bound.applies_to(context, observed)) is context.false:
            return []
        sequel = self.sequel(observed, len(bound.observed.configuration.stack), bound.result)
        self.lemmas += [lemma] * (lemma not in self.lemmas)
        reading = Reading(bound.value, context.true, context.true)
        return [(applies, self._transferred(reading, bound.observed.post, advice, sequel))]

    def is_known_at(self, observed: Observed, value: Expr) -> bool:
        """Whether a value is fixed when the call is made: not by its result, a later one, or a formula's variable."""
        known = free_unknowns(expressions_in(observed)).union(self.goal.inquiry.scalars.values())
        return all(each in known or each.kind == "label" or self._is_call(each) for each in free_unknowns((value,)))

    def _values(self, advice: Advice, observed: Observed) -> dict[str, Expr]:
        """They lie in their domains, and do not depend on the result."""
        given = list(advice.values.values())
        given += [(observed.modality.result.scale, advice.offset)] if advice.offset else []
        if not all(is_of_kind(domain, value) for domain, value in given):
            raise OutOfScopeError("the instance of a summary is not of its sort")
        if not all(self.is_known_at(observed, value) for _, value in given):
            raise OutOfScopeError("the instance of a summary depends on the result of the call")
        return {name: clamped(self.context, domain, value) for name, (domain, value) in advice.values.items()}

    def _transferred(self, call: Reading, post: Closure, advice: Advice, sequel: Sequel) -> Reading:
        context, modality = self.context, sequel.after.modality
        scale = modality.result.scale
        self.used = True
        offset = advice.offset and clamped(context, scale, advice.offset)
        if offset and not commutes(self.goal, modality, self.upper):
            raise OutOfScopeError(f"what follows a call cannot be taken out of `{modality.name}`")
        needs = [call.needs]
        for result, actual in zip(sequel.results, sequel.readings, strict=True):
            assumed = moved(context, scale, offset, self.at_leaf(sequel.after._replace(post=post), result)[0])
            pair = (actual.value, assumed) if self.upper else (assumed, actual.value)
            trivial = context.equal(assumed, context.constant(scale.top if self.upper else scale.bottom))
            needs += [context.below(scale, *pair), context.either(trivial, actual.needs)]
        safe = context.all_of([call.safe, *[actual.safe for actual in sequel.readings]])
        return Reading(moved(context, scale, offset, call.value), safe, context.all_of(needs))
