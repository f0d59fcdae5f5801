"""How far to unfold: to the end if there is one, and else to greater and greater depths."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.numbers import INFINITY, Number
from qlogic.core.verdicts import Verdict
from qlogic.prove.inquiry import Inquiry
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import MOST_VERTICES, EndlessError, Reach

_DEPTHS = (4, 8, 16, 32, 64, 128, 256, 512)
# Where the user sets no depth, deepening ends at any of these.
_MOST_VERTICES_BY_DEFAULT = 3000
_NEGLIGIBLE = Fraction(1, 10**18)
_PATIENCE = 64
_SECONDS_BY_DEFAULT = 5.0


class Finding(NamedTuple):
    """The verdict of one unfolding.

    If it is `open`, a deeper one may do better. `gap` is at least what its cuts hide, and `heavy` says that a deeper
    one would be slow to solve. `finish` adds to the verdict what is worth working out only for the last one.
    """

    verdict: Verdict
    open: bool = False
    gap: Number = INFINITY
    heavy: bool = False
    finish: Callable[[], Verdict] | None = None


# Unfolds as far as told, and gives each query at most so many seconds.
Attempt = Callable[[Reach, float | None], Finding]


def deepen(inquiry: Inquiry, attempt: Attempt) -> Verdict:
    unrolled, why = inquiry.options.bounded, None
    if not unrolled:
        try:
            return _finished(attempt(Reach(), None))
        except EndlessError as error:
            unrolled, why = isinstance(error, UnsolvedLoopError), str(error)
    verdict = _by_stages(inquiry, attempt, unrolled)
    if why and verdict.status in ("bounded", "unknown"):
        return verdict._replace(reason=f"{why}; {verdict.reason}")
    return verdict


def _finished(finding: Finding) -> Verdict:
    return finding.finish() if finding.finish else finding.verdict


def _by_stages(inquiry: Inquiry, attempt: Attempt, unrolled: bool) -> Verdict:
    wanted = inquiry.depth
    depths = list(_DEPTHS) if wanted is None else [*(each for each in _DEPTHS if each < wanted), wanted]
    last: Finding | None = None
    reached = 0
    while depths:
        optional = wanted is None and last is not None
        reach = Reach(depths[0], unrolled, _MOST_VERTICES_BY_DEFAULT if optional else MOST_VERTICES)
        try:
            finding = attempt(reach, _SECONDS_BY_DEFAULT if optional else None)
        except (UndecidedError, OutOfTimeError) as error:
            if isinstance(error, UnsolvedLoopError) and not unrolled:
                unrolled = True
                continue
            if last is None:
                raise
            if wanted is None:
                return last.verdict if isinstance(error, OutOfTimeError) else _finished(last)
            cause = str(error) or "the time ran out"
            return Verdict(
                "unknown",
                "unfolding",
                reached,
                f"{cause} after depth {reached} of {wanted}; try a smaller depth or a larger --timeout",
            )
        if not finding.open:
            return _finished(finding)
        stuck = last is not None and finding.gap >= last.gap and depths[0] >= _PATIENCE
        last, reached = finding, depths.pop(0)
        if wanted is None and (finding.heavy or stuck or finding.gap < _NEGLIGIBLE):
            break
    if last is None:
        raise UndecidedError("no depth was tried")
    return _finished(last)
