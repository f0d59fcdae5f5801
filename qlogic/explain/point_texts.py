"""A control point in the user's own names: as a call, and as a law that can be pasted."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

from qlogic.core import formulas as f
from qlogic.core import quantities as q
from qlogic.core import terms as t
from qlogic.core.spaces import Scale
from qlogic.core.substitution import substitute
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.equations import System
from qlogic.prove.programs.bounds.execution import Binding, Closure, Given, Tagged, split
from qlogic.prove.programs.bounds.invariants import Bound, trivial
from qlogic.prove.programs.bounds.points import Point
from qlogic.search.closed_forms import ClosedForms
from qlogic.search.invariants.demands import conjuncts
from qlogic.search.phrasing import Phrasing
from qlogic.smt.expressions import Expr, subexpressions, unknowns
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver
from qlogic.syntax.printing import show_formula, show_quantity, show_sort, show_term
from qlogic.unfold.quantities import TableClosure


class PointText:
    """`others` are the further expressions that will be shown for the point, such as its measure."""

    def __init__(self, system: System, point: Point, bound: Bound, others: Iterable[Expr], solver: Solver) -> None:
        self._system, self._point, self._bound, self._solver = system, point, bound, solver
        self._context = context = system.context
        observed = point.observed
        scalars = split(observed._replace(state=()))[1]
        mentioned = set(unknowns([*point.scalars, *bound, *others, *_labels(observed)]))
        self._where = self._assumptions(mentioned)
        mentioned.update(unknowns(self._where))
        self._binders = {each: name for name, each in system.inquiry.scalars.items() if each in mentioned}
        self._spelt: dict[Expr, q.Quantity] = {}
        equations: list[tuple[q.Quantity, Expr]] = []
        for scalar in dict.fromkeys(scalars):
            if not scalar.is_constant and scalar not in self._binders:
                self._binders[scalar] = self._fresh("x" if scalar.operands else scalar.data.name)
                equations += [(q.Parameter(self._binders[scalar]), scalar)] if scalar.operands else []
        self._spelt = {each: q.Parameter(name) for each, name in self._binders.items() if not each.operands}
        self._pinned: list[tuple[q.Quantity, Expr]] = []
        for location, content in zip(system.goal.locations.all, observed.state, strict=True):
            place = q.Content(q.Constant(location.data) if location.is_constant else q.Parameter(location.data.name))
            if content in self._spelt or content not in point.variables:
                self._pinned.append((place, content))
            else:
                self._spelt[content] = place
        self._equations = equations
        self._path = context.all_of([*self._where, bound.region])

    def _assumptions(self, mentioned: set[Expr]) -> list[Expr]:
        """The law's `where`, without the binders that play no part here if that loses nothing."""
        context, whole = self._context, self._system.inquiry.assumptions
        parts = [each for each in conjuncts(whole) if each is not context.true]
        kept = [each for each in parts if mentioned.issuperset(unknowns([each]))]
        idle = [each for each in unknowns([whole]) if each not in mentioned and each.kind == "number"]
        stand_ins = [
            context.zero,
            context.one,
            *[each for each in unknowns([whole]) if each in mentioned and each.bounds.whole and each.kind == "number"],
        ]
        met = context.any_of(replace(context, whole, dict.fromkeys(idle, each)) for each in stand_ins)
        related = any(not mentioned.isdisjoint(unknowns([each])) for each in parts if each not in kept)
        return parts if related and not self._solver.valid(context.implies(context.all_of(kept), met)) else kept

    def _fresh(self, name: str) -> str:
        taken = {*self._binders.values(), *[label.name for label in self._system.inquiry.law.labels], "state"}
        return next(each for primes in count() if (each := name + "'" * primes) not in taken)

    def _quantity(self, expression: Expr, path: Expr) -> q.Quantity:
        return Phrasing(self._solver, self._spelt, path).quantity(expression)

    def expression(self, expression: Expr) -> str:
        return show_quantity(self._quantity(ClosedForms(self._solver).pruned(expression, self._path), self._path))

    def call(self) -> str:
        focus, stack = self._point.observed.configuration
        term = self._closed(focus)
        for entry in stack:
            if isinstance(entry, Closure):
                term = t.To(term, self._closed(entry))
            elif isinstance(entry, Given):
                term = (
                    t.Project(term, entry.value)
                    if isinstance(entry.value, str)
                    else t.Apply(term, self._value(entry.value))
                )
        return show_term(term)

    def law(self, name: str) -> str:
        context, (region, value), observed = self._context, self._bound, self._point.observed
        finite = {context.is_finite(each): context.true for each in self._point.variables if each.kind == "number"}
        parts = [each for each in conjuncts(replace(context, region, finite)) if each is not context.true]
        on_state = [each for each in parts if not self._binders.keys() >= set(unknowns([each]))]
        where = [self._quantity(each, context.true) for each in (*self._where, *parts) if each not in on_state]
        where += [q.Binary("==", binder, self._quantity(each, context.true)) for binder, each in self._equations]
        tests = [self._quantity(each, context.true) for each in on_state]
        tests += [q.Binary("==", place, self._quantity(each, context.true)) for place, each in self._pinned]
        if self._system.upper != self._point.scale.reversed and value.kind == "number":
            value = context.maximum((value, context.zero))
        elif self._point.scale is Scale.PROB:
            value = context.minimum((value, context.one))
        bound = self._quantity(ClosedForms(self._solver).pruned(value, self._path), self._path)
        if tests:
            bound = _guarded(_all(tests), bound, q.Constant(trivial(self._system, self._point).data))
        arguments = tuple([self._argument(each) for each in observed.arguments])
        formula = show_formula(
            f.Modal(observed.modality, arguments, self._closed(observed.post)), self._system.inquiry.theory.space
        )
        comparator = "<=" if self._system.upper != self._point.scale.reversed else ">="
        text = show_quantity(bound)
        plain = not isinstance(bound, q.Conditional) and (
            self._point.scale is not Scale.BOOL or isinstance(bound, q.Constant)
        )
        head = " ".join(["law", name, *self._declared(), *([f"where {show_quantity(_all(where))}"] if where else [])])
        return f"{head}: ({self.call()} |= {formula}) {comparator} {text if plain else f'({text})'}"

    def _declared(self) -> list[str]:
        groups: dict[str, list[str]] = {}
        for scalar, name in self._binders.items():
            domain = None if scalar.operands else scalar.data.domain
            sort = (
                "bool"
                if scalar.kind == "bool"
                else "nat"
                if scalar.bounds.whole and scalar.kind == "number"
                else "real"
            )
            groups.setdefault(
                show_sort(domain) if domain and (scalar.kind == "label" or domain is Basic.PROB) else sort, []
            ).append(name)
        return [f"({' '.join(names)} : {sort})" for sort, names in groups.items()]

    def _argument(self, argument: Any) -> q.Quantity:
        if isinstance(argument, TableClosure):
            return substitute(argument.table, self._values([Binding(*each) for each in argument.captured]))
        return q.Constant(argument.data) if argument.is_constant else q.Parameter(self._binders[argument])

    def _closed(self, closure: Closure) -> Any:
        return substitute(closure.code.term, self._values(closure.scope))

    def _values(self, scope: Sequence[Binding]) -> Mapping[str, Any]:
        return {name: self._value(value) for name, value in scope}

    def _value(self, value: Any) -> Any:
        if isinstance(value, Expr):
            if not value.is_constant:
                return t.Variable(self._binders[value])
            if value.kind == "bool":
                return t.TRUE if value.data else t.FALSE
            return t.Numeral(value.data) if isinstance(value.data, int) else q.Constant(value.data)
        if isinstance(value, Closure):
            return t.Thunk(self._closed(value))
        if isinstance(value, Tagged):
            return t.Inject(value.tag, self._value(value.payload))
        return t.Pair(*map(self._value, value)) if value else t.Unit()


def _labels(part: Any) -> list[Expr]:
    if isinstance(part, tuple):
        return [label for each in part for label in _labels(each)]
    return subexpressions([part]) if isinstance(part, Expr) and part.kind == "label" else []


def _all(tests: Sequence[q.Quantity]) -> q.Quantity:
    return tests[0] if len(tests) == 1 else q.Binary("and", _all(tests[:-1]), tests[-1])


def _guarded(test: q.Quantity, bound: q.Quantity, otherwise: q.Constant) -> q.Quantity:
    if otherwise == q.Constant(False):
        return test if bound == q.Constant(True) else q.Binary("and", test, bound)
    if otherwise == q.Constant(True):
        return q.Not(test) if bound == q.Constant(False) else q.Binary("or", q.Not(test), bound)
    return q.Conditional(test, bound, otherwise)
