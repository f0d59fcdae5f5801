"""The order of the searches for a claim that was not proved, and what is said when they find nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.modalities import Modality, Theory
from qlogic.core.verdicts import Verdict
from qlogic.prove.properties.facts import Facts
from qlogic.reference.properties.replay import PropertyRefutation
from qlogic.reference.properties.trees import Tree
from qlogic.search.properties import infinite_trees
from qlogic.search.properties.double_trees import DoubleTreeSearch, UnconfirmedError, narrowings
from qlogic.search.properties.finite_trees import TreeSearch
from qlogic.search.properties.subject import Effort, Subject
from qlogic.search.properties.two_leaf_trees import MOST_PATTERNS

# Where the user sets no depth, a search goes to its own unless the work allowed for some depth runs out first.
_TREE_DEPTH, _DOUBLE_TREE_DEPTH = 6, 4
_SHALLOW = 2
_EFFORTS = (Effort(5_000, 3.0),) * (_SHALLOW + 1) + (Effort(500, 0.5),) * (_TREE_DEPTH - _SHALLOW)
_DOUBLE_EFFORTS = (Effort(20_000, 3.0),) * 4 + (Effort(3_000, 0.5),)
# From this depth on, the smallest trees over many operators are too few to hold a counterexample.
_NARROW_DEPTH, _NARROW_EFFORT = 3, Effort(20_000, 1.0)
_METHOD = "tree search"


class Searches:
    """With no `facts` there is neither proof nor infinite tree. `depth` is the user's, if any."""

    def __init__(self, subject: Subject, facts: Facts | None, depth: int | None) -> None:
        self._subject, self._facts, self._depth = subject, facts, depth

    def of_modality(self, name: str, modality: Modality) -> Verdict:
        """Shallow trees come first, then small loops, and then the deeper trees, which can take long."""
        if self._facts is not None and name != "monotone":
            refute = infinite_trees.refute_continuous if name == "continuous" else infinite_trees.refute_sequential
            shallow = self._on_finite_trees(name, modality, _SHALLOW)
            if (verdict := _or_else(partial(refute, self._subject, modality), shallow)).status == "refuted":
                return verdict
        return self._on_finite_trees(name, modality)

    def decomposable(self, theory: Theory) -> Verdict:
        """The paper's lemma applies to each pair of double trees by itself, so a sequential bound carries over."""
        facts, deadline = self._facts, self._subject.deadline
        open_ = [
            each for each in theory.modalities if not (facts and facts.survives_flattening(each, theory, deadline))
        ]
        verdict = _weakest(self._on_finite_trees("sequential", each) for each in open_)
        if isinstance(verdict.refutation, PropertyRefutation):
            return self._on_double_trees(theory, verdict.refutation.trees[0][1].tree)
        for modality in open_ if self._facts is not None else ():
            verdict = _or_else(partial(infinite_trees.refute_decomposable, self._subject, theory, modality), verdict)
        return verdict

    def congruent(self, theory: Theory) -> Verdict:
        def premises() -> Iterator[Verdict]:
            for name in ("monotone", "continuous"):
                for modality in theory.modalities:
                    if not self._has(name, modality):
                        yield _about(f"{name} {modality.name}", self.of_modality(name, modality))
            if self._facts is None or not self._facts.decomposable(theory, self._subject.deadline):
                yield _about(f"decomposable {theory.name}", self.decomposable(theory))

        seen = _until_refuted(premises())
        weakest = _weakest(seen)
        return weakest._replace(reason=joined(each.reason for each in seen)) if weakest.status == "bounded" else weakest

    def _has(self, name: str, modality: Modality) -> bool:
        subject = self._subject
        return self._facts is not None and self._facts.has(name, modality, subject.operators, subject.deadline)

    def _wanted(self, default: int) -> int:
        return default if self._depth is None else self._depth

    def _on_finite_trees(self, name: str, modality: Modality, at_most: int | None = None) -> Verdict:
        search = TreeSearch(self._subject, name, modality)
        wanted = self._wanted(_TREE_DEPTH) if at_most is None else min(at_most, self._wanted(_TREE_DEPTH))
        trees = "trees of trees that flatten to" if name == "sequential" else "trees with"
        return self._deepen(search.at_depth, wanted, _EFFORTS, f"for {trees} at most {{}} along a path")

    def _on_double_trees(self, theory: Theory, unsequential: Tree) -> Verdict:
        monotone = all(self._has("monotone", each) for each in theory.modalities) or all(
            self._on_finite_trees("monotone", each).status == "bounded" for each in theory.modalities
        )
        search = DoubleTreeSearch(self._subject, theory, monotone)

        def at_depth(depth: int, effort: Effort) -> Verdict | None:
            for narrow in narrowings(self._subject, unsequential) if depth == _NARROW_DEPTH else ():
                with suppress(UndecidedError):
                    if verdict := DoubleTreeSearch(narrow, theory, monotone).at_depth(depth, _NARROW_EFFORT):
                        return verdict
            return search.at_depth(depth, effort)

        limit = (
            "for some trees of trees that flatten to at most {} along a path: those with simple indices that differ "
            f"in one layer only, where each is among the {MOST_PATTERNS} smallest trees with two leaf values"
        )
        return self._deepen(at_depth, self._wanted(_DOUBLE_TREE_DEPTH), _DOUBLE_EFFORTS, limit)

    def _deepen(
        self, at_depth: Callable[[int, Effort], Verdict | None], wanted: int, efforts: Sequence[Effort], limit: str
    ) -> Verdict:
        """The depth of the verdict is the last that was searched in full. `limit` has a gap for it."""

        def bounded(depth: int) -> Verdict:
            covered = limit.format("1 operator" if depth == 1 else f"{depth} operators")
            return Verdict("bounded", _METHOD, depth, joined([covered, self._subject.label_limit()]))

        for depth in range(wanted + 1):
            reached = depth - 1 if depth else None
            try:
                if refutation := at_depth(depth, efforts[depth] if self._depth is None else Effort()):
                    return refutation._replace(depth=depth)
            except UnconfirmedError as error:
                return Verdict("unknown", _METHOD, reached, str(error))
            except OutOfTimeError:
                advice = "try a smaller depth or a longer --timeout"
                return Verdict("unknown", _METHOD, reached, f"the time ran out at depth {depth}; {advice}")
            except UndecidedError as error:
                if self._depth is None and reached:
                    return bounded(reached)
                return Verdict("unknown", _METHOD, reached, f"at depth {depth}, {error}")
        return bounded(wanted)


