"""The arguments in square brackets that pick one member of a family of modalities."""

from __future__ import annotations

from qlogic.core import quantities as q
from qlogic.core.modalities import Modality
from qlogic.core.nodes import descendants
from qlogic.core.numbers import Infinity, is_natural
from qlogic.core.spaces import Space
from qlogic.core.types import Basic, FunctionSort, Label, NamedSort, Sort
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import StaticVariable
from qlogic.syntax.print_types import show_sort
from qlogic.syntax.spelling import counted, decimal_comma
from qlogic.syntax.surface import Tree


def modality_arguments(
    head: Tree, modality: Modality, static: Quantities, truths: Quantities
) -> tuple[q.Quantity, ...]:
    """`head` is `Q` or `Q[..]`. `truths` reads the entries of a function to `truth`, and `static` all else."""
    written = head.parts[1:]
    if len(written) != len(modality.parameters):
        wanted = ", ".join([f"{name}: {show_sort(sort)}" for name, sort in modality.parameters])
        example = ", ".join(["{ .. }" if isinstance(sort, FunctionSort) else ".." for _, sort in modality.parameters])
        hint = f"write `{modality.name}[{example}]`, for `[{wanted}]`" if wanted else f"write just `{modality.name}`"
        raise head.error(
            f"`{modality.name}` has {counted(len(modality.parameters), 'parameter')}, "
            f"but is given {counted(len(written), 'argument')}",
            decimal_comma(written) or hint,
        )
    return tuple(
        [
            _function(tree, sort, static, truths) if isinstance(sort, FunctionSort) else static.of_sort(tree, sort)
            for tree, (_, sort) in zip(written, modality.parameters, strict=True)
        ]
    )


def _function(tree: Tree, sort: FunctionSort, static: Quantities, truths: Quantities) -> q.Quantity:
    if isinstance(sort.result, Space) and sort.result != truths.space:
        reader = Quantities(truths.context, truths.place, sort.result)
    elif isinstance(sort.result, Space):
        reader = truths
    else:
        reader = Quantities(static.context, f"a function to `{show_sort(sort.result)}`")
    if tree.kind == "table":
        return _table(tree, sort, reader)
    bound = static.context.bound(tree.parts[0]) if tree.kind == "name" else None
    if isinstance(bound, StaticVariable) and bound.sort == sort:
        return q.Parameter(bound.name)
    over = f", where `truth` is `{sort.result}`" if isinstance(sort.result, Space) else ""
    raise tree.error(
        f"expected a function `{show_sort(sort)}`{over}, but found {tree.quoted}",
        "write a literal such as `{ key: value, else: value }`, or pass on a parameter of that sort",
    )


def _table(tree: Tree, sort: FunctionSort, reader: Quantities) -> q.Table:
    entries: dict[q.Constant, q.Quantity] = {}
    default = None
    for entry in tree.parts:
        value = reader.of_sort(entry.parts[-1], sort.result)
        if any(isinstance(node, q.Call | q.LeafValue) for node in descendants(value)):
            raise entry.error("an entry of a function literal cannot depend on the tree")
        if entry.kind == "default":
            if default is not None:
                raise entry.error("this function has two `else` entries")
            default = value
            continue
        key = _key(entry.parts[0], sort.argument, Quantities(reader.context, "a key"))
        if key in entries:
            raise entry.parts[0].error(f"the key {entry.parts[0].quoted} appears twice")
        entries[key] = value
    if default is None and isinstance(sort.result, NamedSort) and sort.argument is Basic.BOOL and len(entries) == 2:
        default = entries[q.Constant(False)]
    return q.Table(tuple(entries.items()), default or _natural_default(tree, sort.result))


def _key(tree: Tree, sort: Sort, reader: Quantities) -> q.Constant:
    key = reader.of_sort(tree, sort)
    if not isinstance(key, q.Constant):
        raise tree.error(f"a key must be a label, a number, `true` or `false`, and {tree.quoted} is not")
    value = key.value
    if not isinstance(value, Label):
        outside = isinstance(value, Infinity) or value < 0 or (sort is Basic.PROB and value > 1)
        if outside or (sort is Basic.NAT and not is_natural(value)):
            raise tree.error(f"the key {tree.quoted} is not in `{show_sort(sort)}`")
    return key


def _natural_default(tree: Tree, result: Sort | Space) -> q.Constant:
    if isinstance(result, NamedSort):
        raise tree.error(f"a function to `{result.name}` needs an `else:` entry for the remaining arguments")
    return q.Constant(result.scale.bottom if isinstance(result, Space) else False if result is Basic.BOOL else 0)
