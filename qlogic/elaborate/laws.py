"""Laws, non-laws and `eval`s."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, cast

from qlogic.core.claims import (
    Claim,
    Comparison,
    Degree,
    Distribution,
    Evaluation,
    Law,
    ModalityProperty,
    TheoryProperty,
)
from qlogic.core.diagnostics import InputError
from qlogic.core.modalities import Modality, Operator, Theory, signature
from qlogic.core.terms import Return, Term, Value
from qlogic.core.types import Basic, Label, NamedSort, ProducerType, is_first_order
from qlogic.elaborate.binders import bind_all
from qlogic.elaborate.constants import natural
from qlogic.elaborate.formulas import Formulas
from qlogic.elaborate.lemmas import named_lemmas
from qlogic.elaborate.lowering import NoComputationError, default_comparisons, lower
from qlogic.elaborate.names import AlreadyReportedError, Names, UnknownNameError
from qlogic.elaborate.quantities import Quantities
from qlogic.elaborate.scope import Bound, Context
from qlogic.elaborate.terms import Terms, value_for_computation
from qlogic.elaborate.theories import Coverage, written_theory
from qlogic.elaborate.types import described
from qlogic.syntax.surface import Token, Tree
from qlogic.syntax.unification import settle


class Draft(NamedTuple):
    """A law, and what `check_coverage` needs: the operators it reaches, and its formula's modalities from outside."""

    law: Law
    tree: Tree
    operators: dict[Operator, Token]
    guests: dict[Modality, Token]


def needs_theory(tree: Tree) -> bool:
    return tree.kind == "eval" or tree.parts[-1].kind in ("comparison", "degree")


def elaborate_law(tree: Tree, names: Names, theory: Theory | None, labels: tuple[Label, ...]) -> Draft:
    """With no theory, the terms are still checked for their own errors."""

    def with_more(variables: Mapping[str, Bound]) -> Draft:
        context = Context(names)
        for name, meaning in variables.items():
            context.bind(name, meaning)
        return _law(tree, context, theory, labels)

    try:
        return with_more({})
    except UnknownNameError as error:
        from qlogic.elaborate.unbound import missing_binders

        span, message, hint = error.diagnostic
        raise InputError(span, message, missing_binders(tree, error, with_more) or hint) from None


def _law(tree: Tree, context: Context, theory: Theory | None, labels: tuple[Label, ...]) -> Draft:
    names = context.names
    name, binder_list, condition, bound, using, written = tree.parts
    binders, restrictions = bind_all(binder_list, context, static_only=tree.kind == "eval")
    where = None
    if condition.parts:
        where = Quantities(context, "a `where` condition").of_sort(condition.parts[0], Basic.BOOL)
    depth = natural(bound.parts[0]) if bound.parts else None
    if using.parts and not needs_theory(tree):
        raise using.error("a property takes no lemmas", "`using` is for laws about programs")
    lemmas = named_lemmas(using, names, theory)
    guests: dict[Modality, Token] = {}
    claim: Claim
    returned = False
    if not needs_theory(tree):
        if binders or where is not None:
            hint = "it is claimed for every member of a family"
            raise (binder_list if binders else condition).error("a property takes no binders and no `where`", hint)
        claim, theory = _property(written, names), None
    elif written.kind == "comparison":
        claim, returned = _comparison(written, Terms(context))
    elif written.kind == "distribution":
        claim = _distribution(written.parts[0], Terms(context))
    else:
        claim, met = _satisfaction(written, context, theory)
        if theory is not None and (guests := {m: name for m, name in met.items() if m not in theory.modalities}):
            # Whatever is checked of a law's theory must be checked of these too.
            theory = Theory(theory.name, (*theory.modalities, *guests), theory.span, theory)
    kind: Any = tree.kind
    span, text = tree.span, tree.written
    law = Law(name.text, kind, binders, where, depth, claim, theory, labels, span, text, restrictions, lemmas, returned)
    return Draft(law, tree, context.operators, guests)


def check_coverage(draft: Draft, coverage: Coverage) -> None:
    theory = draft.law.theory
    if theory is None:
        return
    coverage.check(theory, draft.operators)
    if draft.law.compares_values and not theory.keeps_leaves:
        raise draft.tree.parts[-1].error(
            f"these values must be computed, and under `{theory.name}` that is not the same as comparing them",
            "write `return` before each side",
        )
    ranges = [binder.range for binder in draft.law.binders]
    if draft.guests and not all(isinstance(each, Basic | NamedSort) or is_first_order(each) for each in ranges):
        for operator in signature(theory.modalities[: -len(draft.guests)]):
            for guest, name in draft.guests.items():
                if coverage.lacking((guest,), operator):
                    raise name.error(
                        f"`{guest.name}` has no rule for `{operator.name}`, which the binders of this law may use",
                        f"state the law `under {{ {guest.name} }}`",
                    )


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


def _comparison(tree: Tree, terms: Terms) -> tuple[Comparison, bool]:
    """The claim, and whether its sides are values that had to be put under `return` to be computed."""
    left_tree, relation, right_tree = tree.parts
    left, shape = terms.infer(left_tree)
    right: Term
    if terms.is_computation(left_tree):
        right = terms.computation(right_tree, shape)
    elif terms.is_computation(right_tree):
        raise value_for_computation(left_tree, shape)
    else:
        right = terms.value(right_tree, shape)
    default_comparisons(left, right)
    type_: Any = settle(shape)
    try:
        return Comparison(relation.kind, lower(left), lower(right), type_), False
    except NoComputationError:
        sides = [lower(Return(cast(Value, side))) for side in (left, right)]
        return Comparison(relation.kind, sides[0], sides[1], ProducerType(type_)), True


def _distribution(tree: Tree, terms: Terms) -> Distribution:
    term, shape = terms.infer(tree)
    if not terms.is_computation(tree):
        raise value_for_computation(tree, shape)
    default_comparisons(term)
    type_ = settle(shape)
    if not isinstance(type_, ProducerType):
        hint = "apply it to its arguments" if shape.resolved().form == "->" else "choose a field, as in `M@tag`"
        raise tree.error(f"{tree.quoted} has type {described(shape)}, so it has no results to list", hint)
    if not is_first_order(type_.result):
        raise tree.error(
            f"{tree.quoted} has type {described(shape)}, and results that hold a thunk cannot be listed",
            "run the thunk, or ask for a degree: `M |= φ`",
        )
    return Distribution(lower(term), type_)


def _satisfaction(tree: Tree, context: Context, theory: Theory | None) -> tuple[Claim, dict[Modality, Token]]:
    subject, written, *comparison = tree.parts
    term, shape = Terms(context).infer(subject)
    if theory is None:
        raise AlreadyReportedError
    formulas = Formulas(context, theory.space)
    formula = formulas.check(written, shape)
    default_comparisons(term, formula)
    term, formula = lower(term), lower(formula)
    if not comparison:
        return Evaluation(term, settle(shape), formula), formulas.modalities
    comparator, bound = comparison
    if comparator.kind == "!=":
        raise comparator.error("a degree is compared by `==`, `<=`, `<`, `>=` or `>`", "write a `nonlaw` with `==`")
    degree = Quantities(context, "the bound of a degree", theory.space).truth(bound)
    return Degree(term, settle(shape), formula, comparator.kind, degree), formulas.modalities
