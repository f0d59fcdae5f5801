"""Why a claim about programs fails, in words."""

from __future__ import annotations

from collections.abc import Sequence

from qlogic.core.claims import Comparison, Degree
from qlogic.core.formulas import Modal
from qlogic.core.numbers import Number
from qlogic.core.sketches import Sketch
from qlogic.core.spaces import Range, Scale
from qlogic.explain.drawing import rounded
from qlogic.reference.replay import ProgramRefutation
from qlogic.syntax.printing import show_number

_COMPARATORS = {"==": "", "!=": "not ", "<": "below ", "<=": "at most ", ">": "above ", ">=": "at least "}
_PROMISES = {Scale.BOOL: "satisfies whatever the {} does", Scale.COST: "is never dearer than the {}"}


def explanation(
    claim: Comparison | Degree, refutation: ProgramRefutation, drawn: Sequence[Sketch], scale: Scale
) -> str:
    left, right = refutation.left, refutation.right
    if isinstance(claim, Degree):
        claimed = _COMPARATORS[claim.comparator] + _in_words(right)
        sentence = f"The program satisfies the formula to degree {_in_words(left)}, but the claim is {claimed}."
    else:
        sentence = _comparison(claim, refutation, scale)
    if any(sketch.degree != whole for sketch, whole in zip(drawn, (left, right), strict=False)):
        return f"{sentence} The degrees drawn are those of a modality inside the formula."
    return sentence


def _comparison(claim: Comparison, refutation: ProgramRefutation, scale: Scale) -> str:
    left, right, formula = refutation.left, refutation.right, refutation.witness.formula
    truer, falser = ("left", "right") if (left.low > right.high) != scale.reversed else ("right", "left")
    if scale is Scale.BOOL:
        seen = f"The {truer} satisfies the formula and the {falser} does not"
    else:
        observer = f"`{formula.modality.name}`" if isinstance(formula, Modal) else "the formula"
        measure = "costs" if scale is Scale.COST else "is worth"
        seen = f"By {observer} the left {measure} {_in_words(left)} and the right {_in_words(right)}"
    if claim.relation == "==":
        return f"{seen}, so they are not equivalent."
    promise = _PROMISES.get(scale, "is never worth less than the {}").format(truer)
    return f"{seen}, but `{claim.relation}` says that the {falser} {promise}."


def _in_words(degree: Range) -> str:
    if degree.exact:
        return _number(degree.low)
    return f"between {_number(degree.low)} and {_number(degree.high)}"


def _number(number: Number) -> str:
    about = rounded(number)
    return show_number(number) if about is None else f"{show_number(number)} (about {about})"
