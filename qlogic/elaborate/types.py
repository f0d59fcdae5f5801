"""Types, static sorts and truth spaces as written, and the error for two types that differ."""

from __future__ import annotations

from typing import Any, NamedTuple

from qlogic.core.spaces import Scale, Space
from qlogic.core.types import (
    BOOL,
    NAT,
    UNIT,
    Basic,
    ComputationType,
    FunctionSort,
    FunctionType,
    PairType,
    ParameterSort,
    ProducerType,
    ProductType,
    RecursiveType,
    Sort,
    SumType,
    ThunkType,
    Type,
    ValueType,
    is_first_order,
)
from qlogic.elaborate.foreign_names import with_foreign_hint
from qlogic.elaborate.names import Names
from qlogic.elaborate.scope import check_distinct
from qlogic.syntax import limits
from qlogic.syntax.print_types import show_shape
from qlogic.syntax.spelling import did_you_mean
from qlogic.syntax.surface import Piece, Token, Tree
from qlogic.syntax.unification import MismatchError, Shape, TypeTooLargeError, positional

BUILT_IN_TYPES: dict[str, Type] = {"unit": UNIT, "nat": NAT, "bool": BOOL}
BUILT_IN_SORTS = {sort.value: sort for sort in Basic}
_SCALES = {scale.value: scale for scale in Scale}


class Sized(NamedTuple):
    """A type with its measures, since a few abbreviations can stand for a very large one."""

    type: Any
    size: int = 1
    depth: int = 1


def declared_type(name: Token, tree: Tree, names: Names) -> Sized:
    """The type is recursive if it mentions its own name, and that has no earlier meaning."""
    mentions = [tree]
    for each in mentions:
        mentions += [part for part in each.parts if isinstance(part, Tree)]
    own = [each.parts[0] for each in mentions if each.kind == "named_type" and each.parts[0].text == name.text]
    if not own or names.find("type", own[0]) is not None:
        return sized_type(tree, names)
    itself = RecursiveType(name.text)
    body = sized_type(tree, names, itself)
    if not is_first_order(body.type):
        raise tree.error(
            f"the recursive type `{name.text}` holds a thunk or a computation",
            "a recursive type is made of `unit`, `nat`, sums and pairs; keep the thunks beside it",
        )
    if not _has_value(body.type, itself):
        raise tree.error(
            f"the type `{name.text}` has no finite value: each would hold another",
            f"give it a case without `{name.text}`, as in `sum {{ nil: unit, cons: nat * {name.text} }}`",
        )
    itself.body = body.type
    return body._replace(type=itself)


def _has_value(type_: Type, without: RecursiveType) -> bool:
    match type_:
        case PairType(first, second):
            return _has_value(first, without) and _has_value(second, without)
        case SumType(cases):
            return any(_has_value(payload, without) for _, payload in cases)
    return type_ is not without


def sized_type(tree: Tree, names: Names, itself: RecursiveType | None = None) -> Sized:
    if tree.kind == "named_type":
        return Sized(itself) if itself and itself.name == tree.parts[0].text else _named(tree.parts[0], names)
    if tree.kind in ("sum_type", "product_type"):
        check_distinct([field.parts[0] for field in tree.parts], "tag")
        fields = sorted([(field.parts[0].text, field.parts[1]) for field in tree.parts], key=lambda field: field[0])
        parts = [_of_kind(written, names, tree.kind == "product_type", itself) for _, written in fields]
        tagged = tuple([(tag, part.type) for (tag, _), part in zip(fields, parts, strict=True)])
        made: Type = SumType(tagged) if tree.kind == "sum_type" else ProductType(tagged)
    else:
        constructor, kinds = _CONSTRUCTORS[tree.kind]
        parts = [_of_kind(written, names, kind, itself) for written, kind in zip(tree.parts, kinds, strict=True)]
        made = constructor(*[part.type for part in parts])
    sized = Sized(made, 1 + sum([part.size for part in parts]), 1 + max([part.depth for part in parts], default=0))
    if sized.size > limits.TYPE_SIZE or sized.depth > limits.TYPE_DEPTH:
        raise TypeTooLargeError
    return sized


# For each part, whether it is a computation type.
_CONSTRUCTORS: dict[str, tuple[Any, tuple[bool, ...]]] = {
    "thunk_type": (ThunkType, (True,)),
    "producer_type": (ProducerType, (False,)),
    "pair_type": (PairType, (False, False)),
    "function_type": (FunctionType, (False, True)),
}


