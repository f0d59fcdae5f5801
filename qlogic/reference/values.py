"""The machine's values, and the way back from them to closed terms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Final, NamedTuple, TypeAlias

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.nodes import Node
from qlogic.core.quantities import Constant
from qlogic.core.substitution import substitute
from qlogic.core.terms import Inject, Numeral, Pair, Thunk, Unit
from qlogic.reference.arithmetic import EITHER, Interval


class Closure:
    """A computation or a scope, with the values of just its free variables. A machine makes equal ones identical."""

    __slots__ = ("environment", "term")

    def __init__(self, term: Any, environment: Mapping[str, Any]) -> None:
        self.term = term
        self.environment = environment


class Variant(NamedTuple):
    tag: str
    payload: Datum


class Couple(NamedTuple):
    first: Datum
    second: Datum


# None is `()`, and an interval is a natural that is not known exactly.
Datum: TypeAlias = int | Interval | Variant | Couple | Closure | None

YES: Final = Variant("true", None)
NO: Final = Variant("false", None)


def as_datum(static: Any) -> Any:
    """A static value as it stands in an environment. An unknown Boolean stays an interval."""
    return (YES if static else NO) if isinstance(static, bool) else static


def as_static(datum: Any) -> Any:
    return datum == YES if isinstance(datum, Variant) else datum


def as_boolean(estimate: Any) -> Datum:
    return EITHER if isinstance(estimate, Interval) else YES if estimate else NO


def read_back(datum: Any, done: dict[Closure, Node]) -> Any:
    """The closed term for an exact value. `done` keeps what is shared from being rebuilt."""
    match datum:
        case None:
            return Unit()
        case int():
            return Numeral(datum)
        case Variant(tag, payload):
            return Inject(tag, read_back(payload, done))
        case Couple(first, second):
            return Pair(read_back(first, done), read_back(second, done))
        case Closure():
            return Thunk(close(datum, done))
        case Interval():
            raise UndecidedError("a value is too large to be known exactly")
    return Constant(datum)


def close(closure: Closure, done: dict[Closure, Node]) -> Any:
    if closure not in done:
        values = {name: read_back(datum, done) for name, datum in closure.environment.items()}
        done[closure] = substitute(closure.term, values)
    return done[closure]
