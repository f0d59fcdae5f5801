"""What the pointer shows: a name's type and comment, or the whole story of a law."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import takewhile

from lsprotocol import types as lsp

from qlogic.explain.results import Result
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.declarations import LAW_WORDS
from qlogic.lsp.navigation import file_used
from qlogic.lsp.symbols import Symbols
from qlogic.report.screen import UNICODE, plain
from qlogic.report.terminal import result_lines
from qlogic.report.wording import printable, shorten
from qlogic.syntax.decoding import UnreadableError, read_text

_WIDTH = 88
_MOST_CHARACTERS = 4000

# A text, and the language of its code block, or None for prose.
Part = tuple[str, str | None]


def hover(
    analysis: Analysis, symbols: Symbols, results: Mapping[str, Result | None], offset: int, markdown: bool
) -> lsp.Hover | None:
    token = analysis.written.token_at(offset)
    if token is None:
        return None
    parts: list[Part] = []
    law = None
    if (path := file_used(analysis, token)) is not None:
        parts = [(path, "text"), (_opening_comment(path), None)]
    elif (symbol := symbols.of(token)) is not None:
        parts = [(shorten(symbol.signature, _MOST_CHARACTERS), "qlaw"), (symbol.comment, None)]
        law = symbol.name if symbol.word in LAW_WORDS and symbol.span.file == analysis.path else None
    elif (around := analysis.written.declaration_before(token.start)) and around.word in LAW_WORDS and around.names:
        law = around.names[0].text
    if law is not None and (result := results.get(law)) is not None:
        parts.append((_story(result), "text"))
    if not parts:
        return None
    kind = lsp.MarkupKind.Markdown if markdown else lsp.MarkupKind.PlainText
    texts = [printable(_marked_up(text, language) if markdown else text) for text, language in parts if text]
    return lsp.Hover(lsp.MarkupContent(kind, "\n\n".join(texts)), analysis.text.range(token.start, token.end))


def _story(result: Result) -> str:
    """As in the terminal, but for the place and the source, which the editor has in view."""
    lines = plain(result_lines(result._replace(source=""), UNICODE, _WIDTH, verbose=True)).split("\n")
    place = printable(f"{result.file}:{result.line}")
    return "\n".join(line.removeprefix("    ") for line in lines if not line.lstrip().startswith(place)).rstrip()


def _opening_comment(path: str) -> str:
    try:
        lines = read_text(path).split("\n")
    except UnreadableError:
        return ""
    return "\n".join(line.lstrip("#").strip() for line in takewhile(lambda line: line.startswith("#"), lines))


def _marked_up(text: str, language: str | None) -> str:
    """The user's text stays text: only its `code` is left to Markdown."""
    if language is None:
        pieces = re.split(r"((?<!`)`[^`\n]+`(?!`))", text)
        pieces[::2] = [re.sub(r"[\\`*_\[\]<>&#|~]", r"\\\g<0>", piece) for piece in pieces[::2]]
        return "".join(pieces)
    fence = "`" * max([3, *[len(run) + 1 for run in re.findall("`+", text)]])
    return f"{fence}{language}\n{text}\n{fence}"
