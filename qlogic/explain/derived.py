"""A derived modality has a degree only at the root, which comes from those of the modalities that it reads."""

from __future__ import annotations

from collections.abc import Callable

from qlogic.core.numbers import Number
from qlogic.core.quantities import Constant
from qlogic.core.types import Label
from qlogic.explain.pictures import Picture, Probe
from qlogic.reference.graph import View, derive
from qlogic.reference.quantities import Hole
from qlogic.syntax.printing import show_quantity

_MOST_VIEWS = 3


def views_read(view: View) -> list[View]:
    """Those given by rules that its degree is made from: itself, if it is one."""
    read: dict[View, int] = {}
    derive(view, lambda each: Hole(read.setdefault(each, len(read))), [])
    return list(read)


def with_derivation(whole: Picture, view: View, picture_by: Callable[[View], Picture]) -> Picture:
    """If it reads a few modalities, the tree is drawn once for each."""
    views = views_read(view)
    if not 1 < len(views) <= _MOST_VIEWS or whole.sketch.degree is None:
        return whole
    parts = [(each, picture_by(each)) for each in views]
    below = tuple(Probe(_member(each), its.sketch.degree, (its,)) for each, its in parts if its.sketch.degree)
    return whole._replace(derivation=Probe(_member(view), whole.sketch.degree, below))


def _member(view: View) -> str:
    shown = [show_quantity(Constant(each)) if isinstance(each, Number | Label) else ".." for each in view.arguments]
    return f"{view.modality.name}[{', '.join(shown)}]" if shown else view.modality.name
