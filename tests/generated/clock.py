"""Timeouts in processor time, so that other work on the machine changes no verdict."""

import time
from types import SimpleNamespace
from unittest import mock

from qlogic.core import options


def processor_time():
    return mock.patch.object(options, "time", SimpleNamespace(monotonic=time.process_time))
