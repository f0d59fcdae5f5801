"""Finding one's way: the outline of a file, and where a name is declared."""

from __future__ import annotations

import os
from pathlib import Path

from lsprotocol import types as lsp

from qlogic.elaborate.loading import encodings_folder
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.declarations import LAW_WORDS
from qlogic.lsp.symbols import Symbols
from qlogic.run.stamps import path_named
from qlogic.syntax.surface import Token

_KINDS = {
    **dict.fromkeys(LAW_WORDS, lsp.SymbolKind.Property),
    **dict.fromkeys(("def", "formula"), lsp.SymbolKind.Function),
    "type": lsp.SymbolKind.Struct,
    "sort": lsp.SymbolKind.Enum,
    "label": lsp.SymbolKind.Constant,
    "effect": lsp.SymbolKind.Method,
    "rules": lsp.SymbolKind.Interface,
    "modality": lsp.SymbolKind.Class,
    "theory": lsp.SymbolKind.Module,
}


def outline(analysis: Analysis) -> list[lsp.DocumentSymbol]:
    """The laws after an `under` are its children, with all that is declared among them."""
    text = analysis.text
    top: list[lsp.DocumentSymbol] = []
    section: lsp.DocumentSymbol | None = None
    members = top
    for declaration in analysis.written.declarations:
        whole = text.range(declaration.start, declaration.end)
        if declaration.word == "under":
            members = []
            title = " ".join(declaration.tree.written.split())
            own = text.range(declaration.start, declaration.end)
            section = lsp.DocumentSymbol(title, lsp.SymbolKind.Namespace, whole, own, children=members)
            top.append(section)
        elif declaration.word in _KINDS:
            kind = _KINDS[declaration.word]
            for name in declaration.names:
                own = text.range(name.start, name.end)
                members.append(lsp.DocumentSymbol(name.written, kind, whole, own, detail=declaration.word))
            if section is not None:
                section.range = lsp.Range(section.range.start, whole.end)
    return top


def flattened(symbols: list[lsp.DocumentSymbol], uri: str) -> list[lsp.SymbolInformation]:
    """For an editor that shows no nesting."""
    every = [each for symbol in symbols for each in (symbol, *(symbol.children or ()))]
    return [lsp.SymbolInformation(lsp.Location(uri, each.range), each.name, each.kind) for each in every]


def definition(analysis: Analysis, symbols: Symbols, uri: str, offset: int) -> lsp.Location | None:
    token = analysis.written.token_at(offset)
    if token is None:
        return None
    if (path := file_used(analysis, token)) is not None:
        return lsp.Location(uri_of(path), analysis.text.range(0, 0))
    if (symbol := symbols.of(token)) is None:
        return None
    file = symbol.span.file
    text = analysis.file(file)[1]
    return lsp.Location(uri if file == analysis.path else uri_of(file), text.range(*text.extent(symbol.span)))


def file_used(analysis: Analysis, item: Token) -> str | None:
    declaration = analysis.written.declaration_before(item.start)
    if declaration is None or declaration.word != "use" or item.kind not in ("NAME", "STRING"):
        return None
    shipped = str(encodings_folder() / f"{item.text}.qlaw")
    path = shipped if item.kind == "NAME" else path_named(analysis.path, item.text)
    return path if os.path.isfile(path) else None


def uri_of(path: str) -> str:
    tidy = os.path.abspath(path)
    return Path(tidy if os.path.realpath(tidy) == os.path.realpath(path) else os.path.realpath(path)).as_uri()
