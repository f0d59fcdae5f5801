"""The claims that each command makes of a file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qlogic.core.claims import Comparison, Degree, Law, ModalityProperty, Module, TheoryProperty
from qlogic.core.diagnostics import InputError, Span
from qlogic.core.formulas import Modal
from qlogic.core.modalities import Theory, signature
from qlogic.core.nodes import descendants
from qlogic.core.options import Plan
from qlogic.core.terms import Perform


def planned_laws(module: Module, plan: Plan) -> list[Law]:
    if plan.command == "audit":
        return [law for law in _audit(module) if plan.keyword in law.name]
    laws = [law for law in module.laws if plan.keyword in law.name and (plan.names is None or law.name in plan.names)]
    return list(_matrix(module, laws, plan.theories)) if plan.command == "matrix" else laws


def _theories(module: Module) -> list[Theory]:
    """Those in scope, and those written out after an `under`."""
    theories = dict(module.theories)
    for law in module.laws:
        if law.theory is not None:
            theories.setdefault(law.theory.name, law.theory)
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


def _matrix(module: Module, laws: list[Law], names: tuple[str, ...]) -> Iterator[Law]:
    theories = [_theory_named(module, name) for name in dict.fromkeys(names)] or _theories(module)
    signatures = {theory: set(signature(theory.modalities)) for theory in theories}
    for law in laws:
        match law.claim:
            case Comparison(left=left, right=right):
                nodes = list(descendants(left, right))
            case Degree(term=term, formula=formula):
                nodes = list(descendants(term, formula))
            case _:
                continue
        assert law.theory is not None
        operators = {node.operator for node in nodes if isinstance(node, Perform)}
        observers = {node.modality for node in nodes if isinstance(node, Modal)}
        for theory in theories:
            # A formula's constants were elaborated for the truth space of the law's own theory.
            readable = isinstance(law.claim, Comparison) or (
                law.theory.space == theory.space and observers <= set(theory.modalities)
            )
            if theory.name == law.theory.name:
                yield replace(law, kind="law")
            elif readable and operators <= signatures[theory]:
                yield replace(law, kind="law", theory=theory)


def _theory_named(module: Module, name: str) -> Theory:
    if name not in module.theories:
        known = ", ".join(module.theories) or "none; try `use standard`"
        raise InputError(Span(module.path, 1, 1, 1, 1), f"--under names no theory `{name}`", f"in scope: {known}")
    return module.theories[name]
