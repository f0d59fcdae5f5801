"""A term as its outline, its scalars and its marks. Together they determine it, up to the names of bound variables."""

from __future__ import annotations

from collections.abc import Hashable

from qlogic.core.diagnostics import UndecidedError
from qlogic.prove.programs.induction.terms import (
    Bound,
    Branch,
    Datum,
    Form,
    Loop,
    Tagged,
    Term,
    Thunk,
    Unknown,
    Value,
    parts,
)
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, Symbol, subexpressions

# An outline shares no parts, so under `to a. return a * a` it doubles with each unfolding.
_MOST_OPERATIONS = 2_000


class Outline:
    """`scalars` are the largest expressions that read no bound variable, nor the `current` state at a leaf."""

    def __init__(self, context: Context, current: Symbol, *terms: Term) -> None:
        self._context = context
        self._current = current
        self._bound: dict[Hashable, int] = {}
        self._binders = self._operations = 0
        self._local: dict[Expr, bool] = {}
        self.scalars: list[Expr] = []
        self.marks: list[frozenset[Bound]] = []
        self.key: Hashable = tuple([self._term(term) for term in terms])

    def _term(self, term: Term) -> Hashable:
        head: Hashable = term.head
        if isinstance(head, Loop):
            self.marks.append(head.marks)
            head = head.recursion
        elif isinstance(head, Unknown):
            head = self._bound.get(head, head)
        elif head is Form.CASE and isinstance(subject := term.values[0], Datum):
            head = head, tuple([tag for tag, _ in subject.cases])
        return head, self._value(term.values), tuple([self._branch(branch) for branch in term.branches])

    def _branch(self, branch: Branch) -> Hashable:
        outer = self._bound, self._local
        if variables := list(parts(branch.binder)):
            self._bound = {**self._bound, **{each: self._binders + n for n, each in enumerate(variables)}}
            self._binders += len(variables)
            self._local = {}
        types = [each.type if isinstance(each, Datum | Unknown) else None for each in variables]
        key = self._value(branch.binder), *types, self._term(branch.body)
        self._bound, self._local = outer
        return key

    def _value(self, value: Value) -> Hashable:
        if isinstance(value, Expr):
            return self._scalar(value)
        if isinstance(value, tuple):
            return ("tuple", *[self._value(each) for each in value])
        if isinstance(value, Tagged):
            return "tagged", value.tag, self._value(value.payload)
        if isinstance(value, Thunk):
            return ("thunk", *[self._branch(entry) for entry in value.entries])
        return self._bound.get(value, value)

    def _is_local(self, node: Expr) -> bool:
        if node in self._bound or node.data is self._current:
            return True
        if node not in self._local:
            self._local[node] = any(map(self._is_local, node.operands))
        return self._local[node]

    def _scalar(self, node: Expr) -> Hashable:
        if node in self._bound:
            return self._bound[node]
        if not self._is_local(node):
            self.scalars.append(node)
            return "scalar", node.kind
        self._operations += 1
        if self._operations > _MOST_OPERATIONS:
            raise UndecidedError("the arithmetic that follows a call has grown too large")
        if node.operation == "sum":
            terms = list(zip(node.operands, node.data[1], strict=True))
            rest = self._context.linear(node.data[0], [each for each in terms if not self._is_local(each[0])])
            terms.sort(key=lambda term: self._rank(term[0]))
            local = [(self._scalar(operand), weight) for operand, weight in terms if self._is_local(operand)]
            return "sum", self._scalar(rest), *local
        operands = sorted(node.operands, key=self._rank) if node.operation == "product" else node.operands
        return node.operation, node.data, *[self._scalar(operand) for operand in operands]

    def _rank(self, node: Expr) -> tuple[list[int], int]:
        """An order for what commutes. The stored one is by age, which changes when a bound variable is renamed."""
        inside = list(subexpressions((node,)))
        return sorted([self._bound[each] for each in inside if each in self._bound]), len(node.operands)
