"""The front end's entry point: from a path or a text to a module, or to the reasons why there is none."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qlogic.core.claims import Module
from qlogic.core.diagnostics import Diagnostic, Span
from qlogic.core.modalities import Modality
from qlogic.elaborate.files import Elaborated, elaborate_file
from qlogic.elaborate.names import Names
from qlogic.syntax import limits
from qlogic.syntax.decoding import UnreadableError, clean, read_text
from qlogic.syntax.spelling import did_you_mean, listed
from qlogic.syntax.surface import Source, Token, quote


class Loaded(NamedTuple):
    """`module` is None if there are any diagnostics. Those of the file itself come first, then those of its imports.

    `sources` maps the `file` of a span to its text, with `\\n` for each line break, for the file and all it imports.
    `modalities` are all those declared in the file or in a user's imported file; there are none after an error.
    `names` are those of the file itself, even after an error.
    """

    module: Module | None
    diagnostics: tuple[Diagnostic, ...]
    sources: Mapping[str, str]
    modalities: tuple[Modality, ...]
    names: Names | None = None


def encodings_folder() -> Path:
    package = Path(__file__).resolve().parent.parent
    shipped = package / "_encodings"
    return shipped if shipped.is_dir() else package.parent / "encodings"


class _TooDeepError(Exception):
    """It passes through the files of the chain, so that only the first reports it."""

    def __init__(self, span: Span) -> None:
        self.span = span


class _Unit(NamedTuple):
    """A file, and the real paths of those it uses."""

    source: Source
    elaborated: Elaborated
    uses: list[str]


class Loader:
    """Loads the files of one run. Each imported file is read once, so make a new loader to see changes.

    `texts` stand in for files, by real path. Without `needs_under`, a comparison may stand under no theory.
    """

    def __init__(self, texts: Mapping[str, str] | None = None, needs_under: bool = True) -> None:
        self._texts = texts or {}
        self._needs_under = needs_under
        self._encodings = os.path.realpath(encodings_folder())
        self._imported: dict[str, _Unit] = {}
        # The files being elaborated, outermost first: real path, and name.
        self._open: dict[str, str] = {}

    def load(self, path: str) -> Loaded:
        try:
            text = read_text(path)
        except UnreadableError as error:
            return _unreadable(path, error)
        real = os.path.realpath(path)
        return self._load(Source(path, text), real, _folder_of(path, real))

    def load_text(self, text: str, name: str = "<text>", folder: str | None = None) -> Loaded:
        """A `use` of a path looks in `folder`, or else in the current one."""
        try:
            return self._load(Source(name, clean(text)), "", folder or "")
        except UnreadableError as error:
            return _unreadable(name, error)

    def _load(self, source: Source, real: str, folder: str) -> Loaded:
        with limits.room_to_recurse():
            root = self._elaborate(source, real, folder)
        imports = self._imports_of(root)
        sources = {unit.source.name: unit.source.text for unit in [*imports.values(), root]}
        diagnostics = [each for unit in [root, *imports.values()] for each in _in_order(unit.elaborated.diagnostics)]
        if diagnostics:
            return Loaded(None, tuple(dict.fromkeys(diagnostics)), sources, (), root.elaborated.names)
        own = [unit for path, unit in imports.items() if os.path.dirname(path) != self._encodings]
        modalities = [modality for unit in [*own, root] for modality in unit.elaborated.modalities]
        return Loaded(root.elaborated.module, (), sources, tuple(modalities), root.elaborated.names)

    def _imports_of(self, root: _Unit) -> dict[str, _Unit]:
        found: dict[str, _Unit] = {}
        pending = root.uses[::-1]
        while pending:
            real = pending.pop()
            if real not in found:
                found[real] = self._imported[real]
                pending.extend(found[real].uses[::-1])
        return found

    def _elaborate(self, source: Source, real: str, folder: str) -> _Unit:
        uses: list[str] = []
        self._open[real] = source.name
        try:
            bring_in = partial(self._use, folder, uses)
            return _Unit(source, elaborate_file(source, bring_in, self._catalogue, self._needs_under), uses)
        finally:
            del self._open[real]

    def _use(self, folder: str, uses: list[str], item: Token) -> Elaborated:
        path = self._encoding(item, folder) if item.kind == "NAME" else _relative(item, folder)
        real = os.path.realpath(path)
        if real in self._open:
            cycle = [*list(self._open.values())[list(self._open).index(real) :], self._open[real]]
            raise item.error(f"this `use` closes a cycle: {' -> '.join(cycle)}", "move what they share to a new file")
        if len(self._open) > limits.IMPORT_DEPTH:
            raise _TooDeepError(item.span)
        try:
            unit = self._import(path, real)
        except _TooDeepError as error:
            if len(self._open) > 1:
                raise
            message = f"from here, files use each other deeper than the limit of {limits.IMPORT_DEPTH}"
            place = f"line {error.span.line} of {quote(error.span.file)}"
            raise item.error(message, f"the limit is passed on {place}; shorten the chain") from None
        except UnreadableError as error:
            hint = error.hint or self._hint_for_path(path)
            raise item.error(f"cannot read {quote(path)}: {error.reason}", hint) from None
        uses.append(real)
        if unit.elaborated.diagnostics:
            first = _in_order(unit.elaborated.diagnostics)[0].span
            raise item.error(f"{quote(first.file)} has an error on line {first.line}")
        return unit.elaborated

    def _import(self, path: str, real: str) -> _Unit:
        if real not in self._imported:
            if os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path):
                raise UnreadableError("it is not a regular file")
            text = clean(self._texts[real]) if real in self._texts else read_text(path)
            tidy = os.path.normpath(path)
            name = tidy if os.path.realpath(tidy) == real else real
            self._imported[real] = self._elaborate(Source(name, text), real, _folder_of(name, real))
        return self._imported[real]

    def _encoding(self, item: Token, folder: str) -> str:
        shipped = _stems(self._encodings)
        if item.text in shipped:
            return os.path.join(self._encodings, f"{item.text}.qlaw")
        if item.text in _stems(folder):
            hint = f'a file of your own goes in quotes: `use "{item.text}.qlaw"`'
        else:
            hint = did_you_mean(item.text, shipped) or f"the encodings are {listed(shipped, 'and')}"
        raise item.error(f"unknown encoding `{item.text}`", hint)

    def _hint_for_path(self, path: str) -> str | None:
        if os.path.lexists(path):
            return None
        folder, name = os.path.split(path)
        stem = name.removesuffix(".qlaw")
        if stem in _stems(self._encodings) and stem not in _stems(folder):
            return f"an encoding goes without quotes: `use {stem}`"
        near = [stem] if stem in _stems(folder) else _stems(folder)
        return did_you_mean(name, [f"{each}.qlaw" for each in near]) or "the path is relative to the file that uses it"

    def _catalogue(self) -> Iterator[tuple[str, Names]]:
        if any(os.path.dirname(real) == self._encodings for real in self._open):
            return
        for stem in sorted(_stems(self._encodings), key=lambda stem: stem != "standard"):
            path = os.path.join(self._encodings, f"{stem}.qlaw")
            with suppress(UnreadableError):
                yield stem, self._import(path, os.path.realpath(path)).elaborated.names


def _relative(item: Token, folder: str) -> str:
    if not item.text.isprintable() or not item.text:
        raise item.error(f"{item.quoted} is not a valid path")
    # Backslashes, as written on Windows, mean the same everywhere.
    return os.path.join(folder, item.text.replace("\\", "/"))


def _folder_of(path: str, real: str) -> str:
    """Where a file's own paths start: beside the file itself, even if it was reached by a symbolic link."""
    return os.path.dirname(real if os.path.islink(path) else path)


def _stems(folder: str) -> list[str]:
    try:
        return sorted([name.removesuffix(".qlaw") for name in os.listdir(folder or ".") if name.endswith(".qlaw")])
    except OSError:
        return []


def _in_order(diagnostics: list[Diagnostic]) -> list[Diagnostic]:
    ordered = sorted(diagnostics, key=lambda diagnostic: diagnostic.span)
    if len(ordered) <= limits.ERRORS:
        return ordered
    rest = Diagnostic(ordered[limits.ERRORS].span, f"there are more than {limits.ERRORS} errors; the rest are left out")
    return [*ordered[: limits.ERRORS], rest]


def _unreadable(name: str, error: UnreadableError) -> Loaded:
    diagnostic = Diagnostic(Span(name, 1, 1, 1, 1), f"cannot read this file: {error.reason}", error.hint)
    return Loaded(None, (diagnostic,), {}, ())
