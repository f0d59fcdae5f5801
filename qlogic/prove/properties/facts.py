"""What has been proved about modalities, kept from one law to the next."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import closing
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Final, TypeAlias

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality, Operator, Theory, reached, signature
from qlogic.core.options import Deadline
from qlogic.core.verdicts import Query
from qlogic.prove.properties.continuous_fold import is_sequential
from qlogic.prove.properties.dependencies import Dependencies, Member, rule_piece
from qlogic.prove.properties.monotone_rules import is_continuous
from qlogic.prove.properties.monotonicity import preserves_suprema
from qlogic.prove.properties.polarities import is_monotone
from qlogic.smt.context import Context
from qlogic.smt.solver import Solver
from qlogic.unfold.unfolding import Quality

if TYPE_CHECKING:
    from qlogic.prove.properties.equations import Decomposition

Proposer: TypeAlias = "Callable[[Modality, Theory, Deadline], Decomposition | None]"

_PROOFS: Final = {"monotone": is_monotone, "continuous": is_continuous, "sequential": is_sequential}
# A proof that fails this close to the deadline may have failed for lack of time.
_MARGIN_SECONDS: Final = 0.1


class Facts:
    """Each use of a fact appends to `log` the `unsat` queries that it rests on. Nothing from `propose` is trusted."""

    def __init__(self, log: list[Query] | None = None, propose: Proposer | None = None) -> None:
        self._log, self._propose = log, propose
        self._known: dict[Hashable, tuple[Quality, list[Query]]] = {}

    def rule_quality(
        self, modalities: Sequence[Modality], operators: Collection[Operator], deadline: Deadline
    ) -> Quality:
        """Whether all the rules for these operators that are reached are monotone in their calls, and keep suprema.

        Then the value on an infinite tree is the least fixed point of the rules.
        """
        qualities = [
            self._recall((modality, operator), partial(_rule_quality, modality, operator), deadline)
            for modality in reached(modalities)
            for operator in operators
            if operator in modality.rules
        ]
        return Quality(all(each.monotone for each in qualities), all(each.continuous for each in qualities))

    def has(self, name: str, modality: Modality, operators: tuple[Operator, ...], deadline: Deadline) -> bool:
        """Whether the modality was proved `monotone`, `continuous` or `sequential` on the trees of these operators."""

        def prove(solver: Solver) -> bool:
            return _PROOFS[name](Dependencies(solver.context, modality, operators), solver)

        return self._holds((name, modality, operators), prove, deadline)

    def decomposable(self, theory: Theory, deadline: Deadline) -> bool:
        return all(self.survives_flattening(modality, theory, deadline) for modality in theory.modalities)

    def survives_flattening(self, modality: Modality, theory: Theory, deadline: Deadline) -> bool:
        """Whether it was proved that this modality keeps ordered double trees in order when they are flattened.

        The proof of the paper's lemma shows that for each sequential modality by itself.
        """
        operators = signature(theory.modalities)
        return self.has("sequential", modality, operators, deadline) or self._holds(
            (modality, theory.modalities), partial(self._decomposes, modality, theory), deadline
        )

    def _decomposes(self, modality: Modality, theory: Theory, solver: Solver) -> bool:
        from qlogic.prove.properties.decomposition import Checker

        proposed = self._propose and self._propose(modality, theory, solver.context.deadline)
        return proposed is not None and Checker(theory, solver).decomposes(modality, proposed)

    def congruent(self, theory: Theory, deadline: Deadline) -> bool:
        """Whether the three premises of the compatibility theorem were proved."""
        operators = signature(theory.modalities)
        premises = product(("monotone", "continuous"), theory.modalities)
        return all(self.has(*each, operators, deadline) for each in premises) and self.decomposable(theory, deadline)

    def _holds(self, key: Hashable, prove: Callable[[Solver], bool], deadline: Deadline) -> bool:
        return self._recall(key, lambda solver: Quality(*[prove(solver)] * 2), deadline).continuous

    def _recall(self, key: Hashable, prove: Callable[[Solver], Quality], deadline: Deadline) -> Quality:
        if key in self._known:
            quality, queries = self._known[key]
        else:
            queries = []
            try:
                with closing(Solver(Context((), deadline), queries)) as solver:
                    quality = prove(solver)
            except UndecidedError:
                quality = Quality(False, False)
            if quality.continuous or deadline.remaining() > _MARGIN_SECONDS:
                self._known[key] = quality, [query for query in queries if query.answer == "unsat"]
        if self._log is not None:
            self._log += queries
        return quality


def _rule_quality(modality: Modality, operator: Operator, solver: Solver) -> Quality:
    piece = rule_piece(solver.context, Member.family(modality), operator)
    monotone = piece.is_monotone(solver)
    return Quality(monotone, monotone and preserves_suprema(solver, piece.value, piece.scale, piece.reads))
