"""`--watch`: run again when a file is saved."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from qlogic.report.screen import Screen
from qlogic.run.law_files import find_files
from qlogic.run.stamps import changed_since, paths_named, stamps_of
from qlogic.syntax.decoding import UnreadableError, read_text

_POLL_SECONDS = 0.15


def watch(paths: Sequence[str], once: Callable[[], tuple[int, list[str]]]) -> int:
    """`once` gives its exit status and the files that it read. Only Ctrl-C ends this."""
    screen = Screen(sys.stderr)
    while True:
        screen.clear()
        began = time.time_ns()
        before = stamps_of(find_files(paths)[0])
        status, read = once()
        if status == 130:
            return status
        # An import that is missing was not read, and one that was may be reached by a link that moves.
        imports = read + _paths_named_in(read)
        stamps = stamps_of(find_files(paths)[0] + imports)
        screen.write([[("Watching for changes. Ctrl-C stops.", "dim")]])
        saved_meanwhile = not before.items() <= stamps.items() or changed_since(stamps, began)
        while not saved_meanwhile and stamps_of(find_files(paths)[0] + imports) == stamps:
            time.sleep(_POLL_SECONDS)
        time.sleep(_POLL_SECONDS / 3)  # an editor may save in several steps


def _paths_named_in(files: Iterable[str]) -> list[str]:
    named: list[str] = []
    for file in filter(os.path.isfile, files):
        with suppress(UnreadableError):
            named += paths_named(file, read_text(file))
    return named
