"""One round of each loop: the degree at each control point, in terms of the degrees at the calls that it makes.

A system is for bounds from one side. Its guarantee: put for the symbols any functions that bound the points' degrees
from that side; then, wherever a reading's `needs` holds, its `value` bounds the degree of what was read. Unless
`summarises` is set, the values are exact and there are no needs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from qlogic.core import terms as t
from qlogic.prove.programs.bounds.execution import (
    Closure,
    Code,
    Configuration,
    OutOfScopeError,
    advance,
    agree,
    branches,
    close,
    entered,
    evaluate,
    mentions,
    rewritten,
    split,
)
from qlogic.prove.programs.bounds.formulas import Observed
from qlogic.prove.programs.bounds.goals import Entry, Goal
from qlogic.prove.programs.bounds.points import Point, bound_variables, free_unknowns, generalised, is_rigid, uncapped
from qlogic.prove.programs.bounds.summaries import Adviser, Reading, Summaries, chosen, head_of
from qlogic.smt.expressions import Expr, Symbol, subexpressions
from qlogic.smt.rewriting import rebuild, replace
from qlogic.unfold.quantities import Fault, Reader, Request, parameter_scope

_MOST_POINTS = 24
_MOST_READINGS = 4_000
_MOST_INLINED = 48


class _RestartError(Exception):
    """A point was made more general, or a function is to be read in another way."""


class Call(NamedTuple):
    point: Point
    arguments: Sequence[Expr]


class System:
    """`rounds` has the reading of each point, and `entries` that of the variable of each entry that was `asked` for."""

    def __init__(self, goal: Goal, entries: Iterable[Entry], upper: bool, adviser: Adviser) -> None:
        self.goal, self.upper = goal, upper
        self.inquiry = goal.inquiry
        self.context = self.inquiry.context
        self.rigid = frozenset(self.inquiry.scalars.values())
        self._points: dict[Any, Point] = {}
        # The functions that are not unrolled, and those that call themselves with work left to do.
        self._looping: set[Code] = set()
        self._nesting: set[Code] = set()
        self._readings = 0
        self.asked = list(entries)
        while True:
            self._summaries = Summaries(goal, upper, adviser, self._read, self._is_call)
            self._known: dict[Observed, Reading] = {}
            self._inlining: list[Configuration] = []
            self._inlined = 0
            self._reached: list[Point] = []
            self.has_faults = False
            try:
                self.entries = {entry.variable: self._entry(entry.observed) for entry in self.asked}
                self.rounds = {point: self._round(point) for point in self._reached}
                break
            except _RestartError:
                self.context.deadline.check()
        self.summarises = self._summaries.used
        self.lemmas = self._summaries.lemmas
        self._by_symbol = {point.symbol: point for point in self.rounds}

    def call(self, node: Expr) -> Call | None:
        point = self._by_symbol.get(node.data) if node.operation == "apply" else None
        return Call(point, node.operands) if point else None

    def has_calls(self, *roots: Expr) -> bool:
        return any(self.call(node) for node in subexpressions(roots))

    def with_calls(self, root: Expr, meaning: Callable[[Call], Expr]) -> Expr:
        """Each call replaced, inner ones first. A meaning must lie in the point's truth space."""
        return self._with_symbols(root, self._by_symbol, meaning)

    def with_safety(self, root: Expr, meaning: Callable[[Call], Expr]) -> Expr:
        return self._with_symbols(root, {point.safety: point for point in self.rounds}, meaning)

    def _with_symbols(self, root: Expr, points: Mapping[Symbol, Point], meaning: Callable[[Call], Expr]) -> Expr:
        done: dict[Expr, Expr] = {}
        for node in subexpressions((root,)):
            operands = [done.get(operand, operand) for operand in node.operands]
            if node.operation == "apply" and node.data in points:
                done[node] = meaning(Call(points[node.data], operands))
            elif any(operand in done for operand in node.operands):
                done[node] = rebuild(self.context, node, operands)
        return done.get(root, root)

    def at(self, expression: Expr, call: Call) -> Expr:
        """An expression over a point's variables, at the arguments of a call. No quantifier may capture those."""
        bound = bound_variables(expression)
        if bound and not free_unknowns(call.arguments).isdisjoint(bound):
            raise OutOfScopeError("a quantifier binds a variable of a call's arguments")
        return replace(self.context, expression, dict(zip(call.point.variables, call.arguments, strict=True)))

    def belongs(self, point: Point | None, *expressions: Expr) -> bool:
        """Whether these mention only rigid variables, and those of the point."""
        allowed = self.rigid.union(point.variables if point else ())
        return all(is_rigid(expression, allowed) for expression in expressions)

    def _is_call(self, node: Expr) -> bool:
        return any(node.data is point.symbol for point in self._reached)

    def _entry(self, observed: Observed) -> Reading:
        if isinstance(observed.configuration.focus.code.term, t.Fix):
            return self._read(observed)
        return self._summaries.by_lemma(observed, lambda: self._read(observed))

    def _round(self, point: Point) -> Reading:
        return self._read(point.observed._replace(configuration=entered(point.observed.configuration)))

    def _read(self, observed: Observed) -> Reading:
        observed = observed._replace(configuration=advance(self.context, observed.configuration))
        if observed not in self._known:
            self._readings += 1
            if self._readings > _MOST_READINGS:
                raise OutOfScopeError("one round of the loop has too many paths")
            self._known[observed] = self._node(observed)
        return self._known[observed]

    def _node(self, observed: Observed) -> Reading:
        context = self.context
        focus, stack = observed.configuration
        term, scope = focus.code.term, dict(focus.scope)
        match term:
            case t.Return(value):
                degree, faults = self._summaries.at_leaf(observed, evaluate(context, value, scope))
                return Reading(degree, self._without(faults), context.true)
            case t.MatchSum() | t.MatchNat():
                test, *arms = branches(context, term, scope)
                then, otherwise = (self._read(observed._replace(configuration=Configuration(a, stack))) for a in arms)
                return chosen(context, test, then, otherwise)
            case t.Perform():
                return self._operator(observed, term, scope)
            case t.Fix():
                return self._summaries.by_lemma(observed, lambda: self._called(observed))
        return Reading(context.constant(observed.modality.result.scale.bottom), context.true, context.true)

    def _without(self, faults: Sequence[Fault]) -> Expr:
        self.has_faults |= bool(faults)
        return self.context.negate(self.context.any_of(fault.condition for fault in faults))

    def _operator(self, observed: Observed, term: t.Perform, scope: dict[str, Any]) -> Reading:
        context, operator = self.context, term.operator
        rule = observed.modality.rules.get(operator)
        if rule is None:
            raise OutOfScopeError(f"`{observed.modality.name}` has no rule for `{operator.name}`")
        reader = Reader(context, self.goal.locations)
        inputs = parameter_scope(observed.modality, observed.arguments)
        for name, index, sort in zip(rule.indices, term.indices, operator.indices, strict=True):
            inputs[name] = reader.within(sort, reader.read(index, scope), "the index", term.span, context.true)
        if rule.value is not None and term.value is not None:
            inputs[rule.value] = evaluate(context, term.value, scope)
        children: dict[Expr, tuple[Expr, Reading]] = {}
        asked: dict[Request, Reading] = {}

        def call(request: Request, guard: Expr) -> Expr:
            if mentions(request, children) or request.child is None:
                raise OutOfScopeError("a rule passes the value of a child on as a parameter or state")
            if isinstance(request.child, int):
                child = close(term.branches[request.child].body, scope)
            else:
                child = close(term.branches[0].body, {**scope, term.branches[0].names[0]: request.child})
            configuration = Configuration(child, observed.configuration.stack)
            reading = self._read(
                Observed(configuration, request.modality, request.arguments, request.state, observed.post)
            )
            # A rule may be monotone only because equal requests have one value, so they must have one bound too.
            for other, its in asked.items():
                reading = chosen(context, agree(context, request, other), its, reading)
            asked[request] = reading
            known = context.true if mentions(guard, children) else guard
            hole = context.variable("child", request.modality.result.scale)
            children[hole] = known, reading
            return hole

        # The rule's own faults are dropped: a well-formed rule has none.
        body = Reader(context, self.goal.locations, call).read(rule.body, inputs, observed.state)
        safe = [context.implies(guard, reading.safe) for guard, reading in children.values()]
        return Reading(
            replace(context, body, {hole: reading.value for hole, (_, reading) in children.items()}),
            context.all_of([self._without(reader.faults), *safe]),
            context.all_of(context.implies(guard, reading.needs) for guard, reading in children.values()),
        )

    def _called(self, observed: Observed) -> Reading:
        head, rest = head_of(observed.configuration)
        function = head.focus.code
        if function not in self._looping:
            return self._unrolled(observed, head)
        if function in self._nesting:
            return self._summaries.by_hypothesis(observed, self._instance)
        frames = [entry.code for entry in rest if isinstance(entry, Closure)]
        if any(frame.term is other.term for number, frame in enumerate(frames) for other in frames[:number]):
            self._nesting.add(function)
            raise _RestartError
        return self._instance(observed)

    def _unrolled(self, observed: Observed, head: Configuration) -> Reading:
        """A helper that is only called on a few constants needs no invariant."""
        scalars = split(head)[1]
        self._inlined += 1
        constant = scalars and all(each.is_constant for each in scalars)
        if not constant or head in self._inlining or self._inlined > _MOST_INLINED:
            self._looping.add(head.focus.code)
            raise _RestartError
        self._inlining.append(head)
        reading = self._read(observed._replace(configuration=entered(observed.configuration)))
        self._inlining.pop()
        return reading

    def _instance(self, observed: Observed) -> Reading:
        observed = rewritten(observed, lambda scalar, _: uncapped(self.context, scalar))
        outline, scalars = split(observed)
        point = self._points.get(outline)
        values = point.instance(scalars) if point else None
        if point is None or values is None:
            if len(self._points) >= _MOST_POINTS and point is None:
                raise OutOfScopeError("the loop has too many control points, or builds data without bound")
            if not _is_rigid_outline(outline, self.rigid):
                raise OutOfScopeError("the loop chooses a label by a test")
            self._points[outline] = generalised(self.context, point, observed, self.rigid)
            if point is not None:
                raise _RestartError
            return self._instance(observed)
        if point not in self._reached:
            self._reached.append(point)
        context = self.context
        return Reading(context.apply(point.symbol, values), context.apply(point.safety, values), context.true)


def _is_rigid_outline(outline: Any, rigid: frozenset[Expr]) -> bool:
    """Labels stay in an outline, so they must mean the same at every instance."""
    if isinstance(outline, tuple):
        return all(_is_rigid_outline(part, rigid) for part in outline)
    return not isinstance(outline, Expr) or is_rigid(outline, rigid)
