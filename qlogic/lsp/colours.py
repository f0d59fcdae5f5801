"""Semantic tokens: the colours of the Pygments lexer, with each name coloured as what it stands for."""

from __future__ import annotations

import re
from collections.abc import Iterator

from lsprotocol import types as lsp
from pygments.token import Keyword, Name, Number, Operator, String, is_token_subtype

from qlogic.highlighting import colour_of
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.symbols import Symbols

_BY_WORD = {
    **dict.fromkeys(("def", "formula", "law", "nonlaw", "eval"), "function"),
    **dict.fromkeys(("type", "sort"), "type"),
    "effect": "method",
    "modality": "class",
    "rules": "interface",
    "theory": "namespace",
    "label": "enumMember",
    "parameter": "parameter",
    "variable": "variable",
}
# The narrower come first.
_BY_COLOUR = (
    (Keyword.Type, "type"),
    (Keyword, "keyword"),
    (Operator.Word, "keyword"),
    (Operator, "operator"),
    (Number, "number"),
    (String, "string"),
    (Name.Namespace, "namespace"),
    (Name.Tag, "property"),
)
_KINDS = sorted({*_BY_WORD.values(), *[kind for _, kind in _BY_COLOUR], "comment"})
LEGEND = lsp.SemanticTokensLegend(_KINDS, ["declaration"])


def semantic_tokens(analysis: Analysis, symbols: Symbols) -> lsp.SemanticTokens:
    """Five numbers a token, its place being counted from the token before."""
    data: list[int] = []
    last = lsp.Position(0, 0)
    for start, end, kind, declares in _coloured(analysis, symbols):
        here = analysis.text.position(start)
        column = here.character - (last.character if here.line == last.line else 0)
        data += [here.line - last.line, column, analysis.text.units(start, end), _KINDS.index(kind), int(declares)]
        last = here
    return lsp.SemanticTokens(data)


def _coloured(analysis: Analysis, symbols: Symbols) -> Iterator[tuple[int, int, str, bool]]:
    text, tokens = analysis.text.content, analysis.written.tokens
    position = 0
    for index, token in enumerate(tokens):
        yield from _comments(text, position, token.start)
        position = token.end
        colour = colour_of(tokens, index)
        if (symbol := symbols.of(token)) is not None and symbol.word in _BY_WORD:
            yield token.start, token.end, _BY_WORD[symbol.word], symbol.span == token.span
        elif token.kind == "NAME" and symbols.is_tag(token):
            yield token.start, token.end, "property", False
        elif kind := next((kind for family, kind in _BY_COLOUR if is_token_subtype(colour, family)), None):
            yield token.start, token.end, kind, False
    yield from _comments(text, position, len(text))


def _comments(text: str, start: int, end: int) -> Iterator[tuple[int, int, str, bool]]:
    for found in re.finditer("#.*", text[start:end]):
        yield start + found.start(), start + found.end(), "comment", False
