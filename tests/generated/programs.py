"""Well-typed programs, made as text so that they do not depend on qlogic's own printer or type checker.

A type is a name, or a tuple of a constructor and its arguments. In every choice the simplest option comes first,
which is where Hypothesis shrinks to.
"""

from itertools import count
from typing import NamedTuple

F_NAT = ("F", "nat")
THUNK = ("U", F_NAT)
VALUE_TYPES = [*["nat"] * 6, "bool", "unit", THUNK, ("*", "nat", "bool"), ("sum", "nat", THUNK)]
CLAIM_TYPES = [
    *[F_NAT] * 12,
    *[
        ("F", "bool"),
        ("F", "unit"),
        ("F", ("*", "nat", "bool")),
        ("F", THUNK),
        ("F", THUNK),
        ("F", ("sum", "nat", THUNK)),
    ],
    *[("F", ("U", ("->", "nat", F_NAT))), ("F", ("*", THUNK, "nat")), ("F", ("U", ("F", THUNK)))],
    *[("->", "nat", F_NAT), ("->", "bool", ("F", THUNK)), ("->", THUNK, F_NAT), ("prod", F_NAT, ("F", "bool"))],
]
STATIC_SORTS = ("prob", "real", "Loc")
_SHAPES = {
    "F": "F {}",
    "U": "U {}",
    "*": "{} * {}",
    "->": "{} -> {}",
    "sum": "sum {{ a: {}, b: {} }}",
    "prod": "prod {{ a: {}, b: {} }}",
}


def show(type_):
    return type_ if isinstance(type_, str) else f"({_SHAPES[type_[0]].format(*map(show, type_[1:]))})"


def is_computation(type_):
    return type_[0] in ("F", "->", "prod")


class Term(NamedTuple):
    """Each `?` of the form stands for a part. Bound names are all different, so a term can be moved under a binder."""

    form: str
    parts: tuple
    type: object
    scope: tuple

    def __str__(self):
        first, *rest = self.form.split("?")
        text = first + "".join(f"{part}{piece}" for part, piece in zip(self.parts, rest, strict=True))
        return f"({text})" if self.form.startswith(("?", "let", "fun", "if", "return", "not")) else text


