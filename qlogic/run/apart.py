"""One job in a process of its own. Arithmetic on huge numbers looks at no clock, so only a kill keeps a deadline."""

from __future__ import annotations

import multiprocessing
import os
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection, wait
from typing import TypeVar

from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.run.launching import may_fork
from qlogic.run.stack import start_deep

T = TypeVar("T")

# The longest that a pipe can be waited for on every system.
_MOST_SECONDS = 2_000_000


def run_apart(job: Callable[[Callable[[], None]], T], seconds: float) -> T:
    """The job is given a function that starts the clock. The job, its value and its exceptions must pickle."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    kind = multiprocessing.get_context("fork" if may_fork() else "spawn").Process  # type: ignore[attr-defined]
    process = kind(target=_live, args=(job, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        if (outcome := ours.recv()) is None:
            if not ours.poll(min(seconds, _MOST_SECONDS)):
                raise OutOfTimeError
            outcome = ours.recv()
    except EOFError:
        raise UndecidedError("its process ended early, perhaps for want of memory") from None
    finally:
        process.kill()
        process.join()
        ours.close()
    value: T = outcome[0]
    if outcome[1] is not None:
        raise outcome[1]
    return value


def _live(job: Callable[[Callable[[], None]], object], connection: Connection) -> None:
    """The main thread only watches the parent, so that even a killed parent leaves no process behind."""

    def work() -> None:
        try:
            try:
                connection.send((job(lambda: connection.send(None)), None))
            except Exception as error:
                import traceback

                error.add_note(traceback.format_exc(limit=-12))
                connection.send((None, error))
        finally:
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    start_deep(work)
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(0)
