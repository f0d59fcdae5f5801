"""Formulas as text."""

from __future__ import annotations

from qlogic.core import formulas as f
from qlogic.core.quantities import Constant
from qlogic.core.spaces import Space
from qlogic.syntax.precedence import AND, ANY, ATOM, OR, Layout, Page, Part, Pieces, separated
from qlogic.syntax.print_quantities import bracketed, quantity_part, state_with
from qlogic.syntax.print_terms import term_part
from qlogic.syntax.print_types import show_sort


def show_formula(formula: f.Formula, space: Space | None = None) -> str:
    """Given the theory's space, its greatest and least constants print as `top` and `bottom`."""
    return Page(formula, space).render(_part(formula))


def _part(formula: f.Formula, level: int = ANY) -> Part:
    return Part(_lay_out, formula, level)


def _extreme(formula: f.Formula, space: Space | None) -> str | None:
    if space is None or not isinstance(formula, f.Const) or not isinstance(formula.degree, Constant):
        return None
    value = formula.degree.value
    return "top" if value == space.scale.top else "bottom" if value == space.scale.bottom else None


def _lay_out(formula: f.Formula, page: Page) -> Layout:
    if isinstance(formula, f.Junction):
        level, symbol = (OR, " \\/ ") if formula.join else (AND, " /\\ ")
        return level, separated(([_part(each, level + 1)] for each in formula.parts), symbol)
    return ATOM, _prefixed(formula, page)


def _prefixed(formula: f.Formula, page: Page) -> Pieces:
    match formula:
        case f.Equals(number):
            return ["{", quantity_part(number), "}"]
        case f.Graded(scope):
            (name,), degree = page.opened(scope)
            return [f"{{{name} => ", quantity_part(degree), "}"]
        case f.Forced(body):
            return ["thunk(", _part(body), ")"]
        case f.Tagged(tag, body):
            return [f"@{tag}"] if _extreme(body, page.space) == "top" else [f"@{tag}(", _part(body), ")"]
        case f.Component(position, body):
            return ["snd(" if position else "fst(", _part(body), ")"]
        case f.Applied(argument, body):
            return ["[", term_part(argument), "] ", _part(body, ATOM)]
        case f.Projected(tag, body):
            return [f"[@{tag}] ", _part(body, ATOM)]
        case f.Modal(modality, arguments, body):
            return [modality.name, *bracketed(arguments), "(", _part(body), ")"]
        case f.Quantified(join, sort, scope):
            (name,), body = page.opened(scope)
            return [f"{'sup' if join else 'inf'}({name}: {show_sort(sort)}. ", _part(body), ")"]
        case f.Negated(body):
            return ["not ", _part(body, ATOM)]
        case f.Const(degree):
            extreme = _extreme(formula, page.space)
            return [extreme] if extreme else ["const(", quantity_part(degree), ")"]
        case f.Step(body, threshold):
            return ["step(", _part(body), ", ", quantity_part(threshold), ")"]
        case f.Weighted(body, states):
            rows: list[Pieces] = [[quantity_part(weight), ": ", *state_with(writes)] for weight, writes in states]
            return ["sum(", *separated([[_part(body)], *rows]), ")"]
    raise TypeError(f"{type(formula).__name__} is not a formula")
