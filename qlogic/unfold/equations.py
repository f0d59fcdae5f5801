"""The values of modalities on effect trees, as expressions: one equation for each vertex of a `Graph`.

A modality's value is the fold of its rules on a tree of finite depth, and else the supremum over prunings. So:
- With any rules, the fold is right on a tree that was seen to have finite depth.
- With monotone rules, deeper prunings are truer. The fold is right wherever the rules read only finitely much, and
  the value lies between the folds with bottom and with top at the cuts. Just one of two equal calls may be cut, so
  this needs rules that rise with each call by itself.
- If the rules also preserve suprema of chains, each equation holds of the values themselves, and they are its least
  solution. Only then is a cycle solved, and only then does one unknown stand for the value of a subtree.
- A cycle is solved with the values outside it held fixed, so its rules must also rise with each call by itself.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality
from qlogic.reference.components import components
from qlogic.smt.enclosure import enclose
from qlogic.smt.expressions import Expr, Symbol
from qlogic.smt.rewriting import flatten
from qlogic.unfold.finite_depth import has_finite_depth
from qlogic.unfold.graph import EndlessError, Graph, Vertex
from qlogic.unfold.known import Values
from qlogic.unfold.loops import Loops, Member
from qlogic.unfold.quantities import Argument, Fault, Reader, Request
from qlogic.unfold.reachability import reachability
from qlogic.unfold.rules import Rules, View
from qlogic.unfold.states import Locations, State
from qlogic.unfold.trees import Divergence, Leaf, Operation, Stalled, Stuck, Tree
from qlogic.unfold.unfolding import Unfolding
from qlogic.unfold.values import Value, split

_FINITE_DEPTH_NODES = 1500
_MAY_FALL = "may fall when just one of their calls rises"


class UnsolvedLoopError(EndlessError):
    """The graph has a cycle that the rules do not allow to be solved."""


class UnknownValue(NamedTuple):
    """The value of a modality on an unknown computation and all that follows it."""

    node: Stuck
    view: View
    value: Expr


class Equations:
    """`leaf` gives the truth value of a result at a state. It may add faults to the unfolding.

    `degrees` is called once.
    """

    def __init__(self, unfolding: Unfolding, locations: Locations, leaf: Callable[[Value, State], Expr]) -> None:
        self._unfolding = unfolding
        self._context = unfolding.context
        self._locations = locations
        self._leaf = leaf
        self._rules = Rules(self._context, locations)
        self._graph = Graph(unfolding.machine, self._rules, unfolding.reach, self._context.deadline)
        self._symbols: dict[Hashable, Symbol] = {}
        self._faults: dict[int, list[Fault]] = {}
        self._hides = False
        self._roots: list[Vertex] = []
        self.unknowns: list[UnknownValue] = []

    def degrees(
        self, trees: Sequence[Tree], modality: Modality, arguments: tuple[Argument, ...], state: State
    ) -> list[Expr]:
        """The value of a modality on each tree. Trees are unfolded together, so they share what they both reach."""
        context, unfolding = self._context, self._unfolding
        roots = self._roots

        def read(tree: Tree, value: Callable[[Vertex], Expr]) -> Expr:
            def call(request: Request, _: Expr) -> Expr:
                return value(self._graph.vertex(tree, self._rules.view(request)))

            return Reader(context, self._locations, call).value_of(
                Request(modality, arguments, None, state), context.true
            )

        def register(vertex: Vertex) -> Expr:
            roots.append(vertex)
            return context.variable("root", vertex.view.scale)

        for tree in trees:
            read(tree, register)
        self._admit(trees, modality)
        self._graph.explore(unfolding.may_be_infinite)
        values = self._solve(modality)
        known = {root: flatten(context, values[root.number]) for root in roots}
        if self._hides and not unfolding.quality(modality).continuous:
            if not self._rises_with_each_call(self._graph.vertices):
                raise UndecidedError(f"the rules of `{modality.name}` {_MAY_FALL}, so a cut gives no bounds")
            known = {root: context.between(root.view.scale, *enclose(context, value)) for root, value in known.items()}
        self._report_faults()
        if self._hides:
            unfolding.informative.append(self._informative(trees))
        unfolding.deepest = max([unfolding.deepest, *[vertex.depth for vertex in self._graph.vertices]])
        return [read(tree, lambda vertex: _root_value(known, vertex)) for tree in trees]

    def _informative(self, trees: Sequence[Tree]) -> bool:
        """Whether every tree has a path that ends before it is cut."""
        vertices = self._graph.vertices
        ends, true = [False] * len(vertices), self._context.true
        for component in self._components:
            vertex = vertices[component[0]]
            if vertex.local is None:
                ends[vertex.number] = isinstance(vertex.node, Leaf | Divergence | Stuck)
                continue
            closed = len(component) > 1 or vertex.number in vertex.children
            # A rule that reads its children only on some condition may end the observation itself.
            closed |= isinstance(vertex.node, Operation) and all(use.guard is not true for use in vertex.local.uses)
            for number in component:
                ends[number] = closed or any(ends[child] for child in vertex.children)
        return all(any(ends[root.number] for root in self._roots if root.node is tree) for tree in trees)

    def _admit(self, trees: Sequence[Tree], modality: Modality) -> None:
        unfolding = self._unfolding
        if not unfolding.may_be_infinite or unfolding.quality(modality).monotone:
            return
        if not all(has_finite_depth(unfolding.machine, tree, _FINITE_DEPTH_NODES) for tree in trees):
            raise UndecidedError(
                f"the rules of `{modality.name}` are not known to be monotone, and the programs may have infinite "
                "trees; try the law on programs without recursion or unknown computations"
            )

    def _rises_with_each_call(self, vertices: Sequence[Vertex]) -> bool:
        return self._unfolding.surely(self._rules.rise_with_each_use((each.local, each.view) for each in vertices))

    @cached_property
    def _components(self) -> list[list[int]]:
        return list(components([vertex.children for vertex in self._graph.vertices]))

    @cached_property
    def _entries(self) -> set[int]:
        """The roots, and the vertices that are children of a vertex in another component."""
        vertices = self._graph.vertices
        home = [0] * len(vertices)
        for position, component in enumerate(self._components):
            for number in component:
                home[number] = position
        found = {
            child for each, own in zip(vertices, home, strict=True) for child in each.children if home[child] != own
        }
        return found.union(root.number for root in self._roots)

    def _solve(self, modality: Modality) -> Values:
        vertices = self._graph.vertices
        values = Values(self._context, len(vertices))
        loops = Loops(self._context, self._unfolding.surely)
        for count, component in enumerate(self._components):
            if count % 256 == 0:
                self._context.deadline.check()
            vertex = vertices[component[0]]
            if vertex.local is None:
                values[vertex.number] = self._terminal(vertex, modality)
            elif len(component) == 1 and vertex.number not in vertex.children:
                values.fill(vertex.number, vertex.local.template, vertex.children)
            else:
                for number, value in self._loop(loops, sorted(component), values, modality).items():
                    values[number] = value
        return values

    def _loop(self, loops: Loops, component: list[int], values: Values, modality: Modality) -> dict[int, Expr]:
        """The values of those vertices of a cycle that are read from outside it."""
        if not self._unfolding.quality(modality).continuous:
            raise UnsolvedLoopError(f"the rules of `{modality.name}` are not known to preserve suprema of chains")
        vertices = [self._graph.vertices[number] for number in component]
        positions = {number: position for position, number in enumerate(component)}
        members: list[Member] = [
            (
                vertex.view.scale,
                vertex.local.template,
                [positions[child] if child in positions else values[child] for child in vertex.children],
            )
            for vertex in vertices
            if vertex.local is not None
        ]
        self._unfolding.solved_loops = True
        entries = sorted(self._entries.intersection(component))
        if not self._rises_with_each_call(vertices):
            flaw = _MAY_FALL
        elif solution := loops.solve(members, [positions[number] for number in entries]):
            return dict(zip(entries, solution, strict=True))
        else:
            flaw = "are not sums, `min` and `max`"
        self._unfolding.unsolved = f"the rules of `{modality.name}` on a loop {flaw}"
        return {number: self._hidden(self._graph.vertices[number]) for number in entries}

    def _terminal(self, vertex: Vertex, modality: Modality) -> Expr:
        node, view, unfolding = vertex.node, vertex.view, self._unfolding
        if isinstance(node, Divergence):
            return self._context.constant(view.scale.bottom)
        if isinstance(node, Leaf):
            before = len(unfolding.faults)
            value = self._rules.at_leaf(view, lambda state: self._leaf(node.value, state))
            if len(unfolding.faults) > before:
                self._faults[vertex.number] = unfolding.faults[before:]
                del unfolding.faults[before:]
            return value
        if isinstance(node, Stuck):
            return self._unknown(node, view, modality)
        if isinstance(node, Stalled):
            unfolding.stalled = node.reason
        else:
            unfolding.cut = True
        return self._hidden(vertex)

    def _hidden(self, vertex: Vertex) -> Expr:
        self._hides = True
        symbol = self._symbols.setdefault((vertex.node, vertex.view), Symbol("cut", vertex.view.scale, hidden=True))
        return self._context.apply(symbol)

    def _unknown(self, node: Stuck, view: View, modality: Modality) -> Expr:
        self._unfolding.met_unknowns.append(node)
        if not self._unfolding.quality(modality).continuous:
            raise UndecidedError(f"the rules of `{modality.name}` are not known to preserve suprema of chains")
        functions = tuple([each for each in view.arguments if not isinstance(each, Expr)])
        parameters = tuple([each for each in view.arguments if isinstance(each, Expr)])
        # The truth values at the leaves may depend on the variables that the formula has bound.
        inputs = (node.head, node.given, node.frame, parameters, view.state, tuple(self._unfolding.bound))
        outline, scalars = split(self._context, inputs)
        symbol = self._symbols.setdefault((outline, view.modality, functions), Symbol("unknown", view.scale))
        self.unknowns.append(UnknownValue(node, view, self._context.apply(symbol, scalars)))
        return self.unknowns[-1].value

    @cached_property
    def _reachability(self) -> tuple[list[Expr], Expr]:
        return reachability(self._context, self._graph.vertices, self._roots)

    def reaches(self, node: Tree) -> Expr:
        """A condition that can be met just where the rules read this node."""
        reached, justified = self._reachability
        there = self._context.any_of(reached[vertex.number] for vertex in self._graph.vertices if vertex.node is node)
        return self._context.both(there, justified)

    def _report_faults(self) -> None:
        """Pass on each fault, under the condition that its vertex is reached."""
        context, vertices = self._context, self._graph.vertices
        faults = dict(self._faults)
        faults.update({each.number: each.local.faults for each in vertices if each.local and each.local.faults})
        faults = {
            number: kept
            for number, found in faults.items()
            if (kept := [fault for fault in found if not self._unfolding.surely(context.negate(fault.condition))])
        }
        if not faults:
            return
        reached, justified = self._reachability
        for number, found in faults.items():
            there = context.both(reached[number], justified)
            self._unfolding.faults += [
                fault._replace(condition=context.both(there, fault.condition)) for fault in found
            ]


def _root_value(known: dict[Vertex, Expr], vertex: Vertex) -> Expr:
    if vertex not in known:
        raise UndecidedError("a derived modality passes one modality's value to another as a parameter or state")
    return known[vertex]
