"""The life of a worker process. Its first message is the settings, and each later one a task."""

from __future__ import annotations

import gc
import os
import signal
import sys
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import NoReturn

from qlogic.run.stack import start_deep

_OBJECTS_BETWEEN_COLLECTIONS = 150_000


def live_on(tasks: int, lifeline: int) -> NoReturn:
    """A spawned worker knows its pipes by their handles."""
    if sys.platform == "win32":
        from multiprocessing.connection import PipeConnection

        live(PipeConnection(tasks), PipeConnection(lifeline))
    live(Connection(tasks), Connection(lifeline))


def live(tasks: Connection, lifeline: Connection) -> NoReturn:
    """The main thread only watches the parent, so that even a killed parent leaves no process behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    sys.stdout = sys.stderr  # standard output belongs to the report
    if 1 not in (tasks.fileno(), lifeline.fileno()):
        with suppress(OSError):
            os.dup2(2, 1)
    # A law makes many objects that live as long as it does, so garbage is mostly collected between laws.
    gc.freeze()
    gc.set_threshold(20 * _OBJECTS_BETWEEN_COLLECTIONS)
    start_deep(lambda: _serve(tasks))
    wait([lifeline])
    os._exit(0)


def _serve(tasks: Connection) -> None:
    try:
        from qlogic.run.worker import TaskRunner

        runner = TaskRunner(tasks.recv())
        while True:
            tasks.send(runner.perform(tasks.recv()))
            if gc.get_count()[0] > _OBJECTS_BETWEEN_COLLECTIONS:
                gc.collect(0)
    except (EOFError, ConnectionError):
        os._exit(0)
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
        os._exit(1)
