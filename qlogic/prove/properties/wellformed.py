"""That every rule has a value in its truth space, whatever its parameters, indices, state and children."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import product
from typing import NamedTuple

from qlogic.core import quantities as q
from qlogic.core.diagnostics import InputError, Span, UndecidedError
from qlogic.core.modalities import Modality, Rule
from qlogic.core.nodes import descendants
from qlogic.core.options import Deadline
from qlogic.core.spaces import Scale
from qlogic.core.verdicts import Query
from qlogic.prove.properties.folds import Folder, Truth, Unknowns, rule_scope
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.models import Model
from qlogic.smt.rewriting import Template
from qlogic.smt.solver import Solver
from qlogic.syntax.printing import show_quantity
from qlogic.unfold.quantities import (
    Argument,
    Fault,
    Reader,
    Request,
    TableClosure,
    UnknownFunction,
    may_read_state,
    parameter_scope,
)
from qlogic.unfold.states import State

_SECONDS = 10.0
_MOST_CORNERS = 6
_LOOKUP = q.Lookup(q.Parameter("function"), q.Parameter("key"))


class _Body(NamedTuple):
    """`subject` says in words what the quantity is. `children` holds the user's names for what it reads."""

    subject: str
    quantity: q.Quantity
    scope: Mapping[str, Argument]
    children: tuple[str, ...]
    span: Span


def check_wellformed(modality: Modality, deadline: Deadline, log: list[Query] | None = None) -> None:
    """Raise `InputError` at the first rule of this modality that can go wrong, or `UndecidedError` if that is open.

    The modalities that it calls are not checked, and may have any values in their spaces.
    """
    context = Context((), deadline)
    undecided = None
    with closing(Solver(context, log)) as solver:
        for body in _bodies(Folder(context), modality):
            _check_literals(modality, body)
            try:
                _Check(solver, modality, body).run()
            except UndecidedError as error:
                undecided = UndecidedError(f"{body.subject} could not be shown to be well formed: {error}")
    if undecided is not None:
        raise undecided


def _bodies(folder: Folder, modality: Modality) -> Iterator[_Body]:
    arguments = folder.any_arguments(modality)
    scope = parameter_scope(modality, arguments)

    def of_rule(name: str, rule: Rule, scope: Mapping[str, Argument]) -> _Body:
        return _Body(f"the rule of `{modality.name}` for `{name}`", rule.body, scope, rule.children, rule.span)

    if modality.definition is not None:
        yield _Body(f"the expression of `{modality.name}`", modality.definition, scope, (), modality.span)
    if modality.leaf is not None:
        yield of_rule("return", modality.leaf, scope)
    for operator, rule in modality.rules.items():
        yield of_rule(operator.name, rule, rule_scope(modality, arguments, folder.any_head(operator)))


def _check_literals(modality: Modality, body: _Body) -> None:
    """Proofs take a function to be the same at all states unless its sort says otherwise, so each literal must be."""
    stateful = {name for name, sort in modality.parameters if may_read_state(sort)}
    for call in (node for node in descendants(body.quantity) if isinstance(node, q.Call)):
        for (name, sort), argument in zip(call.modality.parameters, call.arguments, strict=True):
            if isinstance(argument, q.Table) and not may_read_state(sort) and (used := argument.free & stateful):
                raise InputError(
                    _reported_at(modality, call.span or body.span),
                    f"in {body.subject}, the function for `{name}` of `{call.modality.name}` cannot read the state, "
                    f"and `{min(used)}` does",
                    "only a function to a `truth` that has a state can",
                )


def _reported_at(modality: Modality, span: Span) -> Span:
    """A rule from another file is reported at the modality that takes it in."""
    return span if span.file == modality.span.file else modality.span


class _Reader(Reader):
    """Leaves derived modalities closed, and tries each function literal at any argument in any state."""

    def __init__(self, folder: Folder, leaf: Truth) -> None:
        super().__init__(folder.context, folder.locations, leaf=leaf)
        self.unknowns = Unknowns(folder.context)

    def value_of(self, request: Request, guard: Expr) -> Expr:
        for function in request.arguments:
            if isinstance(function, TableClosure) and function.sort is not None:
                key = self._context.variable("key", function.sort.argument)
                self.read(_LOOKUP, {"function": function, "key": key}, self._locations.arbitrary()[0], guard)
        return self.unknowns.value(request)


