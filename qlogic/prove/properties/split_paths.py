"""Decomposability for Boolean families that follow one path down a tree, and keep one counter on the way.

Such a modality Q is not sequential, as it meets an inner tree with the counter changed from p to some m. But the
theory may have a *probe* W(p, m) which says of the outer tree that it takes p to m. Let r be below r' as double
trees, and let Q[p] hold of r flattened. Its rules are monotone, so a finite path shows that.

- If the path ends inside r, then Q[p] holds of r with all its leaves false, so of r' likewise, so of r' flattened.
- Or it meets an inner tree at m, of which Q[m] holds. Value all inner trees by Q[m], which is saturated. Then the probe
  holds of r (it is *complete*), so of r', and so Q[p] holds of r' flattened (it is *sound*).

Probes are guessed from a few forms, and these two facts about them are proved by induction.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from qlogic.core.modalities import Modality, Operator, Theory, reached
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import Basic
from qlogic.prove.properties.dependencies import Member, rule_piece
from qlogic.prove.properties.folds import Folder, Head, Tree, Unknowns
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Argument, Request

Arguments: TypeAlias = tuple[Argument, ...]


class _Probe(NamedTuple):
    """Both functions take p and m. `guard` holds at least where some path takes p to m."""

    modality: Modality
    arguments: Callable[[Expr, Expr], Arguments]
    guard: Callable[[Expr, Expr], Expr]


def splits(modality: Modality, theory: Theory, operators: Sequence[Operator], solver: Solver) -> bool:
    """Whether flattening was shown to keep the theory's order on double trees, as far as this modality sees."""
    if not _is_plain(modality, operators, solver):
        return False
    probes = [
        each
        for each in theory.modalities
        if [sort for _, sort in each.parameters] == [sort for _, sort in modality.parameters]
        and _is_plain(each, operators, solver)
    ]
    counters = [(n, sort) for n, (_, sort) in enumerate(modality.parameters) if isinstance(sort, Basic)]
    walks = (_Walk(modality, slot, sort, operators, solver) for slot, sort in counters)
    return any(walk.has_probe(probes) for walk in walks if walk.follows_one_path())


def _is_plain(modality: Modality, operators: Sequence[Operator], solver: Solver) -> bool:
    """Boolean, with monotone rules that call only itself, and false at a false leaf. Its rules hold on all trees."""
    context, space = solver.context, Space(Scale.BOOL)
    if modality.definition or reached([modality]) != [modality] or {modality.leaves, modality.result} != {space}:
        return False
    folder = Folder(context)
    at_false = folder.value(modality, folder.any_arguments(modality), folder.leaf(lambda _: context.false), ())
    rules = (rule_piece(context, Member.family(modality), operator) for operator in operators)
    return solver.valid(context.negate(at_false)) and all(rule.is_monotone(solver) for rule in rules)


