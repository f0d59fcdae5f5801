"""Substitution into normal forms, which keeps them normal. Every binder is renamed, so nothing is captured."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    Basic,
    ComputationType,
    FunctionType,
    PairType,
    ProductType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.prove.programs.induction.terms import (
    Branch,
    Datum,
    Fixed,
    Form,
    Loop,
    Tagged,
    Term,
    Thunk,
    Unknown,
    Value,
    Variable,
    returning,
)
from qlogic.smt.arithmetic import OPENED_TERMS
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import rebuild

# What follows a result.
Rest: TypeAlias = Callable[[Value], Term]
# Given a call, its new arguments and its new rest: a term to put in its place, or None.
Rewrite: TypeAlias = Callable[[Term, tuple[Value, ...], Rest], Term | None]

_MOST_STEPS = 20_000


class NeedsArgumentError(Exception):
    """A computation is no `F A` yet. It takes this new variable, or one of these tags."""

    def __init__(self, choices: Sequence[Value]) -> None:
        self.choices = choices


def arbitrary(context: Context, name: str, type_: ValueType, scalar: str | None = None) -> Value:
    """A value of new variables that stands for all of its type. Its scalars may get a name of their own."""
    whole = unrolled(type_)
    if whole is UNIT:
        return ()
    if whole in (NAT, BOOL):
        return context.variable(scalar or name, Basic.NAT if whole is NAT else Basic.BOOL)
    if isinstance(whole, PairType):
        return arbitrary(context, name, whole.first, scalar), arbitrary(context, name, whole.second, scalar)
    if isinstance(whole, ThunkType):
        return Unknown(name, whole.computation)
    return Datum(name, type_, context.apply(Fixed(name, Basic.NAT)))


def renamed(context: Context, binder: Value) -> Value:
    if isinstance(binder, Expr):
        return context.variable(binder.data.name, binder.data.domain)
    if isinstance(binder, tuple):
        return tuple([renamed(context, each) for each in binder])
    if isinstance(binder, Unknown):
        return Unknown(binder.name, binder.type)
    return arbitrary(context, binder.name, binder.type) if isinstance(binder, Datum) else binder


def tagged(context: Context, tag: str, payload: Value) -> Value:
    """`true` and `false` are Booleans in any sum that has them."""
    return context.constant(tag == "true") if payload == () and tag in ("true", "false") else Tagged(tag, payload)


def size_of(context: Context, value: Value) -> Expr:
    if isinstance(value, Tagged):
        return context.add(context.one, size_of(context, value.payload))
    if isinstance(value, tuple):
        return context.linear(0, [(size_of(context, each), 1) for each in value], OPENED_TERMS)
    return value.size if isinstance(value, Datum) else context.zero


def conditional(test: Expr, then: Callable[[], Term], otherwise: Callable[[], Term]) -> Term:
    if test.is_constant:
        return then() if test.data else otherwise()
    if test.operation == "not":
        test, then, otherwise = test.operands[0], otherwise, then
    return Term(Form.IF, (test,), (Branch((), then()), Branch((), otherwise())))


def selected(context: Context, subject: Value, arm: Callable[[str, Value], Term], name: Callable[[str], str]) -> Term:
    """A `match` on a sum. `name` gives a name for the payload of a tag."""
    if isinstance(subject, Tagged):
        return arm(subject.tag, subject.payload)
    if isinstance(subject, Expr):
        return conditional(subject, lambda: arm("true", ()), lambda: arm("false", ()))
    if not isinstance(subject, Datum):
        raise UndecidedError("a `match` has no sum")
    payloads = [(tag, arbitrary(context, name(tag), type_)) for tag, type_ in subject.cases]
    return Term(Form.CASE, (subject,), tuple([Branch(payload, arm(tag, payload)) for tag, payload in payloads]))


def signature_of(head: Unknown | Loop) -> tuple[int, ComputationType]:
    """How many captured values come first, and the type."""
    return (0, head.type) if isinstance(head, Unknown) else (len(head.recursion.captured), head.recursion.type)


def result_type(context: Context, type_: ComputationType, arguments: Sequence[Value]) -> ValueType:
    for argument in arguments:
        if isinstance(type_, FunctionType):
            type_ = type_.result
        elif isinstance(type_, ProductType) and isinstance(argument, str):
            type_ = dict(type_.fields)[argument]
    if isinstance(type_, FunctionType):
        raise NeedsArgumentError([arbitrary(context, "x", type_.argument)])
    if isinstance(type_, ProductType):
        raise NeedsArgumentError([tag for tag, _ in type_.fields])
    return type_.result


def call(context: Context, head: Unknown | Loop, arguments: tuple[Value, ...], rest: Rest = returning) -> Term:
    captured, type_ = signature_of(head)
    binder = arbitrary(context, getattr(rest, "name", "x"), result_type(context, type_, arguments[captured:]))
    return Term(head, arguments, (Branch(binder, rest(binder)),))


class Named:
    """A rest that has the user's name for the result."""

    def __init__(self, name: str, rest: Rest) -> None:
        self.name = name
        self._rest = rest

    def __call__(self, result: Value) -> Term:
        return self._rest(result)


