"""Collects each law of a `.qlaw` file as a test, once the ini option `qlogic` is true.

pytest imports this module in every project where qlogic is installed, so the checker is imported only when needed.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("qlogic", "collect each law of a .qlaw file as a test", type="bool", default=False)
    parser.addini("qlogic_strict", "a bounded law does not pass", type="bool", default=False)
    parser.addini("qlogic_timeout", "seconds for one law")


def pytest_load_initial_conftests(early_config: pytest.Config, parser: pytest.Parser) -> None:
    """In pytest's own TOML an option has one type, and the timeout may be written as a text or as a number."""
    try:
        early_config.getini("qlogic_timeout")
    except (TypeError, pytest.UsageError):
        parser.addini("qlogic_timeout", "seconds for one law", type="float")


def pytest_configure(config: pytest.Config) -> None:
    named = [argument for argument in config.args if argument.partition("::")[0].lower().endswith(".qlaw")]
    if config.getini("qlogic"):
        config.pluginmanager.register(_Limits())
    elif named:
        raise pytest.UsageError(
            f"{named[0]} is not collected, since the qlogic plugin is off: "
            "put `qlogic = true` in pytest's configuration, or add `-o qlogic=true`"
        )


class _Limits:
    """A law that passes may be only bounded, or have a note. The run's summary says so."""

    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        reports = terminalreporter.stats.get("passed", [])
        notes = [f"{each.nodeid}: {text}" for each in reports for key, text in each.user_properties if key == "qlogic"]
        if notes:
            terminalreporter.section("laws that pass with a limit", cyan=True)
            terminalreporter.line("\n".join(notes))


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() != ".qlaw" or not parent.config.getini("qlogic"):
        return None
    from qlogic.pytest_items import LawFile

    return LawFile.from_parent(parent, path=file_path)