class _Check:
    def __init__(self, solver: Solver, modality: Modality, body: _Body) -> None:
        self._solver, self._modality, self._body = solver, modality, body
        self._folder = Folder(solver.context)
        self._leaf = self._folder.any_truth(modality.leaves)
        self._state, self._reader = self._folder.at_any_state(self._read)

    def _read(self, state: State) -> tuple[State, _Reader]:
        reader, scale, context = _Reader(self._folder, self._leaf), self._modality.result.scale, self._folder.context
        value = reader.read(self._body.quantity, self._body.scope, state)
        if scale is not Scale.PROB or not _is_convex(context, value):
            reader.within(scale, value, "its value", None, context.true)
        return state, reader

    def run(self) -> None:
        for fault in self._reader.faults:
            if model := self._solver.find(fault.condition, _SECONDS):
                raise self._error(fault, self._solver.simplest(fault.condition, model))

    def _error(self, fault: Fault, model: Model) -> InputError:
        roots = [fault.condition] if fault.value is None else [fault.condition, fault.value]
        names = {node: self._name(node, model) for node in model.consulted(roots)}
        values = dict.fromkeys(f"{name} = {_show(model, node)}" for node, name in names.items() if name)
        message = f"in {self._body.subject}, {fault.message}"
        if fault.value is not None:
            message += f": it is {_show(model, fault.value)}"
        if values:
            message += f" when {', '.join(values)}"
        span = _reported_at(self._modality, fault.span or self._body.span)
        return InputError(span, message, "guard this case with `if`, `and` or `or`, or limit it with `min` or `max`")

    def _name(self, node: Expr, model: Model) -> str | None:
        if node in self._reader.unknowns.calls:
            return self._call(self._reader.unknowns.calls[node], model)
        if node.data is self._leaf(()).data:
            return self._body.children[0] + self._where(node.operands, model)
        for name, argument in self._body.scope.items():
            if argument is node:
                return name
            if isinstance(argument, UnknownFunction) and argument.symbol is node.data:
                return f"{name}({_show(model, node.operands[0])})"
        for location, content in zip(self._folder.locations.all, self._state, strict=True):
            if node.data.name == "state" and node in model.consulted([content]):
                return f"state[{_show(model, location)}]"
        return None

    def _call(self, request: Request, model: Model) -> str:
        callee, arguments, child, state = request
        shown = [_show(model, each) if isinstance(each, Expr) else ".." for each in arguments]
        text = f"{callee.name}[{', '.join(shown)}]" if shown else callee.name
        if child is not None:
            names = self._body.children
            subtree = names[child] if isinstance(child, int) else f"{names[0]}({_show(model, child)})"
            own = callee is self._modality and arguments == tuple(self._body.scope.values())[: len(arguments)]
            text = subtree if own else f"{text}({subtree})"
        return text + self._where(state, model)

    def _where(self, state: State, model: Model) -> str:
        changes = [
            f"{_show(model, location)} := {model[new]}"
            for location, old, new in zip(self._folder.locations.all, self._state, state, strict=False)
            if model[old] != model[new]
        ]
        return f" at state[{', '.join(dict.fromkeys(changes))}]" if changes else ""


def _show(model: Model, node: Expr) -> str:
    return show_quantity(q.Constant(model[node]))


def _is_convex(context: Context, value: Expr) -> bool:
    """Whether the value is affine in each of a few probabilities, and a probability at the corners of their box.

    Such a value has its extremes at corners. This spares a mixture such as `p * x + (1 - p) * y` the solver.
    """
    atoms: dict[Expr, frozenset[Expr]] = {}
    for node in subexpressions((value,)):
        parts = [atoms[operand] for operand in node.operands]
        if node.operation == "sum" or (node.operation == "product" and parts[0].isdisjoint(parts[1])):
            atoms[node] = frozenset().union(*parts)
        else:
            atoms[node] = frozenset(() if node.is_constant else (node,))
    holes = list(atoms[value])
    if len(holes) > _MOST_CORNERS or any(hole.bounds.low < 0 or hole.bounds.high > 1 for hole in holes):
        return False
    template = Template(context, value, holes)
    corners = (template.fill(corner) for corner in product((context.zero, context.one), repeat=len(holes)))
    return all(corner.is_constant and 0 <= corner.data <= 1 for corner in corners)
