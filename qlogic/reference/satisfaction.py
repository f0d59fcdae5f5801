"""The degree to which a closed term satisfies a formula: one case for each clause of the definition."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Final, NamedTuple

from qlogic.core import formulas
from qlogic.core.equations import SystemSolver
from qlogic.core.formulas import Formula, Junction, Modal, Quantified, Step, Weighted
from qlogic.core.modalities import reached
from qlogic.core.nodes import Node, descendants
from qlogic.core.numbers import Infinity, Rational
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant, Quantity
from qlogic.core.sketches import State
from qlogic.core.spaces import Range, Scale, Space
from qlogic.core.terms import Computation, Term
from qlogic.core.types import Basic, Label, NamedSort
from qlogic.reference.arithmetic import Estimate, Interval, between, ends, hull, operate, truth_ends, whole
from qlogic.reference.cells import partition, split
from qlogic.reference.graph import View, derive
from qlogic.reference.guards import Guards
from qlogic.reference.machine import Frame, Machine, Tree
from qlogic.reference.modalities import Reading, Search
from qlogic.reference.quantities import Reader, member
from qlogic.reference.stores import ALL_STATES, Store, canonical, read, write
from qlogic.reference.values import Closure, as_datum

MAX_CELLS: Final = 20_000
LONG_JOIN: Final = 8


class Program(NamedTuple):
    """A computation, with the arguments and tags that it has been given so far."""

    closure: Closure
    given: tuple[Any, ...] = ()


def degree(
    term: Term,
    formula: Formula,
    space: Space,
    state: State = (),
    *,
    depth: int | None = None,
    loops: bool = True,
    hints: Iterable[Rational] = (),
    system_solver: SystemSolver,
    deadline: Deadline,
) -> Range:
    """A range that holds the degree at a state. The term and the formula are closed and have one type."""
    judge = Judge(term, formula, space, Search(depth, loops, frozenset(hints), system_solver), Machine(deadline))
    return judge.degree(state)


class Judge:
    """Judges a term by a formula. A *subject* is a machine value or a `Program`; `bound` holds static variables."""

    def __init__(self, term: Term, formula: Formula, space: Space, search: Search, machine: Machine) -> None:
        self.machine = machine
        self.subject = Program(machine.enclose(term, {})) if isinstance(term, Computation) else machine.value(term, {})
        self.formula, self.space, self._term, self._search = formula, space, term, search
        self._scale = space.scale
        self._vague: list[Label] = []
        self._reader = Reader(vague=self._vague)
        self._chosen_labels: list[Label] = []
        self._degrees: dict[tuple[Any, ...], Estimate] = {}
        self._guards: dict[int, Guards] = {}
        self._last_reading: tuple[tuple[Any, ...], Reading] | None = None

    def degree(self, state: State) -> Range:
        return ends(self.judge(self.subject, self.formula, {}, canonical(state)))

    def judge(self, subject: Any, formula: Formula, bound: Mapping[str, Any], store: Store) -> Estimate:
        scale = self._scale
        match formula:
            case formulas.Equals(number, span):
                wanted = member(self._reader.value(number, bound, store), Basic.NAT, span)
                return self._truth(operate("==", subject, wanted))
            case formulas.Const(quantity, span):
                return self._constant(quantity, bound, store, span)
            case formulas.Graded(scope, span):
                return self._constant(scope.body, {**bound, scope.names[0]: subject}, store, span)
            case Junction(join, parts):
                if join and len(parts) >= LONG_JOIN:
                    if id(formula) not in self._guards:
                        self._guards[id(formula)] = Guards(parts, scale)
                    parts = tuple(self._guards[id(formula)].candidates(subject, store))
                return self._combine(join, (self.judge(subject, part, bound, store) for part in parts))
            case formulas.Tagged(tag, body) if isinstance(subject, Interval):
                return hull(scale.bottom, self.judge(None, body, bound, store))
            case formulas.Tagged(tag, body):
                return self.judge(subject.payload, body, bound, store) if subject.tag == tag else scale.bottom
            case formulas.Component() | formulas.Forced() | formulas.Applied() | formulas.Projected():
                return self.judge(self.inside(subject, formula, bound), formula.body, bound, store)
            case formulas.Negated(body):
                low, high = ends(self.judge(subject, body, bound, store))
                return between(scale.negate(high), scale.negate(low))
        at = store if isinstance(formula, Modal | Quantified) else ()
        key = (subject, id(formula), at, *[bound[name] for name in formula.free])
        if key not in self._degrees:
            self.machine.deadline.check()
            self._degrees[key] = self._costly(subject, formula, bound, store)
        return self._degrees[key]

    def _costly(
        self, subject: Any, formula: Modal | Quantified | Step | Weighted, bound: Mapping[str, Any], store: Store
    ) -> Any:
        match formula:
            case Modal():
                view = self.view(formula, bound, store)
                return derive(view, lambda part: self.reading(subject, formula, bound, part).degrees[0], self._vague)
            case Quantified(join, _, scope):
                members = self.members(formula, store)
                self._chosen_labels += (labels := [each for each in members if isinstance(each, Label)])
                degrees = (self.judge(subject, scope.body, {**bound, scope.names[0]: each}, store) for each in members)
                result = self._combine(join, degrees)
                del self._chosen_labels[len(self._chosen_labels) - len(labels) :]
                return result
            case Step():
                return self._truth(self.threshold(subject, formula, bound)[0])
        total: Estimate = 0
        for weight, writes in formula.states:
            share = member(self._reader.value(weight, bound, ()), Basic.PROB, formula.span)
            at = self._reader.written(writes, bound, (), formula.span)
            total = operate("+", total, operate("*", share, self.judge(subject, formula.body, bound, at)))
        return operate("min", total, self._scale.greatest)

    def inside(self, subject: Any, formula: Formula, bound: Mapping[str, Any]) -> Any:
        """The subject of the body of `fst`, `snd`, `thunk`, `[V]` or `[@tag]`."""
        match formula:
            case formulas.Component(position):
                return subject[position]
            case formulas.Applied(argument):
                given = self.machine.value(argument, {name: as_datum(bound[name]) for name in argument.free})
                return Program(subject.closure, (*subject.given, given))
            case formulas.Projected(tag):
                return Program(subject.closure, (*subject.given, tag))
        return Program(subject)

    def tree(self, program: Program) -> Tree:
        stack: Frame | None = None
        for given in reversed(program.given):
            stack = self.machine.push(given, stack)
        return self.machine.run(program.closure.term, program.closure.environment, stack)

    def view(self, formula: Modal, bound: Mapping[str, Any], store: Store) -> View:
        arguments = self._reader.arguments(formula.modality, formula.arguments, bound, store, formula.span)
        return View(formula.modality, arguments, store)

    def reading(self, program: Program, formula: Modal, bound: Mapping[str, Any], view: View) -> Reading:
        # The last one is kept, as a refutation's sketch asks for it again.
        key = (program, id(formula), view, *[bound[name] for name in formula.free])
        if self._last_reading is None or self._last_reading[0] != key:

            def leaf(value: Any, store: Store) -> Estimate:
                return self.judge(value, formula.body, bound, store)

            self._last_reading = key, Reading(self.machine, self.tree(program), view, leaf, self._search, self._vague)
        return self._last_reading[1]

    def members(self, formula: Quantified, store: Store) -> list[Any]:
        """Cells that cover a sort. The labels that nothing mentions are alike, so a new one stands for them all."""
        if not isinstance(formula.sort, NamedSort):
            return partition(formula.sort, self._hints)
        known = dict.fromkeys((*self._mentioned, *self._chosen_labels, *(label for label, _ in store if label)))
        return [*(label for label in known if label.sort is formula.sort), Label("other", formula.sort)]

    def threshold(self, subject: Any, formula: Step, bound: Mapping[str, Any]) -> tuple[Estimate, Store | None]:
        """Whether the body meets the threshold at all states, and the last states at which it was tried.

        A set of states on which that is not clear is split, at a location that was read. No set is empty, so a
        failure on one is a failure at some state.
        """
        scale, start = self._scale, len(self._vague)
        own_hints = _numbers(formula.threshold)
        pending: list[Store] = [ALL_STATES if self.space.stateful else ()]
        met: Estimate = True
        tried = None
        for store in pending:
            self.machine.deadline.check()
            needed = self._constant(formula.threshold, bound, store, formula.span)
            least, most = truth_ends(needed, scale)
            # Where the threshold may be bottom, it is cheaper to find out than to run the body.
            parts = self._split(store, start, own_hints, len(pending)) if least == scale.bottom != most else []
            if most != scale.bottom and not parts:
                tried = store
                degree = self.judge(subject, formula.body, bound, store)
                enough = operate("<=" if scale.reversed else ">=", degree, needed)
                parts = self._split(store, start, self._hints, len(pending)) if isinstance(enough, Interval) else []
                met = met if parts else operate("and", met, enough)
            del self._vague[start:]
            if met is False:
                break
            pending += parts
        return met, tried

    def _split(self, store: Store, start: int, hints: set[Rational], count: int) -> list[Store]:
        for location in dict.fromkeys(self._vague[start:]) if count < MAX_CELLS else ():
            content = read(store, location)
            if isinstance(content, Interval) and len(cells := split(content, hints)) > 1:
                return [write(store, location, cell) for cell in cells]
        return []

    def _constant(self, quantity: Quantity, bound: Mapping[str, Any], store: Store, span: Any) -> Estimate:
        value: Estimate = member(self._reader.value(quantity, bound, store), self.space, span)
        return value

    def _truth(self, condition: Estimate) -> Estimate:
        if isinstance(condition, Interval):
            return whole(self._scale)
        return self._scale.top if condition else self._scale.bottom

    def _combine(self, join: bool, degrees: Iterable[Estimate]) -> Estimate:
        scale = self._scale
        operator = ("or" if join else "and") if scale is Scale.BOOL else "max" if join != scale.reversed else "min"
        result: Estimate
        result, final = (scale.bottom, scale.top) if join else (scale.top, scale.bottom)
        for each in degrees:
            result = operate(operator, result, each)
            if result == final:
                break
        return result

    @cached_property
    def _hints(self) -> set[Rational]:
        return {0, 1, *self._search.hints, *_numbers(self.formula)}

    @cached_property
    def _mentioned(self) -> list[Label]:
        modalities = reached(node.modality for node in descendants(self.formula) if isinstance(node, Modal))
        nodes = descendants(self._term, self.formula, *(body for each in modalities for body in each.bodies()))
        return [node.value for node in nodes if isinstance(node, Constant) and isinstance(node.value, Label)]


def _numbers(root: Node) -> set[Rational]:
    constants = (node.value for node in descendants(root) if isinstance(node, Constant))
    return {value for value in constants if not isinstance(value, Label | Infinity)}
