"""The modalities that a theory *sees*: if no member finds one tree truer than another, then neither do they.

Thresholds see the quantity that they compare. Each member is a hypothesis for all its arguments, so any choice of
them is sound: those that it hands on are chosen to fit, and the solver ranges over the others where it can.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from qlogic.core.modalities import Modality, Theory, signature
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Call, Parameter
from qlogic.prove.properties.counts import is_whole, only_counts
from qlogic.prove.properties.folds import Folder, Unknowns
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Symbol, unknowns
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Argument, TableClosure, UnknownFunction
from qlogic.unfold.states import State


def is_seen(modality: Modality, theory: Theory, solver: Solver) -> bool:
    if modality in theory.modalities:
        return True
    context, folder = solver.context, Folder(solver.context)
    arguments = folder.any_arguments(modality)
    uses = [
        (member, _fitted(folder.any_arguments(member), member, node, arguments))
        for member in theory.modalities
        if member.definition is not None
        for node in descendants(member.definition)
        if isinstance(node, Call) and modality in _opened(node.modality)
    ]

    def implication(whole: bool, state: State) -> Expr:
        trees = Unknowns(context)

        def ordered(each: Modality, given: tuple[Argument, ...]) -> Expr:
            return context.below(each.result.scale, *(folder.value(each, given, trees(n), state) for n in (0, 1)))

        goal, hypotheses = ordered(modality, arguments), [ordered(*use) for use in uses]
        passed = [each for request in trees.calls.values() for each in (*request.arguments, *request.state)]
        pinned = set(_symbols([*passed, *folder.locations.all]))
        free = [set(_symbols(given)) - pinned for _, given in uses]
        # The solver is weak at quantifiers over naturals beside reals, so counts are tried as the arguments instead.
        counts = [node for node, request in trees.calls.items() if whole and request.modality is modality]
        known = [_for_all(context, *each, counts) for each in zip(hypotheses, free, strict=True)]
        known += [is_whole(context, node) for node in counts]
        return context.implies(context.all_of(known), goal)

    def is_shown(whole: bool) -> bool:
        return solver.valid(folder.at_any_state(partial(implication, whole)))

    counting = only_counts(modality, signature(theory.modalities), context)
    return bool(uses) and ((counting and is_shown(whole=True)) or is_shown(whole=False))


def _opened(modality: Modality) -> set[Modality]:
    nodes = () if modality.definition is None else descendants(modality.definition)
    return {modality}.union(*(_opened(node.modality) for node in nodes if isinstance(node, Call)))


def _fitted(
    free: tuple[Argument, ...], member: Modality, call: Call, wanted: tuple[Argument, ...]
) -> tuple[Argument, ...]:
    """Arguments for the member, with which the call has the wanted ones wherever it passes a parameter as it is."""
    chosen = dict(zip(member.parameters, free, strict=True))
    for (_, sort), given, argument in zip(call.modality.parameters, call.arguments, wanted, strict=False):
        if (
            isinstance(given, Parameter)
            and (given.name, sort) in chosen
            and _has_sort(argument, chosen[given.name, sort])
        ):
            chosen[given.name, sort] = argument
    return tuple(chosen.values())


def _has_sort(argument: Argument, like: Argument) -> bool:
    if isinstance(argument, Expr) and isinstance(like, Expr):
        return argument.data.domain is like.data.domain
    return isinstance(argument, UnknownFunction) and isinstance(like, UnknownFunction) and argument.sort == like.sort


def _symbols(arguments: Iterable[Argument]) -> Iterator[Symbol]:
    for argument in arguments:
        if isinstance(argument, Expr):
            yield from (node.data for node in unknowns([argument]))
        elif isinstance(argument, TableClosure):
            yield from _symbols(each for _, each in argument.captured)
        else:
            yield argument.symbol


def _for_all(context: Context, hypothesis: Expr, free: set[Symbol], near: Sequence[Expr]) -> Expr:
    """The hypothesis for all values of the free symbols, or if any are given for those `near` some numbers.

    A function can take any values at one argument, or at several that are distinct constants.
    """
    nodes = unknowns([hypothesis])
    free = free - set(_symbols(operand for node in nodes for operand in node.operands))
    bound: dict[Expr, Expr] = {}
    for symbol in dict.fromkeys(node.data for node in nodes if node.data in free and node.kind != "label"):
        uses = [node for node in nodes if node.data is symbol]
        if len(uses) == 1 or all(operand.is_constant for node in uses for operand in node.operands):
            bound |= {node: context.variable(symbol.name, symbol.domain) for node in uses}
    if near:
        numbers = [node for node in bound if node.kind == "number"]
        points = [*near, *(context.add(each, context.one) for each in near)]
        instances = ({node: context.clamped(node.data.domain, point) for node in numbers} for point in points)
        return context.all_of(replace(context, hypothesis, each) for each in instances)
    return context.for_all(list(bound.values()), replace(context, hypothesis, bound))