def _or_else(refute: Callable[[], Verdict | None], verdict: Verdict) -> Verdict:
    """A trial of infinite trees that outgrows its budget takes nothing from what the finite search showed."""
    if verdict.status != "refuted":
        with suppress(UndecidedError):
            return refute() or verdict
    return verdict


def _about(premise: str, verdict: Verdict) -> Verdict:
    if verdict.status == "refuted":
        return verdict._replace(reason=f"the premise `{premise}` fails")
    if verdict.status == "bounded":
        return verdict._replace(reason=f"`{premise}` is not proved, and was tried {verdict.reason}")
    return verdict._replace(reason=joined([f"`{premise}` is not proved", verdict.reason]))


def _until_refuted(verdicts: Iterable[Verdict]) -> list[Verdict]:
    seen = []
    for verdict in verdicts:
        seen.append(verdict)
        if verdict.status == "refuted":
            break
    return seen


def _weakest(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on a conjunction of claims, none of which was proved."""
    order = ("refuted", "unknown", "bounded")
    return min(
        _until_refuted(verdicts),
        key=lambda verdict: (order.index(verdict.status), verdict.depth or 0),
        default=Verdict("unknown", reason="no proof applies"),
    )


def joined(reasons: Iterable[str | None]) -> str | None:
    return "; ".join(dict.fromkeys(part for reason in reasons if reason for part in reason.split("; "))) or None
