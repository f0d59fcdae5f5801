"""Values and computations. Each is checked against the type its place needs, whose holes it may fill.

The terms made here may still hold the forms of `sugar.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeVar, cast

from qlogic.core import terms as t
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Node, Scope
from qlogic.core.quantities import Connective, Parameter
from qlogic.core.types import BOOL, NAT, UNIT, Basic, ComputationType
from qlogic.elaborate.calls import call, usage
from qlogic.elaborate.constants import natural
from qlogic.elaborate.foreign_names import with_foreign_hint
from qlogic.elaborate.instances import instance, static_arguments
from qlogic.elaborate.patterns import check_subject, close_sum, typed_pattern
from qlogic.elaborate.scope import Callee, Context, Def, ProgramVariable, StaticVariable, check_distinct
from qlogic.elaborate.sugar import Cases, Choice, Equality, Recursion, fresh_name
from qlogic.elaborate.types import agree, any_type, described, part_at, parts_of, value_type
from qlogic.syntax import limits
from qlogic.syntax.print_types import show_sort
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import Shape, positional, shape_of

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
        while tree.kind == "if":
            tree = tree.parts[1]
        if tree.kind == "annotated":
            return isinstance(any_type(tree.parts[1], self.context.names), ComputationType)
        if tree.kind not in ("name", "indexed"):
            return tree.kind not in _VALUES
        match self.meaning(tree.parts[0]):
            case ProgramVariable(_, computation):
                return computation
            case Def(use):
                return isinstance(use, t.Defined)
            case meaning:
                return isinstance(meaning, Operator | Callee)

    def value(self, tree: Tree, expected: Shape) -> t.Value:
        parts = tree.parts
        match tree.kind:
            case "name" | "indexed" if not self.is_computation(tree):
                return cast(t.Value, self._named(tree, expected))
            case "if" if not self.is_computation(tree):
                condition = self.value(parts[0], self._bool)
                choice = Choice(condition, self.value(parts[1], expected), self.value(parts[2], expected), tree)
                return cast(t.Value, choice)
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
                (inner,) = parts_of(tree, expected, "U", "computation")
                return t.Thunk(self.computation(parts[0], inner))
            case "pair":
                first, second = parts_of(tree, expected, "*", "value", "value")
                return t.Pair(self.value(parts[0], first), self.value(parts[1], second))
            case "binary":
                return cast(t.Value, self._primitive(tree, expected))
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
                return cast(t.Computation, self._named(tree, expected))
            case "call":
                return call(self, tree, expected)
            case "return":
                (result,) = parts_of(tree, expected, "F", "value")
                return t.Return(self.value(parts[0], result))
            case "to" | "then":
                result = Shape("value")
                first = self.computation(parts[0], positional("F", result))
                if tree.kind == "then":
                    return t.To(first, self.scope([None], [result], parts[1], expected))
                return t.To(first, self._binding(parts[1], result, parts[2], expected))
            case "let" if self.is_computation(parts[1]):
                self.infer(parts[1])
                pattern, first = parts[0].quoted[1:-1], parts[1].quoted[1:-1]
                hint = f"write `{first} to {pattern}.` to run it, or `let {pattern} be thunk({first}).` to suspend it"
                raise parts[1].error(f"expected a value, but {parts[1].quoted} is a computation", hint)
            case "let":
                shape = Shape("value")
                return t.Let(self.value(parts[1], shape), self._binding(parts[0], shape, parts[2], expected))
            case "force" if parts[0].kind == "name" and self.is_computation(parts[0]):
                raise tree.error(f"{parts[0].quoted} is a computation, not a thunk", f"write just {parts[0].quoted}")
            case "force":
                return t.Force(self.value(parts[0], positional("U", expected)))
            case "fun":
                argument_type = value_type(parts[1], self.context.names)
                argument, result = shape_of(argument_type), Shape("computation")
                agree(tree, positional("->", argument, result), expected)
                return t.Function(argument_type, self._binding(parts[0], argument, parts[2], result))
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
                return cast(t.Computation, self._match(tree, expected))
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

    def meaning(self, name: Token) -> object:
        names = self.context.names
        meaning = self.context.bound(name) or self.context.callee(name) or names.find("program", name)
        if meaning is None:
            error = names.unknown("name", name, ("program",), [*self.context.variables(), *_KEYWORDS])
            raise with_foreign_hint(error, name, "program")
        return meaning

    def _named(self, tree: Tree, expected: Shape) -> Any:
        """`name` or `name[..]`, which is a value or a computation as the place needs."""
        name = tree.parts[0]
        match self.meaning(name):
            case Operator() as operator:
                raise tree.error(f"`{name.text}` needs its arguments", f"write `{usage(operator)}`")
            case Def() as definition:
                arguments = static_arguments(tree, definition.parameters, self.context)
                agree(tree, shape_of(definition.type), expected)
                for operator in definition.operators:
                    self.context.operators.setdefault(operator, name)
                return instance(definition, arguments, tree)
            case Callee(draft, shape, parameters):
                arguments = static_arguments(tree, parameters, self.context)
                agree(tree, shape, expected)
                passed = [
                    StaticVariable(each.name, sort) if isinstance(each, Parameter) else each
                    for each, (_, sort) in zip(arguments, parameters, strict=True)
                ]
                return Recursion(draft, arguments, passed == self.context.static_variables(), name)
            case _ if tree.kind == "indexed":
                raise tree.error(f"`{name.text}` is a variable, so it has no indices", "arguments go in parentheses")
            case ProgramVariable(shape, computation):
                agree(name, shape, expected)
                return t.Force(t.Variable(name.text)) if computation else t.Variable(name.text)
            case StaticVariable(_, Basic.NAT | Basic.BOOL as sort):
                agree(name, self._nat if sort is Basic.NAT else self._bool, expected)
            case StaticVariable(_, sort):
                hint = "it can stand in an index, as in `flip[p](..)`"
                raise name.error(f"`{name.text}` has the static sort `{show_sort(sort)}`, so it is not a value", hint)
        return t.Variable(name.text)

    def _primitive(self, tree: Tree, expected: Shape) -> Any:
        left, token, right = tree.parts
        symbol = _CONNECTIVES.get(token.kind, token.kind)
        agree(tree, self._nat if symbol in ("+", "-", "*", "/", "%") else self._bool, expected)
        shape = self._bool if symbol in ("and", "or") else Shape("value") if symbol in ("==", "!=") else self._nat
        operands = self.value(left, shape), self.value(right, shape)
        if symbol in ("==", "!=") and shape.resolved().form != "nat":
            return _within_limit(tree, Equality(*operands, shape, tree))
        return _within_limit(tree, t.Primitive(symbol, *operands))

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

    def scope(
        self, binders: Sequence[Token | None], shapes: Sequence[Shape], body: Tree, expected: Shape
    ) -> Scope[t.Computation]:
        names = tuple(["_" if binder is None else binder.text for binder in binders])
        for name, shape in zip(names, shapes, strict=True):
            self.context.bind(name, ProgramVariable(shape))
        scope = Scope(names, _within_limit(body, self.computation(body, expected)))
        for name in names:
            self.context.unbind(name)
        return scope

    def _binding(self, pattern: Tree, shape: Shape, body: Tree, expected: Shape) -> Scope[t.Computation]:
        """The scope of a `to`, `let` or `fun`."""
        if pattern.kind == "name_pattern":
            return self.scope(pattern.parts, [shape], body, expected)
        typed, variables, shapes = typed_pattern(pattern, shape)
        arm = self.scope(variables, shapes, body, expected)
        name = fresh_name(arm.free)
        cases: Any = Cases(t.Variable(name), (arm,), [typed], [pattern], shape, pattern)
        return Scope((name,), cases)

    def _match(self, tree: Tree, expected: Shape) -> Any:
        written, *arms = tree.parts
        shape = Shape("value")
        subject = self.value(written, shape)
        places = [arm.parts[0] for arm in arms]
        check_subject(written, shape, places)
        typed = [typed_pattern(place, shape) for place in places]
        close_sum(shape, places)
        scopes = [self.scope(each[1], each[2], arm.parts[1], expected) for each, arm in zip(typed, arms, strict=True)]
        return Cases(subject, tuple(scopes), [pattern for pattern, _, _ in typed], places, shape, tree)


def value_for_computation(tree: Tree, shape: Shape) -> Exception:
    text = tree.quoted[1:-1]
    hint = f"write `force({text})` to run it" if shape.resolved().form == "U" else f"write `return {text}`"
    return tree.error(f"expected a computation, but {tree.quoted} is a value", hint)


def _within_limit(tree: Tree, node: N) -> N:
    """Each node keeps its free variables, so memory grows with the square of their number."""
    if len(node.free) > limits.LIVE_VARIABLES:
        raise tree.error(f"this uses more variables at once than the limit of {limits.LIVE_VARIABLES:,}")
    return node


def _misplaced_binding(tree: Tree) -> Exception:
    name = tree.parts[0].text
    hint = f"only an effect declared with `(nat. _)` binds one; a function is `fun {name}: nat. ..`"
    return tree.error(f"no variable `{name}` can be bound here", hint)
