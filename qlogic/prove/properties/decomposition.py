"""The rule `decomposition`, for `decomposable` without sequentiality.

An equation gives a modality on a flattened tree as a monotone function of *terms*: modalities that the theory sees, on
the outer tree, with each inner tree replaced by a monotone function of a modality that the theory sees. Such a
replacement is saturated. So if one double tree is below another, each term is ordered, and then so is the modality.
An `average` is an integral of such terms, because affine rules commute with integrals.

The equations are proved together, by induction on an outer tree of finite depth. The inner trees stay whole, since
continuous rules hold at the nodes of infinite trees too. For a join over splits there are two halves: no split gives
too much, and some split gives enough. For a sum, affine rules let each summand go by itself. Both sides preserve
suprema of outer trees, which carries the equations over to all of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality, Theory, reached, signature
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Call, LeafValue
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.prove.properties.dependencies import Member, Piece, rule_piece, whole_piece
from qlogic.prove.properties.equations import Decomposition, Doubles, Equation, Term
from qlogic.prove.properties.folds import Folder, Head, Unknowns
from qlogic.prove.properties.linearity import is_affine, is_zero_at_false
from qlogic.prove.properties.slopes import Slopes, proved_slopes
from qlogic.prove.properties.visibility import is_seen
from qlogic.smt.expressions import Expr, kind_of
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Reader, Request
from qlogic.unfold.states import State


class Checker:
    """Checks decompositions for one theory."""

    def __init__(self, theory: Theory, solver: Solver) -> None:
        self.theory, self.solver, self.operators = theory, solver, signature(theory.modalities)
        self.families = [each for each in reached(theory.modalities) if each.definition is None]
        self.sees = cache(self._sees)
        self.is_admitted = cache(self._is_admitted)
        self.has_continuous_rules = cache(self._has_continuous_rules)
        self.slopes = cache(self._slopes)
        self._is_affine = cache(partial(is_affine, operators=self.operators, solver=solver))

    def decomposes(self, member: Modality, decomposition: Decomposition) -> bool:
        """Whether flattening was shown to keep the theory's order on double trees, as far as this member sees."""
        whole = whole_piece(self.solver.context, Member.family(member))
        return (
            all(request and request.modality in decomposition for request in whole.reads.values())
            and whole.is_monotone(self.solver)
            and all(key is each.modality and self.holds(each, decomposition) for key, each in decomposition.items())
        )

    def holds(self, equation: Equation, assumed: Decomposition) -> bool:
        """Whether the equation meets its side conditions, and holds of a tree if those assumed do of its children."""
        try:
            return (
                self._is_well_made(equation)
                and all(map(self.solver.valid, _Induction(self, equation, assumed).steps()))
                and self._body_is_continuous(equation)
            )
        except UndecidedError:
            return False

    def _slopes(self) -> Slopes:
        return proved_slopes(self.families, self.operators, self.solver)

    def _sees(self, modality: Modality) -> bool:
        return modality in self.families and is_seen(modality, self.theory, self.solver)

    def _has_continuous_rules(self, modality: Modality) -> bool:
        return modality in self.families and all(
            rule_piece(self.solver.context, Member.family(each), operator).is_continuous(self.solver)
            for each in reached([modality])
            if each.definition is None
            for operator in self.operators
        )

    def _is_well_made(self, equation: Equation) -> bool:
        modality, terms = equation.modality, [term for _, term in equation.terms]
        names = [name for name, *_ in (*modality.parameters, *equation.splits, *equation.terms)]
        quantities = [equation.body, *(each for term in terms for each in (*term.arguments, *term.inside.arguments))]
        quantities += [term.inside.threshold for term in terms if term.inside.threshold is not None]
        return (
            len(set(names)) == len(names)
            and not any(isinstance(node, Call | LeafValue) for node in descendants(*quantities))
            and self.has_continuous_rules(modality)
            and all(map(self.is_admitted, terms))
            and (not equation.summed or self._can_be_summed(equation))
        )

    def _can_be_summed(self, equation: Equation) -> bool:
        domains = [split.domain for split in equation.splits]
        counted = bool(domains) and all(isinstance(domain, Basic) for domain in domains)
        return counted and self._is_affine(equation.modality, linear=False)

    def _is_admitted(self, term: Term) -> bool:
        """Whether the term is ordered on ordered double trees, and preserves suprema of outer trees."""
        (kind, inner, _, threshold), space = term.inside, self.theory.space
        if not (self.sees(term.modality) and self.has_continuous_rules(term.modality)):
            return False
        if (inner is None) != (kind in ("bottom", "top")) or (threshold is None) == (kind == "threshold"):
            return False
        if inner is None:
            return True
        if not self.sees(inner) or inner.result.stateful != space.stateful:
            return False
        if kind != "average":
            return kind == "threshold" or inner.result == space
        unbounded = inner.result.scale is Scale.REWARD
        return (
            space.scale is Scale.BOOL
            and (unbounded or inner.result.scale is Scale.PROB)
            and self._is_affine(term.modality, linear=unbounded)
            and (not unbounded or is_zero_at_false(term.modality, self.solver))
        )

    def _body_is_continuous(self, equation: Equation) -> bool:
        context, folder, scale = self.solver.context, Folder(self.solver.context), equation.modality.result.scale
        doubles, request = (
            Doubles(folder),
            Request(equation.modality, folder.any_arguments(equation.modality), None, ()),
        )
        terms = {name: context.variable(name, term.scale) for name, term in equation.terms}
        scope = doubles.scope(equation, request, doubles.any_splits(equation)) | terms
        value = folder.at_any_state(lambda state: Reader(context, folder.locations).read(equation.body, scope, state))
        piece = Piece(context.clamped(scale, value), scale, dict.fromkeys(terms.values()))
        return value.kind == kind_of(scale) and piece.is_continuous(self.solver)


