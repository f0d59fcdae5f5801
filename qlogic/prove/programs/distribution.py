"""When the table of an `eval` with no formula is exact and leaves nothing out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from qlogic.core import formulas as f
from qlogic.core import terms as t
from qlogic.core.claims import Binder, Distribution, Evaluation, Law, ModalityProperty
from qlogic.core.modalities import Modality
from qlogic.core.numbers import Rational, whole_if_possible
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant, Quantity
from qlogic.core.spaces import Scale
from qlogic.core.types import Label
from qlogic.core.verdicts import Share, Verdict
from qlogic.reference.components import components
from qlogic.reference.graph import Graph, View
from qlogic.reference.machine import Effect, Machine, Returned
from qlogic.reference.quantities import Hole, Reader
from qlogic.reference.stores import ALL_STATES
from qlogic.reference.values import read_back

Decide = Callable[[Law], Verdict]


class Column(NamedTuple):
    """A member of a family of modalities. The `binders` are the variables in its arguments."""

    modality: Modality
    arguments: tuple[Quantity, ...] = ()
    binders: tuple[Binder, ...] = ()


class Table:
    """The rows of a distribution, each the value of an ordinary `eval`. Any results may be proposed for it."""

    def __init__(self, law: Law, claim: Distribution, columns: Sequence[Column], decide: Decide) -> None:
        self._law, self._claim, self._columns, self._decide = law, claim, columns, decide
        self._scale = columns[0].modality.result.scale
        self._rows: dict[t.Value, list[Share]] = {}
        # The verdicts that the table rests on.
        self.verdicts: list[Verdict] = []

    def add(self, result: t.Value) -> None:
        self._rows[result] = self._row(result, _just(result, self._scale))

    def finished(self, order: Callable[[t.Value], Any]) -> tuple[tuple[Share, ...], Verdict | None]:
        """All rows, and the verdict `proved` if no other result has a degree of its own.

        The formula for another result lies between `bottom` and that for all other results together. So where these
        two have one degree and the modality is monotone, each other result has that degree too.
        """
        bottom = f.Const(Constant(self._scale.bottom))
        listed = tuple([_just(result, self._scale) for result in self._rows])
        rest = self._row(None, f.Negated(f.Junction(True, (bottom, bottom, *listed))))
        complete = rest == self._row(None, bottom) and all(verdict.status == "proved" for verdict in self.verdicts)
        complete = complete and all(self._is_monotone(column.modality) for column in self._columns)
        rows = [self._rows[result] for result in sorted(self._rows, key=order)]
        # A row that is `bottom` throughout says no more than the rest does, if that is `bottom` too.
        if self._is_bottom(rest):
            rows = [row for row in rows if not (complete and self._is_bottom(row))]
        rows += [] if complete and self._is_bottom(rest) else [rest]
        shares = tuple([row[position] for position in range(len(self._columns)) for row in rows])
        return shares, Verdict("proved", self.verdicts[0].method, distribution=shares) if complete else None

    def _is_bottom(self, row: list[Share]) -> bool:
        return all(share.low == share.high == Constant(self._scale.bottom) for share in row)

    def _is_monotone(self, modality: Modality) -> bool:
        claim = ModalityProperty("monotone", modality)
        law = replace(self._law, kind="law", binders=(), where=None, depth=None, claim=claim, theory=None, lemmas=())
        return self._decide(law).status == "proved"

    def _row(self, result: t.Value | None, formula: f.Formula) -> list[Share]:
        shares = []
        for modality, arguments, binders in self._columns:
            claim = Evaluation(self._claim.term, self._claim.type, f.Modal(modality, arguments, formula))
            verdict = self._decide(replace(self._law, binders=(*self._law.binders, *binders), claim=claim))
            self.verdicts.append(verdict)
            anything = Constant(self._scale.least), Constant(self._scale.greatest)
            shares.append(Share(modality, result, *(verdict.value or anything)))
        return shares


def _just(value: t.Value, scale: Scale) -> f.Formula:
    """The formula that is `top` at this value and `bottom` at any other."""
    match value:
        case t.Numeral(number):
            return f.Equals(Constant(number))
        case t.Inject(tag, payload):
            return f.Tagged(tag, _just(payload, scale))
        case t.Pair(first, second):
            return f.Junction(False, (f.Component(0, _just(first, scale)), f.Component(1, _just(second, scale))))
    return f.Const(Constant(scale.top))


def by_weights(
    claim: Distribution, columns: Sequence[Column], order: Callable[[t.Value], Any], nodes: int, deadline: Deadline
) -> Verdict | None:
    """All rows in one pass, for a finite tree on which each rule is a weighted sum of the children.

    The degree of a formula is then the sum over the leaves of its degree there, times the weights along the path.
    """
    weights = [_weights(claim, column, nodes, deadline) for column in columns]
    known = [each for each in weights if each is not None]
    if len(known) < len(columns):
        return None
    results = sorted(reduce(lambda one, other: one | other, known), key=order)
    shares = [
        Share(column.modality, result, *[Constant(of_result.get(result, 0))] * 2)
        for column, of_result in zip(columns, known, strict=True)
        for result in results
    ]
    return Verdict("proved", "unfolding", distribution=tuple(shares))


def _weights(claim: Distribution, column: Column, nodes: int, deadline: Deadline) -> dict[t.Value, Rational] | None:
    modality = column.modality
    if claim.term.free or column.binders or modality.result.scale is not Scale.PROB or modality.definition is not None:
        return None
    machine, store = Machine(deadline), ALL_STATES if modality.result.stateful else ()
    unknown_contents: list[Label] = []
    graph = Graph(machine, lambda _, __: 0, None, True, unknown_contents)
    view = View(modality, Reader().arguments(modality, column.arguments, {}, store, None), store)
    graph.explore(machine.run(claim.term, {}, None), view, nodes)
    if graph.cut or machine.overflowed or unknown_contents:
        return None
    reaching = [Fraction(node == 0) for node in range(len(graph.nodes))]
    found: dict[t.Value, Rational] = {}
    for node, *others in reversed(list(components(graph.successors))):
        (tree, view, _), local, children = graph.nodes[node], graph.locals[node], graph.successors[node]
        if others or node in children or view.modality.result.scale is not Scale.PROB or not view.modality.keeps_leaves:
            return None
        if isinstance(tree, Returned) and reaching[node]:
            result = read_back(tree.value, {})
            found[result] = whole_if_possible(reaching[node] + found.get(result, 0))
        elif isinstance(tree, Effect):
            if local.solvable is None or local.solvable[0] != local.solvable[1] or local.solvable[0].constant != 0:
                return None
            for atom, weight in local.solvable[0].terms:
                if not isinstance(atom, Hole):
                    return None
                reaching[children[atom.position]] += reaching[node] * weight
    return found
