"""A tree for other tools to typeset: Graphviz, and LaTeX's `forest`."""

from __future__ import annotations

import textwrap
from itertools import count

from qlogic.explain.results import Tree
from qlogic.report.latex_text import as_latex_text
from qlogic.report.wording import printable, shorten

_DOT_SHAPES = {"operator": "ellipse", "elided": "plaintext", "loop": "plaintext"}
_ROW_WIDTH = 32
_MOST_CHARACTERS = 600


def _rows(label: str) -> list[str]:
    return textwrap.wrap(printable(shorten(label, _MOST_CHARACTERS)), _ROW_WIDTH, break_on_hyphens=False) or [""]


def as_dot(tree: Tree) -> str:
    """A loop is a leaf in its place among the children, with an arrow back. Graphviz orders no edge that goes up."""
    lines = ["digraph effect_tree {", '  ordering=out; node [fontname="monospace"]; edge [fontname="monospace"];']
    backwards: list[str] = []
    numbers = count()

    def visit(node: Tree, anchors: dict[int, str]) -> str:
        name = f"n{next(numbers)}"
        label = node.label
        if node.anchor is not None and node.shape == "loop":
            backwards.append(f"  {name} -> {anchors[node.anchor]} [style=dashed, constraint=false];")
        elif node.anchor is not None:
            label, anchors = f"t{node.anchor} = {label}", {**anchors, node.anchor: name}
        lines.append(f"  {name} [label={_quoted(label)}, shape={_DOT_SHAPES.get(node.shape, 'box')}];")
        for child in node.children:
            target = visit(child, anchors)
            lines.append(f"  {name} -> {target}" + (";" if child.edge is None else f" [label={_quoted(child.edge)}];"))
        return name

    visit(tree, {})
    return "\n".join([*lines, *backwards, "}", ""])


def _quoted(text: str) -> str:
    rows = [row.replace("\\", "\\\\").replace('"', '\\"') for row in _rows(text)]
    return '"' + (rows[0] if len(rows) == 1 else "".join(f"{row}\\l" for row in rows)) + '"'


def as_latex(tree: Tree) -> str:
    lines = [
        "% Needs \\usepackage{forest}. A tree that is wider than the line is scaled to fit.",
        "\\noindent\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%",
        "\\begin{forest}",
        "for tree={font=\\ttfamily\\frenchspacing, child anchor=north, parent anchor=south}",
    ]

    def visit(node: Tree, indent: str) -> None:
        rows = _latex_rows(node)
        if node.anchor is not None and node.shape != "loop":
            rows[0] = f"$t_{{{node.anchor}}} =$ {rows[0]}"
        # The braces keep a comma or a bracket in the label from being read as forest's own.
        label = "{" + rows[0] + "}" if len(rows) == 1 else "{" + "\\\\{}".join(rows) + "}, align=left, base=top"
        if node.edge is not None:
            edge = as_latex_text(shorten(node.edge, _ROW_WIDTH))
            label += f", edge label={{node[midway, fill=white, inner sep=1pt, font=\\tiny]{{{edge}}}}}"
        lines.append(f"{indent}[{label}")
        for child in node.children:
            visit(child, indent + "  ")
        lines[-1] += "]"

    visit(tree, "")
    return "\n".join([*lines, "\\end{forest}}", ""])


def _latex_rows(node: Tree) -> list[str]:
    symbols = {"diverge": "$\\bot$", "elided": "$\\vdots$", "loop": f"$t_{{{node.anchor}}}$"}
    return [symbols[node.shape]] if node.shape in symbols else [as_latex_text(row) for row in _rows(node.label)]
