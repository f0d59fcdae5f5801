"""What the user may set about the checking of one law."""

from __future__ import annotations

import time
from typing import Literal, NamedTuple

from qlogic.core.diagnostics import OutOfTimeError


class Options(NamedTuple):
    """Without `refute` no counterexample ends the work, so every proof rule sees a false law. That is for tests."""

    depth: int | None = None
    bounded: bool = False
    timeout: float = 60.0
    refute: bool = True


class Plan(NamedTuple):
    """Which claims to make of a file. `keyword` and `names` select laws, and `theories` the columns of a matrix."""

    command: Literal["check", "audit", "matrix"] = "check"
    keyword: str = ""
    names: frozenset[str] | None = None
    theories: tuple[str, ...] = ()


class Settings(NamedTuple):
    """`jobs` is the most workers to use: by default, one for each processor."""

    plan: Plan = Plan()
    options: Options = Options()
    strict: bool = False
    jobs: int | None = None
    keep_queries: bool = False
    cross_check: bool = False


class Deadline:
    """Long loops call `check`, so that a law can say how far it got before its worker is killed."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    def remaining(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTimeError
