"""Between offsets in a text, the spans of the checker and the positions of an editor."""

from __future__ import annotations

import re
from bisect import bisect_right

from lsprotocol import types as lsp

from qlogic.core.diagnostics import Span

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
# Each stays one character, so an offset means the same before and after.
_AS_THE_LOADER_READS = str.maketrans({"\x85": "\n", "\u2028": "\n", "\u2029": "\n", "\f": " ", "\v": " "})


class Text:
    """`content` is what the loader would make of the text.

    An editor counts columns in the units of an `encoding`, and knows fewer kinds of line break than the loader.
    """

    def __init__(self, text: str, encoding: str) -> None:
        text = re.sub("\r\n?", "\n", text)
        self._editor_lines = _line_starts(text)
        self._text = text
        self._codec, self._unit = _CODECS[encoding]
        marks = len(text) - len(text.lstrip("\ufeff"))
        self.content = (" " * marks + text[marks:]).translate(_AS_THE_LOADER_READS).rstrip("\x1a")
        self._loader_lines = _line_starts(self.content)

    def position(self, offset: int) -> lsp.Position:
        line = bisect_right(self._editor_lines, offset) - 1
        return lsp.Position(line, self.units(self._editor_lines[line], offset))

    def units(self, start: int, end: int) -> int:
        return len(self._text[start:end].encode(self._codec, "surrogatepass")) // self._unit

    def range(self, start: int, end: int) -> lsp.Range:
        return lsp.Range(self.position(start), self.position(end))

    def offset(self, position: lsp.Position) -> int:
        """A position past the end of its line stands for that end."""
        if position.line >= len(self._editor_lines):
            return len(self._text)
        start = self._editor_lines[position.line]
        end = self._text.find("\n", start)
        offsets = range(start, (len(self._text) if end < 0 else end) + 1)
        return offsets[bisect_right(offsets, position.character, key=lambda offset: self.units(start, offset)) - 1]

    def offset_at(self, line: int, column: int) -> int:
        """Lines and columns count from 1, as in a span."""
        return min(self._loader_lines[min(line, len(self._loader_lines)) - 1] + column - 1, len(self.content))

    def extent(self, span: Span) -> tuple[int, int]:
        return self.offset_at(span.line, span.column), self.offset_at(span.end_line, span.end_column)

    def line_end(self, offset: int) -> int:
        end = self.content.find("\n", offset)
        return len(self.content) if end < 0 else end


def _line_starts(text: str) -> list[int]:
    return [0, *[found.end() for found in re.finditer("\n", text)]]
