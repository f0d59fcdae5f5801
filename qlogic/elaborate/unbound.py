"""The binders that a law lacks, found by trying what each unknown name could be."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from qlogic.core.diagnostics import InputError
from qlogic.core.types import NAT, Basic, ProducerType
from qlogic.elaborate.names import AlreadyReportedError, UnknownNameError
from qlogic.elaborate.scope import Bound, ProgramVariable, StaticVariable
from qlogic.syntax.print_types import show_shape, show_sort
from qlogic.syntax.surface import Tree
from qlogic.syntax.unification import Shape, TypeTooLargeError, shape_of

_MOST_TRIALS = 40


def missing_binders(law: Tree, error: UnknownNameError, check: Callable[[Mapping[str, Bound]], object]) -> str | None:
    """A hint with the start of the law as it should be. `check` elaborates its claim with some more variables."""
    pending = [{error.name: kind} for kind in _kinds(error)]
    for _ in range(_MOST_TRIALS):
        if not pending:
            break
        kinds = pending.pop()
        variables = {name: _variable(name, kind) for name, kind in kinds.items()}
        try:
            check(variables)
        except UnknownNameError as further:
            pending += [{**kinds, further.name: kind} for kind in _kinds(further) if further.name not in kinds]
        except (InputError, AlreadyReportedError, TypeTooLargeError):
            continue
        else:
            return _hint(law, variables)
    general = (
        f"if it is a variable, list it as a binder, as in `{law.kind} {law.parts[0].text} ({error.name} : nat): ..`"
    )
    return error.diagnostic.hint or general


def _kinds(error: UnknownNameError) -> list[str]:
    """The likeliest is last."""
    return ["value", "static"] if error.in_quantity else ["value", "computation"]


def _variable(name: str, kind: str) -> ProgramVariable | StaticVariable:
    return StaticVariable(name, Basic.PROB) if kind == "static" else ProgramVariable(Shape(kind), kind == "computation")


def _hint(law: Tree, variables: Mapping[str, ProgramVariable | StaticVariable]) -> str | None:
    by_range: dict[str, list[str]] = {}
    for name, variable in variables.items():
        if isinstance(variable, StaticVariable):
            by_range.setdefault(show_sort(variable.sort), []).append(name)
        else:
            by_range.setdefault(show_shape(_filled(variable.shape), room=60), []).append(name)
    if law.kind == "eval" and not by_range.keys() <= {"nat", "bool", "prob"}:
        return None
    binders = " ".join([f"({' '.join(names)} : {range_})" for range_, names in by_range.items()])
    return f"a law lists its variables as binders: put `{binders}` after `{law.parts[0].text}`"


def _filled(root: Shape) -> Shape:
    """With `nat` for what is open, since at `unit` a law would say too little."""
    pending = [root]
    while pending:
        shape = pending.pop().resolved()
        if shape.form in ("value", "computation"):
            shape.unify(shape_of(NAT if shape.form == "value" else ProducerType(NAT)))
        elif shape.known is None and not shape.could_be_bool:
            shape.open = False
            pending += shape.parts.values()
    return root
