"""Values and computations as text."""

from __future__ import annotations

from qlogic.core import terms as t
from qlogic.core.nodes import Scope
from qlogic.core.types import Type
from qlogic.syntax.precedence import (
    ANY,
    ATOM,
    COMPARISON,
    NOT,
    OR,
    RETURN,
    SIDE,
    SIGNED,
    Layout,
    Page,
    Part,
    Pieces,
    defined_name,
    operator_levels,
    separated,
)
from qlogic.syntax.print_quantities import bracketed
from qlogic.syntax.print_types import show_number, show_type


def show_term(term: t.Term) -> str:
    """The text can stand as a side of a claim, so a comparison in it is in parentheses."""
    return Page(term).render(Part(_lay_out_side, term))


def show_closed(term: t.Term, type_: Type) -> str:
    """Text that has this type when read by itself: annotated, unless inference finds the type anyway."""
    from qlogic.syntax.inferred import infers_to

    return show_term(term) if infers_to(term, type_) else f"({show_term(term)} : {show_type(type_)})"


def term_part(term: t.Term, level: int = ANY) -> Part:
    return Part(_lay_out, term, level)


def _side(term: t.Term, level: int = SIDE) -> Part:
    return Part(_lay_out_side, term, level)


def _lay_out_side(term: t.Term, page: Page) -> Layout:
    """Where a comparison would end the phrase: in a claim, and after `return`."""
    match term:
        case t.Primitive(operator, left, right):
            level, left_level, right_level = operator_levels(operator)
            if level == COMPARISON:
                return ATOM, ["(", term_part(term), ")"]
            return level, [_side(left, left_level), f" {operator} ", _side(right, right_level)]
        case t.Negation(operand):
            return NOT, ["not ", _side(operand, NOT)]
    return _lay_out(term, page)


def _lay_out(term: t.Term, page: Page) -> Layout:
    part = term_part
    if (name := defined_name(term)) is not None:
        return ATOM, [name]
    match term:
        case t.Variable(name) | t.Defined(name) | t.DefinedValue(name):
            return ATOM, [name]
        case t.Unit():
            return ATOM, ["()"]
        case t.Numeral(value):
            return ATOM, [show_number(value)]
        case t.Primitive(operator, left, right):
            level, left_level, right_level = operator_levels(operator)
            return level, [part(left, left_level), f" {operator} ", part(right, right_level)]
        case t.Negation(operand):
            return NOT, ["not ", part(operand, NOT)]
        case t.Pair(first, second):
            return ATOM, ["(", part(first), ", ", part(second), ")"]
        case t.Inject(tag, t.Unit()):
            return (ATOM, [tag]) if tag in ("true", "false") else (SIGNED, [f"@{tag}"])
        case t.Inject(tag, payload):
            return SIGNED, [f"@{tag}(", part(payload), ")"]
        case t.Thunk(inner) | t.Force(inner) | t.Fix(inner):
            return ATOM, [f"{type(term).__name__.lower()}(", part(inner), ")"]
        case t.Return(value):
            return RETURN, ["return ", _side(value, OR)]
        case t.To(first, scope):
            (name,), rest = page.opened(scope)
            return SIDE, [part(first, RETURN), "; " if name == "_" else f" to {name}. ", part(rest)]
        case t.Let(value, scope):
            (name,), rest = page.opened(scope)
            return SIDE, [f"let {name} be ", part(value), ". ", part(rest)]
        case t.Function(argument, scope):
            (name,), body = page.opened(scope)
            return SIDE, [f"fun {name}: {show_type(argument)}. ", part(body)]
        case t.Apply(function, argument):
            arguments = [argument]
            while isinstance(function, t.Apply):
                arguments.append(function.argument)
                function = function.function
            return ATOM, [part(function, ATOM), "(", *separated([part(each)] for each in reversed(arguments)), ")"]
        case t.Diverge():
            return ATOM, ["diverge"]
        case t.Record(entries):
            return ATOM, ["{ ", *separated([f"{tag}: ", part(m)] for tag, m in entries), " }"] if entries else ["{}"]
        case t.Project(record, tag):
            return ATOM, [part(record, ATOM), f"@{tag}"]
        case t.MatchSum(subject, (("false", Scope(("_",), otherwise)), ("true", Scope(("_",), then)))):
            return SIDE, ["if ", part(subject), " then ", part(then), " else ", part(otherwise)]
        case t.MatchNat() | t.MatchSum() | t.MatchPair():
            return ATOM, ["match ", part(term.subject), " { ", *separated(_arms(term, page)), " }"]
        case t.Perform():
            return ATOM, [term.operator.name, *bracketed(term.indices), "(", *separated(_operands(term, page)), ")"]
    raise TypeError(f"{type(term).__name__} is not a term")


def _arms(term: t.MatchNat | t.MatchSum | t.MatchPair, page: Page) -> list[Pieces]:
    if isinstance(term, t.MatchNat):
        (name,), body = page.opened(term.successor)
        return [["Z => ", term_part(term.zero)], [f"S({name}) => ", term_part(body)]]
    if isinstance(term, t.MatchPair):
        (first, second), body = page.opened(term.scope)
        return [[f"({first}, {second}) => ", term_part(body)]]
    arms: list[Pieces] = []
    for tag, scope in term.arms:
        (name,), body = page.opened(scope)
        arms.append([f"@{tag} => " if name == "_" else f"@{tag}({name}) => ", term_part(body)])
    return arms


def _operands(term: t.Perform, page: Page) -> list[Pieces]:
    operands: list[Pieces] = [] if term.value is None else [[term_part(term.value)]]
    for scope in term.branches:
        names, body = page.opened(scope)
        operands.append([*[f"{name}. " for name in names], term_part(body)])
    return operands
