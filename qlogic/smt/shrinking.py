"""Making a model easy to read: few values other than bottom, small numbers, and 0, 1 and 1/2 before the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from qlogic.core.numbers import Infinity
from qlogic.core.types import Label
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Scalar, subexpressions
from qlogic.smt.models import Model, simple_members

# Nodes evaluated in all, so that a large goal costs no more than a small one.
_WORK = 150_000
_FEWEST_TRIES = 8


def shrink(context: Context, goal: Expr, model: Model) -> Model:
    """A simpler model of the goal, found by evaluation alone."""
    if any(node.operation == "for all" for node in subexpressions((goal,))):
        return model
    return _Shrinker(context, goal, model).run()


class _Shrinker:
    def __init__(self, context: Context, goal: Expr, model: Model) -> None:
        self._context = context
        self._goal = goal
        self._nodes = subexpressions((goal,))
        self._model = model
        self._choices = {node: model[node] for node in self._nodes if node.operation == "apply"}
        work = sum(len(node.operands) * (20 if node.kind == "system" else 1) for node in self._nodes)
        self._tries = max(_FEWEST_TRIES, _WORK // (work + 1))

    def run(self) -> Model:
        self._clear_in_bulk()
        if self._tries <= 0:
            # Too large to simplify one value at a time.
            self._tries = _FEWEST_TRIES // 2
            self._attempt({node: simple_members(self._context, node.data.domain)[1] for node in self._busy()})
            self._clear_in_bulk()
        for _ in range(4):
            before = self._choices
            for node in before:
                self._simplify(node)
            if self._choices is before:
                break
        return self._model

    def _attempt(self, changes: Mapping[Expr, Scalar]) -> bool:
        if self._tries <= 0:
            return False
        self._tries -= 1
        self._context.deadline.check()
        model = Model(self._context, {**self._choices, **changes})
        if not model.satisfies(self._goal, self._nodes):
            return False
        self._model, self._choices = model, {node: model[node] for node in self._choices}
        return True

    def _simplest(self, node: Expr) -> Scalar:
        return simple_members(self._context, node.data.domain)[0]

    def _busy(self) -> list[Expr]:
        return [node for node, value in self._choices.items() if value != self._simplest(node)]

    def _clear_in_bulk(self) -> None:
        size = len(self._busy()) // 2
        while size > 0:
            busy = self._busy()
            for start in range(0, len(busy), size):
                if self._attempt({node: self._simplest(node) for node in busy[start : start + size]}):
                    break
            size //= 2

    def _simplify(self, node: Expr) -> None:
        current = self._choices[node]
        # Equal values often have to stay equal, so they are also changed together.
        twins = [
            other
            for other, value in self._choices.items()
            if value == current and other.data.domain is node.data.domain
        ]
        for candidate in self._simpler(node, current):
            if self._attempt({node: candidate}) or (len(twins) > 1 and self._attempt(dict.fromkeys(twins, candidate))):
                return
        if node.bounds.whole and node.kind == "number" and current > 3:
            self._bisect(node, 3, current)

    def _simpler(self, node: Expr, current: Scalar) -> Iterator[Scalar]:
        for member in simple_members(self._context, node.data.domain):
            if member == current:
                return
            yield member
        if not isinstance(current, Label | Infinity):
            limits = (3, 4, 5, 10, 100, 10**4, 10**8, 10**16)
            nearby = (Fraction(current).limit_denominator(limit) for limit in (1, *limits))
            yield from dict.fromkeys(each for each in nearby if each != current)

    def _bisect(self, node: Expr, failing: int, working: int) -> None:
        while working - failing > 1 and self._tries > 0:
            middle = (failing + working) // 2
            if self._attempt({node: middle}):
                working = middle
            else:
                failing = middle