class _Induction:
    def __init__(self, checker: Checker, equation: Equation, assumed: Decomposition) -> None:
        self._checker, self._equation, self._assumed = checker, equation, assumed
        self._context, self._scale = checker.solver.context, equation.modality.result.scale
        self._folder = Folder(self._context)
        self._doubles = Doubles(self._folder)
        self._arguments = self._folder.any_arguments(equation.modality)
        self._splits = self._doubles.any_splits(equation)

    def steps(self) -> Iterator[Expr]:
        yield from self._folder.at_any_state(self._at_leaf)
        yield from self._folder.at_any_state(self._at_divergence)
        for head in map(self._folder.any_head, self._checker.operators):
            yield from self._folder.at_any_state(partial(self._at_node, head))

    def _request(self, state: State) -> Request:
        return Request(self._equation.modality, self._arguments, None, state)

    def _at_divergence(self, state: State) -> list[Expr]:
        value = self._doubles.right_side(self._equation, self._request(state), self._splits, self._doubles.divergence)
        return [self._context.equal(value, self._context.constant(self._scale.bottom))]

    def _at_leaf(self, state: State) -> list[Expr]:
        context, request, inner = self._context, self._request(state), Unknowns(self._context)
        side = partial(self._doubles.right_side, self._equation, request, double=self._doubles.leaf(inner.value))
        flat, witnesses = inner.value(request), self._doubles.witnesses(self._equation, request, inner.value)
        if self._equation.summed:
            here = context.all_of(map(context.equal, self._splits, witnesses))
            return [context.equal(side(self._splits), context.choose(here, flat, context.zero))]
        goals = [
            context.below(self._scale, flat, side(witnesses)),
            context.below(self._scale, side(self._splits), flat),
        ]
        if len(inner.calls) > 1:
            known = self._checker.slopes().known(inner.calls)
            return [context.implies(known(goal), goal) for goal in goals]
        return goals

    def _at_node(self, head: Head, state: State) -> list[Expr]:
        """The rule is monotone, so a child's value may be replaced by a bound on it from the hypothesis."""
        context, doubles, request = self._context, self._doubles, self._request(state)
        children = doubles.unknown_children()
        side = partial(doubles.right_side, self._equation, request, double=doubles.node(head, children))
        candidates: list[Sequence[Expr]] = [self._splits]

        @cache
        def hypothesis(attained: bool, child: int | Expr, call: Request) -> Expr:
            equation = self._assumed.get(call.modality)
            if equation is None or equation.summed != self._equation.summed:
                raise UndecidedError("a rule calls a modality that has no equation of this kind")
            alike = [each.domain for each in equation.splits] == [each.domain for each in self._equation.splits]
            if equation.summed and not alike:
                raise UndecidedError("two sums have different ranges")
            splits = self._splits if alike and not attained else doubles.any_splits(equation)
            if alike and attained:
                candidates.append(splits)
            return doubles.right_side(equation, call, splits, children(child))

        def rule(attained: bool) -> Expr:
            return self._folder.node(head, lambda child: partial(hypothesis, attained, child))(request)

        if self._equation.summed:
            return [context.equal(context.add(side(self._splits), self._repeated(head, request)), rule(attained=False))]
        if not any(each.splits for each in (self._equation, *self._assumed.values())):
            return [context.equal(side(self._splits), rule(attained=False))]
        enough = rule(attained=True)
        return [
            context.below(self._scale, side(self._splits), rule(attained=False)),
            context.any_of(context.below(self._scale, enough, side(splits)) for splits in candidates),
        ]

    def _repeated(self, head: Head, request: Request) -> Expr:
        """The rule's constant, which belongs to the summand whose splits are all 0, and is too much in any other."""
        context = self._context
        constant = self._folder.node(head, lambda _: self._folder.divergence)(request)
        if not constant.bounds.finite:
            raise UndecidedError("a rule's constant may be infinite")
        first = context.all_of(context.equal(context.as_number(each), context.zero) for each in self._splits)
        return context.choose(first, context.zero, constant)
