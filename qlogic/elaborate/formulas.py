"""Formulas, each checked at the type of the terms it is about."""

from __future__ import annotations

from typing import NamedTuple

from qlogic.core import formulas as f
from qlogic.core.diagnostics import InputError
from qlogic.core.modalities import Modality
from qlogic.core.nodes import Scope
from qlogic.core.quantities import Constant
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import Basic
from qlogic.elaborate.arguments import modality_arguments
from qlogic.elaborate.errors import SPACES, in_some_setting, moved_to
from qlogic.elaborate.names import Names
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Context, StaticVariable
from qlogic.elaborate.terms import Terms
from qlogic.elaborate.types import described, part_at, static_sort
from qlogic.syntax import limits
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import Shape, positional

# For each form of type: how a message names it, and the holes of its parts.
_FORMS: dict[str, tuple[str, tuple[str, ...]]] = {
    "nat": ("a natural", ()),
    "U": ("a thunk", ("computation",)),
    "*": ("a pair", ("value", "value")),
    "sum": ("a sum", ()),
    "F": ("a computation that returns", ("value",)),
    "->": ("a function", ("value", "computation")),
    "prod": ("a product", ()),
}
_FORMULAS_AT = {
    "nat": "`{3}` or `{n => e}`",
    "unit": "`top` or `const(e)`",
    "U": "`thunk(φ)`",
    "*": "`fst(φ)` or `snd(φ)`",
    "sum": "`@tag` or `@tag(φ)`",
    "F": "`Q(φ)`, for a modality `Q`",
    "->": "`[V] φ`",
    "prod": "`[@tag] φ`",
}


class Abbreviation(NamedTuple):
    """Kept as written, since its space and type are those of each use.

    `size` counts its parts once written out, and `depth` the abbreviations that lie one inside another.
    """

    tree: Tree
    names: Names
    size: int
    depth: int


def abbreviation(tree: Tree, names: Names) -> Abbreviation:
    def check(setting: tuple[Space, str]) -> Abbreviation:
        formulas = Formulas(Context(names), setting[0])
        formulas.check(tree, Shape(setting[1]))
        return Abbreviation(tree, names, formulas.size, formulas.depth + 1)

    made = in_some_setting(check, [(space, kind) for space in SPACES for kind in ("computation", "value")])
    if made.depth > limits.ABBREVIATION_DEPTH:
        raise tree.error(f"abbreviations nest here deeper than the limit of {limits.ABBREVIATION_DEPTH}")
    return made


