"""Collects each law of a `.qlaw` file as a test, once the ini option `qlogic` is true.

pytest imports this module in every project where qlogic is installed, so the checker is imported only when needed.
"""

from __future__ import annotations

from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("qlogic", "collect each law of a .qlaw file as a test", type="bool", default=False)
    parser.addini("qlogic_strict", "a bounded law does not pass", type="bool", default=False)
    parser.addini("qlogic_timeout", "seconds for one law")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() != ".qlaw" or not parent.config.getini("qlogic"):
        return None
    from qlogic.pytest_items import LawFile

    return LawFile.from_parent(parent, path=file_path)
