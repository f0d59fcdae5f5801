"""Effects and `def`s: the declarations that name programs."""

from __future__ import annotations

from typing import Any, NamedTuple

from qlogic.core import terms as t
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Scope
from qlogic.core.types import ComputationType, Sort, ThunkType, Type
from qlogic.elaborate.lowering import default_comparisons, lower
from qlogic.elaborate.names import Names
from qlogic.elaborate.scope import Context, Def, Parameters, ProgramVariable, StaticVariable, check_distinct
from qlogic.elaborate.terms import Terms
from qlogic.elaborate.types import any_type, computation_type, static_sort
from qlogic.syntax.surface import Tree
from qlogic.syntax.unification import Shape, positional, settle, shape_of


def effect(tree: Tree, names: Names) -> Operator:
    name, parameters, arguments = tree.parts
    indices = tuple([sort for _, sort in _static_parameters(parameters, names, "index", "an index of an effect")])
    slots = [".".join([token.text for token in slot.parts]) for slot in arguments.parts]
    if slots == ["nat._"]:
        return Operator(name.text, indices, False, None, tree.span)
    takes_value = slots[:1] == ["nat"]
    for slot, written in list(zip(slots, arguments.parts, strict=True))[takes_value:]:
        if slot != "_":
            hint = "the arguments of an effect are `(_, .., _)`, `(nat, _, .., _)` or `(nat. _)`"
            raise written.error(f"expected `_`, but found {written.quoted}", hint)
    return Operator(name.text, indices, takes_value, len(slots) - takes_value, tree.span)


def _static_parameters(tree: Tree, names: Names, noun: str, phrase: str) -> tuple[tuple[str, Sort], ...]:
    check_distinct([parameter.parts[0] for parameter in tree.parts], noun)
    for parameter in tree.parts:
        if len(parameter.parts) > 2:
            raise parameter.error(f"{phrase} cannot be a function", "only a modality's parameter can")
    return tuple([(parameter.parts[0].text, static_sort(parameter.parts[1], names)) for parameter in tree.parts])


class Heading(NamedTuple):
    """All of a `def` before its `=`."""

    parameters: Parameters
    arguments: list[tuple[str, Type]]
    result: Type | None

    @property
    def suspended(self) -> tuple[bool, ...]:
        return tuple([isinstance(type_, ComputationType) for _, type_ in self.arguments])

    def shape(self, result: Shape) -> Shape:
        for _, type_ in reversed(self.arguments):
            result = positional("->", shape_of(_as_value_type(type_)), result)
        return result


def _as_value_type(type_: Type) -> Any:
    return ThunkType(type_) if isinstance(type_, ComputationType) else type_


def heading_of(tree: Tree, names: Names) -> Heading:
    name, static, arguments, result, _ = tree.parts
    parameters = _static_parameters(static, names, "parameter", "a static parameter of a definition")
    check_distinct([each.parts[0] for each in (*static.parts, *arguments.parts)], "parameter")
    typed = [(argument.parts[0].text, any_type(argument.parts[1], names)) for argument in arguments.parts]
    recursive = tree.kind == "def_rec"
    if recursive and not result.parts:
        raise name.error("a `def rec` needs the type of its result", "write it before the `=`, as in `: F nat = ..`")
    written = (computation_type if typed or recursive else any_type)(result.parts[0], names) if result.parts else None
    return Heading(parameters, typed, written)


def body_of(tree: Tree, heading: Heading, context: Context) -> tuple[Any, Shape]:
    """The body as a function of the ordinary parameters, still with its sugar, and its type."""
    body, terms = tree.parts[-1], Terms(context)
    for name, sort in heading.parameters:
        context.bind(name, StaticVariable(name, sort))
    for name, type_ in heading.arguments:
        context.bind(name, ProgramVariable(shape_of(type_), isinstance(type_, ComputationType)))
    written = heading.result
    term: t.Term
    if heading.arguments or (isinstance(written, ComputationType) if written else terms.is_computation(body)):
        shape = shape_of(written) if written else Shape("computation")
        term = terms.computation(body, shape)
        for name, type_ in reversed(heading.arguments):
            term = t.Function(_as_value_type(type_), Scope((name,), term), isinstance(type_, ComputationType))
    else:
        shape = shape_of(written) if written else Shape("value")
        term = terms.value(body, shape)
    default_comparisons(term)
    return term, heading.shape(shape)


def definition(tree: Tree, names: Names) -> Def:
    """A `def` without `rec`."""
    name, context, heading = tree.parts[0].text, Context(names), heading_of(tree, names)
    term, shape = body_of(tree, heading, context)
    type_ = settle(shape)
    use: t.Defined | t.DefinedValue
    if isinstance(type_, ComputationType):
        use = t.Defined(name, lower(term))
    elif heading.parameters:
        # How a value that chooses is computed depends on where it is used. Here it is only checked.
        lower(t.Return(term))
        use = t.DefinedValue(name, term)
    else:
        use = t.DefinedValue(name, lower(term))
    return Def(use, type_, tuple(context.operators), tree.span, heading.parameters, heading.suspended)
