"""Call-by-push-value terms. Every variable is a value: a binder of computation type is used under `Force`."""

from __future__ import annotations

from dataclasses import field
from typing import Final, TypeAlias

from qlogic.core.diagnostics import Span
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Node, Scope, syntax
from qlogic.core.quantities import Arithmetic, Comparator, Connective, Quantity
from qlogic.core.types import ValueType


@syntax
class Variable(Node):
    name: str

    def _free_variables(self) -> frozenset[str]:
        return frozenset((self.name,))


@syntax
class Unit(Node):
    pass


@syntax
class Numeral(Node):
    value: int


@syntax
class Primitive(Node):
    """An operation on values. On `nat`, 2 - 3 = 0, x / 0 = 0 and x % 0 = x.

    `S(V)` is `V + 1`, and `not V` is `Negation`.
    """

    operator: Arithmetic | Comparator | Connective
    left: Value
    right: Value


@syntax
class Negation(Node):
    operand: Value


@syntax
class Pair(Node):
    first: Value
    second: Value


@syntax
class Inject(Node):
    tag: str
    payload: Value


@syntax
class Thunk(Node):
    body: Computation


@syntax
class Return(Node):
    value: Value


@syntax
class To(Node):
    first: Computation
    rest: Scope[Computation]


@syntax
class Let(Node):
    """With a `name`, it binds nothing, and marks its rest as that definition at static arguments that are open."""

    value: Value
    rest: Scope[Computation]
    name: str | None = field(default=None, compare=False)
    arguments: tuple[Quantity, ...] = field(default=(), compare=False)


@syntax
class Force(Node):
    thunk: Value


@syntax
class Function(Node):
    """`suspends` marks a parameter that was declared as a computation, so that its arguments print without `thunk`."""

    argument: ValueType
    scope: Scope[Computation]
    suspends: bool = field(default=False, compare=False)


@syntax
class Apply(Node):
    function: Computation
    argument: Value


@syntax
class Fix(Node):
    """`name` and the static `arguments` are those of the `def rec` this came from, so that it prints as written.

    If `mutual`, it is a record of the `def rec`s that call each other, each under its name.
    """

    function: Computation
    name: str | None = field(default=None, compare=False)
    arguments: tuple[Quantity, ...] = field(default=(), compare=False)
    mutual: bool = field(default=False, compare=False)


@syntax
class Diverge(Node):
    pass


@syntax
class Record(Node):
    """Fields are sorted by tag."""

    entries: tuple[tuple[str, Computation], ...]


@syntax
class Project(Node):
    record: Computation
    tag: str


@syntax
class MatchNat(Node):
    subject: Value
    zero: Computation
    successor: Scope[Computation]


@syntax
class MatchSum(Node):
    """One arm for each tag, sorted by tag, each binding one name. `if` is a match on `false` and `true`."""

    subject: Value
    arms: tuple[tuple[str, Scope[Computation]], ...]


@syntax
class MatchPair(Node):
    subject: Value
    scope: Scope[Computation]


@syntax
class Perform(Node):
    """An effect operator. An α^N operator has one branch, which binds one name; other branches bind none."""

    operator: Operator
    indices: tuple[Quantity, ...]
    value: Value | None
    branches: tuple[Scope[Computation], ...]
    span: Span | None = field(default=None, compare=False)


@syntax
class DefinedValue(Node):
    """A use of a `def`: its closed body, under the user's name and closed static arguments."""

    name: str
    body: Value
    arguments: tuple[Quantity, ...] = field(default=(), compare=False)


@syntax
class Defined(Node):
    """Like `DefinedValue`, for a computation."""

    name: str
    body: Computation
    arguments: tuple[Quantity, ...] = field(default=(), compare=False)


Value: TypeAlias = Variable | Unit | Numeral | Primitive | Negation | Pair | Inject | Thunk | DefinedValue
Computation: TypeAlias = (
    Return
    | To
    | Let
    | Force
    | Function
    | Apply
    | Fix
    | Diverge
    | Record
    | Project
    | MatchNat
    | MatchSum
    | MatchPair
    | Perform
    | Defined
)
Term: TypeAlias = Value | Computation

TRUE: Final = Inject("true", Unit())
FALSE: Final = Inject("false", Unit())


def conditional(condition: Value, then: Computation, otherwise: Computation) -> MatchSum:
    return MatchSum(condition, (("false", Scope(("_",), otherwise)), ("true", Scope(("_",), then))))
