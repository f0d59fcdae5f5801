"""Why a claim about programs fails, in words."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.claims import Comparison, Degree
from qlogic.core.formulas import Modal
from qlogic.core.spaces import Scale
from qlogic.explain.degrees import Degrees
from qlogic.explain.pictures import Picture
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
    probes = [probe for picture in drawn for _, its in picture.probes for probe in its]
    if probes:
        sentence += (
            "\nBelow a result that holds a thunk is the part of the formula that runs it, and the tree that it reads."
        )
    if any("step(" in probe.formula for probe in probes):
        top, bottom = (show_number(end) for end in (scale.top, scale.bottom))
        test = {Scale.BOOL: "`f` holds wherever `a` does", Scale.COST: "`f` costs at most `a`"}
        sentence += f" `step(f, a)` is {top} if {test.get(scale, '`f` is worth at least `a`')}, and else {bottom}."
    return sentence


def _comparison(claim: Comparison, refutation: ProgramRefutation, scale: Scale, degrees: Degrees) -> str:
    left, right, formula = refutation.left, refutation.right, refutation.witness.formula
    truer, falser = ("left", "right") if (left.low > right.high) != scale.reversed else ("right", "left")
    if scale is Scale.BOOL:
        seen = f"The {truer} satisfies the formula and the {falser} does not"
    else:
        observer = f"`{formula.modality.name}`" if isinstance(formula, Modal) else "the formula"
        measure = "costs" if scale is Scale.COST else "is worth"
        seen = f"By {observer} the left {measure} {degrees.in_words(left)} and the right {degrees.in_words(right)}"
    if claim.relation == "==":
        return f"{seen}, so they are not equivalent."
    promise = _PROMISES.get(scale, "is never worth less than the {}").format(truer)
    return f"{seen}, but `{claim.relation}` says that the {falser} {promise}."
