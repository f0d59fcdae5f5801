"""The order of the searches for a claim that was not proved, and what is said when they find nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.modalities import Modality, Theory
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties import limits
from qlogic.prove.properties.decomposing import PATTERNS, DoubleTreeSearch, UnconfirmedError
from qlogic.prove.properties.facts import Facts
from qlogic.prove.properties.searching import TreeSearch
from qlogic.prove.properties.shapes import TooLargeError
from qlogic.prove.properties.subject import Subject


class _Effort(NamedTuple):
    """Where the user sets no depth, a search stops at the first of these: `work` counts the rules read at a depth."""

    depth: int
    work: int
    seconds: float


_TREES, _DOUBLE_TREES = _Effort(6, 250, 1.0), _Effort(2, 4000, 2.0)
_METHOD = "tree search"


class Inquiry:
    """With no `facts` there is neither proof nor infinite tree. `depth` is the user's, if any."""

    def __init__(self, subject: Subject, facts: Facts | None, depth: int | None) -> None:
        self._subject, self._facts, self._depth = subject, facts, depth

    def of_modality(self, name: str, modality: Modality) -> Verdict:
        verdict = self._on_finite_trees(name, modality)
        if verdict.status == "refuted" or self._facts is None or name == "monotone":
            return verdict
        refute = limits.refute_continuous if name == "continuous" else limits.refute_sequential
        return _or_else(lambda: refute(self._subject, modality), verdict)

    def decomposable(self, theory: Theory) -> Verdict:
        """The paper's lemma applies to each pair of double trees by itself, so a sequential bound carries over."""
        open_ = [each for each in theory.modalities if not self._has("sequential", each)]
        verdict = _weakest(self._on_finite_trees("sequential", each) for each in open_)
        if verdict.status == "refuted":
            return self._on_double_trees(theory)
        for modality in open_ if self._facts is not None else ():
            verdict = _or_else(partial(limits.refute_decomposable, self._subject, theory, modality), verdict)
        return verdict

    def congruent(self, theory: Theory) -> Verdict:
        def premises() -> Iterator[Verdict]:
            for name in ("monotone", "continuous"):
                for modality in theory.modalities:
                    if not self._has(name, modality):
                        yield _about(f"{name} {modality.name}", self.of_modality(name, modality))
            if self._facts is None or not self._facts.decomposable(theory, self._subject.deadline):
                yield _about(f"decomposable {theory.name}", self.decomposable(theory))

        return _weakest(premises())

    def _has(self, name: str, modality: Modality) -> bool:
        subject = self._subject
        return self._facts is not None and self._facts.has(name, modality, subject.operators, subject.deadline)

    def _limits(self, effort: _Effort) -> tuple[int | None, float | None]:
        return (effort.work, effort.seconds) if self._depth is None else (None, None)

    def _on_finite_trees(self, name: str, modality: Modality) -> Verdict:
        search = TreeSearch(self._subject, name, modality, *self._limits(_TREES))
        return self._deepen(search.at_depth, _TREES, self._subject.label_limit())

    def _on_double_trees(self, theory: Theory) -> Verdict:
        monotone = all(self._has("monotone", each) for each in theory.modalities) or all(
            self._on_finite_trees("monotone", each).status == "bounded" for each in theory.modalities
        )
        search = DoubleTreeSearch(self._subject, theory, monotone, *self._limits(_DOUBLE_TREES))
        limit = (
            "the two double trees differ in one layer only, which is among the "
            f"{PATTERNS} smallest trees with two leaf values and simple indices"
        )
        return self._deepen(search.at_depth, _DOUBLE_TREES, _joined([limit, self._subject.label_limit()]))

    def _deepen(self, at_depth: Callable[[int], Verdict | None], effort: _Effort, limit: str | None) -> Verdict:
        wanted = effort.depth if self._depth is None else self._depth
        for depth in range(wanted + 1):
            reached = depth - 1 if depth else None
            try:
                if refutation := at_depth(depth):
                    return refutation._replace(depth=depth)
            except UnconfirmedError as error:
                return Verdict("unknown", _METHOD, reached, str(error))
            except (TooLargeError, UndecidedError, OutOfTimeError) as error:
                if self._depth is None and reached:
                    return Verdict("bounded", _METHOD, reached, limit)
                return Verdict("unknown", _METHOD, reached, _stopped(error, depth))
        return Verdict("bounded", _METHOD, wanted, limit)


def _stopped(error: Exception, depth: int) -> str:
    if isinstance(error, UndecidedError):
        return f"at depth {depth}, {error}"
    if isinstance(error, TooLargeError):
        return f"the trees of depth {depth} are too many for the default search; set `depth {depth}`"
    return f"the time ran out at depth {depth}; try a smaller depth or a longer --timeout"


def _or_else(refute: Callable[[], Verdict | None], verdict: Verdict) -> Verdict:
    """A trial of infinite trees that cannot finish takes nothing from what the finite search showed."""
    if verdict.status != "refuted":
        with suppress(UndecidedError, OutOfTimeError):
            return refute() or verdict
    return verdict


def _about(premise: str, verdict: Verdict) -> Verdict:
    if verdict.status == "refuted":
        return verdict._replace(reason=f"the premise `{premise}` fails")
    return verdict._replace(reason=_joined([f"`{premise}` is not proved", verdict.reason]))


def _weakest(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on a conjunction of claims, none of which was proved."""
    seen = []
    for verdict in verdicts:
        if verdict.status == "refuted":
            return verdict
        seen.append(verdict)
    if not seen:
        raise UndecidedError("the proof ran out of time; try a longer --timeout")
    unknown = next((verdict for verdict in seen if verdict.status == "unknown"), None)
    shallowest = min(seen, key=lambda verdict: verdict.depth or 0)
    return unknown or shallowest._replace(reason=_joined([verdict.reason for verdict in seen]))


def _joined(reasons: Iterable[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(part for reason in reasons if reason for part in reason.split("; "))) or None
