"""Modalities and rule sets. A heading is elaborated where it stands; a body once the file's headings are all known."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from qlogic.core.diagnostics import InputError
from qlogic.core.modalities import Modality, Operator, Rule
from qlogic.core.nodes import descendants
from qlogic.core.quantities import Call, LeafValue
from qlogic.core.spaces import Scale, Space
from qlogic.core.types import ParameterSort
from qlogic.elaborate.errors import SPACES, Errors, in_some_setting, moved_to
from qlogic.elaborate.names import AlreadyReportedError, Names
from qlogic.elaborate.rules import elaborate_derived, elaborate_rule, primed, rule_operator
from qlogic.elaborate.scope import StaticVariable, check_distinct
from qlogic.elaborate.types import parameter_sort, truth_space
from qlogic.syntax.surface import Token, Tree


class RuleSet(NamedTuple):
    """Kept as written: what `top` or `\\/` means depends on the modality that takes the rules in."""

    parameters: list[Tree]
    rules: dict[Operator | None, Tree]
    names: Names


class _Inclusion(NamedTuple):
    name: Token
    rule_set: RuleSet
    parameters: dict[str, StaticVariable]


class Modalities:
    """Those of one file. `faulty` are the ones with an error in their bodies, which may lack rules."""

    def __init__(self, names: Names, errors: Errors) -> None:
        self._names = names
        self._errors = errors
        self._bodies: list[tuple[Modality, Tree, Callable[[], None]]] = []
        self._unproven_rules: dict[Tree, tuple[Operator | None, RuleSet]] = {}
        self.declared: list[Modality] = []
        self.faulty: set[Modality] = set()

    def rule_set(self, tree: Tree) -> RuleSet:
        _, parameters, block = tree.parts
        _add_parameters([], parameters.parts, self._names, Space(Scale.BOOL))
        rules, whole = self._by_operator(block.parts)
        rule_set = RuleSet(parameters.parts, rules, self._names)
        self._unproven_rules.update({rule: (operator, rule_set) for operator, rule in rules.items()})
        if not whole:
            raise AlreadyReportedError
        return rule_set

    def heading(self, tree: Tree) -> Modality:
        name, written, spaces, body = tree.parts
        leaves, result = truth_space(spaces.parts[0]), truth_space(spaces.parts[-1])
        if leaves.stateful and not result.stateful:
            raise spaces.error(
                "leaves that depend on the state need a result that does", f"write `to state -> {result}`"
            )
        parameters: list[tuple[str, ParameterSort]] = []
        _add_parameters(parameters, written.parts, self._names, result)
        inclusions = []
        for used in body.parts[0].parts if body.kind == "by_rules" else ():
            rule_set = self._names.require("rule set", used)
            added = _add_parameters(parameters, rule_set.parameters, rule_set.names, result)
            inclusions.append(_Inclusion(used, rule_set, added))
        check_distinct([inclusion.name for inclusion in inclusions], "rule set")
        modality = Modality(name.text, tuple(parameters), leaves, result, tree.span)
        # The braces see every parameter, by the name it has in the core.
        visible = {name: StaticVariable(name, sort) for name, sort in parameters}
        if body.kind == "by_rules":
            fill = partial(self._fill_rules, modality, tree, inclusions, visible)
        else:
            fill = partial(self._fill_definition, modality, body, visible)
        self._bodies.append((modality, tree, fill))
        self.declared.append(modality)
        return modality

    def finish(self) -> None:
        for modality, tree, fill in self._bodies:
            if not self._errors.attempt(tree, fill):
                self.faulty.add(modality)
        for rule, (operator, rule_set) in self._unproven_rules.items():
            self._errors.attempt(rule, partial(_check_alone, rule, operator, rule_set))
        for cycle in _derived_cycles(self.declared):
            self.faulty.update(cycle)
            path = " -> ".join([modality.name for modality in [*cycle, cycle[0]]])
            hint = "only modalities given by rules may call each other in a cycle"
            self._errors.report(InputError(cycle[0].span, f"`{cycle[0].name}` is derived from itself: {path}", hint))

    def _by_operator(self, trees: Sequence[Tree]) -> tuple[dict[Operator | None, Tree], bool]:
        """The rules whose operators are known, and whether that is all of them."""
        rules: dict[Operator | None, Tree] = {}

        def add(tree: Tree) -> None:
            operator = rule_operator(tree, self._names)
            if operator in rules:
                hint = f"the first is on line {rules[operator].span.line}"
                raise tree.error(f"there are two rules for {_subject(operator)}", hint)
            rules[operator] = tree

        added = [self._errors.attempt(tree, partial(add, tree)) for tree in trees]
        return rules, all(added)

    def _fill_definition(self, modality: Modality, body: Tree, parameters: dict[str, StaticVariable]) -> None:
        modality.definition = elaborate_derived(body, modality, self._names, parameters)

    def _fill_rules(
        self, modality: Modality, tree: Tree, inclusions: list[_Inclusion], parameters: dict[str, StaticVariable]
    ) -> None:
        _, *block = tree.parts[3].parts
        own, whole = self._by_operator(block[0].parts if block else [])

        def add_own(operator: Operator | None) -> None:
            _store(modality, operator, elaborate_rule(own[operator], operator, modality, self._names, parameters))

        sources: dict[Operator | None, Token] = {}
        for inclusion in inclusions:
            whole &= self._errors.attempt(tree, partial(self._include, modality, inclusion, set(own), sources))
        for operator, rule in own.items():
            whole &= self._errors.attempt(rule, partial(add_own, operator))
        if not whole:
            raise AlreadyReportedError
        if modality.leaf is None and modality.auxiliary:
            hint = f"add `return a => ..`, to take a leaf from `{modality.leaves}` to `{modality.result}`"
            raise tree.parts[0].error(f"the auxiliary `{modality.name}` needs a `return` rule", hint)
        modality.leaf = modality.leaf or Rule((), None, ("a",), LeafValue(), modality.span)

    def _include(
        self,
        modality: Modality,
        inclusion: _Inclusion,
        overridden: set[Operator | None],
        sources: dict[Operator | None, Token],
    ) -> None:
        name, rule_set, parameters = inclusion
        for operator, tree in rule_set.rules.items():
            if operator in overridden:
                continue
            if sources.setdefault(operator, name) is not name:
                raise name.error(
                    f"both `{sources[operator].text}` and `{name.text}` have a rule for {_subject(operator)}",
                    "leave one out, or give the rule in braces",
                )
            try:
                _store(modality, operator, elaborate_rule(tree, operator, modality, rule_set.names, parameters))
            except InputError as error:
                _check_alone(tree, operator, rule_set)
                raise moved_to(name, f"`{name.text}` does not fit `{modality.name}`", error) from None
            self._unproven_rules.pop(tree, None)


def _subject(operator: Operator | None) -> str:
    return "`return`" if operator is None else f"`{operator.name}`"


def _store(modality: Modality, operator: Operator | None, rule: Rule) -> None:
    if operator is None:
        modality.leaf = rule
    else:
        modality.rules[operator] = rule


def _add_parameters(
    parameters: list[tuple[str, ParameterSort]], written: Sequence[Tree], names: Names, truth: Space
) -> dict[str, StaticVariable]:
    """Append to a modality's parameters, priming a name that is taken. The result is keyed by the names as written."""
    check_distinct([tree.parts[0] for tree in written], "parameter")
    added = {}
    for tree in written:
        name = tree.parts[0].text
        variable = StaticVariable(primed(name, [taken for taken, _ in parameters]), parameter_sort(tree, names, truth))
        parameters.append((variable.name, variable.sort))
        added[name] = variable
    return added


