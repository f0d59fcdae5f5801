"""Random inputs. Each trial has a style of its own: a few operators, a few labels and one habit for its numerals.

A counterexample tends to need one thing several times over, which a uniform choice at each node seldom gives.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from itertools import count
from math import inf
from random import Random
from typing import Any

from qlogic.core import terms as t
from qlogic.core.claims import Permission
from qlogic.core.nodes import Scope
from qlogic.core.quantities import Constant
from qlogic.core.substitution import substitute
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    Basic,
    ComputationType,
    FunctionType,
    NamedSort,
    PairType,
    ProducerType,
    ProductType,
    RecursiveType,
    Sort,
    SumType,
    ThunkType,
    ValueType,
    unrolled,
)
from qlogic.prove.programs.unknowns import recursive_types
from qlogic.search.programs.runs.inputs import Input, Inputs, Trial
from qlogic.search.programs.templates import Variables, variable_name

_PROBABILITIES = (Fraction(1, 2), Fraction(1, 3), Fraction(3, 4), Fraction(1, 10), Fraction(9, 10), 0, 1)
_REALS = (1, 2, 0, Fraction(1, 2), 3, 10)
_REDRAWS = 40
_LONGEST_DATA = 300


class Generator:
    """One trial, with naturals up to about `magnitude` and programs of up to `size` operators, calls and tests."""

    def __init__(self, inputs: Inputs, random: Random, magnitude: int, size: int) -> None:
        self._inputs, self._random, self._magnitude, self._size = inputs, random, magnitude, size
        self._near = [int(each) + more for each in inputs.numbers for more in (0, 1) if each + more <= 2 * magnitude]
        self._highest = random.choice((0, 1, 1, 2, 3, None, None, None))
        self._counter = count()
        self._hangs = random.choice((0, 0, 0.15, 0.3, 0.3))
        # One operator over and over, with no other numeral than 0.
        self._monotonous = size > 3 and random.random() < 0.15
        if self._monotonous:
            self._highest, self._hangs = 0, 0
        self._labels = {
            sort: self._some(labels) if random.random() < 0.6 else labels[:1] for sort, labels in inputs.labels.items()
        }
        self._bushy = random.random() < 0.6
        self._has_programs = any(isinstance(each.range, ComputationType | ThunkType) for each in inputs.all)
        # A loop around an unknown body shows most in its second round, and a bound where all but one number is small.
        self._zeros = 0.15 if self._has_programs else 0.4
        self._permissions: list[Permission] = []
        self._diverges, self._has_read = True, False

    def trial(self, fixed: Trial | None = None) -> Trial | None:
        """None if no draw of the inputs that are not `fixed` met the law's `where`."""
        fixed = fixed or {}
        for attempt in range(1 if len(fixed) == len(self._inputs.all) else _REDRAWS):
            # Most draws may miss the `where`, and programs are dear to draw.
            chosen = self._extended({}, self._inputs.in_where, fixed)
            if self._inputs.meets_where(chosen):
                chosen = self._extended(chosen, self._inputs.all, fixed)
                if self._inputs.admits(chosen):
                    return {each.key: chosen[each.key] for each in self._inputs.all}
            self._labels = self._inputs.labels
            if attempt >= _REDRAWS // 4:
                self._near = [int(each) + more for each in self._inputs.numbers for more in (0, 1)]
        return None

    def _extended(self, earlier: Trial, inputs: list[Input], fixed: Trial) -> Trial:
        chosen = dict(earlier)
        for each in inputs:
            if each.key not in chosen:
                chosen[each.key] = fixed.get(each.key) or self._input(each, chosen)
        return chosen

    def _input(self, input_: Input, earlier: Trial) -> Any:
        random, (_, range_, restriction) = self._random, input_
        if isinstance(range_, Sort):
            return Constant(self._member(range_, self._inputs.labels))
        if range_ is NAT:
            return t.Numeral(self._natural([each.value for each in earlier.values() if isinstance(each, t.Numeral)]))
        self._diverges = restriction is None or restriction.diverges
        allowed = [Permission(operator) for operator in self._inputs.operators]
        if restriction is not None:
            allowed = [_closed(each, self._inputs.values(earlier)) for each in restriction.permissions]
        self._permissions, self._has_read = self._some(allowed), False
        # Each input counts from 0, so that the items of a list meet the tests of a function.
        self._counter = count()
        size = self._size if random.random() < 0.7 else random.randint(0, self._size)
        if isinstance(range_, ComputationType):
            return self._computation(range_, (), size)
        return self._value(range_, (), size, outermost=True)

    def _some(self, members: list[Any]) -> list[Any]:
        wanted = 1 if self._monotonous else self._random.choice((1, 2, 2, 3, len(members), len(members)))
        return self._random.sample(members, min(wanted, len(members)))

    def _natural(self, earlier: list[int]) -> int:
        random, draw = self._random, self._random.random()
        if self._has_programs and random.random() < 0.3:
            return 2
        if draw < self._zeros:
            return random.choice((0, 0, 1))
        if draw > 0.9 and earlier:
            return random.choice(earlier) + random.choice((0, 0, 1))
        if draw > 0.8 and self._near and not self._has_programs:
            return random.choice(self._near)
        return random.randint(2, 3) if draw < 0.55 else random.randint((self._magnitude + 1) // 2, self._magnitude)

    def _numeral(self) -> int:
        if self._inputs.numbers and self._random.random() < 0.1 and self._highest != 0:
            return int(self._random.choice(self._inputs.numbers)) + self._random.randint(0, 1)
        return next(self._counter) if self._highest is None else self._random.randint(0, self._highest)

    def _member(self, sort: Sort, labels: Mapping[NamedSort, list[Any]]) -> Any:
        random = self._random
        if isinstance(sort, NamedSort):
            return random.choice(labels[sort])
        if sort is Basic.BOOL:
            return random.random() < 0.5
        if sort is Basic.NAT:
            return self._numeral()
        near = [each + more for each in self._inputs.numbers for more in (0, Fraction(1, 100), Fraction(-1, 100))]
        near = [each for each in near if each >= 0 and (sort is Basic.REAL or each <= 1)]
        usual = _PROBABILITIES if sort is Basic.PROB else (*_REALS, self._magnitude)
        return random.choice(near if near and random.random() < 0.25 else usual)

    def _shares(self, size: int, parts: int) -> list[int]:
        shares = [0] * parts
        favourite = self._random.randrange(parts) if parts else 0
        for _ in range(size if parts else 0):
            shares[self._random.randrange(parts) if self._bushy else favourite] += 1
        return shares

    def _value(self, type_: ValueType, scope: Variables, size: int, outermost: bool = False) -> t.Value:
        random = self._random
        names = [name for name, each in scope if each == type_ and name != "_"]
        if names and random.random() < (0.3 if isinstance(type_, ThunkType) else 0.6):
            variable = t.Variable(random.choice((names[-1], random.choice(names))))
            if type_ is NAT and random.random() < 0.35:
                other = random.choice((t.Numeral(1), t.Variable(random.choice(names))))
                return t.Primitive("+", variable, other)
            return t.Negation(variable) if type_ == BOOL and random.random() < 0.3 else variable
        match type_:
            case RecursiveType():
                length = min(self._natural([]), _LONGEST_DATA) if outermost else random.randint(0, 3)
                return self._data(unrolled(type_), scope, length)
            case ThunkType(computation):
                return t.Thunk(self._computation(computation, scope, size))
            case PairType(first, second):
                own, rest = self._shares(size, 2)
                return t.Pair(self._value(first, scope, own, outermost), self._value(second, scope, rest, outermost))
            case SumType(cases):
                tag, payload = random.choice(cases)
                return t.Inject(tag, self._value(payload, scope, size, outermost))
        return t.Unit() if type_ is UNIT else t.Numeral(self._natural([]) if outermost else self._numeral())

    def _data(self, type_: ValueType, scope: Variables, length: int) -> t.Value:
        """A value with about `length` nodes of recursive types that hold further ones."""
        match type_:
            case RecursiveType():
                return self._data(unrolled(type_), scope, length)
            case SumType(cases):
                finite = [case for case in cases if _height(case[1]) < inf]
                lowest = min(_height(payload) for _, payload in finite)
                wanted = [
                    case for case in finite if (recursive_types(case[1]) if length else _height(case[1]) == lowest)
                ]
                tag, payload = self._random.choice(wanted or finite)
                return t.Inject(tag, self._data(payload, scope, max(length - 1, 0)))
            case PairType(first, second):
                both = recursive_types(first) and recursive_types(second)
                own, rest = self._shares(length, 2) if both else (length, length)
                return t.Pair(self._data(first, scope, own), self._data(second, scope, rest))
        return self._value(type_, scope, 0)

    def _computation(self, type_: ComputationType, scope: Variables, size: int) -> t.Computation:
        random = self._random
        if isinstance(type_, FunctionType):
            return t.Function(type_.argument, self._binding(type_.argument, type_.result, scope, size))
        if isinstance(type_, ProductType):
            return t.Record(tuple((tag, self._computation(field, scope, size)) for tag, field in type_.fields))
        thunks = [(name, each.computation) for name, each in scope if isinstance(each, ThunkType)]
        tested = [(name, each) for name, each in scope if each is not UNIT and not isinstance(each, ThunkType)]
        weights = [3 * bool(self._permissions), 6 * bool(thunks), (3 if len(scope) == 1 else 2) * bool(tested)]
        if size == 0 or not any(weights):
            if self._diverges and random.random() < self._hangs:
                return t.Diverge()
            return t.Return(self._value(type_.result, scope, size))
        kind = random.choices(range(3), weights)[0]
        if kind == 0:
            # What was just read matters only if it is written or tested.
            eager = 4 if self._has_read else 1
            odds = [eager if each.operator.takes_value else 1 for each in self._permissions]
            return self._operation(random.choices(self._permissions, odds)[0], type_, scope, size - 1)
        if kind == 1:
            return self._call(*random.choice(thunks), type_, scope, size - 1)
        return self._test(*random.choice((tested[-1], random.choice(tested))), type_, scope, size - 1)

    def _binding(self, bound: ValueType, type_: ComputationType, scope: Variables, size: int) -> Scope[Any]:
        name = "_" if bound is UNIT else variable_name(scope)
        scope = (*scope, (name, bound))
        if isinstance(bound, PairType):
            return Scope((name,), self._test(name, bound, type_, scope, size))
        return Scope((name,), self._computation(type_, scope, size))

    def _operation(self, permission: Permission, type_: ProducerType, scope: Variables, size: int) -> t.Perform:
        operator, indices = permission
        if indices is None:
            indices = tuple(Constant(self._member(sort, self._labels)) for sort in operator.indices)
        value = self._value(NAT, scope, 0) if operator.takes_value else None
        if operator.arity is None:
            self._has_read = True
            return t.Perform(operator, indices, value, (self._binding(NAT, type_, scope, size),))
        branches = [Scope((), self._computation(type_, scope, own)) for own in self._shares(size, operator.arity)]
        return t.Perform(operator, indices, value, tuple(branches))

    def _call(self, name: str, head: ComputationType, type_: ProducerType, scope: Variables, size: int) -> t.To:
        call: t.Computation = t.Force(t.Variable(name))
        while not isinstance(head, ProducerType):
            if isinstance(head, FunctionType):
                own = self._random.randint(0, size) if isinstance(head.argument, ThunkType) else 0
                call, head, size = t.Apply(call, self._value(head.argument, scope, own)), head.result, size - own
            else:
                tag, head = self._random.choice(head.fields)
                call = t.Project(call, tag)
        return t.To(call, self._binding(head.result, type_, scope, size))

    def _test(self, name: str, tested: ValueType, type_: ComputationType, scope: Variables, size: int) -> t.Computation:
        subject: t.Value = t.Variable(name)
        shape = unrolled(tested)
        if isinstance(shape, PairType):
            first = (variable_name(scope), shape.first)
            second = (variable_name((*scope, first)), shape.second)
            body = self._computation(type_, (*scope, first, second), size)
            return t.MatchPair(subject, Scope((first[0], second[0]), body))
        if isinstance(shape, SumType) and shape != BOOL:
            cases = zip(shape.cases, self._shares(size, len(shape.cases)), strict=True)
            return t.MatchSum(subject, tuple((tag, self._binding(a, type_, scope, own)) for (tag, a), own in cases))
        if shape is NAT:
            subject = t.Primitive("==", subject, t.Numeral(self._random.choice((0, 1, self._numeral()))))
        arms = [self._computation(type_, scope, own) for own in self._shares(size, 2)]
        if self._diverges and self._hangs and self._random.random() < 0.5:
            arms[self._random.randrange(2)] = t.Diverge()
        return t.conditional(subject, *arms)


def _closed(permission: Permission, binders: Mapping[str, Any]) -> Permission:
    indices = permission.indices and tuple(substitute(index, binders) for index in permission.indices)
    return permission._replace(indices=indices)


def _height(type_: ValueType, inside: tuple[RecursiveType, ...] = ()) -> float:
    """How deeply recursive types nest in the lowest value of a type."""
    match type_:
        case RecursiveType():
            return inf if type_ in inside else 1 + _height(type_.body, (*inside, type_))
        case PairType(first, second):
            return max(_height(first, inside), _height(second, inside))
        case SumType(cases):
            return min((_height(payload, inside) for _, payload in cases), default=inf)
    return 0
