"""Effect trees as lines of text, with the degree at each node in a column."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from qlogic.explain.abridging import fold
from qlogic.explain.results import Tree
from qlogic.report.screen import Glyphs, Line, cells, padded, width_of
from qlogic.report.wording import shorten

_MOST_LINES = 21
_GUTTER = 6
_STYLES = {
    "operator": "bold",
    "nested": "italic",
    "leaf": "",
    "diverge": "magenta",
    "elided": "dim",
    "loop": "blue",
    "formula": "italic",
}


def side_by_side(drawings: Sequence[tuple[str, Tree]], glyphs: Glyphs, width: int) -> list[Line]:
    """As many to a row as fit."""
    rows: list[list[list[Line]]] = []
    for caption, tree in drawings:
        block = [
            [(caption, "underline")],
            *tree_lines(fold(tree, _MOST_LINES * (2 if _has_formulas(tree) else 1)), glyphs, max(24, width - 30)),
        ]
        if not rows or sum(_block_width(other) + _GUTTER for other in rows[-1]) + _block_width(block) > width:
            rows.append([])
        rows[-1].append(block)
    lines: list[Line] = []
    for row in rows:
        widths = [_block_width(block) + _GUTTER for block in row[:-1]] + [0]
        lines.append([])
        for parts in zip_longest(*row):
            lines.append(
                [piece for part, room in zip(parts, widths, strict=True) for piece in padded(part or [], room)]
            )
    return lines


def _has_formulas(tree: Tree) -> bool:
    return tree.shape == "formula" or any(map(_has_formulas, tree.children))


def _block_width(block: list[Line]) -> int:
    return max(map(width_of, block))


def tree_lines(tree: Tree, glyphs: Glyphs, label_width: int) -> list[Line]:
    rows = list(_rows(tree, "", "", glyphs, label_width))
    column = max(width_of(line) for line, _ in rows) + 2
    degrees = [shorten(node.degree or "", 72) for _, node in rows]
    degree_width = max(map(cells, degrees))
    lines = []
    for (line, node), degree in zip(rows, degrees, strict=True):
        if degree or node.mark:
            line = [*padded(line, column), (degree, "bold cyan" if node is tree else "cyan")]
        if node.mark:
            line = [*padded(line, column + degree_width), (f" {glyphs.pointer} {node.mark}", "bold yellow")]
        lines.append(line)
    return lines


def _rows(tree: Tree, lead: str, indent: str, glyphs: Glyphs, label_width: int) -> Iterator[tuple[Line, Tree]]:
    line: Line = [(lead, "dim")]
    if tree.edge is not None:
        line.append((f"{shorten(tree.edge, label_width)}: ", "dim"))
    if tree.shape == "loop":
        line.append((f"{glyphs.loop} back to ", "blue"))
    elif tree.anchor is not None:
        line.append((f"t{tree.anchor} = ", "blue"))
    line.append((shorten(tree.label, label_width), _STYLES[tree.shape]))
    if tree.state is not None:
        line.append((f" at {shorten(tree.state, label_width)}", "dim"))
    yield line, tree
    for position, child in enumerate(tree.children, 1):
        fork, trunk = (glyphs.last, "  ") if position == len(tree.children) else (glyphs.fork, glyphs.trunk)
        yield from _rows(child, f"{indent}{fork} ", f"{indent}{trunk} ", glyphs, label_width)