def _check_alone(tree: Tree, operator: Operator | None, rule_set: RuleSet) -> None:
    """Raise the error of a rule that no modality could take in, whatever its spaces."""

    def check(spaces: tuple[Space, Space]) -> None:
        parameters: list[tuple[str, ParameterSort]] = []
        variables = _add_parameters(parameters, rule_set.parameters, rule_set.names, spaces[1])
        stand_in = Modality("", tuple(parameters), *spaces, tree.span)
        elaborate_rule(tree, operator, stand_in, rule_set.names, variables)

    auxiliary = [(leaves, result) for leaves in SPACES for result in SPACES if leaves != result and result.stateful]
    in_some_setting(check, [(space, space) for space in SPACES] + auxiliary)


def _derived_cycles(modalities: Sequence[Modality]) -> Iterator[list[Modality]]:
    def callees(modality: Modality) -> list[Modality]:
        nodes = descendants(modality.definition) if modality.definition is not None else ()
        return list({node.modality: None for node in nodes if isinstance(node, Call)})

    finished: set[Modality] = set()
    for root in modalities:
        path = {root: callees(root)}
        while path:
            modality = next(reversed(path))
            if modality in finished or not path[modality]:
                finished.add(path.popitem()[0])
            elif (callee := path[modality].pop()) in path:
                yield list(path)[list(path).index(callee) :]
            elif callee not in finished:
                path[callee] = callees(callee)
