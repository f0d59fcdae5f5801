"""Theories, and the check that one has a rule for each operator of a law."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from qlogic.core.modalities import Modality, Operator, Theory, reached, signature
from qlogic.elaborate.names import AlreadyReportedError, MissingUseError, Names
from qlogic.elaborate.scope import Def, check_distinct
from qlogic.syntax.spelling import listed
from qlogic.syntax.surface import Piece, Token, Tree


def theory_of_members(name: str | None, members: Tree, whole: Piece, names: Names) -> Theory:
    modalities: list[Modality] = []
    for member in members.parts:
        modality: Modality = names.require("modality", member)
        if modality.auxiliary:
            hint = f"derive a modality from it, as in `modality Q : {modality.leaves} = ..`"
            raise member.error(f"`{member.text}` is an auxiliary, so it cannot be in a theory", hint)
        first = modalities[0] if modalities else modality
        if modality.result != first.result:
            raise member.error(
                f"`{member.text}` is over `{modality.result}`, but `{first.name}` is over `{first.result}`",
                "the modalities of a theory share one truth space",
            )
        modalities.append(modality)
    check_distinct(members.parts, "modality")
    return Theory(name or f"{{ {', '.join([each.name for each in modalities])} }}", tuple(modalities), whole.span)


def written_theory(written: Token | Tree, names: Names) -> Theory:
    """A theory's name, or its members in braces."""
    if isinstance(written, Tree):
        return theory_of_members(None, written, written, names)
    theory: Theory | None = names.find("theory", written)
    if theory is not None:
        return theory
    if names.find("modality", written) is not None:
        hint = f"the theory with just that modality is `{{ {written.text} }}`"
        raise written.error(f"`{written.text}` is a modality, not a theory", hint)
    raise names.unknown("theory", written, ("theory",))


def _shipped_theory(names: Names, operators: Collection[Operator], programs: Collection[str] = ()) -> str | None:
    """A hint with the smallest theory of any encoding that has these effects, and the `use` for it and the programs."""
    catalogue = list(names.catalogue())
    fitting = [
        (len(effects), encoding != "standard", len(shipped.in_scope("theory")), name, encoding, shipped)
        for encoding, shipped in catalogue
        for name, theory in shipped.in_scope("theory").items()
        if theory is not None and set(operators) <= (effects := set(signature(theory.modalities)))
    ]
    if not fitting:
        return None
    *_, name, encoding, shipped = min(fitting, key=lambda each: each[:3])
    uses = [] if name in names.in_scope("theory") else [encoding]
    for program in sorted(set(programs).difference(shipped.in_scope("program"))):
        uses.append(next(other for other, its in catalogue if program in its.in_scope("program")))
    addition = f"add `use {', '.join(dict.fromkeys(uses))}` above, and " if uses else ""
    return f"the theory `{name}` has all the effects of this law: {addition}write `under {name}`"


def with_theory_for(error: MissingUseError, law: Tree, theory: Theory | None, names: Names) -> MissingUseError:
    """Where a law names an effect that is not brought in, the `use` alone may leave it outside the theory."""
    trees, operators = [law], set[Operator]()
    for tree in trees:
        trees += [part for part in tree.parts if isinstance(part, Tree)]
    programs = {name: each for _, shipped in names.catalogue() for name, each in shipped.in_scope("program").items()}
    programs.update(names.in_scope("program"))
    used = {tree.parts[0].text for tree in trees if tree.kind in ("name", "indexed")} & programs.keys()
    for name in used:
        meaning = programs[name]
        operators.update(
            [meaning] if isinstance(meaning, Operator) else meaning.operators if isinstance(meaning, Def) else ()
        )
    span, message, hint = error.diagnostic
    # The rules of this file's own modalities are not read yet.
    known = theory is not None and all(each.span.file != span.file for each in theory.modalities)
    if theory is None or not known or operators <= set(signature(theory.modalities)):
        return error
    better = _shipped_theory(names, operators, {name for name in used if name not in names.in_scope("program")})
    return MissingUseError(span, message, better or hint)


class Coverage:
    """Which operators modalities have rules for. It can be asked only once all their bodies are elaborated."""

    def __init__(self, names: Names, faulty: Collection[Modality]) -> None:
        self._names = names
        self._faulty = faulty
        self._by_rules: dict[tuple[Modality, ...], list[Modality]] = {}

    def lacking(self, modalities: tuple[Modality, ...], operator: Operator) -> Modality | None:
        if modalities not in self._by_rules:
            found = reached(modalities)
            if any(modality in self._faulty for modality in found):
                raise AlreadyReportedError
            self._by_rules[modalities] = [modality for modality in found if modality.definition is None]
        return next((modality for modality in self._by_rules[modalities] if operator not in modality.rules), None)

    def check(self, theory: Theory, operators: Mapping[Operator, Token]) -> None:
        for operator, name in operators.items():
            lacking = self.lacking(theory.modalities, operator)
            if lacking is None:
                continue
            through = "" if name.text == operator.name else f", which `{name.text}` uses,"
            namesakes = [other for other in lacking.rules if other.name == operator.name]
            if namesakes:
                hint = f"its rule is for another `{operator.name}`, the one declared in {namesakes[0].span.file}"
            else:
                hint = (
                    self._alternatives(operators)
                    or _shipped_theory(self._names, operators)
                    or f"give `{lacking.name}` a rule for it"
                )
            raise name.error(
                f"the effect `{operator.name}`{through} is outside the theory `{theory.name}`: "
                f"`{lacking.name}` has no rule for it",
                hint,
            )

    def _alternatives(self, operators: Collection[Operator]) -> str | None:
        fit = [
            f"`{name}`"
            for name, theory in self._names.in_scope("theory").items()
            if theory is not None
            and not any(modality in self._faulty for modality in reached(theory.modalities))
            and not any(self.lacking(theory.modalities, operator) for operator in operators)
        ]
        return f"a theory with all the effects of this law is {listed(fit[:4])}" if fit else None
