"""Patterns: small concrete trees whose leaves are two variables, read on symbolic trees for the variables."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any, Final

from qlogic.core.modalities import reached
from qlogic.prove.properties.folds import Folder, Head, Tree, Unknowns
from qlogic.reference.properties import trees
from qlogic.search.properties.small_trees import small_trees
from qlogic.search.properties.subject import Subject
from qlogic.search.properties.symbolic_trees import Shapes
from qlogic.smt.expressions import Expr
from qlogic.unfold.quantities import Request
from qlogic.unfold.states import State

MOST_PATTERNS: Final = 100
VARIABLES: Final = (trees.Leaf(False), trees.Leaf(False))
_HEIGHT: Final = 8


class Patterns:
    def __init__(self, shapes: Shapes, variables: Sequence[Tree]) -> None:
        self._shapes, self._folder = shapes, shapes.folder
        self._trees: dict[trees.Tree, Tree] = dict(zip(VARIABLES, variables, strict=True))
        self._trees[trees.Mark.DIVERGES] = self._folder.divergence

    def tree(self, pattern: Any) -> Tree:
        if pattern not in self._trees:
            head = Head(pattern.operator, tuple(map(self._folder.context.constant, pattern.labels)))
            node = self._folder.node(head, partial(self._child, pattern))
            self._trees[pattern] = cache(partial(self._read, node))
        return self._trees[pattern]

    def _read(self, node: Tree, request: Request) -> Expr:
        self._shapes.spend(1)
        return node(request)

    def _child(self, pattern: trees.Branch, number: int | Expr) -> Tree:
        if isinstance(number, int):
            return self.tree(pattern.child(number))
        context = self._folder.context

        def numbered(request: Request) -> Expr:
            value = self._folder.divergence(request)
            for position, child in pattern.children:
                here = context.equal(context.constant(position), number)
                value = context.choose(here, self.tree(child)(request), value)
            return value

        return numbered


def small_patterns(subject: Subject) -> list[trees.Tree]:
    """The smallest patterns, but only one of those that the rules cannot tell apart whatever the variables are."""
    folder = Folder(subject.context)
    by_rules = {each: folder.any_arguments(each) for each in reached(subject.modalities) if each.definition is None}

    def build(state: State) -> list[trees.Tree]:
        unknown = Unknowns(subject.context)
        patterns = Patterns(Shapes(subject, folder, None, plain=True), (unknown(0), unknown(1)))

        def behaviour(pattern: trees.Tree) -> Hashable:
            return tuple([folder.value(*member, patterns.tree(pattern), state) for member in by_rules.items()])

        return list(islice(small_trees(subject, [trees.Mark.DIVERGES, *VARIABLES], _HEIGHT, behaviour), MOST_PATTERNS))

    return folder.at_any_state(build)
