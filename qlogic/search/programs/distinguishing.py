"""The formula that a failed check stands for. Nothing here is trusted: the reference replays the result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qlogic.core import formulas as f
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.formulas import Formula
from qlogic.core.numbers import Number
from qlogic.core.quantities import Conditional, Constant, Quantity
from qlogic.core.spaces import Scale
from qlogic.core.state_functions import at_state
from qlogic.prove.programs.checks import Check, Mismatch, Observation, Result, Step
from qlogic.search.programs.readback import Readback
from qlogic.search.state_functions import Contents, state_function
from qlogic.smt.context import Context
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import Expr
from qlogic.unfold.values import Tagged, Value, as_argument, as_tuple


class Distinguisher:
    def __init__(self, context: Context, scale: Scale, readback: Readback) -> None:
        self._context = context
        self._scale = scale
        self._readback = readback
        self._model = readback.model
        self._top, self._bottom = f.Const(Constant(scale.top)), f.Const(Constant(scale.bottom))
        self._separators: dict[tuple[int, bool], Formula] = {}

    def formula(self, check: Check) -> Formula:
        """A formula on which the two terms of a failed check differ."""
        detail = check.detail
        if detail is None:
            raise UndecidedError("there are too many thunks among the results to compare them all")
        if isinstance(detail, Mismatch):
            formula = self._pattern(detail.value)
        else:
            arguments = tuple(self._readback.argument(each, detail.locations) for each in detail.arguments)
            formula = f.Modal(detail.modality, arguments, self._valuation(detail))
        for step in reversed(check.path):
            formula = self._wrapped(step, formula)
        return formula

    def _wrapped(self, step: Step, body: Formula) -> Formula:
        kind, what = step
        if what is None:
            return f.Forced(body)
        if kind == "apply":
            return f.Applied(self._readback.value(as_argument(what)), body)
        if isinstance(what, int):
            return f.Component(what, body)
        return f.Tagged(str(what), body) if kind == "tag" else f.Projected(str(what), body)

    def _junction(self, join: bool, parts: Sequence[Formula]) -> Formula:
        unit = self._bottom if join else self._top
        kept = [part for part in parts if part != unit]
        return f.Junction(join, tuple(kept)) if len(kept) > 1 else kept[0] if kept else unit

    def _pattern(self, value: Value) -> Formula:
        """Top at the values that agree with this one outside their thunks, and bottom at the others."""
        if isinstance(value, int | Expr):
            scalar = self._model[value] if isinstance(value, Expr) else value
            return (
                f.Tagged(str(scalar).lower(), self._top)
                if isinstance(scalar, bool)
                else f.Equals(Constant(int(scalar)))
            )
        if isinstance(value, Tagged):
            return f.Tagged(value.tag, self._pattern(value.payload))
        parts = enumerate(map(self._pattern, as_tuple(value) if isinstance(value, tuple) else ()))
        return self._junction(False, [f.Component(position, part) for position, part in parts if part != self._top])

    def _contents(self, result: Result) -> Contents:
        return tuple([self._model[content] for content in result.state])

    def _valuation(self, observation: Observation) -> Formula:
        """A formula whose degree at each leaf that matters is the model's."""
        model, bottom = self._model, self._scale.bottom
        ends = [end for degree in observation.degrees for end in enclose(self._context, degree)]
        consulted = set(model.consulted(ends))
        groups: dict[Formula, list[Result]] = {}
        for result in observation.results:
            if result.degree in consulted:
                groups.setdefault(self._pattern(result.value), []).append(result)
        labels = [model[location] for location in observation.locations.all]
        parts: list[Formula] = []
        for pattern, results in groups.items():
            states = [self._contents(result) for result in results]
            tables: dict[tuple[Formula, ...], dict[Contents, Any]] = {}
            for result, state in zip(results, states, strict=True):
                if model[result.degree] != bottom:
                    rivals = (
                        [other for other, there in zip(results, states, strict=True) if there == state]
                        if observation.related
                        else []
                    )
                    tables.setdefault(self._apart(observation, result, rivals), {})[state] = model[result.degree]
            for separators, table in tables.items():
                degree = f.Const(state_function(labels, table, bottom, apart=states).quantity())
                parts.append(self._junction(False, [pattern, *separators, degree]))
        return self._junction(True, parts)

    def _apart(self, observation: Observation, result: Result, rivals: list[Result]) -> tuple[Formula, ...]:
        """Formulas that are top at this leaf, with one that is bottom at each rival that is less true."""
        found = []
        for rival in rivals:
            if not self._scale.below(self._model[result.degree], self._model[rival.degree]):
                flipped = (result.value, rival.value) not in observation.related
                pair = (rival.value, result.value) if flipped else (result.value, rival.value)
                failed = (
                    each
                    for each in observation.related.get(pair, ())
                    if not self._model[enclose(self._context, each.holds)[1]]
                )
                check = next(failed, Check(self._context.false, self._context.true, None))
                if (id(check), flipped) not in self._separators:
                    self._separators[id(check), flipped] = self._separator(check, flipped)
                found.append(self._separators[id(check), flipped])
        return tuple(dict.fromkeys(found))

    def _separator(self, check: Check, flipped: bool) -> Formula:
        """Top at the first term of the check and bottom at the second, or the reverse if `flipped`."""
        formula, detail = self.formula(check), check.detail
        if not isinstance(detail, Observation):
            return f.Negated(formula) if flipped else formula
        ranges = [[self._model[end] for end in enclose(self._context, degree)] for degree in detail.degrees]
        (least, _), (other_least, other_most) = [
            each[::-1] if self._scale.reversed else each for each in (ranges[::-1] if flipped else ranges)
        ]
        if not self._scale.below(least, other_most):
            return self._step(formula, detail, least)
        return f.Negated(self._step(formula, detail, other_least))

    def _step(self, formula: Formula, observation: Observation, degree: Number) -> Formula:
        threshold: Quantity = Constant(degree)
        if observation.state:
            labels = [self._model[location] for location in observation.locations.all]
            there = at_state(labels, tuple([self._model[content] for content in observation.state]))
            threshold = there if self._scale is Scale.BOOL else Conditional(there, threshold, self._bottom.degree)
        elif self._scale is Scale.BOOL:
            return formula
        return f.Step(formula, threshold)
