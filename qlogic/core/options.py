"""What the user may set about the checking of one law."""

from __future__ import annotations

import time
from typing import NamedTuple

from qlogic.core.diagnostics import OutOfTimeError


class Options(NamedTuple):
    depth: int | None = None
    bounded: bool = False
    timeout: float = 60.0


class Deadline:
    """Long loops call `check`, so that a law can say how far it got before its worker is killed."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    def remaining(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if time.monotonic() >= self._end:
            raise OutOfTimeError
