"""What the names of a file stand for, at each place in it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

from qlogic.core.diagnostics import InputError, Span
from qlogic.syntax.spelling import did_you_mean
from qlogic.syntax.surface import Token

# Effects and definitions share the space `program`.
NameSpace: TypeAlias = Literal["program", "rule set", "modality", "theory", "formula", "type", "sort", "label", "law"]

# The shipped encodings, each by what a `use` calls it, with `standard` first. They are read only to explain an error.
Catalogue: TypeAlias = Callable[[], Iterable[tuple[str, "Names"]]]


class AlreadyReportedError(Exception):
    """A declaration rests on one whose error has been reported. To say more would be noise."""


class MissingUseError(InputError):
    """A name of a shipped encoding that was not brought in. Only the first in a file is worth reporting."""


class UnknownNameError(InputError):
    """A name in a program, or `in_quantity`, that is like no other. It may be a variable that was never bound."""

    name: str
    in_quantity = False


class Postponed(NamedTuple):
    """A meaning that is worked out at the first use of its name. `finish` puts it into the entry."""

    finish: Callable[[Token], None]


class Entry:
    """One declaration of a name. `meaning` is None if it had an error; `hides` are the imported ones it replaced."""

    __slots__ = ("hides", "meaning", "span")

    def __init__(self, meaning: Any, span: Span, hides: frozenset[Entry]) -> None:
        self.meaning = meaning
        self.span = span
        self.hides = hides


class Names:
    """Each entry is visible from an offset on. So a rule set or formula that is elaborated later, for a use of it,
    still sees what was in scope where it was written."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._own: dict[tuple[NameSpace, str], tuple[int, Entry]] = {}
        self._imported: dict[tuple[NameSpace, str], list[tuple[int, Entry]]] = {}
        self.catalogue = catalogue
        # Where the file declares each name, known before it is elaborated.
        self.announced: dict[tuple[NameSpace, str], Token] = {}
        # After a `use` that failed, any name might have come from it.
        self.incomplete_from = float("inf")
        # What each use of a name was taken for, for an editor.
        self.sightings: dict[Token, object] = {}

    def check_fresh(self, space: NameSpace, name: Token) -> None:
        key = (space, name.text)
        if key in self._own:
            first = self._own[key][1].span
            shared = "; effects and definitions share their names" if space == "program" else ""
            raise name.error(
                f"{'the name' if space == 'program' else 'the ' + space} `{name.text}` is declared twice",
                f"it is first declared on line {first.line}{shared}",
            )

    def declare(self, space: NameSpace, name: Token, meaning: Any, visible_from: int) -> Entry:
        self.check_fresh(space, name)
        key = (space, name.text)
        hidden = [entry for _, entry in self._imported.get(key, ())]
        hides = frozenset(hidden).union(*[entry.hides for entry in hidden])
        self._own[key] = (visible_from, Entry(meaning, name.span, hides))
        return self._own[key][1]

    def declare_broken(self, space: NameSpace, name: Token) -> None:
        self._own.setdefault((space, name.text), (name.start, Entry(None, name.span, frozenset())))

    def include(self, other: Names, visible_from: int) -> None:
        for key in {**other._imported, **other._own}:
            held = self._imported.setdefault(key, [])
            for entry in other._visible(key, float("inf")):
                if all(entry is not known for _, known in held):
                    held.append((visible_from, entry))

    def _visible(self, key: tuple[NameSpace, str], offset: float) -> list[Entry]:
        own = self._own.get(key)
        if own is not None and own[0] <= offset:
            return [own[1]]
        entries = [entry for start, entry in self._imported.get(key, ()) if start <= offset]
        if len(entries) < 2:
            return entries
        return [entry for entry in entries if not any(entry in other.hides for other in entries)]

    def entry(self, space: NameSpace, name: Token, ahead: bool = False) -> Entry | None:
        """With `ahead`, a declaration further down the file counts too."""
        key = (space, name.text)
        entries = [self._own[key][1]] if ahead and key in self._own else self._visible(key, name.start)
        if not entries:
            return None
        if len(entries) > 1:
            raise name.error(
                f"`{name.text}` is declared both in {entries[0].span.file} and in {entries[1].span.file}",
                "rename one of them, or declare it in this file",
            )
        return entries[0]

    def find(self, space: NameSpace, name: Token, ahead: bool = False) -> Any:
        """The meaning, or None."""
        entry = self.entry(space, name, ahead)
        if entry is None:
            return None
        self.sightings[name] = entry
        if isinstance(entry.meaning, Postponed):
            entry.meaning.finish(name)
        if entry.meaning is None:
            raise AlreadyReportedError
        return entry.meaning

    def require(self, space: NameSpace, name: Token, ahead: bool = False) -> Any:
        meaning = self.find(space, name, ahead)
        if meaning is None:
            raise self.unknown(space, name, (space,))
        return meaning

    def in_scope(self, space: NameSpace) -> dict[str, Any]:
        """What each name means at the end of the file."""
        return {name: entry.meaning for (own, name), entry in self.visible_at(float("inf")).items() if own == space}

    def visible_at(self, offset: float) -> dict[tuple[NameSpace, str], Entry]:
        found = {key: self._visible(key, offset) for key in {**self._imported, **self._own}}
        return {key: entries[0] for key, entries in found.items() if len(entries) == 1}

    def unknown(
        self, noun: str, name: Token, spaces: tuple[NameSpace, ...], others: Iterable[str] = (), hint: str | None = None
    ) -> InputError | AlreadyReportedError:
        """The error for a name that is in none of these spaces, nor among `others`. `hint` is the last resort."""
        if name.start >= self.incomplete_from:
            return AlreadyReportedError()
        message = f"unknown {noun} `{name.text}`"
        if name.text == "_":
            return name.error("`_` binds nothing, so it cannot be used", "give the variable a name")
        for space in spaces:
            if (declared := self.announced.get((space, name.text))) is not None:
                return name.error(message, _too_early(name, declared, space))
        for space in spaces:
            for encoding, names in self.catalogue():
                if len(names._visible((space, name.text), float("inf"))) == 1:
                    return MissingUseError(name.span, message, f"a `use` is missing: add `use {encoding}` above")
        visible = [key for key in {**self._imported, **self._own} if self._visible(key, name.start)]
        near = did_you_mean(name.text, [*others, *[text for space, text in visible if space in spaces]])
        for space, text in visible:
            if text == name.text and space != "law" and space not in spaces:
                kind = "an effect or a definition" if space == "program" else f"a {space}"
                return name.error(
                    message, f"`{text}` is {kind}, which cannot stand here; {near or hint or ''}".strip("; ")
                )
        if noun != "name" or (near and len(name.text) > 2):
            return name.error(message, near or hint)
        error = UnknownNameError(name.span, message, near or hint)
        error.name, error.in_quantity = name.text, "label" in spaces
        return error


def _too_early(name: Token, declared: Token, space: NameSpace) -> str:
    if declared.start > name.start:
        return f"it is declared further down, on line {declared.span.line}; move that declaration up"
    return (
        "write `def rec`, with a result type, for a definition that calls itself"
        if space == "program"
        else (f"a {space} cannot refer to itself")
    )
