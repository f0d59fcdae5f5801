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
from qlogic.prove.programs.unknowns import ShapesError
from qlogic.unfold.equations import UnsolvedLoopError
from qlogic.unfold.graph import MOST_VERTICES, EndlessError, Reach, SeemsEndlessError, ShortOfTimeError

# A graph that only seems endless is explored for about half the timeout, counted in vertices and not by the clock.
_VERTICES_A_SECOND, _VERTICES_A_SECOND_IF_SYMBOLIC = 12_000, 200
_NEAR = 3000
# Recursion on a natural that is unknown, or as large as `_VAST`, is followed for `_GLANCE` vertices at first.
_GLANCE, _VAST = 100, 100_000
SECONDS_AT_FIRST = 1.0
_DEPTHS = (4, 8, 16, 32, 64, 128, 256, 512)
# Where the user sets no depth, deepening ends at any of these.
_MOST_VERTICES_BY_DEFAULT = 3000
_NEGLIGIBLE = Fraction(1, 10**18)
_PATIENCE = 64
_LONGEST_BITS = 1000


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
# The same to a depth, with at most so many vertices.
Stage = Callable[[int, int, float | None], Finding]


def first_effort(inquiry: Inquiry) -> tuple[Reach, float | None]:
    """The limits of the attempt that comes before induction. What meets them is tried again after it."""
    symbolic = inquiry.positions or not all(each.is_constant for each in inquiry.scalars.values())
    vast = any(isinstance(node, Numeral) and node.value >= _VAST for node in inquiry.nodes)
    vertices = _GLANCE if inquiry.recursive and (counts_on_a_natural(inquiry) or vast) else MOST_VERTICES
    return Reach(vertices=vertices), SECONDS_AT_FIRST if symbolic else None


def first_stage(inquiry: Inquiry) -> Reach:
    return Reach(_DEPTHS[0] if inquiry.depth is None else min(_DEPTHS[0], inquiry.depth))


def early_stages(inquiry: Inquiry) -> list[Reach]:
    """A claim with no binder and a depth of its own gets no runs, so a small tree is unfolded to that depth instead."""
    first = first_stage(inquiry)
    if inquiry.law.binders or inquiry.depth is None or inquiry.depth == first.depth:
        return [first]
    return [first, Reach(inquiry.depth, vertices=_GLANCE)]


def deepen(inquiry: Inquiry, attempt: Attempt) -> Verdict:
    if inquiry.options.bounded:
        return _by_stages(inquiry, attempt, unrolled=True)
    try:
        return _whole(inquiry, attempt, Reach())
    except EndlessError as error:
        obstacle = error
    try:
        verdict = _by_stages(inquiry, attempt, unrolled=isinstance(obstacle, UnsolvedLoopError))
    except ShapesError:
        raise
    except UndecidedError as error:
        verdict = Verdict("unknown", reason=str(error))
    if verdict.status in ("proved", "refuted"):
        return verdict
    if isinstance(obstacle, SeemsEndlessError):
        rate = (
            _VERTICES_A_SECOND_IF_SYMBOLIC if counts_on_a_natural(inquiry) or inquiry.positions else _VERTICES_A_SECOND
        )
        vertices = min(int(rate * inquiry.options.timeout), MOST_VERTICES)
        with suppress(UndecidedError):
            return _whole(inquiry, attempt, Reach(vertices=vertices, patience=vertices))
    return verdict._replace(reason=f"{verdict.reason}; {obstacle}")


def deepen_briefly(inquiry: Inquiry, attempt: Attempt) -> Verdict:
    """To the end if that is near, and else to the depth asked for, or to a small one."""
    if inquiry.depth is not None or inquiry.options.bounded:
        return deepen(inquiry, attempt)
    try:
        return attempt(
            Reach(vertices=_GLANCE if inquiry.recursive and counts_on_a_natural(inquiry) else _NEAR), None
        ).verdict
    except EndlessError as error:
        stage = _stages(attempt, unrolled=isinstance(error, UnsolvedLoopError))
    last = stage(_DEPTHS[0], MOST_VERTICES, None)
    return _by_default(stage, last, _DEPTHS[1:3] if last.verdict.status == "unknown" else (), finish=False)


def _whole(inquiry: Inquiry, attempt: Attempt, reach: Reach) -> Verdict:
    try:
        return _finished(attempt(reach, None))
    except ShortOfTimeError as error:
        inquiry.doubts.append(f"{error}; try a larger --timeout")
        raise


def counts_on_a_natural(inquiry: Inquiry) -> bool:
    return any(not each.is_constant and each.data.domain is Basic.NAT for each in inquiry.scalars.values())


def _finished(finding: Finding) -> Verdict:
    return finding.finish() if finding.finish else finding.verdict


def _stages(attempt: Attempt, unrolled: bool) -> Stage:
    def stage(depth: int, vertices: int, seconds: float | None) -> Finding:
        nonlocal unrolled
        try:
            return attempt(Reach(depth, unrolled, vertices), seconds)
        except UnsolvedLoopError:
            if unrolled:
                raise
            unrolled = True
            return stage(depth, vertices, seconds)

    return stage


def _by_stages(inquiry: Inquiry, attempt: Attempt, unrolled: bool) -> Verdict:
    wanted, stage = inquiry.depth, _stages(attempt, unrolled)
    first, *further = _DEPTHS if wanted is None else (*(each for each in _DEPTHS if each < wanted), wanted)
    last = stage(first, MOST_VERTICES, None)
    if wanted is None:
        return _by_default(stage, last, further, finish=True)
    for reached, depth in zip((first, *further), further, strict=False):
        if not last.open:
            break
        try:
            last = stage(depth, MOST_VERTICES, None)
        except (UndecidedError, OutOfTimeError) as error:
            cause = f"{str(error) or 'the time ran out'} after depth {reached} of {wanted}"
            return Verdict("unknown", "unfolding", reached, f"{cause}; try a smaller depth or a larger --timeout")
    return _finished(last)


def _by_default(stage: Stage, last: Finding, depths: Sequence[int], finish: bool) -> Verdict:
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
            finding = stage(depth, _MOST_VERTICES_BY_DEFAULT, 0 if last.heavy else None)
        except EndlessError:
            break
        except UndecidedError:
            last = last._replace(heavy=True)
            continue
        stuck, last = finding.gap >= last.gap and depth >= _PATIENCE, finding
        if stuck:
            break
    return _finished(last) if finish else last.verdict


def is_long(number: Number, bits: int) -> bool:
    """Where a rule multiplies its children, the numbers double in length with each level."""
    return not isinstance(number, Infinity) and number.denominator.bit_length() > bits
