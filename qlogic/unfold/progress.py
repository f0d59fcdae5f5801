"""A guess at whether an exploration will end. It decides how long to go on, and never a verdict.

A loop that ends does so at a comparison, so it is worth following while some comparison comes closer to turning.
One that does not end has some number, stack or closure that keeps growing.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from qlogic.core.numbers import Infinity
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.unfold.values import Closure, Frame

# A comparison further than this from turning will not turn within the limits.
_HORIZON = 2_000_000


class Approach:
    """Counts recursive calls, and the times that a comparison came closer than ever before."""

    def __init__(self) -> None:
        self.recursions = 0
        self.nearings = 0
        self.frame: Frame | None = None
        self._nearest: dict[Hashable, int] = {}

    def note(self, site: Hashable, distance: int) -> None:
        if 0 < distance < _HORIZON:
            # A loop may be run again under another frame, or may push a frame in each round.
            for key in (site, (site, self.frame)):
                nearest = self._nearest.setdefault(key, distance)
                if distance < nearest:
                    self._nearest[key] = distance
                    self.nearings += 1

    def restart(self) -> None:
        self._nearest.clear()


class Growth:
    """The largest thing seen so far at each place in the program."""

    def __init__(self) -> None:
        self._largest: dict[Hashable, int] = {}

    def grew(self, holdings: Iterable[tuple[Hashable, tuple[Any, ...]]]) -> bool:
        """Whether something is markedly larger than all that its place held at the earlier calls."""
        largest: dict[Hashable, int] = {}
        sizes: dict[Expr, int] = {}
        for site, values in holdings:
            for position, size in enumerate(_sizes(values, sizes)):
                largest[site, position] = max(size, largest.get((site, position), 0))
        grew = any(size * 50 > self._largest.get(place, size) * 51 for place, size in largest.items())
        self._largest.update({place: max(size, self._largest.get(place, 0)) for place, size in largest.items()})
        return grew


def _sizes(value: Any, known: dict[Expr, int]) -> list[int]:
    if isinstance(value, tuple):
        return [size for part in value for size in _sizes(part, known)]
    if isinstance(value, Expr):
        if value not in known:
            known[value] = sum(map(_weight, subexpressions((value,))))
        return [known[value]]
    if isinstance(value, Closure):
        return [value.nesting + sum(each for each in value.environment if isinstance(each, int))]
    return [value.height if isinstance(value, Frame) else value if isinstance(value, int) else 0]


def _weight(node: Expr) -> int:
    if node.operation == "sum":
        numbers = [node.data[0], *node.data[1]]
    else:
        numbers = [node.data] if node.is_constant and node.kind == "number" else []
    return 1 + sum(abs(each.numerator) + each.denominator for each in numbers if not isinstance(each, Infinity))
