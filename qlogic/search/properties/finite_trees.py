"""The search for a counterexample among all trees of one depth, with shape, leaves, state and parameters symbolic."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.types import Basic
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.folds import Folder, Tree
from qlogic.prove.properties.monotonicity import Perturbation
from qlogic.prove.properties.trends import RISING, Trend, trend_of
from qlogic.reference.properties.trees import Inner
from qlogic.search.properties.subject import Effort, Subject, confirmed
from qlogic.search.properties.symbolic_trees import Extraction, Path, Place, Shapes, setting_in, smallest
from qlogic.smt.expressions import Expr, unknowns
from qlogic.smt.models import Model
from qlogic.unfold.states import State

# The condition for a counterexample, and how to replay a model of it.
Question = tuple[Expr, Callable[[Model], Verdict | None]]


class TreeSearch:
    def __init__(self, subject: Subject, name: str, modality: Modality) -> None:
        self._subject, self._name, self._modality = subject, name, modality
        self._folder = Folder(subject.context)

    def at_depth(self, depth: int, effort: Effort) -> Verdict | None:
        """A refutation, or None if there is none with at most `depth` operators along a path."""
        sorts = [sort for operator in self._subject.operators for sort in operator.indices]
        if self._modality.leaves.stateful or Basic.PROB in sorts or Basic.REAL in sorts:
            # Simple trees are quicker to search, and easier to read.
            with suppress(UndecidedError):
                if refutation := self._search(depth, effort, simple=True):
                    return refutation
        return self._search(depth, effort, simple=False)

    def _search(self, depth: int, effort: Effort, simple: bool) -> Verdict | None:
        def build(state: State) -> tuple[Shapes, Question]:
            shapes = Shapes(self._subject, self._folder, effort.work, plain=simple, flat=simple)
            ask = self._flattening if self._name == "sequential" else self._growth
            return shapes, ask(shapes, Place(depth), state)

        shapes, (goal, replay) = self._folder.at_any_state(build)
        model = self._subject.solver.find(goal, effort.seconds)
        return None if model is None else confirmed(replay(smallest(shapes, goal, model)))

    def _growth(self, shapes: Shapes, root: Place, state: State) -> Question:
        """A tree that gets less true as its leaves rise, or for continuity as its pruned parts come alive."""
        context, modality, scale = self._subject.context, self._modality, self._modality.result.scale
        arguments, perturbation = shapes.arguments(root, modality), Perturbation(context)
        before = self._folder.value(modality, arguments, shapes.tree(root), state)
        symbols = shapes.truths if self._name == "monotone" else shapes.alive

        def moving(value: Expr) -> dict[Expr, Trend]:
            return {node: RISING for node in unknowns((value,)) if node.data in symbols}

        after = before if trend_of(before, scale, moving(before)).rises else perturbation.after(before, moving(before))

        def replay(model: Model) -> Verdict | None:
            def moved(value: Expr) -> Any:
                return model[perturbation.after(value, moving(value))]

            readings = (model.__getitem__, moved)
            lower, upper = (Extraction(shapes, reading, readings).tree(root) for reading in readings)
            judge = self._subject.replay(setting_in(model, shapes, modality, arguments, state, (before, after)))
            return judge.leaves_raised(lower, upper) if self._name == "monotone" else judge.pruned(lower, upper)

        return context.negate(context.below(scale, before, after)), replay

    def _flattening(self, shapes: Shapes, root: Place, state: State) -> Question:
        """A double tree that breaks sequentiality. The depth is that of the flattened tree."""
        context, folder, modality = self._subject.context, self._folder, self._modality
        arguments = shapes.arguments(root, modality)

        def inner(place: Place, path: Path) -> Tree:
            return shapes.tree(place.below("inner", place.depth), path)

        def collapsed(place: Place, path: Path) -> Tree:
            return folder.collapsed(modality, arguments, inner(place, path))

        value = partial(folder.value, modality, arguments, state=state)
        sides = [value(tree=shapes.tree(root, (), ending)) for ending in (inner, collapsed)]

        def replay(model: Model) -> Verdict | None:
            read = Extraction(shapes, model.__getitem__, (model.__getitem__,))
            double = read.tree(root, (), lambda place, path: Inner(read.tree(place.below("inner", place.depth), path)))
            return self._subject.replay(setting_in(model, shapes, modality, arguments, state, sides)).flattened(double)

        return context.negate(context.equal(*sides)), replay
