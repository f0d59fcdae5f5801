"""What a modality reads of a tree: one node for each (subtree, modality, arguments, state), with its rule."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final, NamedTuple, TypeAlias

from qlogic.core.diagnostics import InputError, Span
from qlogic.core.modalities import Modality, Rule
from qlogic.core.types import Label
from qlogic.reference.arithmetic import Estimate, Interval, whole
from qlogic.reference.machine import Effect, Ending, Machine, Returned, Tree
from qlogic.reference.quantities import CallReader, Hole, LeafReader, Pending, Reader, Residual, member
from qlogic.reference.solvable_rules import Sum, solvable_bound
from qlogic.reference.stores import Store
from qlogic.reference.values import Datum

MAX_NODES: Final = 1_000_000
# Below a child whose number is an interval, a graph can be endless where no real one is.
MAX_VAGUE_NODES: Final = 3_000


Valuation: TypeAlias = Callable[[Datum, Store], Estimate]


class View(NamedTuple):
    """A member of a family of modalities, read at a state."""

    modality: Modality
    arguments: tuple[Any, ...]
    store: Store


class Local(NamedTuple):
    """A rule with all filled in but the children: hole i is the child `calls[i][0]`, seen by `calls[i][1]`.

    `solvable` holds a low and a high bound, if the rule is solvable and all its children are ordered the way it is.
    """

    body: Residual
    calls: tuple[tuple[Any, View], ...] = ()
    solvable: tuple[Sum, Sum] | None = None
    span: Span | None = None


class Graph:
    """Node 0 is the root, and a node with no successors has an estimate for its body.

    `leaf` gives the degree of a returned value. An operator with `depth` others above it is cut. Unless `merge`, one
    subtree is a different node at each depth.
    """

    def __init__(self, machine: Machine, leaf: Valuation, depth: int | None, merge: bool, vague: list[Label]) -> None:
        self._machine, self._leaf, self._depth, self._merge, self._vague = machine, leaf, depth, merge, vague
        self._known: dict[tuple[Any, ...], Local] = {}
        self.nodes: list[tuple[Tree, View, int]] = []
        self.locals: list[Local] = []
        self.successors: list[list[int]] = []
        self.cut = False

    def explore(self, root: Tree, view: View, limit: int = MAX_NODES) -> None:
        machine, nodes = self._machine, self.nodes
        by_depth = self._depth is not None and not self._merge
        numbers = {(root, view, 0): 0}
        nodes.append((root, view, 0))
        for tree, view, level in nodes:
            machine.deadline.check()
            successors: list[int] = []
            if isinstance(tree, Effect) and level != self._depth and len(nodes) < limit:
                local = self._local(tree, view)
                for position, below in local.calls:
                    if isinstance(position, Interval):
                        limit = min(limit, len(nodes) + MAX_VAGUE_NODES)
                    child = machine.child(tree, position)
                    key = (child, below, level + 1 if by_depth and isinstance(child, Effect) else 0)
                    successors.append(numbers.setdefault(key, len(nodes)))
                    if successors[-1] == len(nodes):
                        nodes.append((child, below, level + 1))
            else:
                local = Local(self.ending(tree, view))
                self.cut |= tree is Ending.CUT or isinstance(tree, Effect)
            self.locals.append(local)
            self.successors.append(successors)

    def ending(self, tree: Tree, view: View) -> Estimate:
        """The value at a leaf, at divergence, or else at a cut."""
        scale = view.modality.result.scale
        if tree is Ending.DIVERGES:
            return scale.bottom
        if not isinstance(tree, Returned):
            return whole(scale)
        rule = view.modality.leaf
        if rule is None:
            return self._leaf(tree.value, view.store)
        value: Estimate = self._read(rule, view, {}, None, lambda store: self._leaf(tree.value, store))
        return value

    def fold(self, effect: Effect, view: View, child: Any) -> Any:
        """The rule at an operator. `child` takes a position and the view of it; a derived modality is written out."""

        def call(modality: Modality, arguments: tuple[Any, ...], position: Any, store: Store) -> Any:
            return derive(View(modality, arguments, store), lambda below: child(position, below), self._vague)

        rule = view.modality.rules.get(effect.operator)
        if rule is None:
            span = effect.closure.term.span or view.modality.span
            raise InputError(span, f"`{view.modality.name}` has no rule for `{effect.operator.name}`")
        bound = dict(zip(rule.indices, effect.indices, strict=True))
        if rule.value is not None:
            bound[rule.value] = effect.value
        return self._read(rule, view, bound, call, None)

    def _read(
        self, rule: Rule, view: View, bound: dict[str, Any], call: CallReader | None, leaf: LeafReader | None
    ) -> Any:
        value = Reader(call, leaf, self._vague).value(rule.body, _parameters(view) | bound, view.store)
        return within(value, view, rule.span)

    def _local(self, effect: Effect, view: View) -> Local:
        key = (effect.operator, effect.indices, effect.value, view)
        local = self._known.get(key)
        if local is None:
            calls: dict[tuple[Any, View], int] = {}
            body = self.fold(effect, view, lambda *call: Hole(calls.setdefault(call, len(calls))))
            reverse = view.modality.result.scale.reversed
            aligned = all(below.modality.result.scale.reversed == reverse for _, below in calls)
            low, high = solvable_bound(body, False), solvable_bound(body, True)
            solvable = (low, high) if aligned and low is not None and high is not None else None
            local = self._known[key] = Local(body, tuple(calls), solvable, view.modality.rules[effect.operator].span)
        return local


def derive(view: View, by_rules: Any, vague: list[Label]) -> Any:
    """A modality's value on a tree, from a function that gives the value of each view of it that has rules."""
    modality = view.modality
    if modality.definition is None:
        return by_rules(view)

    def call(called: Modality, arguments: tuple[Any, ...], _: None, store: Store) -> Any:
        return derive(View(called, arguments, store), by_rules, vague)

    value = Reader(call, None, vague).value(modality.definition, _parameters(view), view.store)
    return within(value, view, modality.span)


def within(value: Residual, view: View, span: Span | None) -> Any:
    """The value as a member of the modality's space, unless it still has holes."""
    return value if isinstance(value, Hole | Pending) else member(value, view.modality.result, span)


def _parameters(view: View) -> dict[str, Any]:
    return {name: value for (name, _), value in zip(view.modality.parameters, view.arguments, strict=True)}
