"""Tells when files have changed. It polls, which sees a save by renaming too, on any file system."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from qlogic.run.law_files import import_folder
from qlogic.syntax.lexer import tokenize
from qlogic.syntax.surface import Source

# The clock of a file system lags by up to a tick.
_TICK_NANOSECONDS = 20_000_000


class Stamp(NamedTuple):
    modified: int
    changed: int
    size: int
    inode: int


def stamps_of(files: Iterable[str]) -> dict[str, Stamp]:
    """A file that is missing has none, so its return is a change too."""
    stamps = {}
    for file in files:
        with suppress(OSError, ValueError):
            status = os.stat(file)
            stamps[file] = Stamp(status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino)
    return stamps


def changed_since(stamps: Mapping[str, Stamp], began: int) -> bool:
    """Whether a file may have been saved between its reading, which `began` then, and its stamp."""
    now = time.time_ns()
    times = [moment for stamp in stamps.values() for moment in (stamp.modified, stamp.changed)]
    return any(began - _TICK_NANOSECONDS <= moment <= now for moment in times)


def paths_named(file: str, text: str) -> list[str]:
    """The paths that a file asks to use, whether or not they exist. The language has no other strings."""
    if text.isascii() and '"' not in text:
        return []
    return [path_named(file, token.text) for token in tokenize(Source(file, text)) if token.kind == "STRING"]


def path_named(file: str, written: str) -> str:
    return os.path.join(import_folder(file), written.replace("\\", "/"))
