"""From a model back to closed terms and quantities, in which a witness is stated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qlogic.core import quantities as q
from qlogic.core import terms as t
from qlogic.core.claims import Binder
from qlogic.core.nodes import Node
from qlogic.core.substitution import substitute
from qlogic.core.types import Basic, ComputationType, NamedSort
from qlogic.prove.programs.unknowns import Unknowns
from qlogic.search.state_functions import Contents, state_function
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Scalar, Symbol
from qlogic.smt.models import Model, simple_members
from qlogic.unfold.code import Pick
from qlogic.unfold.quantities import Argument, UnknownFunction
from qlogic.unfold.states import Locations
from qlogic.unfold.values import (
    Closure,
    Tagged,
    Value,
    as_expression,
    as_tuple,
)


class AbstractModelError(Exception):
    """The model gives values to an unknown computation, but no program."""


def _literal(scalar: Any) -> t.Value:
    return (t.TRUE if scalar else t.FALSE) if isinstance(scalar, bool) else t.Numeral(int(scalar))


class Readback:
    """An unknown function is read back only where the `roots` consult it."""

    def __init__(self, context: Context, model: Model, roots: Sequence[Expr], unknowns: Unknowns) -> None:
        self._context = context
        self.model = model
        self._unknowns = unknowns
        self._tables: dict[Symbol, dict[Contents, Scalar]] = {}
        for node in model.consulted(roots):
            self._tables.setdefault(node.data, {})[tuple([model[each] for each in node.operands])] = model[node]

    def bindings(self, binders: Sequence[Binder], scope: Mapping[str, Value]) -> tuple[tuple[str, Any], ...]:
        found: list[tuple[str, Any]] = []
        for name, range_ in binders:
            if isinstance(range_, Basic | NamedSort):
                found.append((name, q.Constant(self.model[as_expression(self._context, scope[name])])))
            else:
                term = self.value(scope[name])
                unwrapped = term.body if isinstance(term, t.Thunk) and isinstance(range_, ComputationType) else term
                found.append((name, unwrapped))
        return tuple(found)

    def value(self, value: Value) -> t.Value:
        if isinstance(value, int | Expr):
            return _literal(self.model[value] if isinstance(value, Expr) else value)
        if isinstance(value, Tagged):
            return t.Inject(value.tag, self.value(value.payload))
        if isinstance(value, tuple):
            return t.Pair(*map(self.value, as_tuple(value))) if value else t.Unit()
        if isinstance(value, Closure):
            template, scalars = self._unknowns.templates[value], self._unknowns.scalars
            known = {name: self.model[as_expression(self._context, scalars[name])] for name in template.free}
            return t.Thunk(self._program(substitute(template, {n: q.Constant(v) for n, v in known.items()}), {}))
        raise AbstractModelError

    def argument(self, argument: Argument, locations: Locations) -> q.Quantity:
        """An arbitrary parameter of a modality."""
        if not isinstance(argument, UnknownFunction):
            return q.Constant(self.model[argument] if isinstance(argument, Expr) else 0)
        default = simple_members(self._context, argument.symbol.domain)[0]
        rows: dict[Scalar, dict[Contents, Scalar]] = {}
        for (key, *contents), value in self._tables.get(argument.symbol, {}).items():
            rows.setdefault(key, {})[tuple(contents)] = value
        labels = [self.model[each] for each in locations.all] if argument.reads_state else []
        entries = [(q.Constant(key), state_function(labels, row, default).quantity()) for key, row in rows.items()]
        return q.Table(tuple(each for each in entries if each[1] != q.Constant(default)), q.Constant(default))

    def _program(self, node: Node, known: Mapping[str, Scalar]) -> Any:
        """A template with its picks filled in. `known` holds the values that enclosing conditionals have tested."""
        if isinstance(node, Pick):
            return self._picked(node, known)
        if isinstance(node, t.MatchSum) and isinstance(node.subject, t.Inject):
            return self._program(dict(node.arms)[node.subject.tag].body, known)
        return node.map_children(lambda child: self._program(child, known))

    def _picked(self, node: Pick, known: Mapping[str, Scalar]) -> Any:
        names = [variable.name for variable in node.arguments]
        table = {
            key: value
            for key, value in self._tables.get(node.symbol, {}).items()
            if all(known.get(name, each) == each for name, each in zip(names, key, strict=True))
        }
        values = list(dict.fromkeys(table.values())) or simple_members(self._context, node.symbol.domain)[:1]
        if len(values) == 1:
            is_static = node.symbol.domain not in (Basic.NAT, Basic.BOOL)
            filler: t.Value | q.Constant = q.Constant(values[0]) if is_static else _literal(values[0])
            return self._program(substitute(node.rest.body, {node.rest.names[0]: filler}), known)
        for position, name in enumerate(names):
            if node.symbol.domain is Basic.NAT and all(key[position] is value for key, value in table.items()):
                return self._program(substitute(node.rest.body, {node.rest.names[0]: t.Variable(name)}), known)
        position = next(position for position in range(len(names)) if len({key[position] for key in table}) > 1)
        name, keys = names[position], list(dict.fromkeys(key[position] for key in table))
        arms = [(key, self._picked(node, {**known, name: key})) for key in keys]
        result = last = arms.pop()[1]
        for key, arm in reversed(arms):
            if isinstance(key, bool):
                result = t.conditional(t.Variable(name), *((arm, last) if key else (last, arm)))
            elif arm != last:
                result = t.conditional(t.Primitive("==", t.Variable(name), _literal(key)), arm, result)
        return result