class Programs:
    """A scope is a tuple of names with their types or static sorts."""

    def __init__(self, random, world):
        self.pick, self.world, self._names = random.choice, world, count()

    def fresh(self):
        return f"x{next(self._names)}"

    def term(self, type_, scope, size):
        return (self.computation if is_computation(type_) else self.value)(type_, scope, size)

    def value(self, type_, scope, size=1):
        def made(form, *types):
            return Term(form, tuple(self.term(each, scope, size - 1) for each in types), type_, scope)

        names = [name for name, each in scope if each == type_]
        if type_ == "nat":
            if size > 0 and self.pick([False, False, True]):
                form = self.pick(["? + 1", "? - 1", "? % 2", "? + ?", "? - ?", "S(?)", "? / 2", "? * 2", "? % ?"])
                return made(form, *["nat"] * form.count("?"))
            return made(self.pick(["0", "1", "2", *names * 3]))
        if type_ == "bool" and size > 0 and self.pick([False, True, True]):
            form = self.pick(["? == ?", "? < ?", "? <= ?", "? != ?", "not ?", "? and ?"])
            return made(form, *["bool" if "not" in form or "and" in form else "nat"] * form.count("?"))
        if names and self.pick([True, True, False]):
            return made(self.pick(names))
        match type_:
            case "unit":
                return made("()")
            case "bool":
                return made(self.pick(["true", "false"]))
            case ("U", inner):
                return Term("thunk(?)", (self.computation(inner, scope, size),), type_, scope)
            case ("*", first, second):
                return made("(?, ?)", first, second)
        tag, payload = self.pick([("a", type_[1]), ("b", type_[2])])
        return made(f"(@{tag}(?) : {show(type_)})", payload)

    def computation(self, type_, scope, size):
        if size <= 0:
            return self._end(type_, scope, 0)
        makers = [self._end, *[self.effect] * 6, self._sequence, self._sequence, self._branch, self._redex]
        makers += [self.loop, self._recursion] + [self._introduction] * (1 if type_[0] == "F" else 6)
        return self.pick(makers)(type_, scope, size - 1)

    def _end(self, type_, scope, size):
        calls = [call for name, each in scope if (call := _call(name, each, type_))]
        choice = self.pick(["return"] * 6 + ["diverge"] + ["call"] * (8 if calls else 0))
        if choice == "diverge":
            return Term(f"(diverge : {show(type_)})", (), type_, scope)
        if choice == "return":
            return self._introduction(type_, scope, size)
        form, arguments = self.pick(calls)
        # A thunk argument that called the same variable could nest without end.
        inner = tuple((name, each) for name, each in scope if _call(name, each, type_) != (form, arguments))
        parts = [self.value(each, scope if each == "nat" else inner) for each in arguments]
        return Term(form, tuple(parts), type_, scope)

    def _introduction(self, type_, scope, size):
        match type_:
            case ("F", result):
                return Term(
                    "return ?", (self.value(result, scope, 1 if result in ("nat", "bool") else size),), type_, scope
                )
            case ("->", argument, result):
                name = self.fresh()
                body = self.computation(result, (*scope, (name, argument)), size)
                return Term(f"fun {name}: {show(argument)}. ?", (body,), type_, scope)
        return Term("{ a: ?, b: ? }", tuple(self.computation(each, scope, size) for each in type_[1:]), type_, scope)

    def index(self, sort, scope):
        options = [name for name, each in scope if each == sort] * 3
        naturals = [name for name, each in scope if each == "nat"][-1:]
        if sort != "Loc":
            tests = [f"{name} == {'true' if each == 'bool' else 1}" for name, each in scope if each in ("bool", "nat")]
            options += [f"if {test} then 1 else 0" for test in tests[-1:]]
        if sort == "prob":
            return self.pick(["1/2", "1/3", "1", "0", *options, *[f"1 / ({name} + 1)" for name in naturals]])
        return self.pick(["l", "l", "r", *options] if sort == "Loc" else ["1", "0", "1/2", "2", *options, *naturals])

    def effect(self, type_, scope, size):
        if not self.world.operators:
            return self._branch(type_, scope, size)

        def child(*bound):
            return self.computation(type_, (*scope, *bound), self.pick([max(size - 1, 0), size]))

        name = self.pick(self.world.operators)
        sort = {"flip": "prob", "cost": "real", "lookup": "Loc", "update": "Loc"}.get(name)
        head = f"{name}[{self.index(sort, scope)}]" if sort else name
        if name in ("por", "nor", "flip"):
            return Term(f"{head}(?, ?)", (child(), child()), type_, scope)
        if name in ("lookup", "read", "get"):
            bound = self.fresh()
            return Term(f"{head}({bound}. ?)", (child((bound, "nat")),), type_, scope)
        if name in ("update", "write", "put"):
            return Term(f"{head}(?, ?)", (self.value("nat", scope), child()), type_, scope)
        if name == "raise":
            return Term(f"(raise[{self.pick(['oops', 'crash'])}]() : {show(type_)})", (), type_, scope)
        return Term(f"{head}(?)", (child(),), type_, scope)

    def _sequence(self, type_, scope, size):
        name, middle = self.fresh(), self.pick(VALUE_TYPES)
        parts = self.computation(("F", middle), scope, size), self.computation(type_, (*scope, (name, middle)), size)
        return Term(f"? to {name}. ?", parts, type_, scope)

    def _branch(self, type_, scope, size):
        def arm(*bound):
            return self.computation(type_, (*scope, *bound), size)

        held = [each for _, each in scope if each[0] in ("*", "sum")]
        examined, x, y = self.pick(["bool", "nat", *held * 2]), self.fresh(), self.fresh()
        match examined:
            case "bool":
                form, arms = "if ? then ? else ?", (arm(), arm())
            case "nat":
                form, arms = f"match ? {{ Z => ?, S({x}) => ? }}", (arm(), arm((x, "nat")))
            case ("*", first, second):
                form, arms = f"match ? {{ ({x}, {y}) => ? }}", (arm((x, first), (y, second)),)
            case (_, first, second):
                form, arms = f"match ? {{ @a({x}) => ?, @b({y}) => ? }}", (arm((x, first)), arm((y, second)))
        return Term(form, (self.value(examined, scope), *arms), type_, scope)

    def _redex(self, type_, scope, size):
        name, other = self.fresh(), self.pick(VALUE_TYPES)
        match self.pick(["let", "apply", "project"]):
            case "let":
                parts = self.value(other, scope, size), self.computation(type_, (*scope, (name, other)), size)
                return Term(f"let {name} be ?. ?", parts, type_, scope)
            case "apply":
                parts = self.computation(("->", other, type_), scope, size), self.value(other, scope)
                return Term("?(?)", parts, type_, scope)
        return Term("?@a", (self.computation(("prod", type_, F_NAT), scope, size),), type_, scope)

    def chain(self, type_, scope, size):
        """Effects in a row, and then a use of their results: a short text with a large tree."""
        if size == -2:
            return self._end(type_, scope, 1)
        name = self.fresh()
        parts = self.effect(F_NAT, scope, 0), self.chain(type_, (*scope, (name, "nat")), size - 1)
        return Term(f"? to {name}. ?", parts, type_, scope)

    def loop(self, type_, scope, size):
        name = self.fresh()
        body = self.effect(type_, (*scope, (name, ("U", type_))), size)
        return Term(f"fix(fun {name}: U {show(type_)}. ?)", (body,), type_, scope)

    def automaton(self, type_, scope, size, counting=False):
        """Up to three states that call each other, and so a system of equations with several unknowns."""
        name, counter, function = self.fresh(), self.fresh(), ("->", "nat", type_)
        states = range(self.pick([1, 2, 3]))
        targets = [*states, *[f"{counter} + 1"] * 3 * counting]

        def tree(depth):
            match self.pick(["end", "call", "call"] if depth == 0 else ["end", "call", *["effect"] * 6]):
                case "end":
                    return self._end(type_, scope, 0)
                case "call":
                    return Term(f"force({name})({self.pick(targets)})", (), type_, scope)
            node = self.effect(type_, scope, 0)
            # Only the children of α^N operators have a larger scope, and some of them should read it.
            keep = [not is_computation(each.type) or (each.scope != scope and self.pick([0, 1])) for each in node.parts]
            return node._replace(
                parts=tuple(a if kept else tree(depth - 1) for a, kept in zip(node.parts, keep, strict=True))
            )

        tests = "".join(f"if {counter} == {state} then ? else " for state in states[1:])
        form = f"fix(fun {name}: U {show(function)}. fun {counter}: nat. {tests}?)(0)"
        return Term(form, tuple(tree(max(size, 1)) for _ in states), type_, scope)

    def _recursion(self, type_, scope, size):
        name, counter, function = self.fresh(), self.fresh(), ("->", "nat", type_)
        body = self.pick([self._branch, self.effect])(type_, (*scope, (name, ("U", function)), (counter, "nat")), size)
        form = f"fix(fun {name}: U {show(function)}. fun {counter}: nat. ?)(?)"
        return Term(form, (body, self.value("nat", scope)), type_, scope)


def _call(name, held, wanted):
    """How to get a computation of the wanted type out of a variable: a form, and the types of its arguments."""
    form, arguments = name, []
    if held[0] == "U":
        form, held = f"force({name})", held[1]
    while held != wanted and held[0] in ("->", "prod"):
        if held[0] == "->":
            form, arguments, held = f"{form}(?)", [*arguments, held[1]], held[2]
        else:
            form, held = f"{form}@a", held[1]
    return (form, arguments) if held == wanted else None