def _named(name: Token, names: Names) -> Sized:
    if name.text in BUILT_IN_TYPES:
        return Sized(BUILT_IN_TYPES[name.text], *((3, 2) if name.text == "bool" else ()))
    found: Sized | None = names.find("type", name)
    if found is not None:
        return found
    if name.text in BUILT_IN_SORTS or names.find("sort", name) is not None:
        raise name.error(
            f"`{name.text}` is a static sort, not a type of programs",
            f"only a law's binder, an index or a parameter can range over it, as in `law name (p : {name.text}): ..`",
        )
    hint = f"the built-in types are `unit`, `nat` and `bool`; declare another by `type {name.text} = ..`"
    error = names.unknown("type", name, ("type", "sort"), [*BUILT_IN_TYPES, *BUILT_IN_SORTS], hint)
    raise with_foreign_hint(error, name, "type")


def _of_kind(tree: Tree, names: Names, computation: bool, itself: RecursiveType | None = None) -> Sized:
    sized = sized_type(tree, names, itself)
    if isinstance(sized.type, ComputationType) == computation:
        return sized
    wanted, found, wrapper = ("computation", "value", "F") if computation else ("value", "computation", "U")
    inner = tree.quoted[1:-1]
    wrapped = f"{wrapper} ({inner})" if tree.kind in ("pair_type", "function_type") else f"{wrapper} {inner}"
    hint = f"write `{wrapped}`"
    if tree.kind == "producer_type":
        hint += "; or, since `F` binds tightest, put the whole type it returns in parentheses"
    raise tree.error(f"expected a {wanted} type, but {tree.quoted} is a {found} type", hint)


def value_type(tree: Tree, names: Names) -> ValueType:
    found: ValueType = _of_kind(tree, names, computation=False).type
    return found


def computation_type(tree: Tree, names: Names) -> ComputationType:
    found: ComputationType = _of_kind(tree, names, computation=True).type
    return found


def any_type(tree: Tree, names: Names) -> Type:
    found: Type = sized_type(tree, names).type
    return found


def static_sort(name: Token, names: Names) -> Sort:
    found: Sort | None = BUILT_IN_SORTS.get(name.text) or names.find("sort", name)
    if found is not None:
        return found
    if name.text == "truth":
        raise name.error("`truth` can only be the result of a function parameter, as in `Err -> truth`")
    hint = "a static sort is `nat`, `bool`, `prob`, `real`, or one declared with `sort`"
    raise names.unknown("sort", name, ("sort",), BUILT_IN_SORTS, hint)


def parameter_sort(parameter: Tree, names: Names, truth: Space) -> ParameterSort:
    _, first, *result = parameter.parts
    sort = static_sort(first, names)
    if not result:
        return sort
    return FunctionSort(sort, truth if result[0].text == "truth" else static_sort(result[0], names))


def truth_space(tree: Tree) -> Space:
    name = tree.parts[0]
    if name.text not in _SCALES:
        hint = (
            did_you_mean(name.text[:6], _SCALES) or "it is `bool`, `prob`, `reward`, `cost`, or `state ->` one of them"
        )
        raise name.error(f"unknown truth space `{name.text}`", hint)
    return Space(_SCALES[name.text], tree.kind == "state_space")


def described(shape: Shape) -> str:
    return f"`{show_shape(shape, room=60)}`"


def agree(piece: Piece, found: Shape, expected: Shape, hint: str | None = None) -> None:
    """Make the type that a piece has equal to the one its place needs."""
    try:
        found.unify(expected)
    except MismatchError:
        has, needs = described(found), described(expected)
        if found.resolved().form != expected.resolved().form and "`_`" in (has, needs):
            hint = "if that is a recursive type, name it where the value is made, as in `(@nil : list)`"
            raise piece.error(f"{piece.quoted} would need a type that contains itself", hint) from None
        raise piece.error(f"expected type {needs}, but {piece.quoted} has type {has}", hint) from None


def parts_of(piece: Piece, expected: Shape, form: str, *holes: str) -> list[Shape]:
    """The parts of a type that must have this form."""
    expected = expected.resolved()
    if expected.form == form:
        return list(expected.parts.values())
    parts = [Shape(hole) for hole in holes]
    agree(piece, positional(form, *parts), expected)
    return parts


def part_at(shape: Shape, form: str, tag: Token, piece: Piece) -> Shape:
    """The type at a tag of what must be a `sum` or a `prod`."""
    shape = shape.resolved()
    if shape.form == form and tag.text in shape.parts:
        return shape.parts[tag.text]
    if shape.form == form and not shape.open:
        raise tag.error(f"the type {described(shape)} has no tag `{tag.text}`", did_you_mean(tag.text, shape.parts))
    part = Shape("value" if form == "sum" else "computation")
    needed = Shape(form, {tag.text: part}, open=True)
    agree(piece, *((needed, shape) if form == "sum" else (shape, needed)))
    return part