def suspended(run: Callable[[tuple[Value, ...]], Term]) -> Thunk | Unknown:
    """The thunk of a computation, which `run` gives at some arguments. An unknown's η-expansion is the unknown."""
    entries: list[Branch] = []
    pending: list[tuple[Value, ...]] = [()]
    for given in pending:
        try:
            entries.append(Branch(given, run(given)))
        except NeedsArgumentError as needed:
            pending += [(*given, choice) for choice in needed.choices]
    return contracted(entries)


def contracted(entries: Sequence[Branch]) -> Thunk | Unknown:
    head = entries[0].body.head if entries else None
    if (
        isinstance(head, Unknown)
        and all(body.head is head and body.values == given and is_tail_call(body) for given, body in entries)
        and (len(entries) == 1 and not any(isinstance(each, str) for each in entries[0].body.values))
    ):
        return head
    return Thunk(tuple(entries))


def is_tail_call(term: Term) -> bool:
    return term.is_call and is_identity(term.branches[0])


def is_identity(branch: Branch) -> bool:
    return branch.body.head is Form.RETURN and branch.body.values == (branch.binder,)


def forced(context: Context, thunk: Value, arguments: tuple[Value, ...], rest: Rest = returning) -> Term:
    return Substitution(context).forced(thunk, arguments, rest)


def resumed(context: Context, branch: Branch, value: Value, rest: Rest = returning) -> Term:
    return Substitution(context).binding(branch.binder, value).term(branch.body, rest)


