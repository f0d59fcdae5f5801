"""Sketches to drawings: labels in the user's language, and marks on what makes the difference."""

from __future__ import annotations

from qlogic.core.numbers import Number
from qlogic.core.sketches import Divergence, Elided, Nested, Operation, Repeat, Sketch, State, Terminal, Truth
from qlogic.core.types import Label
from qlogic.explain.degrees import Degrees
from qlogic.explain.pictures import Path, Picture, Probe, all_degrees
from qlogic.explain.results import Shape, Tree
from qlogic.syntax.printing import show_number, show_quantity, show_term

_LIMIT_MARK = "a limit: see below"


def draw(sketch: Sketch) -> Tree:
    return draw_picture(Picture(sketch), (), {}, Degrees(all_degrees(Picture(sketch))))


def draw_picture(picture: Picture, start: State, marks: dict[Path, str], degrees: Degrees) -> Tree:
    probes, limit = dict(picture.probes), picture.limit
    followed = bool(marks or probes or limit)

    def opened(part: Probe | Picture, state: State) -> Tree:
        if isinstance(part, Picture):
            return draw_picture(part, state, {}, degrees)
        below = tuple(opened(each, state) for each in part.below)
        return Tree(part.formula, "formula", below, degrees.at_node(part.degree))

    def node(sketch: Sketch, path: Path, edge: str | None, state: State) -> Tree:
        here = state if sketch.state is None else sketch.state
        children = tuple(
            node(child, (*path, position) if followed else (), _edge(sketch, child), here)
            for position, child in enumerate(sketch.children)
        )
        children += tuple(opened(probe, here) for probe in probes.get(path, ()))
        if isinstance(sketch.node, Operation) and sketch.node.partial:
            children += (Tree("...", "elided", edge="else"),)
        return Tree(
            *_label(sketch),
            children,
            degree=None if sketch.degree is None else degrees.at_node(sketch.degree),
            edge=edge,
            state=_change(state, here),
            mark=_LIMIT_MARK if limit and limit.path == path else "chosen" if sketch.chosen else marks.get(path),
            anchor=sketch.node.anchor if isinstance(sketch.node, Repeat) else sketch.anchor,
        )

    return opened(picture.derivation, start) if picture.derivation else node(picture.sketch, (), None, start)


def _edge(parent: Sketch, child: Sketch) -> str | None:
    if child.branch is not None:
        return str(child.branch)
    return "else" if parent.children[0].branch is not None else None


def _change(before: State, after: State) -> str | None:
    old, new = dict(before), dict(after)
    changed = [label for label in {**new, **old} if old.get(label, 0) != new.get(label, 0)]
    return ", ".join(f"{label.name} = {new.get(label, 0)}" for label in changed) or None


def _label(sketch: Sketch) -> tuple[str, Shape]:
    match sketch.node:
        case Operation(value=value) as operation:
            return operator_text(operation) + ("" if value is None else f"({value})"), "operator"
        case Terminal(term):
            return show_term(term), "leaf"
        case Truth(degree):
            return f"leaf({show_quantity(degree)})", "leaf"
        case Nested():
            return "leaf", "nested"
        case Divergence():
            return "diverge", "diverge"
        case Elided():
            return "...", "elided"
        case Repeat(anchor):
            return f"t{anchor}", "loop"


def operator_text(operation: Operation) -> str:
    indices = ", ".join(index.name if isinstance(index, Label) else show_number(index) for index in operation.indices)
    return f"{operation.name}[{indices}]" if indices else operation.name


def as_text(sketch: Sketch) -> str:
    """The whole tree on one line, such as `rec t1. por(leaf(1), t1)`."""
    parts = []
    for child in sketch.children:
        edge = _edge(sketch, child)
        parts.append(as_text(child) if edge is None else f"{edge}: {as_text(child)}")
    match sketch.node:
        case Operation(value=value, partial=partial) as operation:
            arguments = ([] if value is None else [str(value)]) + parts + (["..."] if partial else [])
            text = f"{operator_text(operation)}({', '.join(arguments)})"
        case Nested():
            text = f"leaf({parts[0]})"
        case _:
            text = _label(sketch)[0]
    return text if sketch.anchor is None else f"rec t{sketch.anchor}. {text}"


def difference_marks(left: Sketch, right: Sketch) -> tuple[dict[Path, str], dict[Path, str]]:
    """Where two trees of one shape part in degree; or, if they part at the root, the branch that drives each."""
    path: Path = ()
    while _alike(left, right):
        pairs = list(zip(left.children, right.children, strict=True))
        parting = [position for position, (one, other) in enumerate(pairs) if _apart(one, other)]
        if not parting:
            break
        path = (*path, parting[0])
        left, right = pairs[parting[0]]
    if path:
        return {path: "differs here"}, {path: "differs here"}
    if not _apart(left, right):
        return {}, {}
    higher = _ends(left) > _ends(right)
    return _driving_branch(left, higher), _driving_branch(right, not higher)


def _alike(left: Sketch, right: Sketch) -> bool:
    branches = [[child.branch for child in side.children] for side in (left, right)]
    return isinstance(left.node, Operation) and left.node == right.node and branches[0] == branches[1]


def _apart(left: Sketch, right: Sketch) -> bool:
    return left.degree is not None and right.degree is not None and left.degree != right.degree


def _ends(sketch: Sketch) -> tuple[Number, Number]:
    assert sketch.degree is not None
    return sketch.degree.low, sketch.degree.high


def _driving_branch(sketch: Sketch, upwards: bool) -> dict[Path, str]:
    """The first branch that stands out from its siblings in the direction of the difference, unless a choice does."""
    path: Path = ()
    while True:
        read = [(position, child) for position, child in enumerate(sketch.children) if child.degree is not None]
        if not read or any(child.chosen for _, child in read):
            return {}
        position, sketch = (max if upwards else min)(read, key=lambda entry: _ends(entry[1]))
        path = (*path, position)
        if any(_apart(sketch, child) for _, child in read):
            return {path: "pulls it up" if upwards else "pulls it down"}
