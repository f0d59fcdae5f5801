"""A tree for other tools to typeset: Graphviz, and LaTeX's `forest`."""

from __future__ import annotations

from itertools import count

from qlogic.explain.results import Tree
from qlogic.report.wording import printable

_DOT_SHAPES = {"operator": "shape=ellipse", "elided": "shape=plaintext"}
_LATEX_ESCAPES = {ord(c): f"\\{c}" for c in "#$%&_{}"} | {ord(c): f"\\symbol{{{ord(c)}}}" for c in "\\^~"}


def as_dot(tree: Tree) -> str:
    lines = ["digraph effect_tree {", '  ordering=out; node [fontname="monospace"]; edge [fontname="monospace"];']
    numbers = count()

    def visit(node: Tree, anchors: dict[int, str]) -> str:
        if node.shape == "loop" and node.anchor is not None:
            return anchors[node.anchor]
        name = f"n{next(numbers)}"
        lines.append(f"  {name} [label={_quoted(node.label)}, {_DOT_SHAPES.get(node.shape, 'shape=box')}];")
        anchors = anchors if node.anchor is None else {**anchors, node.anchor: name}
        for child in node.children:
            attributes = [] if child.edge is None else [f"label={_quoted(child.edge)}"]
            attributes += ["style=dashed", "constraint=false"] if child.shape == "loop" else []
            target = visit(child, anchors)
            lines.append(f"  {name} -> {target}" + (f" [{', '.join(attributes)}];" if attributes else ";"))
        return name

    visit(tree, {})
    return "\n".join([*lines, "}", ""])


def _quoted(text: str) -> str:
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"') + '"'


def as_latex(tree: Tree) -> str:
    lines = ["% Needs \\usepackage{forest}.", "\\begin{forest}", "for tree={font=\\ttfamily}"]

    def visit(node: Tree, indent: str) -> None:
        label = _latex_label(node)
        if node.anchor is not None and node.shape != "loop":
            label = f"$t_{{{node.anchor}}} =$ {label}"
        edge = "" if node.edge is None else f", edge label={{node[midway, fill=white, font=\\tiny]{{{node.edge}}}}}"
        # The braces keep a comma or a bracket in the label from being read as forest's own.
        lines.append(f"{indent}[{{{label}}}{edge}")
        for child in node.children:
            visit(child, indent + "  ")
        lines[-1] += "]"

    visit(tree, "")
    return "\n".join([*lines, "\\end{forest}", ""])


def _latex_label(node: Tree) -> str:
    symbols = {"diverge": "$\\bot$", "elided": "$\\vdots$", "loop": f"$t_{{{node.anchor}}}$"}
    return symbols.get(node.shape) or printable(node.label).translate(_LATEX_ESCAPES)