class Substitution:
    """`contents` gives new values to the applications of fixed symbols to a location, and `rewrite` to calls."""

    def __init__(
        self,
        context: Context,
        values: Mapping[Variable, Value] | None = None,
        contents: Mapping[Fixed, Callable[[Expr], Expr]] | None = None,
        rewrite: Rewrite | None = None,
        steps: list[int] | None = None,
    ) -> None:
        self._context = context
        self._values: dict[Variable, Value] = {}
        self._contents = contents or {}
        self._rewrite = rewrite
        self._steps = [0] if steps is None else steps
        for variable, value in (values or {}).items():
            self._bind(variable, value)

    def binding(self, binder: Value, value: Value) -> Substitution:
        if binder == ():
            return self
        inner = Substitution(self._context, None, self._contents, self._rewrite, self._steps)
        inner._values = self._values.copy()
        inner._bind(binder, value)
        return inner

    def _bind(self, binder: Value, value: Value) -> None:
        if isinstance(binder, tuple) and isinstance(value, tuple):
            for part, given in zip(binder, value, strict=False):
                self._bind(part, given)
        elif isinstance(binder, Expr | Unknown | Datum):
            self._values[binder] = value
            if isinstance(binder, Datum):
                self._values[binder.size] = size_of(self._context, value)

    def scalar(self, node: Expr) -> Expr:
        return self._scalar(node, {})

    def _scalar(self, node: Expr, done: dict[Expr, Expr]) -> Expr:
        if isinstance(known := self._values.get(node) or done.get(node), Expr):
            return known
        if not node.operands:
            return node
        operands = [self._scalar(operand, done) for operand in node.operands]
        if node.operation == "apply" and node.data in self._contents:
            result = self._contents[node.data](operands[0])
        elif tuple(operands) == node.operands:
            result = node
        elif node.operation == "sum":
            result = self._context.linear(node.data[0], zip(operands, node.data[1], strict=True), OPENED_TERMS)
        else:
            result = rebuild(self._context, node, operands)
        done[node] = result
        return result

    def value(self, value: Value) -> Value:
        if isinstance(value, Expr):
            return self.scalar(value)
        if isinstance(value, tuple):
            return self.values(value)
        if isinstance(value, Tagged):
            return Tagged(value.tag, self.value(value.payload))
        if isinstance(value, Thunk):
            if not (self._rewrite or self._contents) and self._values.keys().isdisjoint(value.names):
                return value
            return contracted([self._branch(entry, returning) for entry in value.entries])
        return value if isinstance(value, str) else self._values.get(value, value)

    def values(self, values: tuple[Value, ...]) -> tuple[Value, ...]:
        return tuple([self.value(each) for each in values])

    def _branch(self, branch: Branch, rest: Rest) -> Branch:
        binder = renamed(self._context, branch.binder)
        return Branch(binder, self.binding(branch.binder, binder).term(branch.body, rest))

    def term(self, term: Term, rest: Rest = returning) -> Term:
        """The term with the values put in, and then `rest`."""
        self._steps[0] += 1
        if self._steps[0] > _MOST_STEPS:
            raise UndecidedError("a program is too large for induction")
        head, values, branches = term.head, self.values(term.values), term.branches
        if head is Form.RETURN:
            return rest(values[0])
        if head is Form.IF and isinstance(values[0], Expr):
            return conditional(values[0], *[self._later(branch, rest) for branch in branches])
        if head is Form.CASE and isinstance(subject := term.values[0], Datum):
            arms = dict(zip([tag for tag, _ in subject.cases], branches, strict=True))
            if isinstance(values[0], Datum) and values[0].cases != subject.cases:
                raise UndecidedError("a `match` has a sum of another type")
            return selected(
                self._context,
                values[0],
                lambda tag, payload: self.binding(arms[tag].binder, payload).term(arms[tag].body, rest),
                lambda tag: name_of(arms[tag].binder),
            )
        if isinstance(head, Unknown | Loop):
            binder, body = branches[0]
            after = Named(name_of(binder), lambda result: self.binding(binder, result).term(body, rest))
            if self._rewrite and (replaced := self._rewrite(term, values, after)):
                return replaced
            if isinstance(head, Unknown) and head in self._values:
                return self.forced(self._values[head], values, after)
            return call(self._context, head, values, after)
        return Term(head, values, tuple([self._branch(branch, rest) for branch in branches]))

    def _later(self, branch: Branch, rest: Rest) -> Callable[[], Term]:
        return lambda: self.term(branch.body, rest)

    def forced(self, thunk: Value, arguments: tuple[Value, ...], rest: Rest) -> Term:
        """The thunk and its arguments are taken as they are."""
        if isinstance(thunk, Unknown):
            return call(self._context, thunk, arguments, rest)
        choices: dict[Value, None] = {}
        for given, body in thunk.entries if isinstance(thunk, Thunk) else ():
            if isinstance(given, tuple) and all(
                wanted == tag for wanted, tag in zip(given, arguments, strict=False) if isinstance(wanted, str)
            ):
                # An entry has fewer arguments than its type only if it never returns.
                if len(given) <= len(arguments):
                    return Substitution(self._context, steps=self._steps).binding(given, arguments).term(body, rest)
                choices[given[len(arguments)]] = None
        wanted = list(choices)
        tags = [each for each in wanted if isinstance(each, str)]
        raise NeedsArgumentError(tags or [renamed(self._context, each) for each in wanted[:1]])


def name_of(binder: Value) -> str:
    if isinstance(binder, Expr):
        return str(binder.data.name)
    if isinstance(binder, tuple):
        return name_of(binder[0]) if binder else "x"
    return binder.name if isinstance(binder, Unknown | Datum) else "x"
