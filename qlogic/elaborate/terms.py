"""Values and computations. Each is checked against the type its place needs, whose holes it may fill."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

from qlogic.core import terms as t
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Node, Scope
from qlogic.core.quantities import Connective
from qlogic.core.types import BOOL, NAT, UNIT, Basic, ComputationType
from qlogic.elaborate.constants import natural
from qlogic.elaborate.patterns import arms_by_tag
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Context, Def, ProgramVariable, StaticVariable, check_distinct
from qlogic.elaborate.types import agree, any_type, described, part_at, value_type
from qlogic.syntax import limits
from qlogic.syntax.print_types import show_sort
from qlogic.syntax.spelling import counted, decimal_comma
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import Shape, TypeTooLargeError, positional, shape_of

_VALUES = {"number", "unit", "zero", "successor", "true", "false", "thunk", "pair", "inject", "binary", "not"}
_CONNECTIVES: dict[str, Connective] = {"\\/": "or", "/\\": "and"}
N = TypeVar("N", bound=Node)
_KEYWORDS = ("return", "diverge", "force", "thunk", "fix", "true", "false")


class Terms:
    def __init__(self, context: Context) -> None:
        self.context = context
        self._nat, self._bool, self._unit = shape_of(NAT), shape_of(BOOL), shape_of(UNIT)

    def infer(self, tree: Tree) -> tuple[t.Term, Shape]:
        if self.is_computation(tree):
            shape = Shape("computation")
            return self.computation(tree, shape), shape
        shape = Shape("value")
        return self.value(tree, shape), shape

    def is_computation(self, tree: Tree) -> bool:
        if tree.kind == "annotated":
            return isinstance(any_type(tree.parts[1], self.context.names), ComputationType)
        if tree.kind != "name":
            return tree.kind not in _VALUES
        match self._meaning(tree.parts[0]):
            case ProgramVariable(_, computation):
                return computation
            case Def(use):
                return isinstance(use, t.Defined)
            case meaning:
                return isinstance(meaning, Operator)

    def value(self, tree: Tree, expected: Shape) -> t.Value:
        parts = tree.parts
        match tree.kind:
            case "name" if not self.is_computation(tree):
                return self._named_value(parts[0], expected)
            case "number" | "zero":
                agree(tree, self._nat, expected)
                hint = "programs compute with `nat`; a fraction can only be an index, as in `flip[0.5](..)`"
                return t.Numeral(natural(parts[0], hint) if parts else 0)
            case "unit":
                agree(tree, self._unit, expected)
                return t.Unit()
            case "successor":
                agree(tree, self._nat, expected)
                return t.Primitive("+", self.value(parts[0], self._nat), t.Numeral(1))
            case "true" | "false":
                agree(tree, Shape("sum", {tree.kind: self._unit}, open=True), expected)
                return t.TRUE if tree.kind == "true" else t.FALSE
            case "inject":
                return self._inject(tree, expected)
            case "thunk":
                (inner,) = _parts(tree, expected, "U", "computation")
                return t.Thunk(self.computation(parts[0], inner))
            case "pair":
                first, second = _parts(tree, expected, "*", "value", "value")
                return t.Pair(self.value(parts[0], first), self.value(parts[1], second))
            case "binary":
                return self._primitive(tree, expected)
            case "not":
                agree(tree, self._bool, expected)
                return t.Negation(self.value(parts[0], self._bool))
            case "annotated" if not self.is_computation(tree):
                return self.value(parts[0], self._annotation(tree, expected))
            case "binding":
                raise _misplaced_binding(tree)
        self.infer(tree)  # An error inside it, such as an unknown name, is the better one to report.
        hint = "run it first, as in `M to x. ..`, or suspend it with `thunk(..)`"
        raise tree.error(f"expected a value, but {tree.quoted} is a computation", hint)

    def computation(self, tree: Tree, expected: Shape) -> t.Computation:
        parts = tree.parts
        match tree.kind:
            case "name" | "indexed" if self.is_computation(tree):
                return self._named_computation(tree, expected)
            case "call":
                return self._call(tree, expected)
            case "return":
                (result,) = _parts(tree, expected, "F", "value")
                return t.Return(self.value(parts[0], result))
            case "to" | "then":
                result = Shape("value")
                first = self.computation(parts[0], positional("F", result))
                return t.To(first, self._scope(parts[1:-1] or [None], [result], parts[-1], expected))
            case "let":
                shape = Shape("value")
                return t.Let(self.value(parts[1], shape), self._scope(parts[:1], [shape], parts[2], expected))
            case "force" if parts[0].kind == "name" and self.is_computation(parts[0]):
                raise tree.error(f"{parts[0].quoted} is a computation, not a thunk", f"write just {parts[0].quoted}")
            case "force":
                return t.Force(self.value(parts[0], positional("U", expected)))
            case "fun":
                argument_type = value_type(parts[1], self.context.names)
                argument, result = shape_of(argument_type), Shape("computation")
                agree(tree, positional("->", argument, result), expected)
                return t.Function(argument_type, self._scope(parts[:1], [argument], parts[2], result))
            case "fix":
                return t.Fix(self.computation(parts[0], positional("->", positional("U", expected), expected)))
            case "diverge":
                return t.Diverge()
            case "if":
                condition = self.value(parts[0], self._bool)
                return t.conditional(
                    condition, self.computation(parts[1], expected), self.computation(parts[2], expected)
                )
            case "match":
                return self._match(tree, expected)
            case "record":
                check_distinct([field.parts[0] for field in parts], "tag")
                shapes = {field.parts[0].text: Shape("computation") for field in parts}
                agree(tree, Shape("prod", dict(shapes)), expected)
                entries = {f.parts[0].text: self.computation(f.parts[1], shapes[f.parts[0].text]) for f in parts}
                return t.Record(tuple([(tag, entries[tag]) for tag in sorted(entries)]))
            case "project":
                shape = Shape("computation")
                record = self.computation(parts[0], shape)
                agree(tree, part_at(shape, "prod", parts[1], parts[0]), expected)
                return t.Project(record, parts[1].text)
            case "annotated" if self.is_computation(tree):
                return self.computation(parts[0], self._annotation(tree, expected))
            case "binding":
                raise _misplaced_binding(tree)
        _, shape = self.infer(tree)
        raise value_for_computation(tree, shape)

    def _meaning(self, name: Token) -> object:
        names = self.context.names
        meaning = self.context.bound(name) or names.find("program", name)
        if meaning is None:
            raise names.unknown("name", name, ("program",), [*self.context.variables(), *_KEYWORDS])
        return meaning

    def _use(self, name: Token, definition: Def, expected: Shape) -> None:
        agree(name, shape_of(definition.type), expected)
        for operator in definition.operators:
            self.context.operators.setdefault(operator, name)

    def _named_value(self, name: Token, expected: Shape) -> t.Value:
        match self._meaning(name):
            case ProgramVariable(shape):
                agree(name, shape, expected)
            case Def(t.DefinedValue() as use) as definition:
                self._use(name, definition, expected)
                return use
            case StaticVariable(_, Basic.NAT | Basic.BOOL as sort):
                agree(name, self._nat if sort is Basic.NAT else self._bool, expected)
            case StaticVariable(_, sort):
                hint = "it can stand in an index, as in `flip[p](..)`"
                raise name.error(f"`{name.text}` has the static sort `{show_sort(sort)}`, so it is not a value", hint)
        return t.Variable(name.text)

    def _named_computation(self, tree: Tree, expected: Shape) -> t.Computation:
        name = tree.parts[0]
        match self._meaning(name):
            case Operator() as operator:
                raise tree.error(f"`{name.text}` needs its arguments", f"write `{_usage(operator)}`")
            case ProgramVariable(shape) if tree.kind == "name":
                agree(name, shape, expected)
                return t.Force(t.Variable(name.text))
            case Def(t.Defined() as use) as definition if tree.kind == "name":
                self._use(name, definition, expected)
                return use
        raise tree.error(f"`{name.text}` is not an effect, so it has no indices", "arguments go in parentheses")

    def _primitive(self, tree: Tree, expected: Shape) -> t.Value:
        left, token, right = tree.parts
        symbol = _CONNECTIVES.get(token.kind, token.kind)
        agree(tree, self._nat if symbol in ("+", "-", "*", "/", "%") else self._bool, expected)
        if symbol in ("==", "!=") and {left.kind, right.kind} & {"true", "false"}:
            raise tree.error("programs compare naturals only", "write `b` or `not b` for a Boolean")
        operands = self._bool if symbol in ("and", "or") else self._nat
        return _within_limit(tree, t.Primitive(symbol, self.value(left, operands), self.value(right, operands)))

    def _inject(self, tree: Tree, expected: Shape) -> t.Value:
        tag, *payload = tree.parts
        shape = part_at(expected, "sum", tag, tree)
        if payload:
            return t.Inject(tag.text, self.value(payload[0], shape))
        if shape.resolved().form not in ("unit", "value"):
            raise tree.error(f"`@{tag.text}` carries a value of type {described(shape)}", f"write `@{tag.text}(..)`")
        shape.unify(self._unit)
        return t.Inject(tag.text, t.Unit())

    def _annotation(self, tree: Tree, expected: Shape) -> Shape:
        shape = shape_of(any_type(tree.parts[1], self.context.names))
        agree(tree, shape, expected)
        return shape

    def _scope(
        self, binders: Sequence[Token | None], shapes: Sequence[Shape], body: Tree, expected: Shape
    ) -> Scope[t.Computation]:
        names = tuple(["_" if binder is None else binder.text for binder in binders])
        for name, shape in zip(names, shapes, strict=True):
            self.context.bind(name, ProgramVariable(shape))
        scope = Scope(names, _within_limit(body, self.computation(body, expected)))
        for name in names:
            self.context.unbind(name)
        return scope

    def _call(self, tree: Tree, expected: Shape) -> t.Computation:
        head, *arguments = tree.parts
        if head.kind in ("name", "indexed") and isinstance(operator := self._meaning(head.parts[0]), Operator):
            return self._perform(tree, operator, expected)
        shape = Shape("computation")
        term = self.computation(head, shape)
        if not arguments:
            hint = f"write just {head.quoted}, or pass the unit value: `{head.quoted[1:-1]}(())`"
            raise tree.error("a call needs an argument", hint)
        if len(arguments) > limits.TYPE_DEPTH:
            raise TypeTooLargeError
        for position, argument in enumerate(arguments):
            if shape.resolved().form not in ("->", "computation"):
                takes = f"takes {counted(position, 'argument')}, but is given {len(arguments)}"
                raise argument.error(f"{head.quoted} {takes}", decimal_comma(arguments))
            argument_shape, shape = _parts(head, shape, "->", "value", "computation")
            term = t.Apply(term, self.value(argument, argument_shape))
        too_few = shape.resolved().form == "->" and expected.resolved().form != "->"
        agree(tree, shape, expected, "is an argument missing?" if too_few else None)
        return term

    def _perform(self, tree: Tree, operator: Operator, expected: Shape) -> t.Computation:
        head, *arguments = tree.parts
        name, *written = head.parts
        for given, wanted, noun in (
            (written, len(operator.indices), ("index", "indices")),
            (arguments, operator.takes_value + (1 if operator.arity is None else operator.arity), ("argument",)),
        ):
            if len(given) != wanted:
                raise tree.error(
                    f"`{name.text}` takes {counted(wanted, *noun)}, but is given {len(given) or 'none'}",
                    decimal_comma(written) or f"write `{_usage(operator)}`",
                )
        self.context.operators.setdefault(operator, name)
        reader = Quantities(self.context, "an index")
        indices = tuple([reader.of_sort(index, sort) for index, sort in zip(written, operator.indices, strict=True)])
        value = self.value(arguments.pop(0), self._nat) if operator.takes_value else None
        if operator.arity is not None:
            branches = [Scope((), self.computation(argument, expected)) for argument in arguments]
        elif arguments[0].kind == "binding":
            branches = [self._scope(arguments[0].parts[:1], [self._nat], arguments[0].parts[1], expected)]
        else:
            raise arguments[0].error(f"`{name.text}` binds a variable", f"write `{_usage(operator)}`")
        return t.Perform(operator, indices, value, tuple(branches), tree.span)

    def _match(self, tree: Tree, expected: Shape) -> t.Computation:
        shape = Shape("value")
        subject = self.value(tree.parts[0], shape)
        arms = {}
        for tag, (binders, shapes, body) in arms_by_tag(tree, shape).items():
            arms[tag] = self._scope(binders, shapes, body, expected)
        match shape.resolved().form:
            case "nat":
                return t.MatchNat(subject, arms["Z"].body, arms["S"])
            case "*":
                return t.MatchPair(subject, *arms.values())
        return t.MatchSum(subject, tuple([(tag, arms[tag]) for tag in sorted(arms)]))


def value_for_computation(tree: Tree, shape: Shape) -> Exception:
    text = tree.quoted[1:-1]
    hint = f"write `force({text})` to run it" if shape.resolved().form == "U" else f"write `return {text}`"
    return tree.error(f"expected a computation, but {tree.quoted} is a value", hint)


def _parts(tree: Tree, expected: Shape, form: str, *holes: str) -> list[Shape]:
    """The parts of a type that must have this form."""
    expected = expected.resolved()
    if expected.form == form:
        return list(expected.parts.values())
    parts = [Shape(hole) for hole in holes]
    agree(tree, positional(form, *parts), expected)
    return parts


def _within_limit(tree: Tree, node: N) -> N:
    """Each node keeps its free variables, so memory grows with the square of their number."""
    if len(node.free) > limits.LIVE_VARIABLES:
        raise tree.error(f"this uses more variables at once than the limit of {limits.LIVE_VARIABLES:,}")
    return node


def _usage(operator: Operator) -> str:
    indices = f"[{', '.join([show_sort(sort) for sort in operator.indices])}]" if operator.indices else ""
    arguments = ["x. M"] if operator.arity is None else ["V"] * operator.takes_value + ["M"] * operator.arity
    return f"{operator.name}{indices}({', '.join(arguments)})"


def _misplaced_binding(tree: Tree) -> Exception:
    name = tree.parts[0].text
    hint = f"only an effect declared with `(nat. _)` binds one; a function is `fun {name}: nat. ..`"
    return tree.error(f"no variable `{name}` can be bound here", hint)
