"""Tokens and surface trees, each of which knows its place in the text."""

from __future__ import annotations

import re
from bisect import bisect_right
from typing import Any

from qlogic.core.diagnostics import InputError, Span


class Source:
    """A file's text, in which every line break is `\\n`."""

    __slots__ = ("_line_starts", "name", "text")

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self.text = text
        self._line_starts = [0, *[found.end() for found in re.finditer("\n", text)]]

    def span(self, start: int, end: int) -> Span:
        starts = self._line_starts
        first, last = bisect_right(starts, start), bisect_right(starts, end)
        return Span(self.name, first, start - starts[first - 1] + 1, last, end - starts[last - 1] + 1)


class Piece:
    """A stretch of a source, between two offsets."""

    __slots__ = ("end", "kind", "source", "start")

    kind: str
    source: Source
    start: int
    end: int

    @property
    def span(self) -> Span:
        return self.source.span(self.start, self.end)

    @property
    def written(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def quoted(self) -> str:
        """For a message: on one line, short, and with no control characters."""
        words = " ".join(self.source.text[self.start : min(self.end, self.start + 400)].split())
        return quote(words if len(words) <= 40 else words[:37] + "...")

    def error(self, message: str, hint: str | None = None) -> InputError:
        return InputError(self.span, message, hint)


class Token(Piece):
    """`kind` is NAME, NUMBER, STRING, STRAY, COMMENT, END, or the plain spelling of a keyword or symbol."""

    __slots__ = ("text",)

    def __init__(self, kind: str, text: str, source: Source, start: int, end: int) -> None:
        self.kind = kind
        self.text = text
        self.source = source
        self.start = start
        self.end = end

    @property
    def begins_line(self) -> bool:
        column = self.span.column
        return column < 200 and not self.source.text[self.start - column + 1 : self.start].strip()


class Tree(Piece):
    """`kind` is a rule or an alias of grammar.lark, which also says what the `parts` are."""

    __slots__ = ("depth", "parts")
    __match_args__ = ("kind", "parts")

    def __init__(self, kind: str, parts: list[Any], source: Source, start: int, end: int, depth: int) -> None:
        self.kind = kind
        self.parts = parts
        self.source = source
        self.start = start
        self.end = end
        self.depth = depth


def quote(text: str) -> str:
    return "`" + "".join([each if each.isprintable() else ascii(each)[1:-1] for each in text]) + "`"
