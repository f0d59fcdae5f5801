"""One version of a file, loaded: its errors, its imports, and the part of it that can be checked."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from itertools import pairwise

from qlogic.elaborate.loading import Loaded, Loader
from qlogic.lsp.declarations import LAW_WORDS, Declaration, Written
from qlogic.lsp.positions import Text
from qlogic.run.law_files import import_folder
from qlogic.run.messages import Source
from qlogic.run.stamps import paths_named
from qlogic.syntax.lexer import DECLARATION_WORDS

# What these declare is reached by its name alone. An `under` or a `label` bears on laws that do not mention it.
_REACHED_BY_NAME = LAW_WORDS | {"def", "formula", "type"}


class Analysis:
    """`unsaved` has the other texts that the editor holds, by real path."""

    def __init__(self, path: str, text: str, unsaved: Mapping[str, str], encoding: str) -> None:
        self.path = path
        self.text = Text(text, encoding)
        self.loaded: Loaded = Loader(unsaved).load_text(self.text.content, path, import_folder(path))
        self.written = Written(path, self.text.content)
        self._unsaved, self._encoding = unsaved, encoding
        self._files = {path: (self.written, self.text)}

    def file(self, path: str) -> tuple[Written, Text]:
        """This file, or one of its imports."""
        if path not in self._files:
            text = self.loaded.sources.get(path, "")
            in_editor = self._unsaved.get(os.path.realpath(path), text)
            self._files[path] = Written(path, text), Text(in_editor, self._encoding)
        return self._files[path]

    def dependencies(self) -> set[str]:
        """The files whose change would change this analysis, those that are missing included."""
        sources = self.loaded.sources
        named = {path for file, text in sources.items() for path in paths_named(file, text) if path.isprintable()}
        return (named | set(sources)) - {self.path}

    def checkable(self) -> Source | None:
        """The text with blanks for each declaration that has an error, and for all that rest on one.

        So one law that is half typed does not take away the verdicts of the others.
        """
        if self.path not in self.loaded.sources or (faulty := self._faulty()) is None:
            return None
        text = list(self.text.content)
        for start, end in faulty:
            text[start:end] = ["\n" if character == "\n" else " " for character in text[start:end]]
        imports = {os.path.realpath(file): each for file, each in self.loaded.sources.items() if file != self.path}
        return Source(self.path, "".join(text), imports)

    def _faulty(self) -> list[tuple[int, int]] | None:
        """The stretches to leave out, or None if to leave them out could change what another law says."""
        if not self.loaded.diagnostics:
            return []
        starts: set[int] = set()
        for diagnostic in self.loaded.diagnostics:
            culprit = self.written.declaration_before(self.text.extent(diagnostic.span)[0])
            if diagnostic.span.file != self.path or culprit is None:
                return None
            starts.add(culprit.start)
        declarations = self.written.declarations
        while True:
            faulty = [each for each in declarations if each.start in starts or each.tree.kind == "broken"]
            names = {(each.word in LAW_WORDS, name.text) for each in faulty for name in each.names}
            resting = {each.start for each in declarations if not names.isdisjoint(_mentions(each))}
            if resting <= starts:
                break
            starts |= resting
        ends = [each.start for each in declarations[1:]] + [len(self.text.content)]
        following = {each.start: end for each, end in zip(declarations, ends, strict=True)}
        # What the parser skipped after a broken declaration goes with it.
        stretches = [(each.start, following[each.start]) for each in faulty]
        if all(each.word in _REACHED_BY_NAME for each in faulty) and not any(map(self._hides_a_declaration, stretches)):
            return stretches
        return None

    def _hides_a_declaration(self, stretch: tuple[int, int]) -> bool:
        """A misspelt keyword joins its declaration to the one above. It shows as a line `word name` at the margin."""
        first, last = map(self.written.tokens_before, stretch)
        return any(
            token.kind in DECLARATION_WORDS
            or (token.kind == "NAME" and token.span.column == 1 and token.span.line == following.span.line)
            for token, following in pairwise(self.written.tokens[first + 1 : last])
        )


def _mentions(declaration: Declaration) -> Iterator[tuple[bool, str]]:
    """Each name in it, and whether that may be a law's: its own, or one after `using`."""
    yield from ((declaration.word in LAW_WORDS, name.text) for name in declaration.names)
    lemmas = False
    for token in declaration.tokens[2:]:
        if token.kind == "NAME":
            yield from {(False, token.text), (lemmas, token.text)}
        lemmas = token.text == "using" or (lemmas and token.kind != ":")
