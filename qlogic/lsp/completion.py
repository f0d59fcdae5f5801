"""What could be typed at a place."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence

from lsprotocol import types as lsp

from qlogic.elaborate.loading import encodings_folder
from qlogic.highlighting import BUILT_IN_TYPES
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.symbols import Symbol, Symbols
from qlogic.run.law_files import is_law_file
from qlogic.run.stamps import path_named
from qlogic.syntax.lexer import DECLARATION_WORDS, RESERVED
from qlogic.syntax.parser import CONTEXTUAL
from qlogic.syntax.surface import Token

Kind = lsp.CompletionItemKind

_KINDS = {
    **dict.fromkeys(("def", "formula"), Kind.Function),
    **dict.fromkeys(("type", "sort"), Kind.Struct),
    **dict.fromkeys(("parameter", "variable"), Kind.Variable),
    "law": Kind.Reference,
    "label": Kind.Constant,
    "effect": Kind.Method,
    "rules": Kind.Interface,
    "modality": Kind.Class,
    "theory": Kind.Module,
}
# After one of these words, or in the list that follows it, only one kind of name can stand.
_EXPECTED = {
    **dict.fromkeys(("under", "decomposable", "congruent"), "theory"),
    **dict.fromkeys(("monotone", "sequential", "continuous"), "modality"),
    "using": "law",
    "with": "rules",
}


def completions(analysis: Analysis, symbols: Symbols, offset: int) -> list[lsp.CompletionItem]:
    text, written = analysis.text.content, analysis.written
    line = text[text.rfind("\n", 0, offset) + 1 : offset]
    if path := re.fullmatch(r'[^"#]*(?:"[^"]*"[^"#]*)*"([^"]*)', line):
        return _files(analysis, path[1], offset)
    if "#" in line:
        return []
    count = written.tokens_before(offset)
    # The word under the cursor is the one to complete.
    typed = written.tokens[count - 1] if count and written.tokens[count - 1].end >= offset else None
    start = typed.start if typed is not None and typed.text[:1].isidentifier() else offset
    declaration = written.declaration_before(start - 1)
    first = 0 if declaration is None else written.tokens_before(declaration.start)
    before = written.tokens[first : written.tokens_before(start)]
    if not before or text[start - 1] == "\n":
        return _words(DECLARATION_WORDS, Kind.Keyword)
    if before[0].kind == "use":
        return _words((path.stem for path in encodings_folder().glob("*.qlaw")), Kind.Module)
    if before[-1].kind == "@":
        return _words(_tags(analysis, symbols, start), Kind.EnumMember)
    declared = [symbol for _, _, entry in symbols.visible(start) if (symbol := symbols.declared(entry)) is not None]
    if (expected := _expected(before)) is not None:
        items = [_item(symbol) for symbol in declared if symbol.word == expected]
        return items + _words(["diverge"] * (expected == "effect"), Kind.Keyword)
    named = {symbol.name: _item(symbol) for symbol in declared if symbol.word in _KINDS and symbol.word != "law"}
    named |= {symbol.name: _item(symbol) for symbol in symbols.variables(start)}
    keywords = {*RESERVED, *CONTEXTUAL, *BUILT_IN_TYPES, "min", "max"} - DECLARATION_WORDS - set(named)
    # A declaration that is half typed has no tree, so any name in it may be a variable.
    broken = declaration is not None and declaration.tree.kind == "broken"
    guessed = {token.text for token in before[2:] if broken and token.kind == "NAME"} - set(named) - keywords - {"_"}
    return [*named.values(), *_words(guessed, Kind.Variable), *_words(keywords, Kind.Keyword)]


def _expected(before: Sequence[Token]) -> str | None:
    """The word of the declarations that can be named next, if only one kind can."""
    index = len(before) - 1
    while index >= 2 and before[index].kind == "," and before[index - 1].kind == "NAME":
        index -= 2
    opening = before[index]
    if opening.kind == "{" and index > 0:
        if before[index - 1].kind == "with":
            return "effect"
        return "modality" if before[0].kind in ("theory", "under") else None
    return _EXPECTED.get(opening.text)


def _tags(analysis: Analysis, symbols: Symbols, typed: int) -> set[str]:
    own = {
        token.text
        for token in analysis.written.tokens
        if token.kind == "NAME" and token.start != typed and symbols.is_tag(token)
    }
    for path in analysis.loaded.sources:
        for declaration in analysis.file(path)[0].declarations:
            pairs = zip(declaration.tokens, declaration.tokens[1:], strict=False)
            own |= {name.text for name, after in pairs if declaration.word == "type" and after.kind == ":"}
    return own


def _files(analysis: Analysis, typed: str, offset: int) -> list[lsp.CompletionItem]:
    folder, slash, stem = typed.rpartition("/")
    place = path_named(analysis.path, folder + slash) or "."
    try:
        names = sorted(name for name in os.listdir(place) if name.isprintable() and not name.startswith("."))
    except (OSError, ValueError):
        return []
    replaced = analysis.text.range(offset - len(stem), offset)
    items = []
    for name in names:
        is_folder = os.path.isdir(os.path.join(place, name))
        if is_folder or (is_law_file(name) and os.path.join(place, name) != analysis.path):
            label, kind = (f"{name}/", Kind.Folder) if is_folder else (name, Kind.File)
            items.append(lsp.CompletionItem(label, kind=kind, text_edit=lsp.TextEdit(replaced, label)))
    return items


def _item(symbol: Symbol) -> lsp.CompletionItem:
    detail = symbol.signature.split("\n")[0]
    return lsp.CompletionItem(
        symbol.name, kind=_KINDS[symbol.word], detail=detail, documentation=symbol.comment or None
    )


def _words(words: Iterable[str], kind: lsp.CompletionItemKind) -> list[lsp.CompletionItem]:
    return [lsp.CompletionItem(word, kind=kind) for word in sorted(words)]
