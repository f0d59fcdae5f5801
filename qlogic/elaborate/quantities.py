"""Quantities: typed, and with the operations of a truth space replaced by what they mean in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from qlogic.core import quantities as q
from qlogic.core.numbers import INFINITY, Number, divide
from qlogic.core.spaces import Scale, Space
from qlogic.core.terms import DefinedValue
from qlogic.core.types import BOOL, NAT, Basic, FunctionSort, Label, NamedSort, Sort
from qlogic.elaborate.constants import closed_constant, numeral
from qlogic.elaborate.names import NameSpace
from qlogic.elaborate.scope import Context, Def, ProgramVariable, StaticVariable
from qlogic.elaborate.types import agree, described
from qlogic.syntax import limits
from qlogic.syntax.surface import Piece, Token, Tree
from qlogic.syntax.unification import shape_of

# A quantity and its kind: BOOL, NAT for a number that is surely whole, REAL for any other, or a sort of labels.
Typed: TypeAlias = tuple[q.Quantity, Sort]
_NUMBERS = (Basic.NAT, Basic.REAL)


def kind_of(sort: Sort | Space) -> Sort:
    if isinstance(sort, Space):
        return Basic.BOOL if sort.scale is Scale.BOOL else Basic.REAL
    return Basic.REAL if sort is Basic.PROB else sort


def _described(kind: Sort) -> str:
    if isinstance(kind, NamedSort):
        return f"a member of `{kind.name}`"
    return "a Boolean" if kind is Basic.BOOL else "a number"


def _alike(one: Sort, other: Sort) -> bool:
    return one is other or (one in _NUMBERS and other in _NUMBERS)


def _constant(value: Number) -> Typed:
    return q.Constant(value), Basic.BOOL if isinstance(value, bool) else _NUMBERS[not isinstance(value, int)]


class Quantities:
    """Elaborates the quantities of one place, such as "an index". With no `space`, it has no truth values or state."""

    name_spaces: tuple[NameSpace, ...] = ("label", "program")

    def __init__(self, context: Context, place: str, space: Space | None = None) -> None:
        self.context = context
        self.place = place
        self.space = space

    def of_sort(self, tree: Tree, sort: Sort | Space) -> q.Quantity:
        """Whether a number lies within a numeric sort depends on the values, and is not decided here."""
        if isinstance(sort, Space):
            return self.truth(tree)
        quantity, kind = self.infer(tree, kind_of(sort))
        if not _alike(kind, kind_of(sort)):
            raise self._mismatch(tree, kind, kind_of(sort))
        return quantity

    def truth(self, tree: Tree) -> q.Quantity:
        return self._as_truth(tree, self.infer(tree, kind_of(Space(self._scale(tree)))))

    def writes(self, tree: Tree) -> tuple[tuple[q.Quantity, q.Quantity], ...]:
        return tuple([(self._location(each.parts[0]), self.of_sort(each.parts[1], Basic.NAT)) for each in tree.parts])

    def infer(self, tree: Tree, guess: Sort = Basic.REAL) -> Typed:
        """`guess` settles the type of a program variable that nothing else has."""
        parts = tree.parts
        match tree.kind:
            case "number":
                return _constant(numeral(parts[0]))
            case "infinity":
                return _constant(INFINITY)
            case "true" | "false":
                return _constant(tree.kind == "true")
            case "top" | "bottom":
                scale = self._scale(tree)
                return q.Constant(scale.top if tree.kind == "top" else scale.bottom), kind_of(Space(scale))
            case "name" | "indexed":
                return self.named(tree, guess)
            case "call":
                return self.call(tree)
            case "binary":
                return self._binary(tree)
            case "minus":
                operand, kind = self._number(parts[0])
                if isinstance(operand, q.Constant) and isinstance(operand.value, Number):
                    return q.Constant(-operand.value), kind
                return q.Binary("-", q.Constant(0), operand, tree.span), kind
            case "not":
                return self._not(tree)
            case "if":
                return self._conditional(tree, guess)
            case "content":
                self._need_state(tree)
                return q.Content(self._location(parts[0])), Basic.NAT
            case "at":
                self._need_state(parts[1])
                body, kind = self.infer(parts[0], guess)
                return q.At(body, self.writes(parts[1]), tree.span), kind
        raise tree.error("a function literal can only be the argument for a function parameter of a modality")

    def named(self, tree: Tree, guess: Sort) -> Typed:
        name, names = tree.parts[0], self.context.names
        found = self.context.bound(name) or names.find("label", name) or names.find("program", name)
        if found is None:
            raise self._unknown(name, guess)
        if tree.kind == "indexed":
            raise tree.error(f"`{name.text}` takes nothing in square brackets", "a location is read by `state[l]`")
        match found:
            case StaticVariable(_, FunctionSort()):
                raise name.error(f"`{name.text}` is a function", f"apply it, as in `{name.text}(e)`")
            case StaticVariable(core_name, sort) if not isinstance(sort, FunctionSort):
                return q.Parameter(core_name), kind_of(sort)
            case ProgramVariable(shape, False) if shape.resolved().form in ("value", "nat") or shape.could_be_bool:
                boolean = shape.could_be_bool or (shape.resolved().form == "value" and guess is Basic.BOOL)
                agree(name, shape, shape_of(BOOL if boolean else NAT))
                return q.Parameter(name.text), Basic.BOOL if boolean else Basic.NAT
            case ProgramVariable(shape):
                raise name.error(
                    f"`{name.text}` has type {described(shape)}, so it cannot stand in {self.place}",
                    "only static variables and those of type `nat` or `bool` can",
                )
            case Def(DefinedValue() as use, type_, parameters=()) if type_ in (NAT, BOOL):
                return _constant(closed_constant(use, name))
            case q.Constant(label) if isinstance(label, Label):
                return found, label.sort
        raise name.error(
            f"`{name.text}` is a program, so it cannot stand in {self.place}",
            "only a definition of type `nat` or `bool` with no parameters can",
        )

    def _unknown(self, name: Token, guess: Sort) -> Exception:
        hint = f"declare it with `label {name.text} : {guess.name}`" if isinstance(guess, NamedSort) else None
        others = [*self.context.variables(), "true", "false", "top", "bottom", "infinity"]
        return self.context.names.unknown("label" if hint else "name", name, self.name_spaces, others, hint)

    def call(self, tree: Tree) -> Typed:
        head, *arguments = tree.parts
        name = head.parts[0]
        bound = self.context.bound(name)
        if isinstance(bound, StaticVariable) and isinstance(bound.sort, FunctionSort):
            if len(arguments) > 1 or head.kind == "indexed":
                raise tree.error(f"`{name.text}` takes one argument, in parentheses")
            argument = self.of_sort(arguments[0], bound.sort.argument)
            return q.Lookup(q.Parameter(bound.name), argument, tree.span), kind_of(bound.sort.result)
        if bound is None and name.text in ("min", "max") and head.kind == "name":
            return self._extremum(tree, name.text == "max", arguments)
        if bound is None and not any(self.context.names.find(space, name) for space in self.name_spaces):
            others = ["min", "max", *self.context.variables()]
            raise self.context.names.unknown("function", name, self.name_spaces[2:], others)
        raise name.error(f"`{name.text}` cannot be applied in {self.place}", "a product is written with `*`")

    def _extremum(self, tree: Tree, largest: bool, arguments: Sequence[Tree]) -> Typed:
        if len(arguments) > limits.NESTING:
            raise tree.error(f"this has more operands than the limit of {limits.NESTING:,}")
        result, kind = self.infer(arguments[0])
        if isinstance(kind, NamedSort):
            raise self._mismatch(arguments[0], kind, Basic.REAL)
        for argument in arguments[1:]:
            if kind is Basic.BOOL:
                result = q.Binary("or" if largest else "and", result, self.of_sort(argument, kind), tree.span)
            else:
                operand, operand_kind = self._number(argument)
                result = q.Binary("max" if largest else "min", result, operand, tree.span)
                kind = kind if kind is operand_kind else Basic.REAL
        return result, kind

    def _binary(self, tree: Tree) -> Typed:
        left_tree, token, right_tree = tree.parts
        symbol = token.kind
        if symbol in ("and", "or", "/\\", "\\/"):
            return self._junction(tree, symbol)
        if symbol not in ("+", "-", "*", "/", "%"):
            left, kind = self.infer(left_tree)
            if isinstance(kind, NamedSort) and symbol not in ("==", "!="):
                raise token.error(f"the members of `{kind.name}` have no order", "compare them by `==` or `!=`")
            return q.Binary(symbol, left, self.of_sort(right_tree, kind), tree.span), Basic.BOOL
        (left, left_kind), (right, right_kind) = self._number(left_tree), self._number(right_tree)
        whole = left_kind is Basic.NAT and right_kind is Basic.NAT
        if symbol == "%" and not whole:
            culprit = right_tree if left_kind is Basic.NAT else left_tree
            raise culprit.error(f"`%` is for `nat` only, and {culprit.quoted} may not be a whole number")
        match symbol, left, right:
            case "/", q.Constant(int() as numerator), q.Constant(int() as denominator) if denominator:
                return _constant(divide(numerator, denominator))
        return q.Binary(symbol, left, right, tree.span), Basic.NAT if whole and symbol != "/" else Basic.REAL

    def _junction(self, tree: Tree, symbol: str) -> Typed:
        left_tree, _, right_tree = tree.parts
        join = symbol in ("or", "\\/")
        left, right = self.infer(left_tree, Basic.BOOL), self.infer(right_tree, Basic.BOOL)
        if left[1] is Basic.BOOL and right[1] is Basic.BOOL:
            return q.Binary("or" if join else "and", left[0], right[0], tree.span), Basic.BOOL
        first, second = self._as_truth(left_tree, left), self._as_truth(right_tree, right)
        scale = self._scale(tree)
        if left[1] is Basic.BOOL and symbol in ("and", "or"):
            # A Boolean guards what follows it, which `min` and `max` would not.
            branches = (q.Constant(scale.top), second) if join else (second, q.Constant(scale.bottom))
            return q.Conditional(left[0], *branches), Basic.REAL
        return q.Binary("max" if join != scale.reversed else "min", first, second, tree.span), Basic.REAL

    def _not(self, tree: Tree) -> Typed:
        typed = self.infer(tree.parts[0], Basic.BOOL)
        if typed[1] is Basic.BOOL:
            return q.Not(typed[0]), Basic.BOOL
        operand = self._as_truth(tree.parts[0], typed)
        if self._scale(tree) is Scale.PROB:
            return q.Binary("-", q.Constant(1), operand, tree.span), Basic.REAL
        return q.Reciprocal(operand, tree.span), Basic.REAL

    def _conditional(self, tree: Tree, guess: Sort) -> Typed:
        condition_tree, then_tree, else_tree = tree.parts
        condition = self.of_sort(condition_tree, Basic.BOOL)
        then, otherwise = self.infer(then_tree, guess), self.infer(else_tree, guess)
        if _alike(then[1], otherwise[1]):
            return q.Conditional(condition, then[0], otherwise[0]), then[1] if then[1] is otherwise[1] else Basic.REAL
        if self.space is None or isinstance(then[1], NamedSort):
            raise self._mismatch(else_tree, otherwise[1], then[1])
        return q.Conditional(
            condition, self._as_truth(then_tree, then), self._as_truth(else_tree, otherwise)
        ), Basic.REAL

    def _number(self, tree: Tree) -> Typed:
        quantity, kind = self.infer(tree)
        if kind not in _NUMBERS:
            raise self._mismatch(tree, kind, Basic.REAL)
        return quantity, kind

    def _location(self, tree: Tree) -> q.Quantity:
        quantity, kind = self.infer(tree, NamedSort("Loc"))
        if not isinstance(kind, NamedSort):
            raise tree.error(
                f"expected a location, but {tree.quoted} is {_described(kind)}",
                "a location is a member of a declared sort, as in `label l : Loc`",
            )
        return quantity

    def _as_truth(self, tree: Tree, typed: Typed) -> q.Quantity:
        quantity, kind = typed
        wanted = Basic.BOOL if self.space is None else kind_of(self.space)
        if _alike(kind, wanted):
            return quantity
        if kind is not Basic.BOOL:
            raise self._mismatch(tree, kind, wanted)
        scale = self._scale(tree)
        if isinstance(quantity, q.Constant):
            return q.Constant(scale.top if quantity.value else scale.bottom)
        return q.Conditional(quantity, q.Constant(scale.top), q.Constant(scale.bottom))

    def _scale(self, piece: Piece) -> Scale:
        if self.space is None:
            raise piece.error(f"{piece.quoted} needs a truth space, and {self.place} has none")
        return self.space.scale

    def _need_state(self, piece: Piece) -> None:
        if self.space is None:
            raise piece.error(f"{self.place} cannot read the state")
        if not self.space.stateful:
            hint = f"only a space such as `state -> {self.space}` has one"
            raise piece.error(f"the truth space `{self.space}` has no state", hint)

    def _mismatch(self, tree: Tree, found: Sort, wanted: Sort) -> Exception:
        hint = None
        if found is Basic.BOOL and wanted in _NUMBERS:
            hint = "`if b then 1 else 0` makes a number of a Boolean"
        elif found in _NUMBERS and wanted is Basic.BOOL:
            hint = "write `true` or `false`" if tree.kind == "number" else "compare it, as in `x > 0`"
        return tree.error(f"expected {_described(wanted)}, but {tree.quoted} is {_described(found)}", hint)
