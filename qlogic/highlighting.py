"""The Pygments lexer. It colours the tokens that the parser itself reads, so the two cannot drift apart."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from pygments.lexer import Lexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from qlogic.syntax.lexer import DECLARATION_WORDS, RESERVED, tokenize
from qlogic.syntax.parser import CONTEXTUAL
from qlogic.syntax.surface import Source, Token

if TYPE_CHECKING:
    from pygments.token import _TokenType

BUILT_IN_TYPES = frozenset({"unit", "nat", "bool", "prob", "real", "cost", "reward", "truth"})

_FIXED = {
    **dict.fromkeys(RESERVED, Keyword),
    **dict.fromkeys([*DECLARATION_WORDS, "rec"], Keyword.Declaration),
    **dict.fromkeys(("true", "false", "top", "bottom", "infinity", "⊥", "Z"), Keyword.Constant),
    **dict.fromkeys(("and", "or", "not"), Operator.Word),
    **dict.fromkeys(("F", "U"), Keyword.Type),
    **dict.fromkeys("()[]{},.:;", Punctuation),
    "use": Keyword.Namespace,
    "@": Name.Tag,
    "NUMBER": Number,
    "STRING": String,
    # What is wrong with these is for the checker to say: Sphinx gives up on a block with an error token.
    "STRAY": Text,
    "COMMENT": Text,
}
# A name takes its colour from the word before it.
_AFTER = {
    **dict.fromkeys(("def", "rec", "effect", "formula", "law", "nonlaw", "eval"), Name.Function),
    **dict.fromkeys(("sort", "type", "rules", "modality", "theory", "under"), Name.Class),
    "use": Name.Namespace,
    "@": Name.Tag,
}
_BEFORE_A_TYPE = frozenset({":", "->", "*", "F", "U", "to", "=", "("})
# Where an operand is due instead, a word that could be a keyword is a name.
_ENDS_AN_OPERAND = frozenset({"NAME", "NUMBER", ")", "]", "}", "true", "false", "top", "bottom", "infinity"})


class QlogicLexer(Lexer):
    """Laws of programs with algebraic effects."""

    name = "qlogic"
    aliases = ["qlaw", "qlogic"]  # noqa: RUF012
    filenames = ["*.qlaw"]  # noqa: RUF012
    mimetypes = ["text/x-qlaw"]  # noqa: RUF012

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, _TokenType, str]]:
        tokens = tokenize(Source("", text))
        position = 0
        for index, token in enumerate(tokens):
            yield from _between(text, position, token.start)
            yield token.start, colour_of(tokens, index), token.written
            position = token.end
        yield from _between(text, position, len(text))


def _between(text: str, start: int, end: int) -> Iterator[tuple[int, _TokenType, str]]:
    for found in re.finditer(r"#.*|[^#]+", text[start:end]):
        yield start + found.start(), Comment.Single if found[0].startswith("#") else Whitespace, found[0]


def colour_of(tokens: Sequence[Token], index: int) -> _TokenType:
    """What can be told of a token from its neighbours alone."""
    token = tokens[index]
    before = tokens[index - 1].kind if index else ""
    if token.kind != "NAME":
        return Name.Tag if before == "@" and token.kind in ("true", "false") else _FIXED.get(token.kind, Operator)
    after = tokens[index + 1].kind if index + 1 < len(tokens) else ""
    if before in _AFTER:
        return _AFTER[before]
    if token.text in ("depth", "using"):
        return Keyword if before in _ENDS_AN_OPERAND and after in ("NAME", "NUMBER") else Name
    if after in CONTEXTUAL.get(token.text, ()):
        return Keyword.Type if after == "{" and token.text in ("sum", "prod") else Keyword
    if token.text in BUILT_IN_TYPES and after != "[" and (before in _BEFORE_A_TYPE or after == "."):
        return Keyword.Type
    return Name
