"""`eval name: M`: the degree of reaching each result, by each modality of the theory."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from itertools import count

from qlogic.core.claims import Binder, Distribution, Law
from qlogic.core.diagnostics import InputError, OutOfTimeError, UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.options import Deadline
from qlogic.core.quantities import Constant, Parameter, Quantity
from qlogic.core.quantities import Table as Literal
from qlogic.core.spaces import Space
from qlogic.core.types import BOOL, NAT, Basic, FunctionSort
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.distribution import Column, Decide, Table, by_weights
from qlogic.search.programs.results import in_order, sighted_results
from qlogic.syntax.printing import show_quantity
from qlogic.syntax.spelling import listed

# A finite tree is weighed in one pass up to this size.
_MOST_NODES = 50_000
# Otherwise each row takes an unfolding, and these bound how many there are.
_ROWS_OF_MANY, _WORK = 10, 150_000


def decide_distribution(law: Law, claim: Distribution, decide: Decide, deadline: Deadline) -> Verdict:
    """`decide` settles the `eval`s with a formula, and the properties, that the table is made of."""
    modalities = law.theory.modalities if law.theory else ()
    columns = [column for modality in modalities if (column := _column(modality, law))]
    notes = [_note(column) for column in columns if column.arguments]
    if left_out := [each.name for each in modalities if all(column.modality is not each for column in columns)]:
        families = listed([f"`{name}`" for name in left_out], "and")
        notes.append(f"the degrees of {families} depend on a function; choose one, as in `M |= {left_out[0]}[..](φ)`")
    if not columns:
        return Verdict("unknown", reason="; ".join(notes))
    verdict = _tabulated(law, claim, columns, decide, deadline)
    if left_out and verdict.status == "proved":
        verdict = Verdict("bounded", verdict.method, distribution=verdict.distribution)
    return verdict._replace(reason="; ".join(filter(None, [verdict.reason, *notes])) or None)


def _tabulated(law: Law, claim: Distribution, columns: list[Column], decide: Decide, deadline: Deadline) -> Verdict:
    results, size, cut, nests = sighted_results(law, claim, columns, deadline)
    if not law.binders and not nests:
        with suppress(InputError, UndecidedError):
            if verdict := by_weights(claim, columns, in_order, _MOST_NODES, deadline):
                return verdict
    table, reserve = Table(law, claim, columns, partial(_in_time, decide)), deadline.remaining() / 2
    for result in results[: _ROWS_OF_MANY if cut else max(_ROWS_OF_MANY, _WORK // (size * len(columns)))]:
        if deadline.remaining() < reserve:
            break
        table.add(result)
    shares, verdict = table.finished(in_order)
    if verdict is not None:
        rest = any(share.result is None for share in shares)
        return verdict._replace(reason="the last row is also the degree of `bottom`" if rest else None)
    open_ones = [each for each in table.verdicts if each.status != "proved"]
    if all(each.value is None for each in table.verdicts):
        return open_ones[0]
    reason = "the last row is for all the results that are not listed"
    if not open_ones:
        return Verdict("bounded", table.verdicts[0].method, reason=reason, distribution=shares)
    depth = min([each.depth for each in open_ones if each.depth is not None], default=None)
    return Verdict("bounded", open_ones[0].method, depth, open_ones[0].reason or reason, distribution=shares)


def _in_time(decide: Decide, law: Law) -> Verdict:
    """The rows that are known are worth showing, even if the time runs out on the rest."""
    try:
        return decide(law)
    except OutOfTimeError:
        return Verdict("unknown", reason="the time ran out before all rows were known; try a larger --timeout")


def _column(modality: Modality, law: Law) -> Column | None:
    """A function to truth values is `bottom` throughout, so that only results count. A scalar is a variable."""
    arguments: list[Quantity] = []
    binders: list[Binder] = []
    for name, sort in modality.parameters:
        if not isinstance(sort, FunctionSort):
            taken = {binder.name for binder in (*law.binders, *binders)}
            variable = next(each for primes in count() if (each := name + "'" * primes) not in taken)
            binders.append(Binder(variable, NAT if sort is Basic.NAT else BOOL if sort is Basic.BOOL else sort))
            arguments.append(Parameter(variable))
        elif isinstance(sort.result, Space) or sort.result is Basic.BOOL:
            arguments.append(Literal((), Constant(isinstance(sort.result, Space) and sort.result.scale.bottom)))
        else:
            return None
    return Column(modality, tuple(arguments), tuple(binders))


def _note(column: Column) -> str:
    name = column.modality.name
    return f"`{name}` stands for `{name}[{', '.join([show_quantity(each) for each in column.arguments])}]`"
