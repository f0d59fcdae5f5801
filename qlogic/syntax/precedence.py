"""What the printers of terms, quantities and formulas share: precedence, binders, and a loop in place of recursion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from qlogic.core.nodes import Node, Scope
from qlogic.core.quantities import Constant, Quantity
from qlogic.core.spaces import Space
from qlogic.core.substitution import substitute
from qlogic.core.terms import Defined, DefinedValue, Fix, Let, Perform, Project, Variable
from qlogic.core.types import Label
from qlogic.syntax.limits import room_to_recurse

# Levels of precedence, loosest first. Below SIDE, a comparison may stand without parentheses.
ANY, SIDE, RETURN, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGNED, ATOM = range(11)
_LEVELS = {"or": OR, "and": AND, "+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "%": PRODUCT}

Body = TypeVar("Body", bound=Node)


class Part(NamedTuple):
    """A node still to be laid out, in a place that takes this level or a tighter one."""

    lay_out: Callable[[Any, Page], Layout]
    node: Node
    level: int = ANY


Pieces: TypeAlias = Sequence[str | Part]
Layout: TypeAlias = tuple[int, Pieces]


class Page:
    """One call of a printer: the space that is in force, if known, and the names for the children of a rule."""

    def __init__(self, root: Node, space: Space | None = None, children: Sequence[str] = ()) -> None:
        self.space = space
        self.children = children
        self._declared = _declared_names(root)

    def render(self, root: Part) -> str:
        text: list[str] = []
        pending: list[str | Part] = [root]
        while pending:
            piece = pending.pop()
            if isinstance(piece, str):
                text.append(piece)
            else:
                level, pieces = piece.lay_out(piece.node, self)
                pending.extend(reversed(["(", *pieces, ")"] if level < piece.level else pieces))
        return "".join(text)

    def opened(self, scope: Scope[Body]) -> tuple[list[str], Body]:
        """The names and body, with a binder primed where it would hide a declaration that the body mentions."""
        names, body = list(scope.names), scope.body
        for position, name in enumerate(scope.names):
            if name in self._declared and name in _declared_names(body):
                taken = self._declared.union(names, *[n.names for n in _written(body) if isinstance(n, Scope)])
                while names[position] in taken or names[position] in body.free:
                    names[position] += "'"
                with room_to_recurse():
                    body = substitute(body, {name: Variable(names[position])})
        return names, body


def operator_levels(operator: str) -> tuple[int, int, int]:
    """The level of an infix operator, and those of its operands."""
    level = _LEVELS.get(operator, COMPARISON)
    return level, level + (level == COMPARISON), level + 1


def separated(items: Iterable[Pieces], separator: str = ", ") -> list[str | Part]:
    return [piece for item in items for piece in (separator, *item)][1:]


def defined_use(node: Node) -> tuple[str, tuple[Quantity, ...]] | None:
    """The name and static arguments, if the node is just what they stand for."""
    named = node.record if isinstance(node, Project) else node
    if not isinstance(named, Defined | DefinedValue | Fix | Let) or named.name is None:
        return None
    if isinstance(node, Project) != (isinstance(named, Fix) and named.mutual):
        return None
    if not named.free <= frozenset().union(*[argument.free for argument in named.arguments]):
        return None
    return node.tag if isinstance(node, Project) else named.name, named.arguments


def _written(root: Node) -> list[Node]:
    """The nodes that show in the text: not those inside a definition."""
    found, seen = [root], {id(root)}
    for node in found:
        use = defined_use(node)
        for child in node.children() if use is None else use[1]:
            if id(child) not in seen:
                seen.add(id(child))
                found.append(child)
    return found


def _declared_names(root: Node) -> set[str]:
    names = set()
    for node in _written(root):
        if isinstance(node, Perform):
            names.add(node.operator.name)
        elif isinstance(node, Constant) and isinstance(node.value, Label):
            names.add(node.value.name)
        elif (use := defined_use(node)) is not None:
            names.add(use[0])
    return names
