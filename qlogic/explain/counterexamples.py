"""A replayed refutation as plain text and drawings, in the user's own names."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeAlias

from qlogic.core.claims import Comparison, Degree, Law
from qlogic.core.nodes import Node, descendants
from qlogic.core.quantities import Constant
from qlogic.core.sketches import Operation, Sketch, State, Truth
from qlogic.core.spaces import Range
from qlogic.core.terms import Term
from qlogic.core.types import Label, Sort, Type
from qlogic.core.verdicts import Refutation
from qlogic.explain.abridging import fold
from qlogic.explain.degrees import Degrees, amount
from qlogic.explain.drawing import as_text, difference_marks, draw_picture
from qlogic.explain.limits import limit_sentences
from qlogic.explain.paths import path_read
from qlogic.explain.pictures import Picture, all_degrees, all_pictures
from qlogic.explain.property_programs import as_programs
from qlogic.explain.property_trees import property_pictures
from qlogic.explain.refuting_trees import program_pictures
from qlogic.explain.results import Counterexample, Tree
from qlogic.explain.sentences import distance, explanation
from qlogic.reference.properties.replay import PropertyRefutation
from qlogic.reference.replay import ProgramRefutation
from qlogic.syntax.printing import show_closed, show_formula, show_quantity

# The most that any report shows of one tree. It also keeps a result shallow enough to send.
_MOST_NODES = 48

_Captioned: TypeAlias = list[tuple[str, Picture]]


def counterexample_of(law: Law, refutation: Refutation) -> Counterexample:
    if isinstance(refutation, ProgramRefutation):
        return _of_programs(law, refutation)
    assert isinstance(refutation, PropertyRefutation)
    return _of_property(law, refutation)


def _of_programs(law: Law, refutation: ProgramRefutation) -> Counterexample:
    assert law.theory is not None and isinstance(law.claim, Comparison | Degree)
    witness, drawn = refutation.witness, program_pictures(refutation)
    ranges = {binder.name: binder.range for binder in law.binders}
    captions = ("left", "right") if isinstance(law.claim, Comparison) else ("program",)
    pictures, scale = list(zip(captions, drawn, strict=False)), law.theory.space.scale
    gaps = [] if refutation.difference is None else [distance(refutation.difference)]
    degrees = _degrees(pictures, refutation.left, refutation.right, *gaps)
    mentioned = _labels_in([witness.formula, *(value for _, value in witness.bindings)])
    return Counterexample(
        amount(refutation.left),
        amount(refutation.right),
        _contents(witness.state),
        explanation(law.claim, refutation, drawn, scale, degrees),
        _drawings(pictures, witness.state, degrees),
        _fresh(law, [*mentioned, *dict(witness.state)]),
        law.theory.space.stateful,
        bindings={name: _binding(value, ranges[name]) for name, value in witness.bindings},
        formula=show_formula(witness.formula, law.theory.space),
        idle=refutation.idle,
        difference=None if refutation.difference is None else amount(refutation.difference),
        path=path_read(drawn, scale.bottom),
    )


def _of_property(law: Law, refutation: PropertyRefutation) -> Counterexample:
    mentioned = _labels_in(value for _, value in refutation.parameters)
    pictures = property_pictures(refutation)
    degrees = _degrees(pictures, refutation.left, refutation.right)
    drawn = [label for _, picture in pictures for label in _labels_drawn(picture.sketch)]
    return Counterexample(
        amount(refutation.left),
        amount(refutation.right),
        _contents(refutation.state),
        _with_limits(refutation.explanation, pictures, degrees),
        _drawings(pictures, refutation.state, degrees),
        _fresh(law, [*mentioned, *drawn, *dict(refutation.state)]),
        refutation.modality.result.stateful,
        property=refutation.property,
        modality=refutation.modality.name,
        parameters={name: show_quantity(value) for name, value in refutation.parameters},
        trees={caption: as_text(picture.sketch) for caption, picture in pictures},
        programs=as_programs(law, refutation),
    )


def _binding(value: Term | Constant, range_: Type | Sort) -> str:
    if isinstance(value, Constant):
        return show_quantity(value)
    assert not isinstance(range_, Sort)
    return show_closed(value, range_)


def _contents(state: State) -> dict[str, int]:
    return {label.name: int(content) for label, content in state}


def _degrees(pictures: _Captioned, *stated: Range) -> Degrees:
    return Degrees([*stated, *(degree for _, picture in pictures for degree in all_degrees(picture))])


def _with_limits(sentence: str, pictures: _Captioned, degrees: Degrees) -> str:
    limits = [(caption, each.limit) for caption, root in pictures for each in all_pictures(root) if each.limit]
    return "\n".join([sentence, *(limit_sentences(caption, limit, degrees) for caption, limit in limits)])


def _drawings(pictures: _Captioned, start: State, degrees: Degrees) -> tuple[tuple[str, Tree], ...]:
    sketches = [picture.sketch for _, picture in pictures]
    marks = difference_marks(*sketches) if len(sketches) == 2 else [{}] * len(sketches)
    return tuple(
        (caption, fold(draw_picture(picture, start, marked, degrees), _MOST_NODES))
        for (caption, picture), marked in zip(pictures, marks, strict=True)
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
