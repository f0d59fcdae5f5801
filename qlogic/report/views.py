"""What standard output shows while a run goes on, and at its end."""

from __future__ import annotations

import sys
import time

from qlogic.explain.results import Problem, Report, Result
from qlogic.report.numerals import Numerals
from qlogic.report.screen import Line, Screen
from qlogic.report.terminal import problem_lines, result_lines, summary_lines
from qlogic.run.runs import Progress

_SECONDS_BEFORE_A_BAR = 0.7


class JsonView:
    def show(self, event: Result | Problem | Progress) -> None:
        """The document comes whole, at the end."""

    def close(self) -> None:
        """There is no bar to take down."""

    def conclude(self, report: Report) -> None:
        from qlogic.report.document import as_json

        sys.stdout.write(as_json(report))


class TerminalView:
    """Results go to standard output, and errors to standard error."""

    def __init__(self, command: str, verbose: bool) -> None:
        self._command = command
        self._verbose = verbose
        self._screen = Screen(sys.stdout)
        self._errors = Screen(sys.stderr)
        self._began = time.monotonic()
        self._file: str | None = None
        self._after_gap = True
        self._numerals = Numerals()

    def show(self, event: Result | Problem | Progress) -> None:
        if isinstance(event, Progress):
            if time.monotonic() - self._began > _SECONDS_BEFORE_A_BAR:
                self._screen.show_progress(*event)
        elif isinstance(event, Problem):
            self._screen.hide_progress()
            self._errors.write([*problem_lines(event, self._errors.width), []])
        elif self._command == "check":
            if event.file != self._file:
                self._file = event.file
                self._write_apart([[(event.file, "bold")]])
            self._write(
                result_lines(self._numerals.result(event), self._screen.glyphs, self._screen.width, self._verbose)
            )

    def close(self) -> None:
        self._screen.hide_progress()

    def conclude(self, report: Report) -> None:
        if self._command != "check":
            from qlogic.report.text_tables import audit_lines, matrix_lines

            lines = audit_lines if self._command == "audit" else matrix_lines
            self._write(lines(report.results, self._screen.glyphs, self._screen.width, self._verbose))
        self._write_apart(summary_lines(report))

    def _write(self, lines: list[Line]) -> None:
        if lines:
            self._screen.write(lines)
            self._after_gap = not lines[-1]

    def _write_apart(self, lines: list[Line]) -> None:
        self._write(lines if self._after_gap else [[], *lines])
