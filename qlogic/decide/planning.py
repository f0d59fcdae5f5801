"""The claims that each command makes of a file."""

from __future__ import annotations

from collections.abc import Iterator

from qlogic.core.claims import Degree, Evaluation, Law, ModalityProperty, Module, TheoryProperty
from qlogic.core.diagnostics import InputError, Span
from qlogic.core.formulas import Modal
from qlogic.core.modalities import Modality, Theory, reached
from qlogic.core.nodes import descendants
from qlogic.core.options import Plan


def planned_laws(module: Module, plan: Plan) -> list[Law]:
    if plan.command == "audit":
        return [law for law in _audit(module) if plan.keyword in law.name]
    laws = [law for law in module.laws if plan.keyword in law.name and (plan.names is None or law.name in plan.names)]
    if plan.command != "matrix":
        return laws
    from qlogic.decide.matrices import cells

    return list(
        cells(laws, [_theory_named(module, name) for name in dict.fromkeys(plan.theories)] or _theories(module))
    )


def _theories(module: Module) -> list[Theory]:
    """Those in scope, and those written out after an `under`."""
    theories = dict(module.theories)
    for law in module.laws:
        if law.theory is not None:
            theories.setdefault(law.theory.name, law.theory.as_written)
    return list(theories.values())


def _audit(module: Module) -> Iterator[Law]:
    def law(claim: ModalityProperty | TheoryProperty, subject: str, span: Span) -> Law:
        name = f"{claim.name} {subject}"
        return Law(name, "law", (), None, None, claim, None, module.labels, span, name)

    for modality in sorted(module.modalities.values(), key=lambda modality: modality.span):
        if modality.span.file == module.path:
            yield law(ModalityProperty("monotone", modality), modality.name, modality.span)
            # An auxiliary's value cannot be put back at a leaf.
            if not modality.auxiliary:
                yield law(ModalityProperty("sequential", modality), modality.name, modality.span)
            yield law(ModalityProperty("continuous", modality), modality.name, modality.span)
    for theory in sorted(_theories(module), key=lambda theory: theory.span):
        if theory.span.file == module.path:
            yield law(TheoryProperty("decomposable", theory), theory.name, theory.span)
            yield law(TheoryProperty("congruent", theory), theory.name, theory.span)


def observers(law: Law) -> list[Modality]:
    """The modalities that deciding a law may read: a proof may use any fact about its theory, and its lemmas."""
    laws, found = [law], []
    for each in laws:
        laws += [lemma for lemma in each.lemmas if not any(lemma is other for other in laws)]
        match each.claim:
            case ModalityProperty(modality=modality):
                found.append(modality)
            case TheoryProperty(theory=theory):
                found += theory.modalities
            case Degree(formula=formula) | Evaluation(formula=formula):
                found += [node.modality for node in descendants(formula) if isinstance(node, Modal)]
        found += () if each.theory is None else each.theory.modalities
    return reached(found)


def _theory_named(module: Module, name: str) -> Theory:
    if name not in module.theories:
        known = ", ".join(module.theories) or "none; try `use standard`"
        raise InputError(Span(module.path, 1, 1, 1, 1), f"--under names no theory `{name}`", f"in scope: {known}")
    return module.theories[name]
