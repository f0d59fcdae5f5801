"""The binders of a law, and what `with` allows each of them to do."""

from __future__ import annotations

from qlogic.core.claims import Binder, Permission, Restriction
from qlogic.core.modalities import Operator
from qlogic.core.quantities import Constant, Parameter, Quantity
from qlogic.core.types import (
    BOOL,
    NAT,
    Basic,
    ComputationType,
    FunctionType,
    NamedSort,
    ProducerType,
    ProductType,
    Sort,
    ThunkType,
    Type,
    is_first_order,
)
from qlogic.elaborate.names import Names
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Context, ProgramVariable, StaticVariable, check_distinct
from qlogic.elaborate.types import BUILT_IN_SORTS, BUILT_IN_TYPES, any_type, static_sort
from qlogic.syntax.print_types import show_sort
from qlogic.syntax.spelling import counted
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import shape_of


def bind_all(tree: Tree, context: Context, static_only: bool) -> tuple[tuple[Binder, ...], dict[str, Restriction]]:
    """With `static_only`, each binder must be able to stand in a quantity."""
    check_distinct([name for group in tree.parts for name in group.parts if isinstance(name, Token)], "binder")
    binders, restrictions = [], {}
    for group in tree.parts:
        variables = [part for part in group.parts if isinstance(part, Token)]
        written, *allowed = group.parts[len(variables) :]
        range_ = _range(written, context.names)
        if static_only and not isinstance(range_, Basic | NamedSort) and range_ not in (NAT, BOOL):
            raise written.error(
                f"the value of an `eval` is a quantity, which cannot depend on a binder of type {written.quoted}",
                "bind only static variables and those of type `nat` or `bool`, or state a `law`",
            )
        if allowed:
            _check_restrictable(range_, written)
            restriction = _restriction(allowed[0], context)
            restrictions.update({variable.text: restriction for variable in variables if variable.text != "_"})
        for variable in variables:
            if isinstance(range_, Basic | NamedSort):
                context.bind(variable.text, StaticVariable(variable.text, range_))
            else:
                context.bind(variable.text, ProgramVariable(shape_of(range_), isinstance(range_, ComputationType)))
            if variable.text != "_":
                binders.append(Binder(variable.text, range_))
    return tuple(binders), restrictions


def _range(tree: Tree, names: Names) -> Type | Sort:
    if tree.kind == "named_type":
        name = tree.parts[0]
        is_type = name.text in BUILT_IN_TYPES or names.find("type", name) is not None
        if not is_type and (name.text in BUILT_IN_SORTS or names.find("sort", name) is not None):
            return static_sort(name, names)
    return any_type(tree, names)


def _check_restrictable(range_: Type | Sort, written: Tree) -> None:
    computation = range_.computation if isinstance(range_, ThunkType) else range_
    if not isinstance(computation, ComputationType):
        raise written.error(
            f"`with` limits the effects of a computation or a thunk, and {written.quoted} is neither",
            "leave out the `with`, or bind a computation, as in `(m : F nat with { })`",
        )
    if not _passes_no_thunk(computation):
        raise written.error(
            f"`with` cannot limit the higher-order type {written.quoted}: an argument or a result holds a thunk",
            "the effects of that thunk would be outside the limit; leave out the `with`",
        )


def _passes_no_thunk(type_: ComputationType) -> bool:
    match type_:
        case ProducerType(result):
            return is_first_order(result)
        case FunctionType(argument, result):
            return is_first_order(argument) and _passes_no_thunk(result)
        case ProductType(fields):
            return all(_passes_no_thunk(field) for _, field in fields)


def _restriction(tree: Tree, context: Context) -> Restriction:
    permissions = [_permission(item, context) for item in tree.parts if item.kind != "diverge"]
    return Restriction(tuple(dict.fromkeys(permissions)), len(permissions) < len(tree.parts))


def _permission(tree: Tree, context: Context) -> Permission:
    name, *written = tree.parts
    operator = context.names.find("program", name)
    if operator is None:
        raise context.names.unknown("effect", name, ("program",), ["diverge"])
    if not isinstance(operator, Operator):
        raise name.error(f"`{name.text}` is a definition, not an effect", "list the effects that it uses")
    context.operators.setdefault(operator, name)
    if not written:
        return Permission(operator)
    if len(written) != len(operator.indices):
        raise tree.error(
            f"`{name.text}` takes {counted(len(operator.indices), 'index', 'indices')}, but is given {len(written)}",
            f"write just `{name.text}` to allow every use of it",
        )
    indices = [_index(index, sort, name, context) for index, sort in zip(written, operator.indices, strict=True)]
    return Permission(operator, tuple(indices))


def _index(tree: Tree, sort: Sort, operator: Token, context: Context) -> Quantity:
    if tree.kind == "name":
        index = Quantities(context, "an index").of_sort(tree, sort)
        if isinstance(index, Parameter) or (isinstance(index, Constant) and isinstance(sort, NamedSort)):
            return index
    raise tree.error(
        f"an index in `with` is a label or an earlier static binder, and {tree.quoted} is neither",
        f"bind `(i : {show_sort(sort)})` before this binder and fix it by `where`, "
        f"or write just `{operator.text}` to allow every index",
    )
