"""The files that an editor has open, and what is known of each as it now stands."""

from __future__ import annotations

import asyncio
import os
import time
import traceback
from contextlib import suppress
from typing import Protocol

from qlogic.core.options import Settings
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.checker import Checker, Findings
from qlogic.lsp.symbols import Symbols
from qlogic.run.stamps import changed_since, stamps_of

# Keys that come quicker than this make one edit.
_PAUSE_SECONDS = 0.03
# How long old verdicts may stay in view, so that those which do not change do not blink.
_BLINK_SECONDS = 0.3
_POLL_SECONDS = 0.5


class Version:
    """A text, loaded. Its `findings` are of this very text and these imports, never of earlier ones."""

    def __init__(self, analysis: Analysis, began: int) -> None:
        self.analysis = analysis
        self.symbols = Symbols(analysis)
        self.source = analysis.checkable()
        self.findings: Findings | None = None
        self.dependencies = analysis.dependencies()
        self._stamps = stamps_of(self.dependencies)
        self._saved_meanwhile = changed_since(self._stamps, began)
        # Set once there is something to show, or no more use in waiting for it.
        self.shown = asyncio.Event()

    def outdated(self) -> bool:
        return self._saved_meanwhile or stamps_of(self.dependencies) != self._stamps


class Document:
    def __init__(self, uri: str, path: str, text: str, number: int) -> None:
        self.uri = uri
        self.path = path
        self.text = text
        self.number = number
        self.version: Version | None = None
        self.timer: asyncio.TimerHandle | None = None


class Display(Protocol):
    def show(self, document: Document, version: Version) -> None:
        """The document has news."""

    def show_fault(self, document: Document, details: str) -> None:
        """All that was said of the document is withdrawn."""


class Documents:
    """All of this runs in the event loop."""

    def __init__(self, settings: Settings, encoding: str, display: Display) -> None:
        self._loop = asyncio.get_running_loop()
        self._encoding = encoding
        self._display = display
        self._open: dict[str, Document] = {}
        self._checker = Checker(settings, self._post)
        self._checker.start()
        self._loop.call_later(_POLL_SECONDS, self._poll)

    def write(self, uri: str, path: str, text: str, number: int) -> None:
        """A document was opened or edited."""
        document = self._open.setdefault(uri, Document(uri, path, text, number))
        document.text, document.number = text, number
        self._outdate_users_of(document)
        self._outdate(document)

    def close(self, uri: str) -> None:
        if (document := self._open.pop(uri, None)) is not None:
            self._set_timer(document, None)
            document.version = None
            self._checker.submit(uri, None)
            self._outdate_users_of(document)

    def close_all(self) -> None:
        self._open.clear()
        self._checker.close()

    def version(self, uri: str) -> Version | None:
        document = self._open.get(uri)
        return None if document is None else document.version or self._load(document)

    def _outdate_users_of(self, used: Document) -> None:
        real = os.path.realpath(used.path)
        for document in self._open.values():
            if document.version is not None and real in map(os.path.realpath, document.version.dependencies):
                self._outdate(document)

    def _outdate(self, document: Document) -> None:
        document.version = None
        self._set_timer(document, self._loop.call_later(_PAUSE_SECONDS, self.version, document.uri))

    def _set_timer(self, document: Document, timer: asyncio.TimerHandle | None) -> None:
        if document.timer is not None:
            document.timer.cancel()
        document.timer = timer

    def _load(self, document: Document) -> Version | None:
        began = time.time_ns()
        unsaved = {os.path.realpath(each.path): each.text for each in self._open.values()}
        try:
            document.version = version = Version(Analysis(document.path, document.text, unsaved, self._encoding), began)
        except Exception:
            self._checker.submit(document.uri, None)
            self._display.show_fault(document, traceback.format_exc(limit=-12))
            return None
        self._checker.submit(document.uri, version.source)
        delay = 0 if version.source is None else _BLINK_SECONDS
        self._set_timer(document, self._loop.call_later(delay, self._announce, document, version))
        self._loop.call_later(delay, version.shown.set)
        return version

    def _post(self, uri: str, findings: Findings) -> None:
        with suppress(RuntimeError):  # the loop has closed, and the checker is about to
            self._loop.call_soon_threadsafe(self._receive, uri, findings)

    def _receive(self, uri: str, findings: Findings) -> None:
        document = self._open.get(uri)
        if document is not None and (version := document.version) is not None and version.source is findings.source:
            version.findings = findings
            self._set_timer(document, self._loop.call_later(0, self._announce, document, version))

    def _announce(self, document: Document, version: Version) -> None:
        version.shown.set()
        self._display.show(document, version)

    def _poll(self) -> None:
        """An import may be changed by another program."""
        for document in self._open.values():
            if document.version is not None and document.version.outdated():
                self._outdate(document)
        self._loop.call_later(_POLL_SECONDS, self._poll)
