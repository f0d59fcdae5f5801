"""The value of an `eval` is proved only as the text that will be printed: parsed, elaborated and shown equal."""

from __future__ import annotations

from qlogic.core.claims import Law
from qlogic.core.diagnostics import InputError
from qlogic.core.quantities import Constant, Quantity
from qlogic.core.spaces import Space
from qlogic.core.types import Basic, NamedSort
from qlogic.core.verdicts import Proof, Verdict
from qlogic.elaborate.names import AlreadyReportedError, Names
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Context, ProgramVariable, StaticVariable
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.smt.enclosure import Ends
from qlogic.smt.expressions import Expr
from qlogic.syntax.declarations import parse_file
from qlogic.syntax.printing import show_quantity
from qlogic.syntax.surface import Source, Token
from qlogic.syntax.unification import shape_of
from qlogic.unfold.quantities import Reader
from qlogic.unfold.states import Locations, State


def by_exact_value(
    inquiry: Inquiry,
    value: Quantity,
    ends: Ends,
    locations: Locations,
    state: State,
    method: str,
    proof: Proof | None = None,
) -> Verdict | None:
    """`ends` must enclose the degree at this arbitrary state."""
    context = inquiry.context
    printed = printed_meaning(inquiry, value, locations, state)
    if printed is None:
        return None
    equal = context.all_of(context.equal(printed, end) for end in ends)
    if not inquiry.solver.valid(context.implies(inquiry.assumptions, equal)):
        return None
    return Verdict("proved", method, value=(value, value), proof=proof)


def printed_meaning(inquiry: Inquiry, value: Quantity, locations: Locations, state: State) -> Expr | None:
    """What the text of a quantity means, if it is valid input and is defined wherever the law's `where` holds."""
    context = inquiry.context
    quantity = _read_back(show_quantity(value), inquiry.law, inquiry.theory.space)
    if quantity is None:
        return None
    reader = Reader(context, locations)
    meaning = reader.read(quantity, inquiry.scalars, state)
    defined = context.negate(context.any_of(fault.condition for fault in reader.faults))
    return meaning if inquiry.solver.valid(context.implies(inquiry.assumptions, defined)) else None


def _read_back(text: str, law: Law, space: Space) -> Quantity | None:
    source = Source("<value>", f"law value: (return () |= top) == ({text})")
    declarations, errors = parse_file(source)
    if errors or len(declarations) != 1:
        return None
    names = Names(lambda: ())
    for name, label in {label.name: label for label in law.labels}.items():
        names.declare("label", Token("NAME", name, source, 0, 0), Constant(label), 0)
    scope = Context(names)
    for name, range_ in law.binders:
        scope.bind(
            name,
            StaticVariable(name, range_)
            if isinstance(range_, Basic | NamedSort)
            else ProgramVariable(shape_of(range_)),
        )
    try:
        return Quantities(scope, "the value", space).truth(declarations[0].parts[-1].parts[-1])
    except (InputError, AlreadyReportedError):
        return None
