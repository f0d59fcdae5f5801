"""The places in a term that hold a natural which may change from one round of a loop to the next."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from qlogic.core.types import NAT, Basic
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Form,
    Tagged,
    Term,
    Thunk,
    Value,
    Variable,
    mentioned,
    parts,
)
from qlogic.prove.programs.induction.types import is_value
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import rebuild


class Slots:
    """Puts `fill(e)` for each natural `e` that reads no bound variable.

    A natural that is affine in bound ones has a slot for each factor and one for the rest: a pending continuation.
    """

    def __init__(self, context: Context, fill: Callable[[Expr], Expr]) -> None:
        self._context, self._fill = context, fill

    def term(self, term: Term, bound: tuple[Variable, ...] = ()) -> Term:
        values = term.values if term.head is Form.SCORE else tuple([self._value(each, bound) for each in term.values])
        return Term(term.head, values, tuple([self._branch(each, bound) for each in term.branches]))

    def _branch(self, branch: Branch, bound: tuple[Variable, ...]) -> Branch:
        names = [each for each in parts(branch.binder) if not isinstance(each, Thunk)]
        return Branch(branch.binder, self.term(branch.body, (*bound, *names)))

    def _value(self, value: Value, bound: tuple[Variable, ...]) -> Value:
        if isinstance(value, tuple):
            return tuple([self._value(each, bound) for each in value])
        if isinstance(value, Tagged):
            return Tagged(value.tag, self._value(value.payload, bound))
        if isinstance(value, Thunk):
            return Thunk(tuple([self._branch(each, bound) for each in value.entries]))
        return self._scalar(value, bound) if isinstance(value, Expr) else value

    def _scalar(self, node: Expr, bound: tuple[Variable, ...]) -> Expr:
        context = self._context
        names = mentioned(node)
        local = [each for each in bound if each in names and isinstance(each, Expr)]
        if not local and node.kind == "number":
            return self._fill(node) if is_value(node, NAT) else node
        if is_value(node, NAT) and _is_affine(node, local):

            def at(one: Expr | None) -> Expr:
                return Substitution(context, {each: context.constant(int(each is one)) for each in local}).scalar(node)

            rest = at(None)
            factors = [context.subtract(at(each), rest) for each in local]
            if all(is_value(each, NAT) for each in (rest, *factors)):
                terms = [
                    context.multiply(self._fill(factor), each) for factor, each in zip(factors, local, strict=True)
                ]
                return context.linear(0, [(each, 1) for each in (*terms, self._fill(rest))])
        if node.operation == "apply" or not node.operands:
            return node
        return rebuild(context, node, [self._scalar(each, bound) for each in node.operands])


def _is_affine(node: Expr, local: list[Expr]) -> bool:
    varying = [each for each in node.operands if any(name in local for name in mentioned(each))]
    linear = node.operation == "sum" or (node.operation == "product" and len(varying) < 2)
    return (node in local and node.kind == "number") or (linear and all(_is_affine(each, local) for each in varying))


def contents(setting: Setting, term: Term) -> tuple[Hashable, list[Expr]]:
    """What a term is apart from its slots and its data, and what the slots hold."""
    held: list[Expr] = []
    context = setting.context

    def fill(natural: Expr) -> Expr:
        held.append(natural)
        return context.variable("slot", Basic.NAT)

    key = _without_data(setting.outline(Slots(context, fill).term(term)).key)
    # Several slots of a sum may be one scalar of its outline.
    return (key, len(held)), held


def _without_data(key: Hashable) -> Hashable:
    if type(key) is tuple:
        return tuple([_without_data(each) for each in key])
    return key.type if isinstance(key, Datum) else key
