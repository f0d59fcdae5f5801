"""The CK machine, which unfolds a closed computation into its effect tree, one node at a time.

It keeps environments in place of substituting, and trims them to the variables in use, so a configuration that is
met twice is the same object. A natural may be an interval: the run then stands for one run for each member, and
is cut where they could part.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from enum import Enum
from typing import Any, Final, NamedTuple, TypeAlias

from qlogic.core import terms
from qlogic.core.diagnostics import InternalError
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Node
from qlogic.core.numbers import INFINITY
from qlogic.core.options import Deadline
from qlogic.core.types import Basic
from qlogic.reference.arithmetic import ANY_NATURAL, Estimate, Interval, between, ends, operate
from qlogic.reference.quantities import Reader, member
from qlogic.reference.values import NO, YES, Closure, Couple, Datum, Variant, as_boolean, as_static

# Pure steps between two operators. A run on intervals gets fewer, as it can go on where no real run does.
MAX_STEPS: Final = 5_000_000
INTERVAL_STEP: Final = 1_000
MAX_BITS: Final = 1 << 22


class Frame:
    """The top of a stack: the `Closure` of the rest of a `to`, an argument, or the tag of a projection."""

    __slots__ = ("below", "content")

    def __init__(self, content: Any, below: Frame | None) -> None:
        self.content = content
        self.below = below


class Effect:
    """An operator node. Its children come from `Machine.child`."""

    __slots__ = ("closure", "indices", "operator", "stack", "value")

    def __init__(self, closure: Closure, stack: Frame | None, indices: tuple[Any, ...], value: Any) -> None:
        self.operator: Operator = closure.term.operator
        self.closure = closure
        self.stack = stack
        self.indices = indices
        self.value = value


class Returned(NamedTuple):
    value: Datum


class Ending(Enum):
    DIVERGES = "diverges"
    # The machine cannot tell what is here. It may be any tree at all.
    CUT = "cut"


# A `Closure` is a leaf that is a function or a record.
Tree: TypeAlias = Effect | Returned | Closure | Ending


class Machine:
    def __init__(self, deadline: Deadline, steps: int | None = None) -> None:
        """A run is cut after so many pure `steps`."""
        self.deadline = deadline
        self._steps = steps or MAX_STEPS
        self._names: dict[int, tuple[Node, tuple[str, ...]]] = {}
        self._closures: dict[tuple[Any, ...], Closure] = {}
        self._frames: dict[tuple[Any, ...], Frame] = {}
        self._trees: dict[tuple[Closure, Frame | None], Tree] = {}
        self._defined: dict[int, tuple[Node, Datum]] = {}
        self._fuel = 0
        self._first_call: Hashable = None
        # Whether a product was too large to keep, so that one configuration may stand for different trees.
        self.overflowed = False

    def enclose(self, term: Node, environment: Mapping[str, Any]) -> Closure:
        known = self._names.get(id(term))
        if known is None:
            known = self._names[id(term)] = (term, tuple(term.free))
        key = (id(term), *[environment[name] for name in known[1]])
        closure = self._closures.get(key)
        if closure is None:
            closure = self._closures[key] = Closure(term, {name: environment[name] for name in known[1]})
        return closure

    def push(self, content: Any, stack: Frame | None) -> Frame:
        frame = self._frames.get((content, stack))
        if frame is None:
            frame = self._frames[content, stack] = Frame(content, stack)
        return frame

    def child(self, effect: Effect, position: Estimate) -> Tree:
        """The child at a position, or with a number if the operator is α^N."""
        branches, environment = effect.closure.term.branches, effect.closure.environment
        if effect.operator.arity is None:
            return self.run(branches[0].body, {**environment, branches[0].names[0]: position}, effect.stack)
        return self.run(branches[position].body, environment, effect.stack)

    def first_call(self, effect: Effect, position: Estimate) -> Hashable:
        """The first recursive call on the way to a child, or None. Two children with the same one are the same tree."""
        self.child(effect, position)
        return self._first_call

    def run(self, term: Any, environment: Mapping[str, Any], stack: Frame | None) -> Tree:
        """The root of a configuration's tree."""
        unrolled: dict[tuple[Closure, Frame | None], None] = {}
        tree = self._reduce(term, environment, stack, unrolled)
        self._first_call = next(iter(unrolled), None)
        for configuration in unrolled:
            self._trees[configuration] = tree
        return tree

    def _reduce(self, term: Any, env: Mapping[str, Any], stack: Any, unrolled: dict[Any, None]) -> Tree:
        value: Any
        self._fuel = self._steps
        while self._fuel > 0:
            self._fuel -= 1
            match type(term):
                case terms.Apply:
                    term, stack = term.function, self.push(self.value(term.argument, env), stack)
                case terms.Force:
                    value = self.value(term.thunk, env)
                    term, env = value.term, value.environment
                case terms.Fix:
                    # Every pure loop passes through a `fix`, and the machine is deterministic.
                    configuration = (self.enclose(term, env), stack)
                    if configuration in self._trees:
                        unrolled[configuration] = None
                        return self._trees[configuration]
                    if configuration in unrolled:
                        return Ending.DIVERGES
                    unrolled[configuration] = None
                    self.deadline.check()
                    term, stack = term.function, self.push(configuration[0], stack)
                case terms.Function | terms.Record if stack is None:
                    return self.enclose(term, env)
                case terms.Function:
                    term, env, stack = term.scope.body, {**env, term.scope.names[0]: stack.content}, stack.below
                case terms.Perform:
                    return self._effect(self.enclose(term, env), stack)
                case terms.MatchSum:
                    value = self.value(term.subject, env)
                    if isinstance(value, Interval):
                        break
                    arm = dict(term.arms)[value.tag]
                    term, env = arm.body, {**env, arm.names[0]: value.payload}
                case terms.Return if stack is None:
                    return Returned(self.value(term.value, env))
                case terms.Return:
                    rest, value = stack.content, self.value(term.value, env)
                    term, env, stack = rest.term.body, {**rest.environment, rest.term.names[0]: value}, stack.below
                case terms.To:
                    term, stack = term.first, self.push(self.enclose(term.rest, env), stack)
                case terms.Defined:
                    term, env = term.body, {}
                case terms.Let:
                    term, env = term.rest.body, {**env, term.rest.names[0]: self.value(term.value, env)}
                case terms.MatchNat:
                    value = self.value(term.subject, env)
                    if value == 0:
                        term = term.zero
                    elif ends(value).low == 0:
                        break
                    else:
                        successor = term.successor
                        term, env = successor.body, {**env, successor.names[0]: self._primitive("-", value, 1)}
                case terms.MatchPair:
                    parts = zip(term.scope.names, self.value(term.subject, env), strict=True)
                    term, env = term.scope.body, {**env, **dict(parts)}
                case terms.Project:
                    term, stack = term.record, self.push(term.tag, stack)
                case terms.Record:
                    term, stack = dict(term.entries)[stack.content], stack.below
                case terms.Diverge:
                    return Ending.DIVERGES
                case _:
                    raise InternalError(f"a {type(term).__name__} is not a computation")
        return Ending.CUT

    def _effect(self, closure: Closure, stack: Frame | None) -> Tree:
        effect = self._trees.get((closure, stack))
        if effect is None:
            term, environment = closure.term, closure.environment
            indices = tuple(
                member(Reader().value(index, {n: as_static(environment[n]) for n in index.free}, ()), sort, term.span)
                for index, sort in zip(term.indices, term.operator.indices, strict=True)
            )
            value = None if term.value is None else self.value(term.value, environment)
            effect = self._trees[closure, stack] = Effect(closure, stack, indices, value)
        return effect

    def value(self, term: Any, environment: Mapping[str, Any]) -> Any:
        """The `Datum` for a value term."""
        match type(term):
            case terms.Variable:
                return environment[term.name]
            case terms.Numeral:
                return term.value
            case terms.Primitive:
                left, right = self.value(term.left, environment), self.value(term.right, environment)
                return self._primitive(term.operator, left, right)
            case terms.DefinedValue:
                if id(term.body) not in self._defined:
                    self._defined[id(term.body)] = (term.body, self.value(term.body, {}))
                return self._defined[id(term.body)][1]
            case terms.Thunk:
                return self.enclose(term.body, environment)
            case terms.Unit:
                return None
            case terms.Inject:
                return Variant(term.tag, self.value(term.payload, environment))
            case terms.Pair:
                return Couple(self.value(term.first, environment), self.value(term.second, environment))
            case terms.Negation:
                return as_boolean(operate("not", as_static(self.value(term.operand, environment)), None))
        raise InternalError(f"a {type(term).__name__} is not a value")

    def _primitive(self, operator: str, left: Any, right: Any) -> Datum:
        if isinstance(left, int) and isinstance(right, int):
            match operator:
                case "+":
                    return left + right
                case "-":
                    return max(left - right, 0)
                case "*":
                    if left.bit_length() + right.bit_length() < MAX_BITS:
                        return left * right
                    self.overflowed = True
                    return ANY_NATURAL
                case "/":
                    return left // right if right else 0
                case "%":
                    return left % right if right else left
            return YES if operate(operator, left, right) else NO
        if operator in ("and", "or"):
            return as_boolean(operate(operator, as_static(left), as_static(right)))
        self._fuel -= INTERVAL_STEP
        if operator not in ("+", "-", "*", "/", "%"):
            return as_boolean(operate(operator, left, right))
        natural: Datum = member(_enclose_natural(operator, left, right), Basic.NAT, None)
        return natural


def _enclose_natural(operator: str, left: Any, right: Any) -> Estimate:
    low, high = ends(left)
    if operator in ("/", "%") and not (isinstance(right, int) and right > 0):
        return between(0, high)
    if operator == "/":
        return between(*(end if end is INFINITY else end // right for end in (low, high)))
    if operator == "*" and any(isinstance(end, int) and end.bit_length() > MAX_BITS for end in (low, high)):
        return ANY_NATURAL
    return operate("max", operate(operator, left, right), 0)
