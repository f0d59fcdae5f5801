"""Why a claim about programs fails, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qlogic.core.claims import Comparison, Degree
from qlogic.core.formulas import Modal
from qlogic.core.spaces import Range, Scale
from qlogic.explain.degrees import Degrees
from qlogic.explain.pictures import Picture, all_pictures
from qlogic.reference.replay import ProgramRefutation
from qlogic.syntax.printing import show_number

_COMPARATORS = {"==": "", "!=": "not ", "<": "below ", "<=": "at most ", ">": "above ", ">=": "at least "}
_PROMISES = {Scale.BOOL: "satisfies whatever the {} does", Scale.COST: "is never dearer than the {}"}


def explanation(
    claim: Comparison | Degree, refutation: ProgramRefutation, drawn: Sequence[Picture], scale: Scale, degrees: Degrees
) -> str:
    left, right = refutation.left, refutation.right
    if isinstance(claim, Degree):
        claimed = _COMPARATORS[claim.comparator] + degrees.in_words(right)
        sentence = f"The program satisfies the formula to degree {degrees.in_words(left)}, but the claim is {claimed}."
    else:
        sentence = _comparison(claim, refutation, scale, degrees)
    if any(picture.sketch.degree != whole for picture, whole in zip(drawn, (left, right), strict=False)):
        sentence += " The degrees drawn are those of a modality inside the formula."
    probes = [probe for root in drawn for picture in all_pictures(root) for _, its in picture.probes for probe in its]
    if probes:
        sentence += (
            "\nBelow a result that holds a thunk is the part of the formula that runs it, and the tree that it reads."
        )
    if any("step(" in probe.formula for probe in probes):
        top, bottom = (show_number(end) for end in (scale.top, scale.bottom))
        test = {Scale.BOOL: "`f` holds wherever `a` does", Scale.COST: "`f` costs at most `a`"}
        sentence += f" `step(f, a)` is {top} if {test.get(scale, '`f` is worth at least `a`')}, and else {bottom}."
    return sentence


def distance(difference: Range) -> Range:
    """How far apart two degrees are, from a difference that is not 0."""
    low: Any
    high: Any
    low, high = difference
    return difference if low > 0 else Range(-high, -low)


def _comparison(claim: Comparison, refutation: ProgramRefutation, scale: Scale, degrees: Degrees) -> str:
    left, right, formula = refutation.left, refutation.right, refutation.witness.formula
    gap = refutation.difference
    higher = left.low > right.high if gap is None else gap.low > 0
    truer, falser = ("left", "right") if higher != scale.reversed else ("right", "left")
    if scale is Scale.BOOL:
        seen = f"The {truer} satisfies the formula and the {falser} does not"
    else:
        observer = f"`{formula.modality.name}`" if isinstance(formula, Modal) else "the formula"
        measure = "costs" if scale is Scale.COST else "is worth"
        seen = f"By {observer} the left {measure} {degrees.in_words(left)} and the right {degrees.in_words(right)}"
    if gap is not None:
        seen += (
            f". The ranges come from subtrees that were cut, and those that both sides share cancel: the left is "
            f"{'higher' if higher else 'lower'} by {degrees.in_words(distance(gap))}"
        )
    if claim.relation == "==":
        return f"{seen}, so they are not equivalent."
    promise = _PROMISES.get(scale, "is never worth less than the {}").format(truer)
    return f"{seen}, but `{claim.relation}` says that the {falser} {promise}."
