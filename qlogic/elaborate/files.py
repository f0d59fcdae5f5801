"""One file, a declaration at a time. A declaration with an error is skipped, and what rests on it says nothing."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from qlogic.core.claims import Definition, Module
from qlogic.core.diagnostics import Diagnostic
from qlogic.core.modalities import Modality, Operator, Theory
from qlogic.core.quantities import Constant
from qlogic.core.types import Label, NamedSort
from qlogic.elaborate.definitions import effect
from qlogic.elaborate.errors import Errors
from qlogic.elaborate.formulas import abbreviation
from qlogic.elaborate.laws import Draft, check_coverage, elaborate_law, needs_theory
from qlogic.elaborate.lemmas import Stated
from qlogic.elaborate.modalities import Modalities
from qlogic.elaborate.names import AlreadyReportedError, Catalogue, MissingUseError, Names, NameSpace
from qlogic.elaborate.recursion import Definitions
from qlogic.elaborate.scope import Def
from qlogic.elaborate.theories import Coverage, theory_of_members, with_theory_for, written_theory
from qlogic.elaborate.types import BUILT_IN_SORTS, BUILT_IN_TYPES, declared_type, static_sort
from qlogic.syntax.declarations import parse_file
from qlogic.syntax.surface import Source, Token, Tree

_NAME_SPACES: dict[str, NameSpace] = {
    **dict.fromkeys(("effect", "def", "def_rec"), "program"),
    **dict.fromkeys(("law", "nonlaw", "eval"), "law"),
    "rules": "rule set",
    "modality": "modality",
    "theory": "theory",
    "formula": "formula",
    "type": "type",
    "sort": "sort",
    "label": "label",
}


class Elaborated(NamedTuple):
    """One file: `diagnostics` and `modalities` leave out those of its imports. `module` is None after errors."""

    names: Names
    labels: tuple[Label, ...]
    module: Module | None
    modalities: tuple[Modality, ...]
    diagnostics: list[Diagnostic]


def elaborate_file(
    source: Source, bring_in: Callable[[Token], Elaborated], catalogue: Catalogue, needs_under: bool
) -> Elaborated:
    """`bring_in` gives the file that an item of a `use` names, free of errors, or raises."""
    return _File(source, bring_in, catalogue, needs_under).elaborate()


class _File:
    def __init__(
        self, source: Source, bring_in: Callable[[Token], Elaborated], catalogue: Catalogue, needs_under: bool
    ) -> None:
        self._needs_under = needs_under
        self._path = source.name
        self._bring_in = bring_in
        self._declarations, syntax_errors = parse_file(source)
        self._errors = Errors(syntax_errors)
        self._names = Names(catalogue)
        self._modalities = Modalities(self._names, self._errors)
        self._definitions = Definitions(self._names, self._errors)
        self._later: list[tuple[Tree, Callable[[], object]]] = []
        self._labels: dict[Label, None] = {}
        self._labels_so_far: tuple[Label, ...] = ()
        self._drafts: list[Draft] = []
        self._theory: Theory | None = None
        self._theory_was_mentioned = False

    def elaborate(self) -> Elaborated:
        for tree in reversed(self._declarations):
            for space, name in _declared_by(tree):
                self._names.announced[space, name.text] = name
        for tree in self._declarations:
            self._step(tree, partial(self._declaration, tree))
        for tree, step in self._later:
            self._step(tree, step)
        self._modalities.finish()
        coverage = Coverage(self._names, self._modalities.faulty)
        for draft in self._drafts:
            self._errors.attempt(draft.tree, partial(check_coverage, draft, coverage))
        diagnostics = self._errors.diagnostics
        module = None if diagnostics else self._module()
        return Elaborated(self._names, tuple(self._labels), module, tuple(self._modalities.declared), diagnostics)

    def _step(self, tree: Tree, step: Callable[[], object]) -> None:
        if not self._errors.attempt(tree, step):
            self._skip(tree)

    def _declaration(self, tree: Tree) -> None:
        """Definitions, and what can use them, wait until every `def rec` of the file is declared."""
        if tree.kind == "broken" and tree.parts[0].kind in ("law", "nonlaw", "eval", "formula"):
            self._later.append((tree, partial(self._skip, tree)))
        elif tree.kind == "broken":
            self._skip(tree)
        elif tree.kind == "use":
            for item in tree.parts:
                if not self._errors.attempt(item, partial(self._use, item)):
                    self._names.incomplete_from = min(self._names.incomplete_from, item.start)
        elif tree.kind == "under":
            self._theory_was_mentioned = True
            self._theory = written_theory(tree.parts[0], self._names)
        elif tree.kind == "label":
            self._label(tree)
        elif _NAME_SPACES[tree.kind] == "law":
            self._later.append((tree, self._law(tree)))
        elif tree.kind in ("def", "def_rec"):
            self._later.append((tree, partial(self._definitions.declare(tree).finish, tree.parts[0])))
        elif tree.kind == "formula":
            self._later.append((tree, partial(self._declare, tree)))
        else:
            self._declare(tree)

    def _declare(self, tree: Tree) -> None:
        self._names.declare(_NAME_SPACES[tree.kind], tree.parts[0], self._meaning(tree), tree.end)

    def _meaning(self, tree: Tree) -> Any:
        name, names = tree.parts[0], self._names
        built_in = {"sort": [*BUILT_IN_SORTS, "unit", "truth"], "type": [*BUILT_IN_TYPES]}.get(tree.kind, [])
        if name.text in built_in:
            raise name.error(f"`{name.text}` is built in, and cannot be declared again", "choose another name")
        match tree.kind:
            case "sort":
                return NamedSort(name.text)
            case "effect":
                return effect(tree, names)
            case "rules":
                return self._modalities.rule_set(tree)
            case "modality":
                return self._modalities.heading(tree)
            case "theory":
                return theory_of_members(name.text, tree.parts[1], tree, names)
            case "type":
                return declared_type(name, tree.parts[1], names)
        return abbreviation(tree.parts[1], names)

    def _use(self, item: Token) -> None:
        imported = self._bring_in(item)
        self._names.include(imported.names, item.end)
        self._labels.update(dict.fromkeys(imported.labels))

    def _label(self, tree: Tree) -> None:
        members, written = tree.parts
        sort = static_sort(written, self._names)
        if not isinstance(sort, NamedSort):
            raise written.error(f"`{written.text}` has no labels", "labels belong to a sort declared with `sort`")
        for name in members.parts:
            label = Label(name.text, sort)
            self._names.declare("label", name, Constant(label), tree.end)
            self._labels[label] = None

    def _law(self, tree: Tree) -> Callable[[], None]:
        """The step that elaborates a law, under the theory and with the labels that it has here."""
        free = not self._needs_under and not self._theory_was_mentioned and tree.parts[-1].kind == "comparison"
        if needs_theory(tree) and not self._theory_was_mentioned and not free:
            self._theory_was_mentioned = True
            hint = "put a line such as `under Prob` above it"
            self._errors.report(tree.parts[0].error(f"no theory is in force for `{tree.parts[0].text}`", hint))
        if len(self._labels_so_far) != len(self._labels):
            self._labels_so_far = tuple(self._labels)
        return partial(self._state, tree, self._theory, self._labels_so_far, free)

    def _state(self, tree: Tree, theory: Theory | None, labels: tuple[Label, ...], free: bool) -> None:
        """A law that is `free` needs no theory."""
        fresh = self._errors.attempt(tree, partial(self._names.check_fresh, "law", tree.parts[0]))
        try:
            draft = elaborate_law(tree, self._names, theory, labels)
        except MissingUseError as error:
            raise with_theory_for(error, tree, theory, self._names) from None
        if theory is None and needs_theory(tree) and not free:
            raise AlreadyReportedError
        self._drafts.append(draft)
        if fresh:
            self._names.declare("law", tree.parts[0], Stated(draft.law, theory), tree.end)

    def _skip(self, tree: Tree) -> None:
        word = tree.parts[0].kind if tree.kind == "broken" else tree.kind
        if word == "under":
            self._theory, self._theory_was_mentioned = None, True
        elif word == "use":
            self._names.incomplete_from = min(self._names.incomplete_from, tree.start)
        for space, name in _declared_by(tree):
            self._names.declare_broken(space, name)

    def _module(self) -> Module:
        programs = self._names.in_scope("program")
        closed = {name: each for name, each in programs.items() if isinstance(each, Def) and not each.parameters}
        return Module(
            self._path,
            tuple([draft.law for draft in self._drafts]),
            {name: each for name, each in programs.items() if isinstance(each, Operator)},
            {name: Definition(each.use.body, each.type, each.span) for name, each in closed.items()},
            self._names.in_scope("modality"),
            self._names.in_scope("theory"),
            tuple(self._labels),
        )


def _declared_by(tree: Tree) -> list[tuple[NameSpace, Token]]:
    """For a declaration that did not parse, a guess from its first tokens."""
    word, names = tree.kind, tree.parts[0].parts if tree.kind == "label" else tree.parts[:1]
    if tree.kind == "broken":
        word, names = tree.parts[0].kind, [token for token in tree.parts[1:] if token.kind == "NAME"]
        names = names if word == "label" else names[:1]
    return [(_NAME_SPACES[word], name) for name in names] if word in _NAME_SPACES else []
