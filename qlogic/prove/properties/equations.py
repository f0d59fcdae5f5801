"""Equations for a modality on a flattened tree, as plain data, and their right sides on symbolic double trees."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.quantities import Quantity
from qlogic.core.spaces import Scale
from qlogic.prove.properties.folds import Folder, Head, Tree, Unknowns
from qlogic.smt.expressions import Domain, Expr
from qlogic.unfold.quantities import Argument, Reader, Request, parameter_scope
from qlogic.unfold.states import State


class Inside(NamedTuple):
    """What an inner tree is replaced by.

    That is a constant, the `value` of a modality on it, or whether that value is at least as true as a `threshold`.
    With `average` the number itself stands in for a Boolean: the mean over all thresholds.
    """

    kind: Literal["bottom", "top", "value", "threshold", "average"]
    modality: Modality | None = None
    arguments: tuple[Quantity, ...] = ()
    threshold: Quantity | None = None


class Term(NamedTuple):
    """A modality's value on the outer tree."""

    modality: Modality
    arguments: tuple[Quantity, ...]
    inside: Inside

    @property
    def scale(self) -> Scale:
        averaged = self.inside.modality if self.inside.kind == "average" else None
        return Scale.REWARD if averaged and averaged.result.scale is Scale.REWARD else self.modality.result.scale


class Split(NamedTuple):
    """What the two levels agree on, such as the budget left. `witness` gives it where the outer tree is a leaf."""

    name: str
    domain: Domain
    witness: Quantity


class Equation(NamedTuple):
    """On a flattened tree, `modality` is the join of `body` over all values of the splits, or if `summed` its sum.

    Every quantity may use the modality's parameters and the splits. The body also uses the terms, by their names.
    """

    modality: Modality
    terms: tuple[tuple[str, Term], ...]
    body: Quantity
    splits: tuple[Split, ...] = ()
    summed: bool = False


Decomposition: TypeAlias = Mapping[Modality, Equation]


class Valuation(NamedTuple):
    """An `Inside` with its quantities read. A threshold comes after the arguments."""

    inside: Inside
    operands: tuple[Argument, ...]
    scale: Scale


# A double tree is known by the tree that each valuation of its inner trees makes of it.
Double: TypeAlias = Callable[[Valuation], Tree]


class Doubles:
    """Builds double trees, and reads equations on them."""

    def __init__(self, folder: Folder) -> None:
        self.folder, self._context = folder, folder.context

    def any_splits(self, equation: Equation) -> tuple[Expr, ...]:
        return tuple([self._context.variable(split.name, split.domain) for split in equation.splits])

    def scope(self, equation: Equation, request: Request, splits: Sequence[Expr]) -> dict[str, Argument]:
        names = [split.name for split in equation.splits]
        return parameter_scope(equation.modality, request.arguments) | dict(zip(names, splits, strict=True))

    def right_side(self, equation: Equation, request: Request, splits: Sequence[Expr], double: Double) -> Expr:
        scope, state = self.scope(equation, request, splits), request.state
        values = {name: self.term(term, scope, state, double) for name, term in equation.terms}
        value = Reader(self._context, self.folder.locations).read(equation.body, scope | values, state)
        if not splits:
            return value
        return self._context.clamped(Scale.REWARD if equation.summed else equation.modality.result.scale, value)

    def term(self, term: Term, scope: Mapping[str, Argument], state: State, double: Double) -> Expr:
        reader, inside, true = Reader(self._context, self.folder.locations), term.inside, self._context.true
        operands: tuple[Argument, ...] = ()
        if inside.modality is not None:
            operands = reader.arguments(inside.modality, inside.arguments, scope, state, None, true)
        if inside.threshold is not None:
            operands = (*operands, reader.read(inside.threshold, scope, state))
        arguments = reader.arguments(term.modality, term.arguments, scope, state, None, true)
        return double(Valuation(inside, operands, term.scale))(Request(term.modality, arguments, None, state))

    def witnesses(self, equation: Equation, request: Request, inner: Tree) -> tuple[Expr, ...]:
        reader = Reader(self._context, self.folder.locations, lambda call, _: inner(call))
        scope = parameter_scope(equation.modality, request.arguments)
        return tuple(
            self._context.clamped(split.domain, reader.read(split.witness, scope, request.state))
            for split in equation.splits
        )

    def divergence(self, valuation: Valuation) -> Tree:
        return self.folder.divergence

    def node(self, head: Head, children: Callable[[int | Expr], Double]) -> Double:
        return lambda valuation: self.folder.node(head, lambda child: children(child)(valuation))

    def unknown_children(self) -> Callable[[int | Expr], Double]:
        @cache
        def unknowns(kind: str, modality: Modality | None, scale: Scale | None) -> Unknowns:
            return Unknowns(self._context, scale)

        def read(child: int | Expr, valuation: Valuation, request: Request) -> Expr:
            kind, modality = valuation.inside[:2]
            wide = Scale.REWARD if kind == "average" and valuation.scale is Scale.REWARD else None
            arguments = (*request.arguments, *valuation.operands)
            return unknowns(kind, modality, wide).value(request._replace(child=child, arguments=arguments))

        return lambda child: lambda valuation: lambda request: read(child, valuation, request)

    def leaf(self, inner: Tree) -> Double:
        def valued(valuation: Valuation) -> Tree:
            if valuation.inside.kind == "average":
                return lambda request: self._averaged(request, valuation, inner)
            return lambda request: self.folder.leaf(
                lambda state: self._truth(request.modality.leaves.scale, valuation, inner, state)
            )(request)

        return valued

    def _truth(self, scale: Scale, valuation: Valuation, inner: Tree, state: State) -> Expr:
        context, (kind, modality) = self._context, valuation.inside[:2]
        if modality is None:
            return context.constant(scale.top if kind == "top" else scale.bottom)
        value = inner(Request(modality, valuation.operands[: len(modality.parameters)], None, state))
        if kind == "threshold" and isinstance(threshold := valuation.operands[-1], Expr):
            return context.degree(scale, context.below(modality.result.scale, threshold, value))
        return value

    def _averaged(self, request: Request, valuation: Valuation, inner: Tree) -> Expr:
        """The integral over u of the leaf rule at `value > u`. Above 1 the rule is 0 at false, as `averages` checks."""
        context, states = self._context, dict[State, None]()

        def at(truth: Expr) -> Expr:
            return self.folder.leaf(lambda state: states.setdefault(state) or truth)(request)

        high, low = at(context.true), at(context.false)
        if len(states) > 1:
            raise UndecidedError("a leaf is read at several states")
        value = self._truth(Scale.BOOL, valuation, inner, next(iter(states), request.state))
        if valuation.inside.modality and valuation.inside.modality.result.scale is Scale.REWARD:
            return context.multiply(value, high)
        return context.add(context.multiply(value, high), context.multiply(context.subtract(context.one, value), low))
