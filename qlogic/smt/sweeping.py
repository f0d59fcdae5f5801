"""Merging equal nodes of a large expression from the leaves up, as checkers of circuits do.

Sample valuations only suggest which nodes to compare. Two are merged after a proof that they are equal whatever
values the nodes a few levels below them take within their bounds, so the result equals the original everywhere.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from itertools import count
from operator import or_

from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.smt.context import Context
from qlogic.smt.expressions import Domain, Expr, serial_of
from qlogic.smt.models import Model
from qlogic.smt.rewriting import rebuild

_CONE_SIZES = (2, 3, 4, 6, 9, 14, 24)
_RIVALS = 3
_CLOSED = ("apply", "solution", "equal", "at most")
# After this many shapes of cone have failed, none is tried that is larger than all that have succeeded.
_FAILURES = 100


def is_choice(node: Expr) -> bool:
    """Whether this is a join or meet of truth values, and not arithmetic on the program's naturals."""
    if node.operation in ("and", "or"):
        return any(operand.operation in ("and", "or", "apply") for operand in node.operands)
    return node.operation in ("min", "max") and not node.bounds.whole


class Sweeper:
    def __init__(self, context: Context, valid: Callable[[Expr], bool]) -> None:
        self._context = context
        self._valid = valid
        # The same stand-ins serve every cone, so cones of one shape make one query.
        self._stand_ins: dict[tuple[Domain, int], Expr] = {}
        self._proved: dict[Hashable, bool] = {}
        self._heights: dict[Expr, int] = {}
        self._failures = 0
        self._largest_useful = 0

    def sweep(self, nodes: Sequence[Expr], samples: Sequence[Model]) -> Expr:
        """The last of the nodes, with equal ones merged. The samples have evaluated all of them."""
        merged: dict[Expr, Expr] = {}
        classes: dict[Hashable, list[Expr]] = {}
        # The unknowns that each node reads, as bits. Equal nodes nearly always read the same ones.
        reads: dict[Expr, int] = {}
        bits = count()
        for node in nodes:
            self._context.deadline.check()
            own = 1 << next(bits) if node.operation == "apply" else 0
            reads[node] = own or reduce(or_, [reads[operand] for operand in node.operands], 0)
            operands = [merged[operand] for operand in node.operands]
            unchanged = node.operation == "apply" or operands == list(node.operands)
            new = merged[node] = node if unchanged else rebuild(self._context, node, operands)
            if (node.kind == "number" and not node.bounds.whole) or is_choice(node):
                rivals = classes.setdefault(
                    (node.kind, reads[node], *[_fingerprint(sample[node]) for sample in samples]), []
                )
                if new not in rivals:
                    twin = next((rival for rival in rivals[: -_RIVALS - 1 : -1] if self._equal(new, rival)), None)
                    if twin is None:
                        rivals.append(new)
                    else:
                        merged[node] = twin
        return merged[nodes[-1]]

    def _equal(self, left: Expr, right: Expr) -> bool:
        inside: list[Expr] = []
        # The sides that reach each node, as bits. One that both reach is likely to be where the cone should end.
        frontier = {left: 1, right: 2}
        while len(inside) < (_CONE_SIZES[-1] if self._failures < _FAILURES else self._largest_useful):
            openable = [node for node in frontier if node.operands and node.operation not in _CLOSED]
            if openable:
                node = max(openable, key=lambda each: (frontier[each] != 3, self._height(each), each.serial))
                sides = frontier.pop(node)
                inside.append(node)
                frontier.update({each: frontier.get(each, 0) | sides for each in node.operands if each not in inside})
            if (len(inside) in _CONE_SIZES or not openable) and self._locally_equal(
                left, right, inside, list(frontier)
            ):
                self._largest_useful = max(self._largest_useful, len(inside))
                return True
            if not openable:
                break
        return False

    def _height(self, node: Expr) -> int:
        if node not in self._heights:
            self._heights[node] = 1 + max(map(self._height, node.operands), default=0)
        return self._heights[node]

    def _locally_equal(self, left: Expr, right: Expr, inside: list[Expr], frontier: list[Expr]) -> bool:
        inside = sorted(inside, key=serial_of)
        local = {node: self._stand_in(node, position) for position, node in enumerate(frontier)}
        places = {node: place for place, node in enumerate((*frontier, *inside))}
        wiring = [(node.operation, node.data, *[places[operand] for operand in node.operands]) for node in inside]
        shape = (places[left], places[right], *local.values(), *wiring)
        if shape not in self._proved:
            for node in inside:
                local[node] = rebuild(self._context, node, [local[operand] for operand in node.operands])
            self._proved[shape] = self._valid(self._context.equal(local[left], local[right]))
            self._failures += not self._proved[shape]
        return self._proved[shape]

    def _stand_in(self, node: Expr, position: int) -> Expr:
        if node.is_constant or node.kind == "label" or node.bounds.low < 0:
            return node
        domain: Domain
        if node.kind == "bool":
            domain = Scale.BOOL
        elif node.bounds.high <= 1:
            domain = Scale.PROB
        else:
            domain = Basic.NAT if node.bounds.whole else Basic.REAL if node.bounds.finite else Scale.REWARD
        if (domain, position) not in self._stand_ins:
            self._stand_ins[domain, position] = self._context.variable("node", domain)
        return self._stand_ins[domain, position]


def _fingerprint(value: object) -> object:
    """Hashing a fraction is slow, and hashing its two integers is not."""
    ratio = getattr(value, "as_integer_ratio", None)
    return ratio() if ratio else value
