"""Starts a worker, and leaves the host as it was.

`multiprocessing.Process` would fix the host's start method, run its main script again, and refuse to start in a
worker of a `Pool`. So only the pipes come from there.
"""

from __future__ import annotations

import multiprocessing
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Protocol

from qlogic.run.serving import live

_PROGRAM = """import sys
sys.path[:] = sys.argv[3:]
import signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
from qlogic.run.serving import live_on
live_on(int(sys.argv[1]), int(sys.argv[2]))
"""
_POLL_SECONDS = 0.005


class Process(Protocol):
    """As much of `subprocess.Popen` as a worker needs."""

    def poll(self) -> int | None: ...

    def kill(self) -> None: ...

    def wait(self) -> int: ...


def may_fork() -> bool:
    """A fork is much quicker, but is safe only on Linux and with no other thread, whose locks it would copy."""
    wanted = multiprocessing.get_start_method(allow_none=True) in (None, "fork")
    return wanted and sys.platform == "linux" and threading.active_count() == 1


def preload() -> None:
    """Import the checker here, for a host that will fork many workers."""
    if may_fork():
        import_module("qlogic.run.worker")


def launch() -> tuple[Process, Connection, Connection]:
    """A process, the pipe for its tasks, and a pipe that it lives no longer than."""
    (tasks, their_tasks), (lifeline, their_lifeline) = multiprocessing.Pipe(), multiprocessing.Pipe()
    with their_tasks, their_lifeline:
        if not may_fork():
            return _spawn([their_tasks.fileno(), their_lifeline.fileno()]), tasks, lifeline
        if pid := os.fork():
            return _Forked(pid), tasks, lifeline
        try:
            tasks.close()
            lifeline.close()
            live(their_tasks, their_lifeline)
        finally:
            os._exit(1)


def linger(process: Process, seconds: float) -> None:
    """Give a process that is ending the time to end with its own status."""
    end = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < end:
        time.sleep(_POLL_SECONDS)


def _spawn(handles: list[int]) -> Process:
    from multiprocessing.spawn import get_executable

    folders = [folder for folder in sys.path if isinstance(folder, str)]
    command = [get_executable(), "-c", _PROGRAM, *map(str, handles), *folders]
    if sys.platform == "win32":
        for handle in handles:
            os.set_handle_inheritable(handle, True)
        handed = subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles})
        return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, startupinfo=handed)
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, pass_fds=handles)


class _Forked:
    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._status: int | None = None

    def poll(self) -> int | None:
        return self._reap(os.WNOHANG)

    def kill(self) -> None:
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self._pid, 9)

    def wait(self) -> int:
        return self._reap(0) or 0

    def _reap(self, flags: int) -> int | None:
        if self._status is None:
            try:
                pid, status = os.waitpid(self._pid, flags)
                self._status = os.waitstatus_to_exitcode(status) if pid else None
            except ChildProcessError:  # the host reaps its children itself
                self._status = 0
        return self._status
