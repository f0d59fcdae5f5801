"""Laws, non-laws and `eval`s."""

from __future__ import annotations

from typing import NamedTuple

from qlogic.core.claims import Binder, Claim, Comparison, Degree, Evaluation, Law, ModalityProperty, TheoryProperty
from qlogic.core.modalities import Modality, Operator, Theory, signature
from qlogic.core.terms import Term
from qlogic.core.types import Basic, ComputationType, Label, NamedSort, Sort, Type, is_first_order
from qlogic.elaborate.constants import natural
from qlogic.elaborate.formulas import Formulas
from qlogic.elaborate.names import AlreadyReportedError, Names
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Context, ProgramVariable, StaticVariable, check_distinct
from qlogic.elaborate.terms import Terms, value_for_computation
from qlogic.elaborate.theories import Coverage, written_theory
from qlogic.elaborate.types import BUILT_IN_SORTS, BUILT_IN_TYPES, any_type, static_sort
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import settle, shape_of


class Draft(NamedTuple):
    """A law, and what `check_coverage` needs: the operators it reaches, and its formula's modalities from outside."""

    law: Law
    tree: Tree
    operators: dict[Operator, Token]
    guests: dict[Modality, Token]


def needs_theory(tree: Tree) -> bool:
    return tree.kind == "eval" or tree.parts[-1].kind in ("comparison", "degree")


def elaborate_law(tree: Tree, names: Names, theory: Theory | None, labels: tuple[Label, ...]) -> Draft:
    """With no theory where one is needed, the caller has said so; the terms are still checked for their own errors."""
    context = Context(names)
    binders: tuple[Binder, ...] = ()
    where = depth = None
    written = tree
    if tree.kind != "eval":
        _, binder_list, condition, bound, written = tree.parts
        binders = _binders(binder_list, context)
        if condition.parts:
            where = Quantities(context, "a `where` condition").of_sort(condition.parts[0], Basic.BOOL)
        depth = natural(bound.parts[0]) if bound.parts else None
    guests: dict[Modality, Token] = {}
    claim: Claim
    if not needs_theory(tree):
        if binders or where is not None:
            hint = "it is claimed for every member of a family"
            raise tree.parts[1 if binders else 2].error("a property takes no binders and no `where`", hint)
        claim, theory = _property(written, names), None
    elif written.kind == "comparison":
        claim = _comparison(written, Terms(context))
    else:
        claim, met = _satisfaction(written, context, theory)
        if theory is not None and (guests := {m: name for m, name in met.items() if m not in theory.modalities}):
            # Whatever is checked of a law's theory must be checked of these too.
            theory = Theory(theory.name, (*theory.modalities, *guests), theory.span)
    if theory is None and needs_theory(tree):
        raise AlreadyReportedError
    law = Law(tree.parts[0].text, tree.kind, binders, where, depth, claim, theory, labels, tree.span, tree.written)  # type: ignore[arg-type]
    return Draft(law, tree, context.operators, guests)


def check_coverage(draft: Draft, coverage: Coverage) -> None:
    theory = draft.law.theory
    if theory is None:
        return
    coverage.check(theory, draft.operators)
    ranges = [binder.range for binder in draft.law.binders]
    if draft.guests and not all(isinstance(each, Basic | NamedSort) or is_first_order(each) for each in ranges):
        for operator in signature(theory.modalities[: -len(draft.guests)]):
            for guest, name in draft.guests.items():
                if coverage.lacking((guest,), operator):
                    raise name.error(
                        f"`{guest.name}` has no rule for `{operator.name}`, which the binders of this law may use",
                        f"state the law `under {{ {guest.name} }}`",
                    )


def _binders(tree: Tree, context: Context) -> tuple[Binder, ...]:
    check_distinct([name for group in tree.parts for name in group.parts[:-1]], "binder")
    binders = []
    for group in tree.parts:
        *variables, written = group.parts
        range_ = _range(written, context.names)
        for variable in variables:
            if isinstance(range_, Basic | NamedSort):
                context.bind(variable.text, StaticVariable(variable.text, range_))
            else:
                context.bind(variable.text, ProgramVariable(shape_of(range_), isinstance(range_, ComputationType)))
            if variable.text != "_":
                binders.append(Binder(variable.text, range_))
    return tuple(binders)


def _range(tree: Tree, names: Names) -> Type | Sort:
    if tree.kind == "named_type":
        name = tree.parts[0]
        is_type = name.text in BUILT_IN_TYPES or names.find("type", name) is not None
        if not is_type and (name.text in BUILT_IN_SORTS or names.find("sort", name) is not None):
            return static_sort(name, names)
    return any_type(tree, names)


def _property(tree: Tree, names: Names) -> Claim:
    word, subject = tree.parts
    if tree.kind == "theory_property":
        return TheoryProperty(word.text, written_theory(subject, names))
    modality: Modality | None = names.find("modality", subject)
    if modality is None:
        hint = f"`{word.text}` is a property of one modality; a theory is `congruent` or `decomposable`"
        raise names.unknown("modality", subject, ("modality",), hint=hint if names.find("theory", subject) else None)
    if modality.auxiliary and word.text == "sequential":
        hint = "its results cannot be leaves again, as they are in another space"
        raise subject.error(f"`sequential` has no meaning for the auxiliary `{subject.text}`", hint)
    return ModalityProperty(word.text, modality)


def _comparison(tree: Tree, terms: Terms) -> Comparison:
    left_tree, relation, right_tree = tree.parts
    left, shape = terms.infer(left_tree)
    right: Term
    if terms.is_computation(left_tree):
        right = terms.computation(right_tree, shape)
    elif terms.is_computation(right_tree):
        raise value_for_computation(left_tree, shape)
    else:
        right = terms.value(right_tree, shape)
    return Comparison(relation.kind, left, right, settle(shape))


def _satisfaction(tree: Tree, context: Context, theory: Theory | None) -> tuple[Claim, dict[Modality, Token]]:
    subject, written, *comparison = tree.parts[1:] if tree.kind == "eval" else tree.parts
    term, shape = Terms(context).infer(subject)
    if theory is None:
        raise AlreadyReportedError
    formulas = Formulas(context, theory.space)
    formula = formulas.check(written, shape)
    if not comparison:
        return Evaluation(term, settle(shape), formula), formulas.modalities
    comparator, bound = comparison
    if comparator.kind == "!=":
        raise comparator.error("a degree is compared by `==`, `<=`, `<`, `>=` or `>`", "write a `nonlaw` with `==`")
    degree = Quantities(context, "the bound of a degree", theory.space).truth(bound)
    return Degree(term, settle(shape), formula, comparator.kind, degree), formulas.modalities
