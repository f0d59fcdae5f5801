"""The Python API. It runs the same workers as the command, and gives the same results as its JSON."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from qlogic.core.options import Options, Plan, Settings
from qlogic.explain import results as plain_results
from qlogic.explain.results import Problem
from qlogic.report.document import document, result_entry
from qlogic.report.screen import plain
from qlogic.report.terminal import as_text, problem_lines, summary_lines
from qlogic.run.launching import preload
from qlogic.run.law_files import find_files
from qlogic.run.messages import Source
from qlogic.run.runs import Run

_Path: TypeAlias = str | os.PathLike[str]
_TIMEOUT = Options().timeout


class Result(plain_results.Result):
    """One law's verdict, with the fields of the JSON as attributes. `print` explains it, and a notebook draws it."""

    __slots__ = ()

    def to_dict(self) -> dict[str, Any]:
        """Its entry in the JSON document."""
        return result_entry(self)

    def __bool__(self) -> bool:
        """Whether it passes, so that `assert result` can fail."""
        return self.outcome == "pass"

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}: {self.verdict}>"

    def _repr_html_(self) -> str:
        from qlogic.report.html import result_fragment

        return result_fragment(self)


class Report(plain_results.Report):
    """The `results` and `errors` of a run, and the `exit_status` that the command would give."""

    __slots__ = ()
    results: Sequence[Result]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document."""
        return document(self)

    def __bool__(self) -> bool:
        """Whether all pass, so that `assert check_paths(..)` can fail."""
        return self.exit_status == 0

    def __str__(self) -> str:
        errors = [plain(problem_lines(error, 100)) for error in self.errors]
        return "\n".join([*map(str, self.results), *errors, plain(summary_lines(self)).rstrip()])

    def _repr_html_(self) -> str:
        from qlogic.report.html import as_fragment

        return as_fragment(self)


def check_paths(
    paths: _Path | Iterable[_Path],
    *,
    depth: int | None = None,
    bounded: bool = False,
    timeout: float = _TIMEOUT,
    strict: bool = False,
    keyword: str = "",
    jobs: int | None = None,
) -> Report:
    """Check the laws in files and folders. A mistake in a file is an entry of `errors`, not an exception."""
    if jobs is not None and jobs < 1:
        raise ValueError("jobs must be 1 or more")
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    files, problems = find_files(os.fspath(path) for path in given)
    settings = Settings(Plan(keyword=keyword), _options(depth, bounded, timeout), strict, jobs)
    return _run([Source(file) for file in files], settings, problems)


def check_text(
    text: str,
    *,
    name: str = "<text>",
    depth: int | None = None,
    bounded: bool = False,
    timeout: float = _TIMEOUT,
    strict: bool = False,
    keyword: str = "",
) -> Report:
    """Check the laws in a source text, as if it were the file `name`: its imports are relative to that."""
    return _run([Source(name, text)], Settings(Plan(keyword=keyword), _options(depth, bounded, timeout), strict))


def audit(path: _Path, *, depth: int | None = None, bounded: bool = False, timeout: float = _TIMEOUT) -> Report:
    """Check each modality and theory that a file declares. Results have names such as `monotone Q`."""
    return _run([Source(os.fspath(path))], Settings(Plan("audit"), _options(depth, bounded, timeout)))


def evaluate(
    program: str,
    formula: str | None = None,
    *,
    under: str,
    declarations: str = "use standard",
    depth: int | None = None,
    timeout: float = _TIMEOUT,
) -> Result:
    """The degree to which a program satisfies a formula, as the result's `value`. Bad input is a ValueError.

    With no formula, the result has the program's `distribution`.
    """
    name = "evaluated'"
    asked = "" if formula is None else f" |=\n{formula}"
    source = Source("<text>", f"{declarations}\nunder {under}\neval {name}:\n({program}\n){asked}")
    report = _run([source], Settings(Plan(names=frozenset([name])), _options(depth, False, timeout)))
    if report.errors:
        kind = RuntimeError if report.exit_status == 4 else ValueError
        raise kind(plain(line for error in report.errors for line in problem_lines(error, 100)).rstrip())
    return report.results[0]._replace(name=program if formula is None else f"{program} |= {formula}")


def _options(depth: int | None, bounded: bool, timeout: float) -> Options:
    if depth is not None and depth < 0:
        raise ValueError("depth must be 0 or more")
    if not 0 < timeout < math.inf:
        raise ValueError("timeout must be a number of seconds above 0")
    return Options(depth, bounded, timeout)


def _run(sources: list[Source], settings: Settings, problems: Iterable[Problem] = ()) -> Report:
    preload()
    with Run(sources, settings, problems) as run:
        for _ in run.events():
            pass
    report = run.report()
    return Report([Result(*result) for result in report.results], report.errors, report.seconds)
