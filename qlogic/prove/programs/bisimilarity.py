"""Equivalence and refinement at every type, reduced to conditions on real numbers.

Two terms are related if no formula tells them apart (for `<=`, no positive one). By induction on formulas it is
enough to follow the type: thunks are forced, functions get an arbitrary argument, and at `F A` each modality, with
arbitrary parameters, is read at an arbitrary state. The formula under it is an unknown function h of leaf and state.

All that is assumed of h is that it respects the relation among the leaves, as every formula does. For two leaves with
thunks that is the fact "their own checks hold, so h is ordered". Those checks have variables of their own: if the
leaves are not related, some values of these make a check fail, and the fact is then true too.

An unknown computation and all that follows it has an unknown value. Where the theory is proved congruent, two that
share their head are related if their arguments are, and their continuations at every result.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import combinations, permutations
from typing import TypeVar

from qlogic.core.modalities import Modality
from qlogic.core.types import (
    ComputationType,
    FunctionType,
    PairType,
    ProductType,
    SumType,
    ThunkType,
    ValueType,
    is_first_order,
    unrolled,
)
from qlogic.prove.programs.checks import Check, Mismatch, Observation, Result
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import Unknowns, payload_of
from qlogic.smt.expressions import Expr, Symbol
from qlogic.unfold.equations import Equations, UnknownValue
from qlogic.unfold.quantities import Fault, arbitrary_argument
from qlogic.unfold.satisfaction import Program
from qlogic.unfold.states import State
from qlogic.unfold.trees import Stuck, Tree
from qlogic.unfold.unfolding import Unfolding
from qlogic.unfold.values import Tagged, Value, as_argument, as_expression, as_thunk, as_tuple, split

T = TypeVar("T")

# Past these, two leaves or continuations are left unrelated, which can only lose a proof.
_MOST_OBSERVATIONS = 1500
_MOST_NESTED_CONTINUATIONS = 12


class Relating:
    """`symmetric` asks for equivalence, and else for the first term to refine to the second."""

    def __init__(
        self, inquiry: Inquiry, unfolding: Unfolding, unknowns: Unknowns, symmetric: bool, congruent: bool
    ) -> None:
        self._inquiry = inquiry
        self._context = inquiry.context
        self._unfolding = unfolding
        self._unknowns = unknowns
        self._symmetric = symmetric
        self._congruent = congruent
        self._scale = inquiry.theory.space.scale
        self._known: dict[Hashable, tuple[list[Check], list[Fault]]] = {}
        self._continuations = 0
        self.observations: list[Observation] = []
        self.used_congruence = False

    def values(self, left: Value, right: Value, type_: ValueType) -> list[Check]:
        context, type_ = self._context, unrolled(type_)
        if isinstance(type_, ThunkType):
            checks = self._programs(Program(as_thunk(left)), Program(as_thunk(right)), type_.computation)
            return [check.under(("force", None)) for check in checks]
        if left == right and is_first_order(type_):
            return []
        if isinstance(type_, PairType):
            found: list[Check] = []
            for position, part in enumerate((type_.first, type_.second)):
                checks = self.values(as_tuple(left)[position], as_tuple(right)[position], part)
                found += [each.under(("component", position)) for each in checks]
            return found
        if (
            isinstance(left, Tagged)
            and isinstance(right, Tagged)
            and isinstance(type_, SumType)
            and left.tag == right.tag
        ):
            checks = self.values(left.payload, right.payload, payload_of(type_, left.tag))
            return [check.under(("tag", left.tag)) for check in checks]
        if isinstance(left, Tagged) or isinstance(right, Tagged):
            return [Check(context.false, context.true, Mismatch(left))]
        return [
            Check(
                context.equal(as_expression(context, left), as_expression(context, right)), context.true, Mismatch(left)
            )
        ]

    def _programs(self, left: Program, right: Program, type_: ComputationType) -> list[Check]:
        if isinstance(type_, FunctionType):
            return [
                check.under(("apply", argument))
                for argument in self._unknowns.values(type_.argument, (type_,))
                for check in self._programs(left.giving(argument), right.giving(argument), type_.result)
            ]
        if isinstance(type_, ProductType):
            return [
                check.under(("project", tag))
                for tag, field in type_.fields
                for check in self._programs(left.giving(tag), right.giving(tag), field)
            ]
        machine = self._inquiry.machine
        return self._trees(machine.force(*left), machine.force(*right), type_.result)

    def _trees(self, left: Tree, right: Tree, result: ValueType) -> list[Check]:
        modalities = self._inquiry.theory.modalities
        return self._remembered(
            (left, right, result), lambda: [self._observe(left, right, result, each) for each in modalities]
        )

    def _ordered(self, left: Expr, right: Expr) -> Expr:
        return self._context.equal(left, right) if self._symmetric else self._context.below(self._scale, left, right)

    def _observe(self, left: Tree, right: Tree, result: ValueType, modality: Modality) -> Check:
        context = self._context
        arguments = tuple([arbitrary_argument(context, name, sort) for name, sort in modality.parameters])
        locations = self._inquiry.locations([*self._unknowns.locations, *arguments])
        state = locations.arbitrary()[0]
        symbols: dict[Hashable, Symbol] = {}
        results: dict[Expr, Result] = {}

        def valuation(value: Value, there: State) -> Expr:
            outline, scalars = split(context, value)
            degree = context.apply(symbols.setdefault(outline, Symbol("leaf", self._scale)), (*scalars, *there))
            results[degree] = Result(value, there, degree)
            return degree

        equations = Equations(self._unfolding, locations, valuation)
        degrees = equations.degrees((left, right), modality, arguments, state)
        observation = Observation(modality, arguments, locations, state, degrees, list(results.values()), {})
        self.observations.append(observation)
        holds = self._ordered(*degrees)
        facts = []
        leaf = partial(self._inquiry.machine.resume, None)
        if holds is not context.true and not is_first_order(result):
            for one, other in self._pairs(observation.results):
                with self._only_where_reached(equations, leaf(one.value), leaf(other.value)):
                    facts.append(self._leaves(observation, result, one, other))
        if holds is not context.true and self._congruent:
            for first, second in self._pairs(equations.unknowns):
                with self._only_where_reached(equations, first.node, second.node):
                    facts.append(self._contexts(result, first, second))
        return Check(holds, context.all_of(facts), observation)

    @contextmanager
    def _only_where_reached(self, equations: Equations, *nodes: Tree) -> Iterator[None]:
        """Puts the faults found meanwhile under the condition that these nodes are reached."""
        faults, context = self._unfolding.faults, self._context
        before = len(faults)
        yield
        if len(faults) > before:
            there = context.all_of(map(equations.reaches, nodes))
            faults[before:] = [each._replace(condition=context.both(there, each.condition)) for each in faults[before:]]

    def _remembered(self, key: Hashable, compare: Callable[[], list[Check]]) -> list[Check]:
        faults = self._unfolding.faults
        if key in self._known:
            faults += self._known[key][1]
        else:
            # A pair that comes up again while it is being compared counts as unrelated there.
            self._known[key] = [Check(self._context.false, self._context.true, None)], []
            before = len(faults)
            self._known[key] = compare(), faults[before:]
        return self._known[key][0]

    def _pairs(self, items: Sequence[T]) -> list[tuple[T, T]]:
        return list(combinations(items, 2) if self._symmetric else permutations(items, 2))

    def _fact(self, same: Expr, compare: Callable[[], list[Check]], left: Expr, right: Expr) -> Expr:
        context = self._context
        context.deadline.check()
        if same is context.false or len(self.observations) > _MOST_OBSERVATIONS:
            return context.true
        checks = compare()
        premise = context.all_of([same, *[check.holds for check in checks]])
        if premise is context.false and not any(isinstance(check.detail, Observation) for check in checks):
            return context.true
        return context.all_of(
            [context.implies(premise, self._ordered(left, right)), *[check.facts for check in checks]]
        )

    def _leaves(self, observation: Observation, type_: ValueType, left: Result, right: Result) -> Expr:
        def compare() -> list[Check]:
            pair = (left.value, right.value)
            checks = (
                [] if left.value == right.value else self._remembered((*pair, type_), lambda: self.values(*pair, type_))
            )
            observation.related[pair] = checks
            return checks

        same = self._context.all_of(
            [*map(self._context.equal, left.state, right.state), self._alike(left.value, right.value)]
        )
        return self._fact(same, compare, left.degree, right.degree)

    def _alike(self, left: Value, right: Value) -> Expr:
        """Whether two values agree outside their thunks."""
        context = self._context
        if isinstance(left, int | Expr) and isinstance(right, int | Expr):
            return context.equal(as_expression(context, left), as_expression(context, right))
        if isinstance(left, Tagged) and isinstance(right, Tagged) and left.tag == right.tag:
            return self._alike(left.payload, right.payload)
        if isinstance(left, Tagged) or isinstance(right, Tagged):
            return context.false
        if not isinstance(left, tuple):
            return context.true
        return context.all_of(map(self._alike, as_tuple(left), as_tuple(right)))

    def _contexts(self, result: ValueType, left: UnknownValue, right: UnknownValue) -> Expr:
        context, first, second = self._context, left.view, right.view
        if (
            left.node.head is not right.node.head
            or first.modality is not second.modality
            or first.modality not in self._inquiry.theory.modalities
            or first.arguments != second.arguments
            or left.node.tags != right.node.tags
            or self._continuations >= _MOST_NESTED_CONTINUATIONS
        ):
            return context.true
        same = context.all_of(map(context.equal, first.state, second.state))
        compare = partial(self._stuck, left.node, right.node, result)
        return self._fact(
            same, partial(self._remembered, ("stuck", left.node, right.node, result), compare), left.value, right.value
        )

    def _stuck(self, left: Stuck, right: Stuck, result: ValueType) -> list[Check]:
        checks: list[Check] = []
        self._continuations += 1
        for type_, one, other in zip(left.types, left.given, right.given, strict=True):
            if type_ is not None and one != other:
                checks += self.values(as_argument(one), as_argument(other), type_)
                self.used_congruence |= not is_first_order(type_)
        if left.frame is not right.frame:
            self.used_congruence = True
            resume = self._inquiry.machine.resume
            for value in self._unknowns.values(left.result, ()):
                checks += self._trees(resume(left.frame, value), resume(right.frame, value), result)
        self._continuations -= 1
        return checks
