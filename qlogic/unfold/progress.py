"""Signs of whether an exploration will end. They decide the order of the methods, and never a verdict.

A loop that ends does so at a comparison, so a path is worth following while some comparison on it comes closer to
turning. A loop that does not end has some number, stack or closure that keeps growing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Literal, TypeAlias, assert_never

from qlogic.core.naturals import COMPARISONS
from qlogic.core.numbers import Infinity, Rational
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.unfold.values import Closure, Frame, Holding, Opaque, Value

# For some comparisons of known naturals, by their place in the code, how far apart the two were.
Distances: TypeAlias = dict[Hashable, int]

# A comparison further than this from turning will not turn within the limits.
_HORIZON = 2_000_000
# A comparison that recedes more often than this belongs to an inner loop, or to a walk.
_RESTARTS = 4
# Most models that end have things of this size, which take a while to turn up.
_SMALL = {"number": 200, "structure": 12}


class Trace:
    """The operations on naturals that some steps made, of those that act differently past some point.

    `gaps` holds, for each by its place in the code, numbers that must come to 0 before it does so.
    """

    def __init__(self) -> None:
        self.distances: Distances = {}
        self.gaps: dict[Hashable, list[Rational]] = {}

    def note(self, site: Hashable, operator: str, left: Value, right: Value) -> None:
        if operator in ("+", "*"):
            return
        gaps = self.gaps.setdefault(site, [])
        if isinstance(left, int) and isinstance(right, int):
            # A counter also stops growing where it wraps round, or where a subtraction caps it.
            if operator in COMPARISONS or (left < right and operator != "/"):
                self.distances[site] = abs(left - right)
            gaps += [left % right, left % right - right] if operator in ("/", "%") and right else [left - right]
        else:
            gaps += [one - other for one in _ends(left) for other in _ends(right)]
            if operator in ("/", "%") and isinstance(left, Expr) and left.operation == "sum":
                gaps += [left.data[0] % right, left.data[0] % right - right] if isinstance(right, int) and right else []


def _ends(natural: Value) -> list[Rational]:
    ends = natural.bounds[:2] if isinstance(natural, Expr) else (natural,)
    return [end for end in ends if isinstance(end, int | Fraction)]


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
        self._sizes: dict[Expr | Closure, int] = {}

    def grown(self, holdings: Iterable[tuple[Hashable, Sequence[Holding]]]) -> set[Kind]:
        """The kinds of thing that are markedly larger than all that their place held at the earlier calls."""
        largest: dict[tuple[Hashable, int, Kind], int] = {}
        for site, values in holdings:
            for position, (kind, size) in enumerate(self.sizes(values)):
                largest[site, position, kind] = max(size, largest.get((site, position, kind), 0))
        kinds = {
            place[2]
            for place, size in largest.items()
            if size > _SMALL[place[2]] and size * 50 > self._largest.get(place, size) * 51
        }
        self._largest.update({place: max(size, self._largest.get(place, 0)) for place, size in largest.items()})
        return kinds

    def sizes(self, values: Sequence[Holding]) -> list[tuple[Kind, int]]:
        """For each value, the sum of the known naturals in it and the size of the rest."""
        return [each for value in values for each in (("number", _total(value)), ("structure", self._size(value)))]

    def _size(self, value: Holding) -> int:
        if isinstance(value, tuple):
            return 1 + sum(map(self._size, value))
        if isinstance(value, Frame):
            return value.height
        if isinstance(value, Expr | Closure):
            if value not in self._sizes:
                if isinstance(value, Closure):
                    self._sizes[value] = 1 + max(map(self._size, value.environment), default=0)
                else:
                    self._sizes[value] = 0 if _is_natural(value) else sum(map(_weight, subexpressions((value,))))
            return self._sizes[value]
        if value is None or isinstance(value, int | str | Opaque):
            return 0
        assert_never(value)


def _is_natural(node: Expr) -> bool:
    return node.is_constant and node.kind == "number" and node.bounds.whole


def _total(value: Holding) -> int:
    if isinstance(value, tuple):
        return sum(map(_total, value))
    if isinstance(value, Closure):
        return sum(each for each in value.environment if isinstance(each, int))
    return value if isinstance(value, int) else value.data if isinstance(value, Expr) and _is_natural(value) else 0


def _weight(node: Expr) -> int:
    if node.operation == "sum":
        numbers = [node.data[0], *node.data[1]]
    else:
        numbers = [node.data] if node.is_constant and node.kind == "number" else []
    return 1 + sum(abs(each.numerator) + each.denominator for each in numbers if not isinstance(each, Infinity))
