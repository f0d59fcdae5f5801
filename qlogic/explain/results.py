"""What a run produces. All of it is plain data with its text already printed, so it can leave a worker."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

# An exact degree such as "1/3", or the two ends of a range.
Amount: TypeAlias = str | list[str]
Kind: TypeAlias = Literal["law", "nonlaw", "eval", "cell"]
Outcome: TypeAlias = Literal["pass", "fail", "undecided"]
Confirmation: TypeAlias = Literal["confirmed", "undecided", "no solver"]
Shape: TypeAlias = Literal["operator", "leaf", "nested", "diverge", "elided", "loop", "formula"]

VERDICTS = ("proved", "bounded", "refuted", "unknown")


class Tree(NamedTuple):
    """A drawing of an effect tree.

    `edge` labels the edge from the parent, and `mark` says how this node bears on the difference.
    A `loop` stands for the ancestor that has the same `anchor`. A `formula` names what reads the trees below it.
    """

    label: str
    shape: Shape
    children: tuple[Tree, ...] = ()
    degree: str | None = None
    edge: str | None = None
    state: str | None = None
    mark: str | None = None
    anchor: int | None = None


class Counterexample(NamedTuple):
    """A claim about programs has `bindings` and a `formula`; a property has `modality`, `parameters` and `trees`.

    `idle` names the binders that play no part, and `programs` is source text that shows a property's failure.
    `path` is the one path that the modality reads. Each line of `explanation` is a paragraph.
    `difference` is `left` minus `right`, where those are ranges that overlap.
    """

    left: Amount
    right: Amount
    state: dict[str, int]
    explanation: str
    drawings: tuple[tuple[str, Tree], ...]
    labels: dict[str, str]
    stateful: bool
    bindings: dict[str, str] | None = None
    formula: str | None = None
    property: str | None = None
    modality: str | None = None
    parameters: dict[str, str] | None = None
    trees: dict[str, str] | None = None
    idle: tuple[str, ...] = ()
    programs: str | None = None
    path: str | None = None
    difference: Amount | None = None


class ProofStep(NamedTuple):
    """A line of an inductive proof, at a `level` of nesting. `text` is in words, and the rest in the language."""

    rule: str
    text: str
    level: int = 0
    hypothesis: str | None = None
    invariant: str | None = None
    measure: str | None = None
    lemma: str | None = None


class DistributionRow(NamedTuple):
    """The degree of reaching `result`, or if that is None any result not listed. `bar` is its length, from 0 to 1."""

    modality: str
    result: str | None
    degree: Amount
    bar: float | None = None


class Result(NamedTuple):
    """One law's verdict. A `cell` is a law tried under some theory of a matrix, with nothing expected of it.

    `as_under` names the theory of the cell that this one took its verdict from.
    """

    file: str
    line: int
    name: str
    kind: Kind
    theory: str | None
    source: str
    verdict: str = "unknown"
    outcome: Outcome = "undecided"
    method: str | None = None
    depth: int | None = None
    seconds: float = 0.0
    reason: str | None = None
    counterexample: Counterexample | None = None
    value: Amount | None = None
    cross_check: Confirmation | None = None
    proof: tuple[ProofStep, ...] | None = None
    distribution: tuple[DistributionRow, ...] | None = None
    as_under: str | None = None


class Problem(NamedTuple):
    """A mistake in the input, or with `fault` one in qlogic. `excerpt` is the line, and `width` the part at fault."""

    file: str
    line: int | None
    column: int | None
    message: str
    hint: str | None = None
    excerpt: str | None = None
    width: int = 1
    fault: bool = False


class Report(NamedTuple):
    results: Sequence[Result]
    errors: Sequence[Problem]
    seconds: float
    interrupted: bool = False

    @property
    def exit_status(self) -> int:
        if self.interrupted:
            return 130
        if self.errors:
            return 4 if any(error.fault for error in self.errors) else 2
        outcomes = {result.outcome for result in self.results}
        return 1 if "fail" in outcomes else 3 if "undecided" in outcomes else 0


def outcome_of(kind: Kind, verdict: str, strict: bool) -> Outcome:
    if verdict == "unknown" or (verdict == "bounded" and (strict or kind == "nonlaw")):
        return "undecided"
    failing = {"law": "refuted", "nonlaw": "proved"}.get(kind)
    return "fail" if verdict == failing else "pass"
