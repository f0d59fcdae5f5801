"""Verdicts and diagnostics to plain results, in the user's own names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qlogic.core.claims import Comparison, Degree, Law
from qlogic.core.diagnostics import Diagnostic
from qlogic.core.nodes import Node, descendants
from qlogic.core.quantities import Constant, Quantity
from qlogic.core.sketches import Operation, Sketch, State, Truth
from qlogic.core.terms import Term
from qlogic.core.types import Label, Sort, Type
from qlogic.core.verdicts import ProgramRefutation, PropertyRefutation, Verdict
from qlogic.run.drawing import amount, as_text, difference_marks, draw
from qlogic.run.explaining import explanation
from qlogic.run.folding import fold
from qlogic.run.messages import Plan, Settings
from qlogic.run.results import Amount, Counterexample, Kind, Problem, Result, Tree, outcome_of
from qlogic.syntax.printing import show_closed, show_formula, show_quantity

# The most that any report shows of one tree. It also keeps a result shallow enough to send.
_MOST_NODES = 48


def problem_of(diagnostic: Diagnostic, texts: Mapping[str, str]) -> Problem:
    span = diagnostic.span
    lines = texts.get(span.file, "").split("\n")
    excerpt = lines[span.line - 1].rstrip() if 0 < span.line <= len(lines) else ""
    end = span.end_column if span.end_line == span.line else len(excerpt) + 1
    width = max(1, end - span.column)
    return Problem(span.file, span.line, span.column, diagnostic.message, diagnostic.hint, excerpt or None, width)


def undecided(law: Law, plan: Plan) -> Result:
    kind: Kind = "cell" if plan.command == "matrix" else law.kind
    theory = None if law.theory is None else law.theory.name
    return Result(law.span.file, law.span.line, law.name, kind, theory, law.text)


def describe(law: Law, verdict: Verdict, settings: Settings) -> Result:
    result = undecided(law, settings.plan)
    counterexample = None
    if isinstance(verdict.refutation, ProgramRefutation):
        counterexample = _of_programs(law, verdict.refutation)
    elif isinstance(verdict.refutation, PropertyRefutation):
        counterexample = _of_property(law, verdict.refutation)
    return result._replace(
        verdict=verdict.status,
        outcome=outcome_of(result.kind, verdict.status, settings.strict),
        method=verdict.method,
        depth=verdict.depth,
        reason=verdict.reason,
        counterexample=counterexample,
        value=None if verdict.value is None else _value(*verdict.value),
    )


def _value(low: Quantity, high: Quantity) -> Amount:
    return show_quantity(low) if low == high else [show_quantity(low), show_quantity(high)]


def _of_programs(law: Law, refutation: ProgramRefutation) -> Counterexample:
    assert law.theory is not None and isinstance(law.claim, Comparison | Degree)
    witness = refutation.witness
    ranges = {binder.name: binder.range for binder in law.binders}
    captions = ("left", "right") if isinstance(law.claim, Comparison) else ("program",)
    mentioned = _labels_in([witness.formula, *(value for _, value in witness.bindings)])
    return Counterexample(
        amount(refutation.left),
        amount(refutation.right),
        _contents(witness.state),
        explanation(law.claim, refutation, law.theory.space.scale),
        _drawings(list(zip(captions, refutation.sketches, strict=False)), witness.state),
        _fresh(law, [*mentioned, *dict(witness.state)]),
        law.theory.space.stateful,
        bindings={name: _binding(value, ranges[name]) for name, value in witness.bindings},
        formula=show_formula(witness.formula, law.theory.space),
    )


def _of_property(law: Law, refutation: PropertyRefutation) -> Counterexample:
    mentioned = _labels_in(value for _, value in refutation.parameters)
    drawn = [label for _, sketch in refutation.trees for label in _labels_drawn(sketch)]
    return Counterexample(
        amount(refutation.left),
        amount(refutation.right),
        _contents(refutation.state),
        refutation.explanation,
        _drawings(list(refutation.trees), refutation.state),
        _fresh(law, [*mentioned, *drawn, *dict(refutation.state)]),
        refutation.modality.result.stateful,
        property=refutation.property,
        modality=refutation.modality.name,
        parameters={name: show_quantity(value) for name, value in refutation.parameters},
        trees={caption: as_text(sketch) for caption, sketch in refutation.trees},
    )


def _binding(value: Term | Constant, range_: Type | Sort) -> str:
    if isinstance(value, Constant):
        return show_quantity(value)
    assert not isinstance(range_, Sort)
    return show_closed(value, range_)


def _contents(state: State) -> dict[str, int]:
    return {label.name: int(content) for label, content in state}


def _drawings(sketches: list[tuple[str, Sketch]], start: State) -> tuple[tuple[str, Tree], ...]:
    marks = difference_marks(sketches[0][1], sketches[1][1]) if len(sketches) == 2 else [{}] * len(sketches)
    return tuple(
        (caption, fold(draw(sketch, start, marked), _MOST_NODES))
        for (caption, sketch), marked in zip(sketches, marks, strict=True)
    )


def _labels_in(roots: Iterable[Node]) -> list[Label]:
    return [node.value for node in descendants(*roots) if isinstance(node, Constant) and isinstance(node.value, Label)]


def _labels_drawn(sketch: Sketch) -> list[Label]:
    below = [label for child in sketch.children for label in _labels_drawn(child)]
    if isinstance(sketch.node, Operation):
        return [index for index in sketch.node.indices if isinstance(index, Label)] + below
    return _labels_in([sketch.node.degree]) if isinstance(sketch.node, Truth) else below


def _fresh(law: Law, labels: Iterable[Label]) -> dict[str, str]:
    return {label.name: label.sort.name for label in labels if label not in law.labels}
