"""What each name in a file stands for."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from qlogic.core.diagnostics import Span
from qlogic.core.types import FunctionType, Type
from qlogic.elaborate.names import Entry
from qlogic.elaborate.scope import Def, ProgramVariable, StaticVariable
from qlogic.lsp.analysis import Analysis
from qlogic.lsp.declarations import Declaration
from qlogic.lsp.scopes import Binding, Scopes
from qlogic.syntax.print_types import show_shape, show_sort, show_type
from qlogic.syntax.surface import Token

_MOST_LINES = 12
_MOST_TYPE_PARTS = 60
_AT_THE_END = -1


class Symbol(NamedTuple):
    """`word` is the keyword of its declaration, or `parameter` or `variable`. `span` is where it is named there."""

    name: str
    word: str
    span: Span
    signature: str
    comment: str = ""


class Symbols:
    """The elaborator's own reading of a name wins. Where it did not get that far, the name is looked up by its text."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._names = analysis.loaded.names
        sightings = {} if self._names is None else self._names.sightings
        self._sightings = {name.start: seen for name, seen in sightings.items() if name.source.name == analysis.path}
        self._scopes: dict[int, Scopes] = {}
        self._meanings: dict[int, dict[Binding | None, object]] = {}
        self._visible: dict[int, dict[str, Entry]] = {}
        self._symbols: dict[Span, Symbol | None] = {}

    def of(self, name: Token) -> Symbol | None:
        declaration = self._analysis.written.declaration_before(name.start)
        if name.kind != "NAME" or declaration is None or declaration.word == "use":
            return None
        if isinstance(seen := self._sightings.get(name.start), Entry):
            return self.declared(seen)
        if name in declaration.names:
            return self._own(declaration, name)
        if (binding := self.scopes(declaration).binding_of(name)) is not None:
            return self._variable(binding, declaration)
        if self.is_tag(name):
            return None
        if declaration.word in ("def", "type") and declaration.names and name.text == declaration.names[0].text:
            return self._own(declaration, declaration.names[0])
        if declaration.start not in self._visible:
            self._visible[declaration.start] = {text: entry for _, text, entry in self.visible(declaration.start)}
        entry = self._visible[declaration.start].get(name.text)
        return None if entry is None else self.declared(entry)

    def is_tag(self, name: Token) -> bool:
        declaration = self._analysis.written.declaration_before(name.start)
        marked = self._analysis.text.content[name.start - 1 : name.start] == "@"
        return marked or (declaration is not None and name.start in self.scopes(declaration).tags)

    def scopes(self, declaration: Declaration) -> Scopes:
        if declaration.start not in self._scopes:
            self._scopes[declaration.start] = Scopes(declaration.tree)
        return self._scopes[declaration.start]

    def visible(self, offset: int) -> Iterator[tuple[str, str, Entry]]:
        """Each declared name with its name space. Laws come first, so that any other of the same name replaces one."""
        entries = {} if self._names is None else self._names.visible_at(offset)
        for (space, name), entry in sorted(entries.items(), key=lambda item: item[0][0] != "law"):
            yield space, name, entry

    def variables(self, offset: int) -> list[Symbol]:
        declaration = self._analysis.written.declaration_before(offset)
        bindings = [] if declaration is None else self.scopes(declaration).at(offset)
        return [self._variable(binding, declaration) for binding in bindings if declaration is not None]

    def declared(self, entry: Entry) -> Symbol | None:
        if entry.span not in self._symbols:
            written, text = self._analysis.file(entry.span.file)
            start = text.offset_at(entry.span.line, entry.span.column)
            declaration = written.declaration_before(start)
            names = [] if declaration is None else [name for name in declaration.names if name.span == entry.span]
            found = _symbol(declaration, names[0], entry.meaning) if declaration and names else None
            self._symbols[entry.span] = found
        return self._symbols[entry.span]

    def _own(self, declaration: Declaration, name: Token) -> Symbol:
        if _AT_THE_END not in self._visible:
            entries = self.visible(len(self._analysis.text.content))
            self._visible[_AT_THE_END] = {text: entry for space, text, entry in entries if space == "program"}
        entry = self._visible[_AT_THE_END].get(name.text)
        return _symbol(declaration, name, entry.meaning if entry is not None and entry.span == name.span else None)

    def _variable(self, binding: Binding, declaration: Declaration) -> Symbol:
        type_ = binding.written or self._inferred(binding, declaration)
        signature = binding.name.written if type_ is None else f"{binding.name.written} : {type_}"
        return Symbol(binding.name.text, "parameter" if binding.in_head else "variable", binding.name.span, signature)

    def _inferred(self, binding: Binding, declaration: Declaration) -> str | None:
        """The elaborator leaves a variable's type with its uses."""
        if declaration.start not in self._meanings:
            scopes = self.scopes(declaration)
            uses = [use for use in declaration.tokens if use.start in self._sightings]
            self._meanings[declaration.start] = {scopes.binding_of(use): self._sightings[use.start] for use in uses}
        match self._meanings[declaration.start].get(binding):
            case ProgramVariable(shape=shape):
                return show_shape(shape, _MOST_TYPE_PARTS)
            case StaticVariable(sort=sort):
                return show_sort(sort)
        return None


def _symbol(declaration: Declaration, name: Token, meaning: object) -> Symbol:
    return Symbol(name.text, declaration.word, name.span, _signature(declaration, name, meaning), declaration.comment)


def _result(definition: Def) -> Type:
    type_ = definition.type
    for _ in definition.suspended:
        assert isinstance(type_, FunctionType)
        type_ = type_.result
    return type_


def _signature(declaration: Declaration, name: Token, meaning: object) -> str:
    """A definition's head and type, and any other declaration as it is written."""
    text = declaration.tree.source.text
    if declaration.word == "def":
        end = next((token.start for token in declaration.tokens if token.kind == "="), declaration.end)
        head = " ".join(text[declaration.start : end].split())
        if not isinstance(meaning, Def):
            return head
        # A static or a computation parameter is not told by the type.
        if not meaning.parameters and not any(meaning.suspended):
            return f"{name.written} : {show_type(meaning.type)}"
        return head if declaration.tree.parts[-2].parts else f"{head}: {show_type(_result(meaning))}"
    lines = text[declaration.start : declaration.end].split("\n")
    return "\n".join(lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "  .."])
