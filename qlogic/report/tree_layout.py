"""Places a tree's nodes on a plane: each parent over its children, and subtrees as close as their outlines allow."""

from __future__ import annotations

from typing import NamedTuple

from qlogic.explain.results import Tree
from qlogic.report.screen import cells
from qlogic.report.wording import printable, shorten

# The width of a character, and the height of a line, at the sizes in tree.css.
_CHARACTER = 7.9
_MARK_CHARACTER = 6.2
_LINE = 16
_PADDING = 5
_SIBLING_GAP = 14
_LEVEL_GAP = 30
_MARGIN = 4
_LOOP_ROOM = 30


class Box(NamedTuple):
    """`x` is the middle and `y` the top. Each line is a text and its role."""

    x: float
    y: float
    width: float
    height: float
    lines: list[tuple[str, str]]
    tree: Tree


class Edge(NamedTuple):
    parent: Box
    child: Box
    label: str | None
    marked: bool


class Layout(NamedTuple):
    """`loops` are SVG paths, each from a loop's end back to its start."""

    left: float
    width: float
    height: float
    boxes: list[Box]
    edges: list[Edge]
    loops: list[str]


class _Subtree(NamedTuple):
    """Offsets are from the root's middle. The outline has the two extremes of each level."""

    box: Box
    children: list[tuple[float, _Subtree]]
    outline: list[tuple[float, float]]


def lay_out(tree: Tree) -> Layout:
    heights: list[float] = []
    root = _measure(tree, 0, heights)
    boxes: list[Box] = []
    edges: list[Edge] = []
    returns: list[tuple[Box, Box]] = []

    def place(subtree: _Subtree, x: float, y: float, level: int, anchors: dict[int, Box]) -> Box:
        box = subtree.box._replace(x=round(x, 1), y=y)
        boxes.append(box)
        if box.tree.anchor is not None and box.tree.shape != "loop":
            anchors = {**anchors, box.tree.anchor: box}
        elif box.tree.anchor in anchors:
            returns.append((box, anchors[box.tree.anchor]))
        for offset, below in subtree.children:
            child = place(below, x + offset, y + heights[level] + _LEVEL_GAP, level + 1, anchors)
            label = child.tree.edge and printable(shorten(child.tree.edge, 12))
            edges.append(Edge(box, child, label, child.tree.mark is not None))
        return box

    place(root, 0, _MARGIN, 0, {})
    margin = _MARGIN + (_LOOP_ROOM if returns else 0)
    left = min(low for low, _ in root.outline) - margin
    width = max(high for _, high in root.outline) + margin - left
    height = max(box.y + box.height for box in boxes) + _MARGIN
    return Layout(round(left, 1), round(width, 1), height, boxes, edges, [_loop(*pair) for pair in returns])


def _measure(tree: Tree, level: int, heights: list[float]) -> _Subtree:
    lines = _lines(tree)
    width = round(
        max(cells(text) * (_MARK_CHARACTER if role == "mark" else _CHARACTER) for text, role in lines) + 4 * _PADDING
    )
    box = Box(0, 0, width, len(lines) * _LINE + 2 * _PADDING, lines, tree)
    heights[level : level + 1] = [max([box.height, *heights[level : level + 1]])]
    children: list[tuple[float, _Subtree]] = []
    outline: list[tuple[float, float]] = []
    for child in tree.children:
        below = _measure(child, level + 1, heights)
        overlaps = [high - low for (_, high), (low, _) in zip(outline, below.outline, strict=False)]
        offset = max(overlaps) + _SIBLING_GAP if overlaps else 0.0
        children.append((offset, below))
        shifted = [(low + offset, high + offset) for low, high in below.outline]
        shared = [(low, high) for (low, _), (_, high) in zip(outline, shifted, strict=False)]
        outline = shared + outline[len(shared) :] + shifted[len(shared) :]
    middle = children[-1][0] / 2 if children else 0.0
    outline = [(-width / 2, width / 2), *((low - middle, high - middle) for low, high in outline)]
    return _Subtree(box, [(offset - middle, below) for offset, below in children], outline)


def _lines(tree: Tree) -> list[tuple[str, str]]:
    label = tree.label if tree.anchor is None or tree.shape == "loop" else f"t{tree.anchor} = {tree.label}"
    label = f"back to {label}" if tree.shape == "loop" else label
    lines = [
        (label, "label"),
        (tree.state and f"at {tree.state}", "state"),
        (tree.degree and tree.degree.replace("~", "≈"), "degree"),  # a small tilde reads as a minus
        (tree.mark, "mark"),
    ]
    return [(printable(shorten(text, 48)), role) for text, role in lines if text]


def _loop(end: Box, start: Box) -> str:
    side = 1 if end.x >= start.x else -1
    from_x, from_y = end.x + side * end.width / 2, end.y + end.height / 2
    to_x, to_y = start.x + side * (start.width / 2 + 2), start.y + start.height / 2
    bulge = side * (max(side * from_x, side * to_x) + _LOOP_ROOM)
    arrow = f"m{side * 7},-4 l{-side * 7},4 l{side * 7},4"
    return f"M{from_x:.1f},{from_y:.1f} C{bulge:.1f},{from_y:.1f} {bulge:.1f},{to_y:.1f} {to_x:.1f},{to_y:.1f} {arrow}"
