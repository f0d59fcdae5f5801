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
    defined_use,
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
    if (use := defined_use(term)) is not None:
        return ATOM, [use[0], *bracketed(use[1])]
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
        case t.Pair():
            return ATOM, _tuple(term)
        case t.Inject(tag, t.Unit()):
            return (ATOM, [tag]) if tag in ("true", "false") else (SIGNED, [f"@{tag}"])
        case t.Inject(tag, payload):
            return SIGNED, [f"@{tag}", *_tuple(payload)]
        case t.Thunk(inner) | t.Force(inner) | t.Fix(inner):
            return ATOM, [f"{type(term).__name__.lower()}(", part(inner), ")"]
        case t.Return(value):
            return RETURN, ["return ", _side(value, OR)]
        case t.To(first, scope):
            name, rest = _pattern(scope, page)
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
            shown = _as_given(function, arguments[::-1])
            return ATOM, [part(function, ATOM), "(", *separated([part(each)] for each in shown), ")"]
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


def _tuple(value: t.Value) -> Pieces:
    """In parentheses, with the pairs to the right written as one."""
    parts = []
    while isinstance(value, t.Pair):
        parts.append(value.first)
        value = value.second
    return ["(", *separated([term_part(each)] for each in [*parts, value]), ")"]


def _pattern(scope: Scope[t.Computation], page: Page) -> tuple[str, t.Computation]:
    """The names and the body. A last name that is only taken apart, and at once, gives way to its parts."""
    names, body = page.opened(scope)
    while isinstance(body, t.MatchPair) and isinstance(body.subject, t.Variable) and body.subject.name == names[-1]:
        inner, rest = page.opened(body.scope)
        if names[-1] in body.scope.free or not {*names[:-1]}.isdisjoint({*inner} - {"_"}):
            break
        names[-1:], body = inner, rest
    return names[0] if len(names) == 1 else f"({', '.join(names)})", body


def _as_given(function: t.Computation, arguments: list[t.Value]) -> list[t.Term]:
    """The arguments, without `thunk` where a definition declares its parameter as a computation."""
    inner = _defining_body(function) if defined_use(function) else None
    shown: list[t.Term] = []
    for argument in arguments:
        suspends = isinstance(inner, t.Function) and inner.suspends
        shown.append(argument.body if suspends and isinstance(argument, t.Thunk) else argument)
        inner = inner.scope.body if isinstance(inner, t.Function) else None
    return shown


def _defining_body(use: t.Computation) -> t.Computation | None:
    """What stands after the name of the definition that this is a use of: first its parameters."""
    match use:
        case t.Defined(name, body) if (inner := defined_use(body)) is not None:
            # Under another name, it is a definition with no parameters of its own.
            return _defining_body(body) if inner[0] == name and not isinstance(body, t.Defined) else None
        case t.Defined(_, body) | t.Let(_, Scope(_, body)) | t.Fix(t.Function(_, Scope(_, body))):
            return body
        case t.Project(t.Fix(t.Function(_, Scope(_, t.Record(entries)))), tag):
            return dict(entries)[tag]
    return None


def _arms(term: t.MatchNat | t.MatchSum | t.MatchPair, page: Page) -> list[Pieces]:
    if isinstance(term, t.MatchNat):
        (name,), body = page.opened(term.successor)
        return [["Z => ", term_part(term.zero)], [f"S({name}) => ", term_part(body)]]
    if isinstance(term, t.MatchPair):
        pattern, body = _pattern(term.scope, page)
        return [[f"{pattern} => ", term_part(body)]]
    arms: list[Pieces] = []
    for tag, scope in term.arms:
        name, body = _pattern(scope, page)
        payload = "" if name == "_" else name if name.startswith("(") else f"({name})"
        arms.append([f"@{tag}{payload} => ", term_part(body)])
    return arms


def _operands(term: t.Perform, page: Page) -> list[Pieces]:
    operands: list[Pieces] = [] if term.value is None else [[term_part(term.value)]]
    for scope in term.branches:
        names, body = page.opened(scope)
        operands.append([*[f"{name}. " for name in names], term_part(body)])
    return operands
