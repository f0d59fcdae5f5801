"""`--watch`: run again when a file is saved. It polls, which sees a save by renaming too, on any file system."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from qlogic.report.screen import Screen
from qlogic.run.law_files import find_files, is_law_file

_POLL_SECONDS = 0.15

Stamp = tuple[int, int, int]


def watch(paths: Sequence[str], once: Callable[[], tuple[int, list[str]]]) -> int:
    """`once` gives its exit status and the files that it read. Only Ctrl-C ends this."""
    screen = Screen(sys.stderr)
    while True:
        screen.clear()
        began = time.time_ns()
        before = _stamps(find_files(paths)[0])
        status, read = once()
        if status == 130:
            return status
        # An import that is missing was not read, and will most likely turn up beside the file that wants it.
        folders = {os.path.dirname(file) for file in read} if status == 2 else set()
        stamps = _stamps(_watched(paths, read, folders))
        now = time.time_ns()
        screen.write([[("Watching for changes. Ctrl-C stops.", "dim")]])
        saved_meanwhile = any(stamps.get(file) != stamp for file, stamp in before.items()) or any(
            began <= modified <= now for modified, _, _ in stamps.values()
        )
        while not saved_meanwhile and _stamps(_watched(paths, read, folders)) == stamps:
            time.sleep(_POLL_SECONDS)
        time.sleep(_POLL_SECONDS / 3)  # an editor may save in several steps


def _watched(paths: Sequence[str], read: list[str], folders: Iterable[str]) -> list[str]:
    files = find_files(paths)[0] + read
    for folder in folders:
        with suppress(OSError):
            files += [os.path.join(folder, name) for name in os.listdir(folder or ".") if is_law_file(name)]
    return files


def _stamps(files: Iterable[str]) -> dict[str, Stamp]:
    stamps = {}
    for file in files:
        with suppress(OSError):
            status = os.stat(file)
            stamps[file] = (status.st_mtime_ns, status.st_size, status.st_ino)
    return stamps
