"""A sketch, with what a reader needs besides to check it by hand."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from qlogic.core.sketches import Sketch
from qlogic.core.spaces import Range

# The positions of the children that lead from the root to a node.
Path: TypeAlias = tuple[int, ...]


class Trend(NamedTuple):
    """The degree of an infinite tree, and those of some of its prunings."""

    subject: str
    degree: Range
    pruned: tuple[Range, ...]


class Limit(NamedTuple):
    """A node whose degree does not follow from those below it, or from those of its prunings.

    The first trend is the node's own. Each is taken at the prunings of the node that keep `depths` operators a path.
    `by_rule` is what the rule makes of the degrees below, if the node is read by a rule.
    """

    path: Path
    depths: tuple[int, ...]
    trends: tuple[Trend, ...]
    by_rule: Range | None


class Probe(NamedTuple):
    """A modality, or a part of the formula that runs a thunk. `below` is what its degree is made from."""

    formula: str
    degree: Range
    below: tuple[Probe | Picture, ...]


class Picture(NamedTuple):
    """`probes` hang from leaves. `events` is the one path that the modality reads, if it reads no other.

    A modality that is derived from several has no degrees inside its tree. `derivation` is drawn in its place.
    """

    sketch: Sketch
    probes: tuple[tuple[Path, tuple[Probe, ...]], ...] = ()
    limit: Limit | None = None
    events: tuple[str, ...] = ()
    derivation: Probe | None = None


def all_pictures(root: Picture | Probe) -> Iterator[Picture]:
    if isinstance(root, Picture):
        yield root
    for part in _parts(root):
        yield from all_pictures(part)


def all_degrees(root: Picture | Probe) -> Iterator[Range]:
    if isinstance(root, Probe):
        yield root.degree
    else:
        yield from sketched_degrees(root.sketch)
        for trend in root.limit.trends if root.limit else ():
            yield from (trend.degree, *trend.pruned)
        yield from [root.limit.by_rule] if root.limit and root.limit.by_rule else []
    for part in _parts(root):
        yield from all_degrees(part)


def sketched_degrees(sketch: Sketch) -> Iterator[Range]:
    if sketch.degree is not None:
        yield sketch.degree
    for child in sketch.children:
        yield from sketched_degrees(child)


def _parts(root: Picture | Probe) -> list[Picture | Probe]:
    if isinstance(root, Probe):
        return list(root.below)
    return [root.derivation] if root.derivation else [probe for _, its in root.probes for probe in its]