class Formulas:
    """`modalities` holds those met so far, each with the name that brought it in."""

    def __init__(self, context: Context, space: Space) -> None:
        self._context = context
        self._space = space
        self._truths = Quantities(context, "a formula", space)
        self.modalities: dict[Modality, Token] = {}
        self.size = self.depth = 0

    def check(self, tree: Tree, shape: Shape) -> f.Formula:
        self.size += 1
        parts, scale = tree.parts, self._space.scale
        match tree.kind:
            case "top" | "bottom":
                return f.Const(Constant(scale.top if tree.kind == "top" else scale.bottom), tree.span)
            case "const":
                return f.Const(self._truths.truth(parts[0]), tree.span)
            case "join" | "meet":
                return f.Junction(tree.kind == "join", tuple([self.check(part, shape) for part in parts]))
            case "not":
                return f.Negated(self.check(parts[0], shape))
            case "step":
                return f.Step(self.check(parts[0], shape), self._truths.truth(parts[1]), tree.span)
            case "sup" | "inf":
                name, sort = parts[0].text, static_sort(parts[1], self._context.names)
                self._context.bind(name, StaticVariable(name, sort))
                body = self.check(parts[2], shape)
                self._context.unbind(name)
                return f.Quantified(tree.kind == "sup", sort, Scope((name,), body))
            case "weighted":
                return self._weighted(tree, shape)
            case "name":
                return self._expanded(parts[0], shape)
            case "equals":
                _about(tree, shape, "nat")
                return f.Equals(self._static("the number in `{..}`").of_sort(parts[0], Basic.NAT), tree.span)
            case "graded":
                _about(tree, shape, "nat")
                name = parts[0].text
                self._context.bind(name, StaticVariable(name, Basic.NAT))
                degree = self._truths.truth(parts[1])
                self._context.unbind(name)
                return f.Graded(Scope((name,), degree), tree.span)
            case "thunk":
                return f.Forced(self.check(parts[0], _about(tree, shape, "U").parts["0"]))
            case "fst" | "snd":
                position = int(tree.kind == "snd")
                return f.Component(position, self.check(parts[0], _about(tree, shape, "*").parts[str(position)]))
            case "tagged":
                payload = part_at(_about(tree, shape, "sum"), "sum", parts[0], tree)
                body = self.check(parts[1], payload) if parts[1:] else f.Const(Constant(scale.top), tree.span)
                return f.Tagged(parts[0].text, body)
            case "given":
                return self._given(tree, shape)
        return self._modal(tree, shape)

    def _static(self, place: str) -> Quantities:
        return Quantities(self._context, place)

    def _given(self, tree: Tree, shape: Shape) -> f.Formula:
        """`[@tag]` projects from a product, and passes a tag to a function."""
        given, body = tree.parts
        if given.kind == "inject" and len(given.parts) == 1 and shape.resolved().form != "->":
            field = part_at(_about(tree, shape, "prod"), "prod", given.parts[0], tree)
            return f.Projected(given.parts[0].text, self.check(body, field))
        argument, result = _about(tree, shape, "->").parts.values()
        return f.Applied(Terms(self._context).value(given, argument), self.check(body, result))

    def _modal(self, tree: Tree, shape: Shape) -> f.Formula:
        head, body = tree.parts
        name = head.parts[0]
        modality: Modality | None = self._context.names.find("modality", name)
        if modality is None:
            words = ("const", "step", "thunk", "fst", "snd", "sup", "inf", "sum", "not")
            raise self._context.names.unknown("modality", name, ("modality",), words)
        if modality.auxiliary:
            hint = f"derive a modality from it, as in `modality Q : {modality.leaves} = ..`"
            raise name.error(f"`{name.text}` is an auxiliary, so it cannot stand in a formula", hint)
        if modality.result != self._space:
            raise name.error(
                f"`{name.text}` is over `{modality.result}`, but this formula is over `{self._space}`",
                "a formula has the truth space of the theory in force; choose another with `under`",
            )
        self.modalities.setdefault(modality, name)
        arguments = modality_arguments(head, modality, self._static("a modality's argument"), self._truths)
        return f.Modal(modality, arguments, self.check(body, _about(tree, shape, "F").parts["0"]), tree.span)

    def _weighted(self, tree: Tree, shape: Shape) -> f.Formula:
        if not self._space.stateful or self._space.scale is Scale.BOOL:
            hint = "it needs `state -> prob`, `state -> reward` or `state -> cost`"
            raise tree.error(f"there is no weighted sum over the truth space `{self._space}`", hint)
        body, reader = self.check(tree.parts[0], shape), self._static("a weight or a starting state")
        states = [(reader.of_sort(row.parts[0], Basic.PROB), reader.writes(row.parts[1])) for row in tree.parts[1:]]
        return f.Weighted(body, tuple(states), tree.span)

    def _expanded(self, name: Token, shape: Shape) -> f.Formula:
        names = self._context.names
        found: Abbreviation | None = names.find("formula", name)
        if found is None and self._context.bound(name) is not None:
            raise name.error(
                f"`{name.text}` is a variable, not a formula", f"write `{{{name.text}}}` or `const({name.text})`"
            )
        if found is None:
            hint = f"write `{name.text}(φ)`" if names.find("modality", name) else None
            raise names.unknown("formula", name, ("formula",), ("top", "bottom"), hint)
        if self.size + found.size > limits.FORMULA_SIZE:
            raise name.error(
                f"with `{name.text}` written out, this formula passes the limit of {limits.FORMULA_SIZE:,} parts"
            )
        inner = Formulas(Context(found.names), self._space)
        try:
            formula = inner.check(found.tree, shape)
        except InputError as error:
            raise moved_to(name, f"`{name.text}` does not fit here", error) from None
        self.size, self.depth = self.size + found.size, max(self.depth, found.depth)
        for modality in inner.modalities:
            self.modalities.setdefault(modality, name)
        for operator in inner._context.operators:
            self._context.operators.setdefault(operator, name)
        return formula


def _about(tree: Tree, shape: Shape, form: str) -> Shape:
    """The type, once it is known to have the form that this formula is about."""
    noun, holes = _FORMS[form]
    shape = shape.resolved()
    if shape.form == ("computation" if form in ("F", "->", "prod") else "value"):
        fresh = Shape(form, open=True) if form in ("sum", "prod") else positional(form, *[Shape(h) for h in holes])
        shape.unify(fresh)
        return fresh
    if shape.form == form:
        return shape
    here = f"type {described(shape)}" if shape.form in _FORMULAS_AT else f"a {shape.form}"
    hint = f"a formula at that type is {_FORMULAS_AT[shape.form]}" if shape.form in _FORMULAS_AT else None
    raise tree.error(f"{tree.quoted} is a formula about {noun}, but is used at {here}", hint)
