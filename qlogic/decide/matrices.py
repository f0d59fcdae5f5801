"""The cells of a matrix: each law under each theory that it fits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from qlogic.core.claims import Comparison, Degree, Law
from qlogic.core.formulas import Modal
from qlogic.core.modalities import Operator, Theory, signature
from qlogic.core.nodes import Node, descendants
from qlogic.core.terms import Perform
from qlogic.prove.programs.effect_free import means_the_same, performs_nothing, tells_results_apart


def cells(laws: Sequence[Law], theories: Sequence[Theory]) -> Iterator[Law]:
    columns = [_Column(theory) for theory in theories]
    for law in laws:
        yield from filter(None, (column.cell(law) for column in columns))


class _Column:
    """A law has one cell here, which is also the lemma of later cells, so that it is proved once."""

    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        self._operators = set(signature(theory.modalities))
        self._cells: dict[int, Law | None] = {}

    def cell(self, law: Law) -> Law | None:
        if id(law) not in self._cells:
            self._cells[id(law)] = None
            own = law.theory is not None and self._is_this(law.theory.as_written)
            if isinstance(law.claim, Comparison | Degree) and (own or self._fits(law)):
                lemmas = tuple(filter(None, map(self.cell, law.lemmas)))
                self._cells[id(law)] = replace(
                    law, kind="law", theory=law.theory if own else self._theory, lemmas=lemmas
                )
        return self._cells[id(law)]

    def _is_this(self, theory: Theory) -> bool:
        """A name alone may be that of a theory which a later declaration hides."""
        return (theory.name, theory.modalities) == (self._theory.name, self._theory.modalities)

    def _fits(self, law: Law) -> bool:
        match law.claim:
            case Comparison(left=left, right=right):
                readable = self._theory.keeps_leaves or not law.compares_values
                return readable and _operators(law, left, right) <= self._operators
            case Degree(term=term, formula=formula):
                observers = {node.modality for node in descendants(formula) if isinstance(node, Modal)}
                # A formula's constants were elaborated for the truth space of the law's own theory.
                readable = law.theory is not None and law.theory.space == self._theory.space
                observed = readable and observers <= set(self._theory.modalities)
                return observed and _operators(law, term, formula) <= self._operators
        return False


def _operators(law: Law, *parts: Node) -> set[Operator]:
    allowed = {each.operator for restriction in law.restrictions.values() for each in restriction.permissions}
    return allowed | {node.operator for node in descendants(*parts) if isinstance(node, Perform)}


def followers(table: Sequence[Law]) -> Mapping[int, Mapping[int, bool]]:
    """For each row that uses no effect, the position of the cell to decide first, and of those that wait for it.

    Each of these takes a proof by `same tree` from it, and if marked True, any verdict but a refutation.
    """
    found = {}
    for _, group in groupby(enumerate(table), lambda cell: cell[1].span):
        row = dict(group)
        theories = {position: law.theory for position, law in row.items() if law.theory is not None}
        if len(row) > 1 and performs_nothing(next(iter(row.values()))):
            first = min(theories, key=lambda position: _difficulty(theories[position]))
            found[first] = {
                position: len(row[position].lemmas) == len(row[first].lemmas)
                and means_the_same(row[first], theories[first], theory)
                for position, theory in theories.items()
                if position != first
            }
    return found


def _difficulty(theory: Theory) -> tuple[bool, bool, int]:
    return not tells_results_apart(theory), theory.space.stateful, len(signature(theory.modalities))
