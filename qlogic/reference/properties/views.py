"""Finitely many views that together cover every member of a theory at every state."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality, Theory, reached
from qlogic.core.nodes import descendants
from qlogic.core.numbers import INFINITY, Rational
from qlogic.core.quantities import At, Constant, Content, Parameter, Quantity, Table
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import Basic, FunctionSort, Label, NamedSort
from qlogic.reference.arithmetic import ANY_NATURAL, ANYTHING, EITHER, Interval, ends
from qlogic.reference.cells import partition
from qlogic.reference.graph import View
from qlogic.reference.properties.trees import Branch, Tree, parts
from qlogic.reference.quantities import Mapped
from qlogic.reference.stores import ALL_STATES, Store, canonical, read

MAX_VIEWS, MAX_KEYS = 5_000, 4


def covering_views(theory: Theory, trees: Sequence[Tree], hints: Collection[Rational]) -> Iterator[View]:
    """Labels that neither the trees nor the rules name are all alike, so one more for each parameter is enough."""
    branches = [part for tree in trees for part in parts(tree) if isinstance(part, Branch)]
    written = [label for branch in branches for label in branch.labels]
    written += [position for branch in branches if branch.operator.arity is None for position, _ in branch.children]
    for modality in theory.modalities:
        nodes = list(descendants(*_bodies(modality, branches)))
        constants = [*written, *(node.value for node in nodes if isinstance(node, Constant))]
        labels = list(dict.fromkeys(each for each in constants if isinstance(each, Label)))
        numbers = {*hints, *(each for each in written if isinstance(each, Rational))}
        sorts = [sort for _, sort in modality.parameters]
        labels += [Label("", sort) for sort in sorts if isinstance(sort, NamedSort)]
        cells = [_cells(sort, labels, numbers) for sort in sorts]
        # Rules that never touch the state do the same at each.
        locations = labels if any(isinstance(node, At | Content) for node in nodes) else None
        contents = [partition(Basic.NAT, numbers)] * len(locations or ())
        if prod(map(len, (*cells, *contents))) > MAX_VIEWS:
            cells = [
                [ANYTHING] if isinstance(sort, FunctionSort) else each for sort, each in zip(sorts, cells, strict=True)
            ]
        if prod(map(len, (*cells, *contents))) > MAX_VIEWS:
            raise UndecidedError("the cases are too many")
        # No rule can name the sentinel, so it changes just when an unknown location is written.
        others = [(None, ANY_NATURAL), *((Label("", each.sort), Interval(1, INFINITY)) for each in labels[:1])]
        for arguments, held in product(product(*cells), product(*contents)):
            store = () if locations is None else canonical([*others, *zip(locations, held, strict=True)])
            yield View(modality, arguments, store)


def kept_finite(view: View) -> View:
    """The same members. An open interval says that a natural is finite, but is less sharp once it is counted down."""
    arguments = [
        Interval(each.low - Fraction(1, 2), INFINITY, open=True)
        if sort is Basic.NAT and ends(each).high is INFINITY
        else each
        for each, (_, sort) in zip(view.arguments, view.modality.parameters, strict=True)
    ]
    return view._replace(arguments=tuple(arguments))


def _bodies(modality: Modality, branches: Sequence[Branch]) -> list[Quantity]:
    family, operators = reached([modality]), dict.fromkeys(branch.operator for branch in branches)
    rules = [each.rules.get(operator) for each in family for operator in operators] + [each.leaf for each in family]
    return [rule.body for rule in rules if rule] + [each.definition for each in family if each.definition is not None]


def _cells(sort: Any, labels: Sequence[Label], hints: Collection[Rational]) -> list[Any]:
    if isinstance(sort, NamedSort):
        return [label for label in labels if label.sort is sort]
    if isinstance(sort, Basic):
        return partition(sort, hints)
    if sort.result not in (Basic.BOOL, Space(Scale.BOOL)):
        return [ANYTHING]
    # A predicate is listed at a few arguments, and may be anything at the others.
    keys = [each for each in _cells(sort.argument, labels, ()) if not isinstance(each, Interval)][:MAX_KEYS]
    tables = (
        Table(tuple(zip(map(Constant, keys), map(Constant, values), strict=True)), Parameter("other"))
        for values in product((False, True), repeat=len(keys))
    )
    return [Mapped(table, (("other", EITHER),), sort) for table in tables]


def check_is_one_state(store: Store, start: Store) -> None:
    """Two equal stores are the same state only if each content that is not exact is the very one from the start.

    A write always makes a new interval, and one to an unknown location forgets all the others.
    """
    listed = {label for label, _ in (*store, *start) if label is not None}
    changed = any(isinstance(held := read(store, each), Interval) and held is not read(start, each) for each in listed)
    if changed or store == ALL_STATES:
        raise UndecidedError("a state is not known exactly")
