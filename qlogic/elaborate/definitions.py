"""Effects and `def`s: the declarations that name programs."""

from __future__ import annotations

from qlogic.core import terms as t
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Scope
from qlogic.core.types import ComputationType, ThunkType, ValueType
from qlogic.elaborate.names import Names
from qlogic.elaborate.scope import Context, Def, ProgramVariable, check_distinct
from qlogic.elaborate.terms import Terms
from qlogic.elaborate.types import any_type, computation_type, static_sort, value_type
from qlogic.syntax.surface import Tree
from qlogic.syntax.unification import Shape, positional, settle, shape_of


def effect(tree: Tree, names: Names) -> Operator:
    name, parameters, arguments = tree.parts
    check_distinct([parameter.parts[0] for parameter in parameters.parts], "index")
    for parameter in parameters.parts:
        if len(parameter.parts) > 2:
            raise parameter.error("an index of an effect cannot be a function", "only a modality's parameter can")
    indices = tuple([static_sort(parameter.parts[1], names) for parameter in parameters.parts])
    slots = [".".join([token.text for token in slot.parts]) for slot in arguments.parts]
    if slots == ["nat._"]:
        return Operator(name.text, indices, False, None, tree.span)
    takes_value = slots[:1] == ["nat"]
    for slot, written in list(zip(slots, arguments.parts, strict=True))[takes_value:]:
        if slot != "_":
            hint = "the arguments of an effect are `(_, .., _)`, `(nat, _, .., _)` or `(nat. _)`"
            raise written.error(f"expected `_`, but found {written.quoted}", hint)
    return Operator(name.text, indices, takes_value, len(slots) - takes_value, tree.span)


def definition(tree: Tree, names: Names) -> Def:
    name, arguments, result, body = tree.parts
    context = Context(names)
    check_distinct([argument.parts[0] for argument in arguments.parts], "parameter")
    parameters = [(argument.parts[0].text, value_type(argument.parts[1], names)) for argument in arguments.parts]
    recursive = tree.kind == "def_rec"
    if recursive and not result.parts:
        raise name.error("a `def rec` needs the type of its result", "write it before the `=`, as in `: F nat = ..`")
    written = result.parts and (computation_type if parameters or recursive else any_type)(result.parts[0], names)
    terms = Terms(context)
    if not parameters and not (isinstance(written, ComputationType) if written else terms.is_computation(body)):
        shape = shape_of(written) if written else Shape("value")
        value = terms.value(body, shape)
        return Def(t.DefinedValue(name.text, value), settle(shape), tuple(context.operators), tree.span)
    whole = inner = shape_of(written) if written else Shape("computation")
    for _, argument in reversed(parameters):
        whole = positional("->", shape_of(argument), whole)
    if recursive:
        context.bind(name.text, ProgramVariable(whole, computation=True))
    for parameter, argument in parameters:
        context.bind(parameter, ProgramVariable(shape_of(argument)))
    term = _abstracted(parameters, terms.computation(body, inner))
    type_ = settle(whole)
    if recursive and isinstance(type_, ComputationType):
        term = t.Fix(_abstracted([(name.text, ThunkType(type_))], term), name.text)
    return Def(t.Defined(name.text, term), type_, tuple(context.operators), tree.span)


def _abstracted(parameters: list[tuple[str, ValueType]], body: t.Computation) -> t.Computation:
    for name, type_ in reversed(parameters):
        body = t.Function(type_, Scope((name,), body))
    return body
