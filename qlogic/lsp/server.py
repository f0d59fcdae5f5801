"""The protocol: each message of an editor, and the module that answers it."""

from __future__ import annotations

import asyncio
import gc
import os
from collections.abc import Callable
from typing import Any

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from qlogic import __version__
from qlogic.core.options import Settings
from qlogic.lsp import colours, mistakes, navigation, verdicts
from qlogic.lsp.completion import completions
from qlogic.lsp.documents import Document, Documents, Version
from qlogic.lsp.hover import hover

_REFRESH_SECONDS = 0.02


def serve(settings: Settings) -> int:
    """The exit status is the protocol's: 0 only after a `shutdown`."""
    server = _Server(settings)
    gc.freeze()  # the protocol's many classes would make each collection slow
    try:
        server.connection.start_io()
    finally:
        server.stop()
    return 0 if server.was_shut_down else 1


class _Server:
    _documents: Documents

    def __init__(self, settings: Settings) -> None:
        # Whole texts: pygls would apply a partial change at a wrong line after a form feed or a line separator.
        self.connection = LanguageServer("qlogic", __version__, lsp.TextDocumentSyncKind.Full)
        self.was_shut_down = False
        self._settings = settings
        self._started = False
        self._inlay_hints = False
        self._refresh_is_due = False
        on = self._on
        on(lsp.INITIALIZE, self._initialize)
        on(lsp.SHUTDOWN, self._shutdown)
        on(lsp.TEXT_DOCUMENT_DID_OPEN, self._write)
        on(lsp.TEXT_DOCUMENT_DID_CHANGE, self._write)
        on(lsp.TEXT_DOCUMENT_DID_CLOSE, self._close)
        on(lsp.TEXT_DOCUMENT_HOVER, self._hover)
        on(lsp.TEXT_DOCUMENT_DEFINITION, self._definition)
        on(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL, self._outline)
        on(lsp.TEXT_DOCUMENT_COMPLETION, self._completion, lsp.CompletionOptions(trigger_characters=["@", '"']))
        on(lsp.TEXT_DOCUMENT_CODE_ACTION, self._fixes, lsp.CodeActionOptions([lsp.CodeActionKind.QuickFix]))
        on(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, self._colours, colours.LEGEND)

        @self.connection.feature(lsp.TEXT_DOCUMENT_INLAY_HINT)
        async def hints(params: lsp.InlayHintParams) -> list[lsp.InlayHint]:
            return await self._hints(params)

    def _on(self, method: str, handler: Callable[[Any], object], options: object = None) -> None:
        # pygls sets attributes on a handler, which a bound method does not allow.
        self.connection.feature(method, options)(lambda params: handler(params))

    def stop(self) -> None:
        if self._started:
            self._documents.close_all()

    def _can(self, path: str) -> Any:
        found: Any = self.connection.client_capabilities
        for name in path.split("."):
            found = getattr(found, name, None)
        return found

    def _initialize(self, params: lsp.InitializeParams) -> None:
        options = params.initialization_options if isinstance(params.initialization_options, dict) else {}
        # Without a way to refresh them, hints would say `checking` until the next edit.
        able = self._can("workspace.inlay_hint.refresh_support")
        self._inlay_hints = bool(able) and options.get("inlayHints") is not False
        encoding = self.connection.workspace.position_encoding or lsp.PositionEncodingKind.Utf16
        self._documents = Documents(self._settings, lsp.PositionEncodingKind(encoding).value, self)
        self._started = True

    def _shutdown(self, _: None) -> None:
        self.was_shut_down = True
        self.stop()

    def _write(self, params: lsp.DidOpenTextDocumentParams | lsp.DidChangeTextDocumentParams) -> None:
        uri = params.text_document.uri
        text = self.connection.workspace.get_text_document(uri).source
        # A text that was never saved imports from the workspace's folder.
        unnamed = os.path.join(self.connection.workspace.root_path or os.getcwd(), "<untitled>")
        path = (to_fs_path(uri) if uri.startswith("file:") else None) or unnamed
        self._documents.write(uri, path, text, params.text_document.version)

    def _close(self, params: lsp.DidCloseTextDocumentParams) -> None:
        self._documents.close(params.text_document.uri)
        self.connection.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(params.text_document.uri, []))

    def show(self, document: Document, version: Version) -> None:
        analysis, findings = version.analysis, version.findings
        found = mistakes.input_errors(analysis)
        if findings is not None:
            found += [mistakes.found_in_checking(analysis, problem) for problem in findings.problems]
            for verdict in verdicts.placed(analysis, findings):
                found += filter(None, [verdicts.as_diagnostic(analysis, verdict, not self._inlay_hints)])
        self._publish(document, found)

    def show_fault(self, document: Document, details: str) -> None:
        start = lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))
        message = f"this is a fault in qlogic, not in your file; please report it with the file\n{details}"
        self._publish(document, [mistakes.diagnostic(start, message, lsp.DiagnosticSeverity.Error, "fault")])

    def _publish(self, document: Document, found: list[lsp.Diagnostic]) -> None:
        published = lsp.PublishDiagnosticsParams(document.uri, found, document.number)
        self.connection.text_document_publish_diagnostics(published)
        if self._inlay_hints and not self._refresh_is_due:
            self._refresh_is_due = True
            asyncio.get_running_loop().call_later(_REFRESH_SECONDS, self._refresh)

    def _refresh(self) -> None:
        self._refresh_is_due = False
        self.connection.workspace_inlay_hint_refresh(None)

    async def _hints(self, params: lsp.InlayHintParams) -> list[lsp.InlayHint]:
        # An editor that shows hints, but was sent its verdicts as diagnostics, would have each twice.
        twice = not self._inlay_hints and self._can("text_document.inlay_hint") is not None
        if twice or (version := self._documents.version(params.text_document.uri)) is None:
            return []
        await version.shown.wait()
        laws = () if version.findings is None else verdicts.placed(version.analysis, version.findings)
        hints = [verdicts.inlay_hint(version.analysis, verdict) for verdict in laws]
        return [hint for hint in hints if params.range.start.line <= hint.position.line <= params.range.end.line]

    def _hover(self, params: lsp.HoverParams) -> lsp.Hover | None:
        if (version := self._documents.version(params.text_document.uri)) is None:
            return None
        markdown = lsp.MarkupKind.Markdown in (self._can("text_document.hover.content_format") or ())
        results = {} if version.findings is None else version.findings.results
        return hover(
            version.analysis, version.symbols, results, version.analysis.text.offset(params.position), markdown
        )

    def _definition(self, params: lsp.DefinitionParams) -> lsp.Location | None:
        uri = params.text_document.uri
        if (version := self._documents.version(uri)) is None:
            return None
        return navigation.definition(
            version.analysis, version.symbols, uri, version.analysis.text.offset(params.position)
        )

    def _outline(self, params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
        version = self._documents.version(params.text_document.uri)
        symbols = [] if version is None else navigation.outline(version.analysis)
        if self._can("text_document.document_symbol.hierarchical_document_symbol_support"):
            return symbols
        return navigation.flattened(symbols, params.text_document.uri)

    def _completion(self, params: lsp.CompletionParams) -> list[lsp.CompletionItem]:
        if (version := self._documents.version(params.text_document.uri)) is None:
            return []
        return completions(version.analysis, version.symbols, version.analysis.text.offset(params.position))

    def _fixes(self, params: lsp.CodeActionParams) -> list[lsp.CodeAction]:
        version = self._documents.version(params.text_document.uri)
        return [] if version is None else mistakes.quick_fixes(version.analysis, params.text_document.uri, params.range)

    def _colours(self, params: lsp.SemanticTokensParams) -> lsp.SemanticTokens | None:
        version = self._documents.version(params.text_document.uri)
        return None if version is None else colours.semantic_tokens(version.analysis, version.symbols)
