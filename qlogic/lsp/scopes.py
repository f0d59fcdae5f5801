"""Where each variable of a declaration is bound, read off its surface tree."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from qlogic.syntax.surface import Piece, Token, Tree

# For each kind of tree that binds: the parts that name variables. Its last part is where they can be used.
_BINDING_PARTS = {
    **dict.fromkeys(("let", "fun", "binding", "arm", "graded", "sup", "inf", "leaf_rule"), slice(0, 1)),
    "to": slice(1, 2),
    "rule": slice(1, 3),
}
# These stand in the head of a declaration, and bind for all the rest of it.
_HEAD_PARTS = {"binder", "argument", "parameter"}
# These begin with a tag, but for `project`, which ends with one.
_TAGGED = {"inject", "field", "field_type", "tag_pattern", "tagged", "project"}


class Binding(NamedTuple):
    """A variable can be used between two offsets. `written` is its type as the user gave it, if they did."""

    name: Token
    start: int
    end: int
    written: str | None
    in_head: bool


class Scopes:
    def __init__(self, declaration: Tree) -> None:
        trees = [piece for piece in _pieces(declaration) if isinstance(piece, Tree)]
        self.tags = {tree.parts[-1 if tree.kind == "project" else 0].start for tree in trees if tree.kind in _TAGGED}
        bindings = [binding for tree in trees for binding in self._bindings(tree, declaration.end)]
        self._own = {binding.name.start: binding for binding in bindings}
        self._by_name: dict[str, list[Binding]] = {}
        for binding in sorted(bindings, key=lambda binding: binding.start):
            self._by_name.setdefault(binding.name.text, []).append(binding)

    def _bindings(self, tree: Tree, end: int) -> Iterator[Binding]:
        if tree.kind in _HEAD_PARTS:
            colon = tree.source.text.find(":", tree.start, tree.end)
            last = tree.parts[-1].end if tree.kind != "binder" else tree.end - 1
            written = tree.source.text[colon + 1 : last].strip() if colon >= 0 else None
            names = (
                [part for part in tree.parts if isinstance(part, Token)] if tree.kind == "binder" else tree.parts[:1]
            )
            yield from (Binding(name, tree.end, end, written, True) for name in names)
        elif tree.kind in _BINDING_PARTS:
            body = tree.parts[-1]
            written = tree.parts[1].written if tree.kind in ("fun", "sup", "inf") else None
            for part in tree.parts[_BINDING_PARTS[tree.kind]]:
                for name in _pieces(part):
                    if isinstance(name, Token) and name.kind == "NAME" and name.start not in self.tags:
                        yield Binding(name, body.start, max(body.end, tree.end), written, False)

    def binding_of(self, name: Token) -> Binding | None:
        """The innermost one, or the name's own if this is where it is bound."""
        if name.start in self.tags or name.text == "_":
            return None
        if name.start in self._own:
            return self._own[name.start]
        bindings = self._by_name.get(name.text, [])
        begun = bisect_right(bindings, name.start, key=lambda binding: binding.start)
        return next((bindings[index] for index in reversed(range(begun)) if name.start < bindings[index].end), None)

    def at(self, offset: int) -> list[Binding]:
        """Those in scope, the innermost last."""
        bindings = [binding for name, each in self._by_name.items() if name != "_" for binding in each]
        return sorted((each for each in bindings if each.start <= offset <= each.end), key=lambda each: each.start)


def _pieces(root: Piece) -> Iterator[Piece]:
    pending = [root]
    while pending:
        piece = pending.pop()
        yield piece
        if isinstance(piece, Tree):
            pending += piece.parts
