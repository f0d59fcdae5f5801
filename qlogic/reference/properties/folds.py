"""The value of a modality on a concrete tree of finite depth: the fold of its rules."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

from qlogic.core.diagnostics import InternalError, UndecidedError
from qlogic.core.modalities import Modality, Rule
from qlogic.reference.arithmetic import Interval
from qlogic.reference.graph import View, derive, within
from qlogic.reference.properties.trees import Branch, Inner, Leaf, Loop, Mark, Tree
from qlogic.reference.quantities import CallReader, LeafReader, Reader
from qlogic.reference.stores import Store

# The truth value of a `Leaf` or an `Inner` at a state. It may be an interval or a hole.
Valuation: TypeAlias = Callable[[Any, Store], Any]


def as_written(leaf: Leaf, store: Store) -> Any:
    return leaf.at(store)


def at_branch(branch: Branch, view: View, child: Callable[[int, View], Any]) -> Any:
    """The rule of a modality given by rules. `child` is asked only about such modalities."""

    def call(modality: Modality, arguments: tuple[Any, ...], position: Any, store: Store) -> Any:
        if isinstance(position, Interval) and not any(position.low <= n <= position.high for n, _ in branch.children):
            # All the children that it may be diverge.
            position = position.low
        if not isinstance(position, int):
            raise UndecidedError("a rule reads a child whose number is not known exactly")
        return derive(View(modality, arguments, store), lambda below: child(position, below), [])

    rule = view.modality.rules[branch.operator]
    names = rule.indices if rule.value is None else (*rule.indices, rule.value)
    return _read(rule, view, dict(zip(names, branch.labels, strict=True)), call, None)


def _read(rule: Rule, view: View, bound: dict[str, Any], call: CallReader | None, leaf: LeafReader | None) -> Any:
    parameters = dict(zip([name for name, _ in view.modality.parameters], view.arguments, strict=True))
    return within(Reader(call, leaf).value(rule.body, parameters | bound, view.store), view, rule.span)


class Fold:
    def __init__(self, valuation: Valuation = as_written) -> None:
        self._valuation = valuation
        self._values: dict[tuple[Tree, View], Any] = {}

    def value(self, tree: Tree, view: View) -> Any:
        return derive(view, lambda each: self.by_rules(tree, each), [])

    def by_rules(self, tree: Tree, view: View) -> Any:
        if (tree, view) not in self._values:
            self._values[tree, view] = self._step(tree, view)
        return self._values[tree, view]

    def _step(self, tree: Tree, view: View) -> Any:
        if isinstance(tree, Branch):
            return at_branch(tree, view, lambda position, below: self.by_rules(tree.child(position), below))
        if isinstance(tree, Leaf | Inner) and view.modality.leaf is not None:
            return _read(view.modality.leaf, view, {}, None, lambda store: self._valuation(tree, store))
        if tree is Mark.DIVERGES:
            return view.modality.result.scale.bottom
        return self.looping(tree, view)

    def looping(self, tree: Loop | Any, view: View) -> Any:
        raise InternalError("an infinite tree has no fold")