class _Walk:
    """A modality with the parameter at `slot` as its counter, and the others fixed but unknown."""

    def __init__(
        self, modality: Modality, slot: int, sort: Basic, operators: Sequence[Operator], solver: Solver
    ) -> None:
        self._modality, self._slot, self._solver = modality, slot, solver
        self._context = solver.context
        self._folder = Folder(solver.context)
        self._fixed = self._folder.any_arguments(modality)
        self._start, self._middle = (solver.context.variable("counter", sort) for _ in range(2))
        self._heads = [self._folder.any_head(operator) for operator in operators]

    def _at(self, counter: Expr) -> Arguments:
        return _with(self._fixed, self._slot, counter)

    def _value(self, counter: Expr, tree: Tree) -> Expr:
        return self._folder.value(self._modality, self._at(counter), tree, ())

    def _leaf(self, truth: Expr) -> Tree:
        return self._folder.leaf(lambda _: truth)

    def _step(self, head: Head, counter: Expr, children: Unknowns) -> tuple[Expr, list[tuple[Expr, Request, Expr]]]:
        """A rule on children that nothing has read yet, and each call in it with its request and its counter."""
        value = self._value(counter, self._folder.node(head, children))
        calls = [(node, call, call.arguments[self._slot]) for node, call in children.calls.items()]
        return value, [(node, call, after) for node, call, after in calls if isinstance(after, Expr)]

    def follows_one_path(self) -> bool:
        steps = (self._step(head, self._start, Unknowns(self._context))[1] for head in self._heads)
        return all(
            len(calls) <= 1 and all(call.arguments == self._at(after) for _, call, after in calls) for calls in steps
        )

    def has_probe(self, modalities: Sequence[Modality]) -> bool:
        probes = (probe for modality in modalities for probe in self._guesses(modality))
        return any(
            all(map(self._solver.valid, self._complete(probe))) and all(map(self._solver.valid, self._sound(probe)))
            for probe in probes
        )

    def _guesses(self, modality: Modality) -> Iterator[_Probe]:
        """The part of a budget that is spent, or else the same start with the middle for its goal."""
        context, sorts = self._context, [sort for _, sort in modality.parameters]
        if sorts[self._slot] is not Basic.BOOL:
            spent = context.truncated_difference
            yield _Probe(modality, lambda p, m: self._at(spent(p, m)), lambda p, m: context.at_most(m, p))
        for slot, goal in enumerate(self._fixed):
            if slot != self._slot and sorts[slot] is sorts[self._slot] and isinstance(goal, Expr):
                yield from self._aimed(modality, slot, goal)

    def _aimed(self, modality: Modality, slot: int, goal: Expr) -> Iterator[_Probe]:
        context = self._context

        def arguments(start: Expr, middle: Expr) -> Arguments:
            return _with(self._at(start), slot, middle)

        def on_the_way(start: Expr, middle: Expr) -> Expr:
            between = context.both(context.less(start, middle), context.at_most(middle, goal))
            return context.either(context.equal(start, middle), between)

        yield _Probe(modality, arguments, lambda start, middle: context.true)
        yield _Probe(modality, arguments, on_the_way)

    def _passes(self, probe: _Probe, start: Expr, middle: Expr, tree: Tree) -> Expr:
        holds = self._folder.value(probe.modality, probe.arguments(start, middle), tree, ())
        return self._context.both(probe.guard(start, middle), holds)

    def _complete(self, probe: _Probe) -> Iterator[Expr]:
        """By induction on the path: the probe passes if the path ends here, or steps to a child at which it passes."""
        context, start, middle = self._context, self._start, self._middle
        yield self._passes(probe, start, start, self._leaf(context.true))
        for head in self._heads:
            value, calls = self._step(head, start, Unknowns(context))
            for node, call, after in calls:
                probed = Unknowns(context)
                if_so, if_not = (replace(context, value, {node: each}) for each in (context.true, context.false))
                below = self._passes(probe, after, middle, _child(probed, call))
                here = self._passes(probe, start, middle, self._folder.node(head, probed))
                yield context.implies(context.all_of([if_so, context.negate(if_not), below]), here)

    def _sound(self, probe: _Probe) -> Iterator[Expr]:
        """By induction on a pruning on which the probe passes, with Q[m] for the leaves: Q[p] holds when flattened.

        At a leaf this says that Q[m] implies Q[p] if the probe passes on a true leaf, which has its own induction.
        """
        context, start, middle = self._context, self._start, self._middle

        def covers(start: Expr, middle: Expr, tree: Tree) -> Expr:
            related = self._passes(probe, start, middle, self._leaf(context.true))
            return context.implies(context.both(related, self._value(middle, tree)), self._value(start, tree))

        yield covers(start, middle, self._leaf(context.variable("leaf", Scale.BOOL)))
        for head in self._heads:
            children, probed = Unknowns(context), Unknowns(context)
            value, calls = self._step(head, start, children)
            passed = self._passes(probe, start, middle, self._folder.node(head, probed))
            known = [
                context.implies(self._passes(probe, after, middle, _child(probed, call)), node)
                for node, call, after in calls
            ]
            yield context.implies(context.all_of([*known, passed]), value)
            known = [
                covers(after, later, _child(children, call))
                for _, call, after in calls
                for _, _, later in self._step(head, middle, Unknowns(context))[1]
            ]
            yield context.implies(context.all_of(known), covers(start, middle, self._folder.node(head, children)))


def _with(arguments: Arguments, slot: int, value: Expr) -> Arguments:
    return (*arguments[:slot], value, *arguments[slot + 1 :])


def _child(children: Unknowns, call: Request) -> Tree:
    return lambda request: children.value(request._replace(child=call.child))
