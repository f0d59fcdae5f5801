"""How far to unfold: to the end if there is one, and else to greater and greater depths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.numbers import INFINITY, Infinity, Number
from qlogic.core.terms import Numeral
from qlogic.core.types import Basic
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import MOST_VERTICES, EndlessError, GrowingNumbersError, Reach

# A graph of this size is explored before a claim is left bounded, however its numbers grow.
_SURELY_EXPLORED = 25_000
# Recursion on a natural that is unknown, or as large as `_VAST`, is followed for `_GLANCE` vertices at first.
_GLANCE, _VAST = 100, 100_000
_SECONDS_AT_FIRST = 1.0
_DEPTHS = (4, 8, 16, 32, 64, 128, 256, 512)
# Where the user sets no depth, deepening ends at any of these.
_MOST_VERTICES_BY_DEFAULT = 3000
_NEGLIGIBLE = Fraction(1, 10**18)
_PATIENCE = 64
_LONGEST_BITS = 1000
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


def first_effort(inquiry: Inquiry) -> tuple[Reach, float | None]:
    """The limits of the attempt that comes before induction. What meets them is tried again after it."""
    variables = [each for each in inquiry.scalars.values() if not each.is_constant]
    counts = any(each.data.domain is Basic.NAT for each in variables)
    vast = any(isinstance(node, Numeral) and node.value >= _VAST for node in inquiry.nodes)
    vertices = _GLANCE if inquiry.recursive and (counts or vast) else MOST_VERTICES
    return Reach(vertices=vertices), _SECONDS_AT_FIRST if variables or inquiry.positions else None


def deepen(inquiry: Inquiry, attempt: Attempt) -> Verdict:
    if inquiry.options.bounded:
        return _by_stages(inquiry, attempt, unrolled=True)
    try:
        return _finished(attempt(Reach(), None))
    except EndlessError as error:
        obstacle = error
    verdict = _by_stages(inquiry, attempt, unrolled=isinstance(obstacle, UnsolvedLoopError))
    if verdict.status in ("proved", "refuted"):
        return verdict
    if isinstance(obstacle, GrowingNumbersError) and not inquiry.positions:
        with suppress(UndecidedError, OutOfTimeError):
            return _finished(attempt(Reach(patience=_SURELY_EXPLORED), None))
    return verdict._replace(reason=f"{obstacle}; {verdict.reason}")


def _finished(finding: Finding) -> Verdict:
    return finding.finish() if finding.finish else finding.verdict


def _by_stages(inquiry: Inquiry, attempt: Attempt, unrolled: bool) -> Verdict:
    wanted = inquiry.depth
    first, *further = _DEPTHS if wanted is None else (*(each for each in _DEPTHS if each < wanted), wanted)

    def stage(depth: int, vertices: int = MOST_VERTICES, seconds: float | None = None) -> Finding:
        nonlocal unrolled
        try:
            return attempt(Reach(depth, unrolled, vertices), seconds)
        except UnsolvedLoopError:
            if unrolled:
                raise
            unrolled = True
            return stage(depth, vertices, seconds)

    last = stage(first)
    if wanted is None:
        return _by_default(stage, last, further)
    for reached, depth in zip((first, *further), further, strict=False):
        if not last.open:
            break
        try:
            last = stage(depth)
        except (UndecidedError, OutOfTimeError) as error:
            cause = f"{str(error) or 'the time ran out'} after depth {reached} of {wanted}"
            return Verdict("unknown", "unfolding", reached, f"{cause}; try a smaller depth or a larger --timeout")
    return _finished(last)


def _by_default(stage: Callable[[int, int, float], Finding], last: Finding, depths: Sequence[int]) -> Verdict:
    """Go on while it is cheap and the bounds close in. Once the solver would be slow, only samples are tried."""
    for depth in depths:
        if (
            not last.open
            or last.gap < _NEGLIGIBLE
            or is_long(last.gap, _LONGEST_BITS)
            or (last.heavy and depth > _PATIENCE)
        ):
            break
        try:
            finding = stage(depth, _MOST_VERTICES_BY_DEFAULT, 0 if last.heavy else _SECONDS_BY_DEFAULT)
        except OutOfTimeError:
            return last.verdict
        except EndlessError:
            break
        except UndecidedError:
            last = last._replace(heavy=True)
            continue
        stuck, last = finding.gap >= last.gap and depth >= _PATIENCE, finding
        if stuck:
            break
    return _finished(last)


def is_long(number: Number, bits: int) -> bool:
    """Where a rule multiplies its children, the numbers double in length with each level."""
    return not isinstance(number, Infinity) and number.denominator.bit_length() > bits
