"""Applications of functions, and uses of effect operators."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qlogic.core import terms as t
from qlogic.core.modalities import Operator
from qlogic.core.nodes import Scope
from qlogic.core.types import NAT
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Callee, Def, ProgramVariable
from qlogic.elaborate.types import agree, parts_of
from qlogic.syntax import limits
from qlogic.syntax.print_types import show_sort
from qlogic.syntax.spelling import counted, decimal_comma
from qlogic.syntax.surface import Tree
from qlogic.syntax.unification import Shape, TypeTooLargeError, shape_of

if TYPE_CHECKING:
    from qlogic.elaborate.terms import Terms


def call(terms: Terms, tree: Tree, expected: Shape) -> t.Computation:
    head, *arguments = tree.parts
    if head.kind in ("name", "indexed") and isinstance(operator := terms.meaning(head.parts[0]), Operator):
        return _perform(terms, tree, operator, expected)
    shape = Shape("computation")
    term = terms.computation(head, shape)
    if not arguments:
        hint = f"write just {head.quoted}, or pass the unit value: `{head.quoted[1:-1]}(())`"
        raise tree.error("a call needs an argument", hint)
    if len(arguments) > limits.TYPE_DEPTH:
        raise TypeTooLargeError
    suspended = _suspended(terms, head)
    for position, argument in enumerate(arguments):
        if shape.resolved().form not in ("->", "computation"):
            takes = f"takes {counted(position, 'argument')}, but is given {len(arguments)}"
            raise argument.error(f"{head.quoted} {takes}", decimal_comma(arguments))
        wanted, shape = parts_of(head, shape, "->", "value", "computation")
        suspends = position < len(suspended) and suspended[position]
        term = t.Apply(term, _suspension(terms, argument, wanted) if suspends else terms.value(argument, wanted))
    too_few = shape.resolved().form == "->" and expected.resolved().form != "->"
    agree(tree, shape, expected, "is an argument missing?" if too_few else None)
    return term


def _suspended(terms: Terms, head: Tree) -> tuple[bool, ...]:
    """For each parameter of a definition that is still to be given, whether it is a computation."""
    given = 0
    while head.kind == "call" and given <= limits.TYPE_DEPTH:
        given, head = given + len(head.parts) - 1, head.parts[0]
    meaning = terms.meaning(head.parts[0]) if head.kind in ("name", "indexed") else None
    return meaning.suspended[given:] if isinstance(meaning, Def | Callee) else ()


def _suspension(terms: Terms, argument: Tree, wanted: Shape) -> t.Value:
    """The argument for a parameter of computation type. A thunk of that type will do too."""
    if not terms.is_computation(argument):
        meaning = terms.meaning(argument.parts[0]) if argument.kind == "name" else None
        if argument.kind in ("thunk", "annotated", "if") or isinstance(meaning, Def | ProgramVariable):
            return terms.value(argument, wanted)
    body = terms.computation(argument, wanted.resolved().parts["0"])
    return body.thunk if isinstance(body, t.Force) else t.Thunk(body)


def _perform(terms: Terms, tree: Tree, operator: Operator, expected: Shape) -> t.Computation:
    head, *arguments = tree.parts
    name, *written = head.parts
    for given, wanted, noun in (
        (written, len(operator.indices), ("index", "indices")),
        (arguments, operator.takes_value + (1 if operator.arity is None else operator.arity), ("argument",)),
    ):
        if len(given) != wanted:
            raise tree.error(
                f"`{name.text}` takes {counted(wanted, *noun)}, but is given {len(given) or 'none'}",
                decimal_comma(written) or f"write `{usage(operator)}`",
            )
    terms.context.operators.setdefault(operator, name)
    reader = Quantities(terms.context, "an index")
    indices = tuple([reader.of_sort(index, sort) for index, sort in zip(written, operator.indices, strict=True)])
    value = terms.value(arguments.pop(0), shape_of(NAT)) if operator.takes_value else None
    if operator.arity is not None:
        branches = [Scope((), terms.computation(argument, expected)) for argument in arguments]
    elif arguments[0].kind == "binding":
        branches = [terms.scope(arguments[0].parts[:1], [shape_of(NAT)], arguments[0].parts[1], expected)]
    else:
        raise arguments[0].error(f"`{name.text}` binds a variable", f"write `{usage(operator)}`")
    return t.Perform(operator, indices, value, tuple(branches), tree.span)


def usage(operator: Operator) -> str:
    indices = f"[{', '.join([show_sort(sort) for sort in operator.indices])}]" if operator.indices else ""
    arguments = ["x. M"] if operator.arity is None else ["V"] * operator.takes_value + ["M"] * operator.arity
    return f"{operator.name}{indices}({', '.join(arguments)})"
