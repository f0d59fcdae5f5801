"""Room for deep terms and long numerals."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# Windows takes less than 256 MB.
_STACK_MEGABYTES = (512, 255, 128, 64, 16)
_BYTES_PER_FRAME = 2048


def start_deep(work: Callable[[], None]) -> threading.Thread:
    """Start a thread with a large stack. This lifts the whole process's limits, so it is not for a library's host."""
    sys.set_int_max_str_digits(0)
    for megabytes in _STACK_MEGABYTES:
        size = megabytes << 20
        if not _affordable(size):
            continue
        thread = threading.Thread(target=work, daemon=True)
        try:
            threading.stack_size(size)
            sys.setrecursionlimit(size // _BYTES_PER_FRAME)
            thread.start()
        except (ValueError, RuntimeError):
            continue
        finally:
            threading.stack_size(0)
        return thread
    raise MemoryError("there is no room for a thread's stack")


def _affordable(size: int) -> bool:
    """A stack counts in full against a cap on address space, used or not, and must leave room for the solver."""
    if sys.platform == "win32":
        return True
    import resource

    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return cap == resource.RLIM_INFINITY or size <= cap // 4


def run_deep(work: Callable[[], T]) -> T:
    """Call `work` on a large stack, and wait for it."""
    values: list[T] = []
    errors: list[BaseException] = []

    def call() -> None:
        try:
            values.append(work())
        except BaseException as error:
            errors.append(error)

    start_deep(call).join()
    if errors:
        raise errors[0]
    return values[0]
