"""Where styled lines go: a plain stream, or a terminal through rich."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple, TextIO, TypeAlias

from qlogic.report.wording import printable

if TYPE_CHECKING:
    from rich.console import Console
    from rich.progress import Progress

# Pieces of text, each with a style in rich's notation. The text is never read as markup.
Line: TypeAlias = list[tuple[str, str]]

_PIPED_WIDTH = 100


class Glyphs(NamedTuple):
    passed: str
    bounded: str
    failed: str
    fork: str
    last: str
    trunk: str
    pointer: str
    loop: str
    absent: str
    bar: str


UNICODE = Glyphs("✓", "~", "✗", "├─", "└─", "│ ", "◀", "↺", "·", "█")
ASCII = Glyphs("+", "~", "x", "|-", "`-", "| ", "<-", "^", ".", "#")


def cells(text: str) -> int:
    """The columns that a text takes."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def width_of(line: Line) -> int:
    return sum(cells(text) for text, _ in line)


def padded(line: Line, width: int) -> Line:
    return [*line, (" " * (width - width_of(line)), "")]


def plain(lines: Iterable[Line]) -> str:
    return "".join(printable("".join(text for text, _ in line)).rstrip() + "\n" for line in lines)


def _columns(stream: TextIO) -> int:
    """On Windows `NUL` says that it is a terminal, and has no size."""
    try:
        return os.get_terminal_size(stream.fileno()).columns if stream.isatty() else 0
    except (OSError, ValueError):
        return 0


class Screen:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._encoding = stream.encoding or "utf-8"
        self.glyphs = UNICODE if self._encodable("".join(UNICODE)) == "".join(UNICODE) else ASCII
        self.styled = stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        self.width = max(40, _columns(stream) or _PIPED_WIDTH)
        self._console: Console | None = None
        self._bar: Progress | None = None

    def _encodable(self, text: str) -> str:
        return text.encode(self._encoding, "backslashreplace").decode(self._encoding)

    def _rich(self) -> Console:
        if self._console is None:
            from rich.console import Console

            self._console = Console(file=self._stream, highlight=False, markup=False, emoji=False)
        return self._console

    def write(self, lines: Iterable[Line]) -> None:
        if not self.styled:
            self._stream.write(self._encodable(plain(lines)))
            self._stream.flush()
            return
        from rich.text import Text

        texts = [Text.assemble(*[(self._encodable(printable(text)), style) for text, style in line]) for line in lines]
        if texts:
            self._rich().print(Text("\n").join(texts), soft_wrap=True)

    def show_progress(self, done: int, total: int, label: str) -> None:
        if not self.styled:
            return
        if self._bar is None:
            from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

            columns = BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", "dim", markup=False)
            # No thread refreshes it: a worker may yet be forked.
            self._bar = Progress(
                *columns,
                console=self._rich(),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task("")
            self._bar.start()
        description = self._encodable(printable(label))
        self._bar.update(self._bar.task_ids[0], completed=done, total=total, description=description, refresh=True)

    def hide_progress(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def clear(self) -> None:
        if self.styled:
            self._rich().clear()
