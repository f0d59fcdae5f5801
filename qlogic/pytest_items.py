"""The pytest plugin's files and tests. A law that is undecided has not passed, so its test fails."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from qlogic.core.options import Options, Plan, Settings
from qlogic.explain.results import Problem, Report
from qlogic.report.screen import plain
from qlogic.report.terminal import as_text, problem_lines
from qlogic.report.wording import how, note, only_bounded, printable
from qlogic.run.launching import preload
from qlogic.run.messages import Source
from qlogic.run.runs import Run


class LawFile(pytest.File):
    def collect(self) -> Iterator[LawItem]:
        preload()
        self._report = Report([], [], 0)
        self._checked: frozenset[str] = frozenset()
        with self._run(None) as run:
            laws, problems = run.outline()
        if problems:
            raise self.CollectError(_explained(problems))
        for law in laws:
            yield LawItem.from_parent(self, name=law.name, line=law.line)

    def report_on(self, name: str) -> Report:
        """The file's selected laws share one run, but under pytest-xdist, which deals them out, each runs alone."""
        if name not in self._checked:
            selected = [] if hasattr(self.config, "workerinput") else self.session.items
            self._checked = frozenset([name, *(item.name for item in selected if item.parent is self)])
            with self._run(self._checked) as run:
                for _ in run.events():
                    pass
            self._report = run.report()
        return self._report

    def _run(self, names: frozenset[str] | None) -> Run:
        settings = Settings(Plan(names=names), Options(timeout=self._timeout()), self.config.getini("qlogic_strict"))
        return Run([Source(str(self.path))], settings)

    def _timeout(self) -> float:
        try:
            seconds = float(given) if (given := self.config.getini("qlogic_timeout")) != "" else Options().timeout
        except (TypeError, ValueError, pytest.UsageError):
            seconds = math.nan
        if not 0 < seconds < math.inf:
            raise self.CollectError("qlogic_timeout must be a number of seconds above 0")
        return seconds


class LawItem(pytest.Item):
    def __init__(self, *, line: int, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._line = line
        self.funcargs: dict[str, object] = {}  # pytest-lsp's hooks fail on an item that has none

    def runtest(self) -> None:
        assert isinstance(self.parent, LawFile)
        report = self.parent.report_on(self.name)
        result = next((result for result in report.results if result.name == self.name), None)
        if result is None:
            pytest.fail(_explained(list(report.errors)) or "this law is no longer in its file", pytrace=False)
        if result.outcome != "pass":
            pytest.fail(as_text(result), pytrace=False)
        if note(result) or only_bounded(result):
            self.user_properties.append(("qlogic", printable(f"{result.verdict}, {result.reason or how(result)}")))

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self._line - 1, self.name


def _explained(problems: list[Problem]) -> str:
    return plain(line for problem in problems for line in problem_lines(problem, 100))
