"""Timeouts in processor time, so that other work on the machine changes no verdict."""

import time
from contextlib import contextmanager
from unittest import mock

from qlogic.core import options
from qlogic.smt.backend import Z3

_TICK, _HOUR = 0.001, 3600


class _Clock:
    """Processor time is slow to read, and a deadline is checked at every step."""

    def __init__(self):
        self._read_at, self._time = time.monotonic(), time.process_time()

    def monotonic(self):
        if (now := time.monotonic()) > self._read_at + _TICK:
            self._read_at, self._time = now, time.process_time()
        return self._time


@contextmanager
def processor_time():
    ask = Z3.ask

    def ask_for_effort(self, script, sorts, seconds, effort=None):
        return ask(self, script, sorts, _HOUR, min(seconds, effort or seconds))

    with mock.patch.object(options, "time", _Clock()), mock.patch.object(Z3, "ask", ask_for_effort):
        yield
