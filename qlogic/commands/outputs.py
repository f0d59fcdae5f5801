"""The files that a command writes. They are tried before the work starts, and none replaces an input."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence

from qlogic.commands.flags import UsageError
from qlogic.explain.results import Result
from qlogic.run.law_files import is_law_file


def check_outputs(paths: Sequence[str], inputs: Sequence[str]) -> None:
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise UsageError(f"two reports would both be written to {paths[0]}")
    for path in paths:
        _spare_inputs(path, inputs)
        existed = os.path.exists(path)
        if existed and not os.path.isfile(path) and not os.path.isdir(path):
            continue  # to open and close a pipe would end it for its reader
        try:
            open(path, "a").close()
            if not existed:
                os.remove(os.path.realpath(path))
        except OSError as error:
            raise UsageError(f"cannot write {path}: {error.strerror}") from error


def write_output(path: str, text: str, inputs: Iterable[str]) -> None:
    """`inputs` now includes the imports, which were not known at the start."""
    _spare_inputs(path, inputs)
    try:
        with open(path, "w", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from error


def _spare_inputs(path: str, inputs: Iterable[str]) -> None:
    if is_law_file(path) or is_law_file(os.path.realpath(path)):
        raise UsageError(f"will not write to {path}: a .qlaw file is an input")
    if os.path.exists(path) and any(os.path.exists(other) and os.path.samefile(path, other) for other in inputs):
        raise UsageError(f"will not write to {path}: it is an input")


class QueryFolder:
    """Writes a law's queries as `FILE.LAW.N.smt2`."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._stems: set[str] = set()
        try:
            os.makedirs(path, exist_ok=True)
        except OSError as error:
            raise UsageError(f"cannot make the folder {path}: {error.strerror}") from error
        if not os.access(path, os.W_OK | os.X_OK):
            raise UsageError(f"cannot write in the folder {path}")

    def write(self, law: Result, queries: Iterable[tuple[str, str]], inputs: Sequence[str]) -> None:
        stem = self._stem(law)
        for number, (script, answer) in enumerate(queries, 1):
            path = os.path.join(self._path, f"{stem}.{number}.smt2")
            write_output(path, f"; Z3 answered: {answer}\n{script}", inputs)

    def _stem(self, law: Result) -> str:
        parts = [os.path.splitext(os.path.basename(law.file))[0], law.name]
        if law.kind == "cell" and law.theory is not None:
            parts.append(law.theory)
        safe = ["".join(c if c.isalnum() or c in "_-" else "_" for c in part) for part in parts]
        # A file system counts a name's length in bytes, and may not tell upper case from lower.
        stem = first = ".".join(part.encode()[:72].decode(errors="ignore") for part in safe)
        copies = 1
        while stem.casefold() in self._stems:
            copies += 1
            stem = f"{first}-{copies}"
        self._stems.add(stem.casefold())
        return stem
