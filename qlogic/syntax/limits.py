"""How much input qlogic accepts. Past each limit comes a refusal that names it."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager

FILE_BYTES = 4_000_000
NESTING = 20_000
NUMERAL_DIGITS = 10_000
LIVE_VARIABLES = 5_000
NAME_LENGTH = 1_000
TYPE_DEPTH = 100
TYPE_SIZE = 10_000
FORMULA_SIZE = 10_000
EXPANSION = 100_000
NUMERAL_IN_PATTERN = 100
ABBREVIATION_DEPTH = 100
IMPORT_DEPTH = 100
ERRORS = 100

_FRAMES = 8 * NESTING


@contextmanager
def room_to_recurse() -> Iterator[None]:
    """Allow a few Python frames for each level of nesting.

    Direct calls between Python functions take no C stack, so this is safe on any thread as long as the code inside
    does not recurse through C: through a generator, `map`, or the `==` and `hash` of a deep term.
    """
    before = sys.getrecursionlimit()
    if before >= _FRAMES:
        yield
        return
    sys.setrecursionlimit(_FRAMES)
    try:
        yield
    finally:
        if sys.getrecursionlimit() == _FRAMES:
            sys.setrecursionlimit(before)
