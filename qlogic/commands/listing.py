"""`qlogic list`: the standard effects, modalities and theories, each as its file declares and describes it."""

from __future__ import annotations

import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from pathlib import Path

from qlogic.core.diagnostics import InternalError, Span
from qlogic.elaborate.loading import Loader, encodings_folder
from qlogic.report.screen import Line, Screen, cells, padded

_WIDEST_DECLARATION = 56


def run(arguments: Namespace) -> int:
    names = sorted(path.stem for path in Path(encodings_folder()).glob("*.qlaw"))
    loaded = Loader().load_text(f"use {', '.join(names)}")
    if loaded.module is None:
        raise InternalError(f"the standard encodings do not load: {loaded.diagnostics[0].message}")
    module = loaded.module
    lines: list[Line] = []
    for title, declared in (
        ("effects", module.operators),
        ("modalities", module.modalities),
        ("theories", module.theories),
    ):
        lines += [*_section(title, [item.span for item in declared.values()], loaded.sources), []]
    lines.append([(f"`use NAME` brings in one of {', '.join(names)}.", "dim")])
    Screen(sys.stdout).write(lines)
    return 0


def _section(title: str, spans: Iterable[Span], texts: Mapping[str, str]) -> list[Line]:
    rows = [(Path(span.file).stem, *_entry(texts[span.file].split("\n"), span.line - 1)) for span in spans]
    first = max(cells(file) for file, _, _ in rows) + 4
    second = min(_WIDEST_DECLARATION, max(cells(declaration) for _, declaration, _ in rows))
    lines: list[Line] = [[(title, "bold")]]
    for file, declaration, remark in rows:
        lines.append(
            [*padded([(f"  {file}", "dim")], first), *padded([(declaration, "")], second), (f"  {remark}", "dim")]
        )
    return lines


def _entry(lines: list[str], position: int) -> tuple[str, str]:
    """The head of a declaration, and the comment beside it or else the first sentence of the one above."""
    code, _, remark = lines[position].partition("#")
    keyword, _, head = code.strip().partition(" ")
    if not remark:
        start = position
        while start > 0 and lines[start - 1].startswith("#"):
            start -= 1
        remark = re.split(r"(?<=\.) ", " ".join(line.lstrip("# ") for line in lines[start:position]))[0]
    return (head if keyword == "theory" else head.partition("{")[0]).strip(), remark.strip()
