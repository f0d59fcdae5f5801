"""The rule `simulation`: one finite graph refines to another, by comparisons of a few vertices at a time.

Fix a modality, with arbitrary parameters, state and truth values at the leaves. Write ⟦v⟧ for its value at a vertex,
and ⟦v⟧ₙ for the n-th approximant from bottom. A *simulation* is a set of pairs of vertices, each with a `Step`. The
step of (u, v) opens u's rule, and perhaps rules further down. Where it stops, at a vertex c, it puts the value of a
partner d such that (c, d) is in the set, or else ⟦c⟧ itself. The result must be at most ⟦v⟧ in the truth order, given
only the equations of the vertices that the step opens.

Then ⟦u⟧ₙ ⊑ ⟦v⟧ for all pairs, by induction on n. At 0 that is clear. As u's own rule is opened, ⟦u⟧ₙ₊₁ is at most the
opened rules on the ⟦c⟧ₙ, and each ⟦c⟧ₙ is at most what was put for it. The supremum over n gives ⟦u⟧ ⊑ ⟦v⟧. On a graph
with no cycle this is induction from the leaves up. The side conditions are:
- The rules are monotone and preserve suprema of chains, so the values solve the equations and are that supremum.
- Each rule rises with each of its calls by itself, since two calls that are equal may get different partners.
- The modality is not derived, and all vertices have one truth space, so there is one order.
- No index can leave its sort, and the results hold no thunk, in which one might. Unfolding reports such an index.
The right side is never assumed to be the least solution, and `==` takes a simulation each way.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from qlogic.core.claims import Comparison
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.types import ComputationType, FunctionType, ProductType, ThunkType, is_first_order
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.obligations import subject
from qlogic.prove.programs.unknowns import Unknowns, as_value_type
from qlogic.smt.expressions import Expr, Symbol
from qlogic.smt.rewriting import Template
from qlogic.unfold.graph import Graph, Reach
from qlogic.unfold.quantities import Request, arbitrary_argument
from qlogic.unfold.rules import Rules
from qlogic.unfold.satisfaction import Program
from qlogic.unfold.states import State
from qlogic.unfold.trees import Divergence, Leaf, Tree
from qlogic.unfold.values import Value, as_thunk, split

# Two vertices, by their numbers.
Pair: TypeAlias = tuple[int, int]
_SECONDS = 1.0


class Step(NamedTuple):
    """`partners` is read on the left side alone, below its root, and comes before `opened`."""

    opened: frozenset[int]
    partners: Mapping[int, int]


class Goal(NamedTuple):
    """One modality on the trees of the two sides."""

    modality: Modality
    left: Tree
    right: Tree


# A value in a step: an expression, a rule with the positions of the earlier terms that it reads, or None for any value.
_Term: TypeAlias = Expr | tuple[Template, *tuple[int, ...]] | None


class Sides:
    """The graph of a goal, and the judge of steps in it. `queries` counts the distinct comparisons so far."""

    def __init__(self, inquiry: Inquiry, goal: Goal, reach: Reach) -> None:
        self.inquiry = inquiry
        self._context = context = inquiry.context
        arguments = tuple([arbitrary_argument(context, name, sort) for name, sort in goal.modality.parameters])
        locations = inquiry.locations(arguments)
        self._rules = Rules(context, locations)
        view = self._rules.view(Request(goal.modality, arguments, None, locations.arbitrary()[0]))
        self._scale = view.scale
        self.graph = Graph(inquiry.machine, self._rules, reach._replace(depth=None, unrolled=False), inquiry.deadline)
        self.roots = (self.graph.vertex(goal.left, view).number, self.graph.vertex(goal.right, view).number)
        self._symbols: dict[Hashable, Symbol] = {}
        self._leaves: set[Expr] = set()
        self._ends: dict[int, Expr | None] = {}
        self._stand_ins: list[Expr] = []
        self._judged: dict[Hashable, bool] = {}

    @property
    def queries(self) -> int:
        return len(self._judged)

    def is_regular(self) -> bool:
        """Whether there is one truth space, no index can leave its sort, and the rules rise with each call."""
        context, vertices = self._context, self.graph.vertices
        faults = {fault.condition for vertex in vertices if vertex.local for fault in vertex.local.faults}
        rising = self._rules.rise_with_each_use((vertex.local, vertex.view) for vertex in vertices)
        safe = context.implies(self.inquiry.assumptions, context.both(context.negate(context.any_of(faults)), rising))
        return all(vertex.view.scale is self._scale for vertex in vertices) and self.inquiry.solver.valid(safe)

    def is_simulation(self, steps: Mapping[Pair, Step], start: Pair) -> bool:
        pending, seen = [start], {start}
        for pair in pending:
            self.inquiry.deadline.check()
            if pair[0] == pair[1]:
                continue
            if pair not in steps or not self.holds(pair, steps[pair]):
                return False
            pending += [each for each in steps[pair].partners.items() if each not in seen]
            seen.update(steps[pair].partners.items())
        return True

    def holds(self, pair: Pair, step: Step) -> bool:
        """Steps that differ only in the vertices that they stand for make one query."""
        vertices = self.graph.vertices
        terms: list[_Term] = []
        values: dict[int | Expr, int] = {}
        bounds: dict[int, int] = {}
        # An opened vertex has a stand-in too, in case its own equation reads it.
        equations: list[tuple[int, int]] = []

        def add(term: _Term) -> int:
            terms.append(term)
            return len(terms) - 1

        def value(number: int) -> int:
            local, end = vertices[number].local, self._end(number)
            key = end or number
            if key not in values:
                own = values[key] = add(None if end in self._leaves else end)
                if local is not None and local.uses and number in step.opened:
                    values[key] = add((local.template, *map(value, vertices[number].children)))
                    equations.append((own, values[key]))
            return values[key]

        def opened(number: int, above: tuple[int, ...]) -> int:
            local = vertices[number].local
            if local is None or not local.uses:
                return value(number)
            return add((local.template, *[bound(child, (*above, number)) for child in vertices[number].children]))

        def bound(number: int, above: tuple[int, ...]) -> int:
            if number in step.partners:
                return value(step.partners[number])
            if number not in bounds:
                bounds[number] = (
                    opened(number, above) if number in step.opened and number not in above else value(number)
                )
            return bounds[number]

        shape = (value(pair[1]), opened(pair[0], ()), tuple(terms), tuple(equations))
        if shape not in self._judged:
            self._judged[shape] = self._is_valid(*shape)
        return self._judged[shape]

    def _is_valid(self, right: int, left: int, terms: Sequence[_Term], equations: Sequence[tuple[int, int]]) -> bool:
        context = self._context
        self._stand_ins += [context.variable("vertex", self._scale) for _ in terms[len(self._stand_ins) :]]
        built: list[Expr] = []
        for term, stand_in in zip(terms, self._stand_ins, strict=False):
            built.append(
                term[0].fill([built[each] for each in term[1:]]) if isinstance(term, tuple) else term or stand_in
            )
        read = {each for term in terms if isinstance(term, tuple) for each in term[1:]}
        known = [context.equal(built[own], built[rule]) for own, rule in equations if own in read]
        ordered = context.below(self._scale, built[left], built[right])
        premise = context.all_of([self.inquiry.assumptions, *known])
        return self.inquiry.solver.valid(context.implies(premise, ordered), _SECONDS)

    def _end(self, number: int) -> Expr | None:
        """The value of a vertex that reads no other, unless it is an unknown computation or has stalled."""
        if number not in self._ends:
            vertex, end = self.graph.vertices[number], None
            if isinstance(node := vertex.node, Leaf):
                end = self._rules.at_leaf(vertex.view, lambda state: self._truth(node.value, state))
            elif isinstance(node, Divergence):
                end = self._context.constant(self._scale.bottom)
            elif vertex.local is not None and not vertex.local.uses:
                end = vertex.local.template.body
            self._ends[number] = end
        return self._ends[number]

    def _truth(self, result: Value, state: State) -> Expr:
        outline, scalars = split(self._context, result)
        symbol = self._symbols.setdefault(outline, Symbol("leaf", self.inquiry.theory.space.scale))
        truth = self._context.apply(symbol, (*scalars, *state))
        if symbol.domain is self._scale:
            self._leaves.add(truth)
        return truth


def goals(inquiry: Inquiry, claim: Comparison) -> list[Goal]:
    """Raises `UndecidedError` if the results hold a thunk, or a modality is derived."""
    type_, modalities = as_value_type(claim.type), inquiry.theory.modalities
    if not isinstance(type_, ThunkType) or any(each.definition is not None for each in modalities):
        raise UndecidedError("a simulation relates computations, under modalities that are given by rules")
    unknowns, machine = Unknowns(inquiry.machine, {}), inquiry.machine

    def trees(left: Program, right: Program, type_: ComputationType) -> Iterator[tuple[Tree, Tree]]:
        if isinstance(type_, FunctionType):
            for argument in unknowns.values(type_.argument, ()):
                yield from trees(left.giving(argument), right.giving(argument), type_.result)
        elif isinstance(type_, ProductType):
            for tag, field in type_.fields:
                yield from trees(left.giving(tag), right.giving(tag), field)
        elif is_first_order(type_.result):
            yield machine.force(*left), machine.force(*right)
        else:
            raise UndecidedError("a simulation does not relate thunks among the results")

    found = []
    for scope in unknowns.scopes(inquiry.law.binders, inquiry.scalars):
        sides = [Program(as_thunk(subject(inquiry, term, scope))) for term in (claim.left, claim.right)]
        found += [Goal(each, *pair) for pair in trees(sides[0], sides[1], type_.computation) for each in modalities]
    return found


def by_simulations(
    inquiry: Inquiry, reach: Reach, propose: Callable[[Sides, Pair], Mapping[Pair, Step] | None]
) -> Verdict | None:
    """`propose` is asked for a simulation that holds a pair, and is not trusted."""
    claim = inquiry.claim
    if not isinstance(claim, Comparison):
        return None
    quality = inquiry.unfolding(reach, abstract=bool(inquiry.positions)).quality
    for goal in goals(inquiry, claim):
        if not quality(goal.modality).continuous:
            return None
        sides = Sides(inquiry, goal, reach)
        sides.graph.explore(may_be_infinite=True)
        if not sides.is_regular():
            return None
        forth, back = sides.roots, (sides.roots[1], sides.roots[0])
        for pair in {"<=": [forth], ">=": [back], "==": [forth, back], "<=>": [forth, back]}[claim.relation]:
            steps = propose(sides, pair)
            if steps is None or not sides.is_simulation(steps, pair):
                return None
    return Verdict("proved", "simulation")
