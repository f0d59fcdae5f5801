"""From the paths that the user gave to the files that they stand for."""

from __future__ import annotations

import os
from collections.abc import Iterable

from qlogic.explain.results import Problem


def is_law_file(path: str) -> bool:
    return path.lower().endswith(".qlaw")


def import_folder(path: str) -> str:
    """Where a file's imports start: beside the file itself, even if it was reached by a symbolic link."""
    return os.path.dirname(os.path.realpath(path) if os.path.islink(path) else path)


def find_files(paths: Iterable[str]) -> tuple[list[str], list[Problem]]:
    """Each file once. A path that is no folder is passed on as it is: the loader says what is wrong with it."""
    files: dict[str, str] = {}
    problems: list[Problem] = []
    for path in (match for given in paths for match in _expanded(given)):
        found = _below(path, set(), problems) if os.path.isdir(path) else [path]
        if not found:
            problems.append(Problem(path, None, None, "nothing to check: this folder has no .qlaw files"))
        for file in found:
            files.setdefault(os.path.realpath(file), file)
    return list(files.values()), problems


def _expanded(path: str) -> list[str]:
    """The shells of Windows leave `*` and `?` to the program. A file that has the very name comes first."""
    if not {"*", "?"} & set(path) or "\0" in path or os.path.lexists(path):
        return [path]
    import glob

    return sorted(glob.glob(path.replace("[", "[[]"), recursive=True)) or [path]


def _below(folder: str, seen: set[str], problems: list[Problem]) -> list[str]:
    """Hidden entries are left out: they are environments, and the lock files of editors."""
    place = os.path.realpath(folder)
    if place in seen:
        return []
    seen.add(place)
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError as error:
        problems.append(Problem(folder, None, None, f"cannot read this folder: {error.strerror}"))
        return []
    found = []
    for path in (os.path.join(folder, name) for name in names):
        if os.path.isdir(path):
            found += _below(path, seen, problems)
        elif is_law_file(path):
            found.append(path)
    return found
