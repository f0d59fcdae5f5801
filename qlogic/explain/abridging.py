"""Large drawings cut down to a size that can be read."""

from __future__ import annotations

from qlogic.explain.results import Tree

_MOST_CHILDREN = 8


def fold(tree: Tree, nodes: int) -> Tree:
    """Keep about this many nodes: the way to each mark first, then the rest level by level.

    A folded subtree keeps its root's label and degree, so every degree shown still follows from those below it.
    """
    marked: set[int] = set()
    _find_marked(tree, marked)
    opened: set[int] = set()
    room = nodes - 1
    for only_marked in (True, False):
        level = [tree]
        while level:
            for node in level:
                cost = min(len(node.children), _MOST_CHILDREN + 1)
                wanted = not only_marked or any(id(child) in marked for child in node.children)
                # The marks get at most two thirds, so that a long way down leaves room for its surroundings.
                if id(node) not in opened and wanted and cost <= room - (nodes // 3 if only_marked else 0):
                    opened.add(id(node))
                    room -= cost
            level = [child for node in level if id(node) in opened for child in _shown_children(node, marked)]
    return _rebuild(tree, opened, marked)


def _find_marked(tree: Tree, marked: set[int], within: bool = False) -> bool:
    """The opened thunks of a marked leaf count as marked."""
    within = within or (tree.mark is not None and tree.shape == "leaf")
    below = [_find_marked(child, marked, within) for child in tree.children]
    if tree.mark is not None or within or any(below):
        marked.add(id(tree))
    return id(tree) in marked


def _shown_children(tree: Tree, marked: set[int]) -> list[Tree]:
    ranked = sorted(tree.children, key=lambda child: (id(child) not in marked, child.degree is None))
    kept = {id(child) for child in ranked[:_MOST_CHILDREN]}
    return [child for child in tree.children if id(child) in kept]


def _rebuild(tree: Tree, opened: set[int], marked: set[int]) -> Tree:
    if not tree.children:
        return tree
    if id(tree) not in opened:
        return tree._replace(label=f"{tree.label} ...", shape="elided", children=(), anchor=None)
    children = [_rebuild(child, opened, marked) for child in _shown_children(tree, marked)]
    if len(children) < len(tree.children):
        children.append(Tree("...", "elided"))
    return tree._replace(children=tuple(children))
