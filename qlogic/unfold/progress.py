"""A guess at whether an exploration will end. It decides how long to go on, and never a verdict.

A loop that ends does so at a comparison, so a path is worth following while some comparison on it comes closer to
turning. A loop that does not end has some number, stack or closure that keeps growing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Literal, TypeAlias

from qlogic.core.numbers import Infinity
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.unfold.values import Closure, Frame

# For some comparisons of known naturals, by their place in the code, how far apart the two were.
Distances: TypeAlias = dict[Hashable, int]

# A comparison further than this from turning will not turn within the limits.
_HORIZON = 2_000_000
# A comparison that recedes more often than this belongs to an inner loop, or to a walk.
_RESTARTS = 4


def nears_an_end(steps: Sequence[Distances]) -> bool:
    """Whether some comparison came closer to turning in the later half of a path, and seldom receded."""
    latest: Distances = {}
    restarts: dict[Hashable, int] = {}
    nearing = set()
    for position, distances in enumerate(steps):
        for site, distance in distances.items():
            before = latest.setdefault(site, distance)
            restarts[site] = restarts.get(site, 0) + (distance > before)
            if distance < min(before, _HORIZON) and 2 * position >= len(steps):
                nearing.add(site)
        latest.update(distances)
    return any(restarts[site] <= _RESTARTS for site in nearing)


Kind: TypeAlias = Literal["number", "structure"]


class Growth:
    """The largest thing seen so far at each place in the program."""

    def __init__(self) -> None:
        self._largest: dict[Hashable, int] = {}

    def grown(self, holdings: Iterable[tuple[Hashable, tuple[Any, ...]]]) -> set[Kind]:
        """The kinds of thing that are markedly larger than all that their place held at the earlier calls."""
        largest: dict[tuple[Hashable, int, Kind], int] = {}
        sizes: dict[Expr, int] = {}
        for site, values in holdings:
            for position, (kind, size) in enumerate(_sizes(values, sizes)):
                largest[site, position, kind] = max(size, largest.get((site, position, kind), 0))
        kinds = {place[2] for place, size in largest.items() if size * 50 > self._largest.get(place, size) * 51}
        self._largest.update({place: max(size, self._largest.get(place, 0)) for place, size in largest.items()})
        return kinds


def _sizes(value: Any, known: dict[Expr, int]) -> list[tuple[Kind, int]]:
    if isinstance(value, tuple):
        return [size for part in value for size in _sizes(part, known)]
    if isinstance(value, Expr):
        if value not in known:
            known[value] = sum(map(_weight, subexpressions((value,))))
        return [("number" if value.is_constant and value.bounds.whole else "structure", known[value])]
    if isinstance(value, Closure):
        return [
            ("structure", value.nesting),
            ("number", sum(each for each in value.environment if isinstance(each, int))),
        ]
    return [
        ("number", value) if isinstance(value, int) else ("structure", value.height if isinstance(value, Frame) else 0)
    ]


def _weight(node: Expr) -> int:
    if node.operation == "sum":
        numbers = [node.data[0], *node.data[1]]
    else:
        numbers = [node.data] if node.is_constant and node.kind == "number" else []
    return 1 + sum(abs(each.numerator) + each.denominator for each in numbers if not isinstance(each, Infinity))
