"""Takes the sugar out of a declaration whose types are all inferred.

The core has no value that chooses or takes apart. Such a value is computed just before the nearest computation around
it. That keeps the meaning, since the added code has no effect and always returns.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from qlogic.core import terms as t
from qlogic.core.diagnostics import InputError
from qlogic.core.nodes import Node, Scope
from qlogic.core.types import NAT, is_first_order
from qlogic.elaborate.constants import closed_constant, same_value
from qlogic.elaborate.decision_trees import decision_tree
from qlogic.elaborate.equality import Comparer, equal_value, negation
from qlogic.elaborate.sugar import MARK, Cases, Choice, Equality, Recursion
from qlogic.elaborate.types import described
from qlogic.syntax.surface import Tree
from qlogic.syntax.unification import settle, shape_of

N = TypeVar("N", bound=Node)


class NoComputationError(InputError):
    """A value must be computed, and stands in no computation."""


class _Step(NamedTuple):
    name: str
    term: t.Computation
    tree: Tree


def default_comparisons(*roots: Node) -> None:
    """An `==` whose type nothing else settles compares naturals."""
    pending = list(roots)
    while pending:
        node = pending.pop()
        if MARK in node.free:
            if isinstance(node, Equality) and node.shape.resolved().form == "value":
                node.shape.unify(shape_of(NAT))
            pending += node.children()


def lower(node: N, call: Callable[[Recursion], t.Computation] | None = None) -> N:
    """A term or a formula without its sugar. `call` gives the term for a call of an unfinished `def rec`."""
    return cast(N, _Lowering(call).alone(node))


class _Lowering:
    def __init__(self, call: Callable[[Recursion], t.Computation] | None) -> None:
        self._call = call

    def alone(self, node: Any) -> Any:
        """A node with no computation around it that could take steps for it."""
        if MARK not in node.free:
            return node
        if isinstance(node, Recursion) and self._call is not None:
            return self._call(node)
        if isinstance(node, t.Computation | Cases):
            return self._computation(node)
        if not isinstance(node, t.Value | Choice | Equality):
            return node.map_children(self.alone)
        steps: list[_Step] = []
        value = self._value(node, steps, node.free)
        if steps:
            raise NoComputationError(
                steps[0].tree.span,
                f"{steps[0].tree.quoted} depends on a variable, so it can only stand inside a computation",
                "write `return V` for the value, or apply the function in the program rather than in the formula",
            )
        return value

    def _computation(self, node: Any) -> t.Computation:
        steps: list[_Step] = []

        def child(part: Node) -> Any:
            is_value = isinstance(part, t.Value | Choice | Equality)
            return self._value(part, steps, node.free) if is_value else self.alone(part)

        term = node.map_children(child)
        if isinstance(term, Cases):
            term = decision_tree(term, term.subject, term.arms)
        for name, first, _ in reversed(steps):
            if isinstance(term, t.Return) and isinstance(term.value, t.Variable) and term.value.name == name:
                term = first
            elif isinstance(first, t.Return):
                term = t.Let(first.value, Scope((name,), term))
            else:
                term = t.To(first, Scope((name,), term))
        return cast(t.Computation, term)

    def _value(self, node: Any, steps: list[_Step], taken: frozenset[str]) -> Any:
        if MARK not in node.free:
            return node
        if isinstance(node, t.Thunk):
            return t.Thunk(self.alone(node.body))
        if isinstance(node, Choice):
            condition = self._value(node.condition, steps, taken)
            arms = [self.alone(t.Return(value)) for value in (node.then, node.otherwise)]
            if condition.free:
                return _computed(t.conditional(condition, *arms), node.tree, steps, taken)
            arm = arms[not closed_constant(condition, node.tree)]
            return arm.value if isinstance(arm, t.Return) else _computed(arm, node.tree, steps, taken)
        if isinstance(node, Equality):
            return self._equality(node, steps, taken)
        return node.map_children(lambda part: self._value(part, steps, taken))

    def _equality(self, node: Equality, steps: list[_Step], taken: frozenset[str]) -> t.Value:
        type_: Any = settle(node.shape)
        symbol = node.tree.parts[1].kind
        if not is_first_order(type_):
            hint = "a program cannot tell whether two thunks are alike; state that as a `law`"
            raise node.tree.error(f"`{symbol}` cannot compare at type {described(node.shape)}: it holds a thunk", hint)
        left, right = self._value(node.left, steps, taken), self._value(node.right, steps, taken)
        if type_ is NAT:
            return t.Primitive(symbol, left, right)
        answer: t.Value | None
        if not left.free and not right.free:
            answer = t.TRUE if same_value(left, right, node.tree) else t.FALSE
        else:
            # Comparing Booleans mentions each twice, which would double at every level of nesting.
            left, right = [
                _computed(t.Return(value), node.tree, steps, taken) if _is_shared(value) else value
                for value in (left, right)
            ]
            answer = equal_value(left, right, type_)
        if answer is None:
            comparer = Comparer(node.tree, left.free | right.free)
            answer = _computed(comparer.equal(left, right, type_), node.tree, steps, taken)
        return answer if symbol == "==" else negation(answer)


def _computed(term: t.Computation, tree: Tree, steps: list[_Step], taken: frozenset[str]) -> t.Value:
    name = f"v{len(steps) or ''}"
    while name in taken:
        name += "'"
    steps.append(_Step(name, term, tree))
    return t.Variable(name)


def _is_shared(value: t.Value) -> bool:
    """Whether some operation occurs twice in the value."""
    seen: set[int] = set()
    pending: list[Node] = [value]
    while pending:
        node = pending.pop()
        if node.free and not isinstance(node, t.Variable):
            if id(node) in seen:
                return True
            seen.add(id(node))
            pending += node.children()
    return False
