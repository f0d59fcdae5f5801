"""The declarations of one file as they are written: their names, their extent and their comments."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from functools import cached_property
from typing import NamedTuple

from qlogic.syntax.declarations import parse_file
from qlogic.syntax.lexer import tokenize
from qlogic.syntax.surface import Source, Token, Tree

LAW_WORDS = frozenset({"law", "nonlaw", "eval"})


class Declaration(NamedTuple):
    """`word` is the keyword that begins it. For one that does not parse, `names` is a guess."""

    word: str
    names: list[Token]
    tokens: list[Token]
    tree: Tree

    @property
    def start(self) -> int:
        return self.tree.start

    @property
    def end(self) -> int:
        return self.tree.end

    @property
    def comment(self) -> str:
        """The lines of comment just above, and then the comment beside the first line."""
        text = self.tree.source.text
        start = text.rfind("\n", 0, self.start) + 1
        end = text.find("\n", self.start)
        lines = [text[self.start : len(text) if end < 0 else end].partition("#")[2]]
        while start > 0:
            above = text.rfind("\n", 0, start - 1) + 1
            line = text[above : start - 1].strip()
            if not line.startswith("#"):
                break
            lines.insert(0, line)
            start = above
        return "\n".join(line.lstrip("#").strip() for line in lines).strip()


class Written:
    """A file's tokens and declarations, found by offset."""

    def __init__(self, path: str, text: str) -> None:
        self.source = Source(path, text)

    @cached_property
    def tokens(self) -> list[Token]:
        return tokenize(self.source)

    @cached_property
    def declarations(self) -> list[Declaration]:
        return [self._declaration(tree) for tree in parse_file(self.source).declarations]

    def _declaration(self, tree: Tree) -> Declaration:
        tokens = self.tokens[self.tokens_before(tree.start) : self.tokens_before(tree.end)]
        word = tokens[0].kind if tokens else ""
        if word == "label":
            colon = next((index for index, token in enumerate(tokens) if token.kind == ":"), len(tokens))
            head = tokens[1:colon]
        else:
            head = [] if word in ("use", "under") else [token for token in tokens[1:3] if token.kind != "rec"][:1]
        return Declaration(word, [token for token in head if token.kind == "NAME"], tokens, tree)

    def tokens_before(self, offset: int) -> int:
        """How many begin before the offset."""
        return bisect_left(self.tokens, offset, key=lambda token: token.start)

    def token_at(self, offset: int) -> Token | None:
        """A cursor just after a name is still on it."""
        count = self.tokens_before(offset + 1)
        touching = [token for token in self.tokens[max(0, count - 2) : count] if offset <= token.end]
        best = [token for token in touching if token.kind in ("NAME", "STRING")] or touching
        return best[-1] if best else None

    def declaration_before(self, offset: int) -> Declaration | None:
        """The last that begins at or before the offset."""
        count = bisect_right(self.declarations, offset, key=lambda declaration: declaration.start)
        return self.declarations[count - 1] if count else None
