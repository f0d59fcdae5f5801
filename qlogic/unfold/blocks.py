"""Runs of pure steps, compiled to Python functions for the code that the machine enters most.

A block does just what the machine's steps would do, on known naturals and Booleans, as far as a recursive call, an
operator, or a thunk or frame that it was handed. Closures, arguments and frames that it makes and uses up are never
built. It answers None if it meets a symbolic value, and the machine then takes the steps itself.

No text of the user's enters the source: tags, numerals and code are named constants.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import count
from typing import NamedTuple, TypeAlias

from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Block, Code, Recipe
from qlogic.unfold.primitives import Primitives, product, tagged
from qlogic.unfold.values import Closure

# A block takes at most this many steps over all its branches, which lie at most this deep.
_MOST_STEPS, _DEEPEST = 600, 40
_ARITHMETIC = {
    "+": "{0} + {1}",
    "-": "{0} - {1} if {0} > {1} else 0",
    "*": "product({0}, {1})",
    "/": "{0} // {1} if {1} else 0",
    "%": "{0} % {1} if {1} else {0}",
}


class _Truth(NamedTuple):
    """A Python variable that holds a `bool`."""

    name: str


class _Unbuilt:
    """A closure, pair or member of a sum whose parts are known while compiling. `head` is its code, None or its tag."""

    def __init__(self, head: Code | str | None, parts: tuple[_Term, ...]) -> None:
        self.head = head
        self.parts = parts


# A string is the Python name of a value of the machine.
_Term: TypeAlias = str | _Truth | _Unbuilt
# Operands and frames lie on top of those that a Python variable holds.
_Given: TypeAlias = str | tuple[_Term, "_Given"]
_Frame: TypeAlias = str | tuple[Code, tuple[_Term, ...], _Given, "_Frame"]


def compile_block(code: Code, size: int, primitives: Primitives) -> Block:
    """The block that starts at a code whose environment has this size."""
    writer = _Writer(primitives)
    environment = tuple([f"e{position}" for position in range(size)])
    writer.line(f"{_tuple(environment)} = environment")
    writer.steps(code, environment, "given", "frame")
    source = "\n".join(["def block(environment, given, frame):", *writer.lines])
    made: dict[str, Block] = {}
    exec(source, writer.constants, made)
    return made["block"]


def _tuple(names: tuple[str, ...] | list[str]) -> str:
    return f"({''.join([f'{name}, ' for name in names])})"


class _Writer:
    def __init__(self, primitives: Primitives) -> None:
        context = primitives.context
        self._primitives = primitives
        self.lines: list[str] = []
        self.constants: dict[str, object] = {
            "TRUE": context.true, "FALSE": context.false, "Closure": Closure, "Expr": Expr,
            "closures": primitives.closures, "frames": primitives.frames, "product": product,
            "tagged": lambda tag, payload: tagged(context, tag, payload),
        }  # fmt: skip
        self._serials = count()
        self._depth = 1
        self._steps = 0
        # What the lines that lead here have checked or built.
        self._naturals: set[str] = set()
        self._built: dict[Hashable, str] = {}

    def line(self, text: str) -> None:
        self.lines.append(" " * self._depth + text)

    def _variable(self, text: str) -> str:
        name = f"v{next(self._serials)}"
        self.line(f"{name} = {text}")
        return name

    def _constant(self, value: object) -> str:
        name = f"k{next(self._serials)}"
        self.constants[name] = value
        if type(value) is int:
            self._naturals.add(name)
        return name

    def _when(self, condition: str, write: Callable[..., None], *arguments: object) -> None:
        """Every arm ends in a `return`, so what follows it is the `else`."""
        known = set(self._naturals), dict(self._built)
        self.line(f"if {condition}:")
        self._depth += 1
        write(*arguments)
        self._depth -= 1
        self._naturals, self._built = known

    def steps(self, code: Code, environment: tuple[_Term, ...], given: _Given, frame: _Frame) -> None:
        while self._steps < _MOST_STEPS and self._depth < _DEEPEST:
            self._steps += 1
            bound: tuple[_Term, ...] = ()
            part = 0
            match code.instruction:
                case "function":
                    if isinstance(given, str):
                        given = self._unpacked(given)
                    bound, given = (given[0],), given[1]
                case "apply":
                    given = (self._value(code.recipe, environment), given)
                case "project":
                    given = (self._constant(code.data), given)
                case "let":
                    bound = (self._value(code.recipe, environment),)
                case "match pair":
                    pair = self._value(code.recipe, environment)
                    bound = pair.parts if isinstance(pair, _Unbuilt) else self._unpacked(self._name(pair))
                case "to":
                    given, frame = "None", (*_entered(code, 1, environment), given, frame)
                case "match sum":
                    part, bound = self._arms(code, environment, given, frame)
                case "match nat":
                    natural = self._natural(self._value(code.recipe, environment))
                    self._when(f"not {natural}", self.steps, *_entered(code, 0, environment), given, frame)
                    part, bound = 1, (self._variable(f"{natural} - 1"),)
                case "force":
                    thunk = self._value(code.recipe, environment)
                    if isinstance(thunk, _Unbuilt) and isinstance(thunk.head, Code):
                        code, environment = thunk.head, thunk.parts
                        continue
                    name = self._name(thunk)
                    self.line(f"if type({name}) is not Closure: return None")
                    self._leave(f"{name}.code, {name}.environment", given, frame)
                    return
                case "return" if not isinstance(frame, str):
                    result = self._value(code.recipe, environment)
                    code, environment, given, frame = frame[0], frame[1], (result, frame[2]), frame[3]
                    continue
                case _:
                    break
            code, environment = _entered(code, part, (*bound, *environment))
        self._leave(f"{self._constant(code)}, {self._names(environment)}", given, frame)

    def _arms(
        self, code: Code, environment: tuple[_Term, ...], given: _Given, frame: _Frame
    ) -> tuple[int, tuple[_Term]]:
        """Writes all the arms of a match on a sum but one, and gives that one with its payload."""
        subject, tags = self._value(code.recipe, environment), code.data
        if isinstance(subject, _Unbuilt):
            return tags.index(subject.head), (subject.parts[0],)
        if isinstance(subject, _Truth) and tags == ("false", "true"):
            self._when(subject.name, self.steps, *_entered(code, 1, ("()", *environment)), given, frame)
            return 0, ("()",)
        name = self._name(subject)
        self.line(f"if type({name}) is Expr and {name} is not TRUE and {name} is not FALSE: return None")
        tag, payload = self._unpacked(
            f"('true', ()) if {name} is TRUE else ('false', ()) if {name} is FALSE else {name}"
        )
        for part in range(1, len(tags)):
            arm = _entered(code, part, (payload, *environment))
            self._when(f"{tag} == {self._constant(tags[part])}", self.steps, *arm, given, frame)
        return 0, (payload,)

    def _unpacked(self, text: str) -> tuple[str, str]:
        first, second = f"v{next(self._serials)}", f"v{next(self._serials)}"
        self.line(f"{first}, {second} = {text}")
        return first, second

    def _leave(self, place: str, given: _Given, frame: _Frame) -> None:
        self.line(f"return {place}, {self._given(given)}, {self._frame(frame)}")

    def _given(self, given: _Given) -> str:
        operands = []
        while not isinstance(given, str):
            operands.append(self._name(given[0]))
            given = given[1]
        for operand in reversed(operands):
            given = self._variable(f"{operand}, {given}")
        return given

    def _frame(self, frame: _Frame) -> str:
        if isinstance(frame, str):
            return frame
        parts = [self._constant(frame[0]), self._names(frame[1]), self._given(frame[2]), self._frame(frame[3])]
        return self._variable(f"frames[{', '.join(parts)}]")

    def _value(self, recipe: Recipe | None, environment: tuple[_Term, ...]) -> _Term:
        match recipe:
            case ("variable", position):
                term: _Term = environment[position]
                return term
            case ("unit",):
                return "()"
            case ("numeral", number):
                return self._constant(number)
            case ("defined", shared):
                return self._variable(f"{self._constant(self._primitives.definition)}({self._constant(shared)})")
            case ("primitive", name, left, right):
                return self._primitive(name, self._value(left, environment), self._value(right, environment))
            case ("not", operand):
                return _Truth(self._variable(f"not {self._truth(self._value(operand, environment))}"))
            case ("pair", first, second):
                return _Unbuilt(None, (self._value(first, environment), self._value(second, environment)))
            case ("inject", tag, payload):
                return _Unbuilt(tag, (self._value(payload, environment),))
            case ("thunk", code, positions):
                return _Unbuilt(code, tuple([environment[position] for position in positions]))
        raise TypeError(f"no value is made by {recipe}")

    def _primitive(self, name: str, left: _Term, right: _Term) -> _Term:
        if name in ("and", "or"):
            return _Truth(self._variable(f"{self._truth(left)} {name} {self._truth(right)}"))
        first, second = self._natural(left), self._natural(right)
        if name not in _ARITHMETIC:
            return _Truth(self._variable(f"{first} {name} {second}"))
        result = self._variable(_ARITHMETIC[name].format(first, second))
        self._naturals.add(result)
        return result

    def _natural(self, term: _Term) -> str:
        name = self._name(term)
        if name not in self._naturals:
            self.line(f"if type({name}) is not int: return None")
            self._naturals.add(name)
        return name

    def _truth(self, term: _Term) -> str:
        if isinstance(term, _Truth):
            return term.name
        name = self._name(term)
        self.line(f"if {name} is not TRUE and {name} is not FALSE: return None")
        return self._variable(f"{name} is TRUE")

    def _name(self, term: _Term) -> str:
        """Builds the machine's value, once."""
        if isinstance(term, str):
            return term
        if term not in self._built:
            if isinstance(term, _Truth):
                text = f"TRUE if {term.name} else FALSE"
            elif isinstance(term.head, Code):
                text = f"closures[{self._constant(term.head)}, {self._names(term.parts)}]"
            elif term.head is None:
                text = self._names(term.parts)
            else:
                text = f"tagged({self._constant(term.head)}, {self._name(term.parts[0])})"
            self._built[term] = self._variable(text)
        return self._built[term]

    def _names(self, terms: tuple[_Term, ...]) -> str:
        return _tuple([self._name(term) for term in terms])


def _entered(code: Code, part: int, environment: tuple[_Term, ...]) -> tuple[Code, tuple[_Term, ...]]:
    return code.parts[part][0], tuple([environment[position] for position in code.positions[part]])
