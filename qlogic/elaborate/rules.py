"""The rules of a modality, and the expression of a derived one: quantities that call modalities."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qlogic.core import quantities as q
from qlogic.core.modalities import Modality, Operator, Rule
from qlogic.core.types import Basic, Sort
from qlogic.elaborate.arguments import modality_arguments
from qlogic.elaborate.names import Names
from qlogic.elaborate.quantities import Quantities, Typed, kind_of
from qlogic.elaborate.scope import Child, Context, Leaf, StaticVariable, check_distinct
from qlogic.syntax.spelling import counted
from qlogic.syntax.surface import Token, Tree


def primed(name: str, taken: Iterable[str]) -> str:
    used = set(taken)
    while name in used:
        name += "'"
    return name


def rule_operator(tree: Tree, names: Names) -> Operator | None:
    """The operator that a rule is for; None for the `return` rule."""
    if tree.kind == "leaf_rule":
        return None
    name = tree.parts[0]
    found = names.find("program", name)
    if found is None:
        raise names.unknown("effect", name, ("program",), hint=f"declare it, as in `effect {name.text}(_, _)`")
    if not isinstance(found, Operator):
        raise name.error(f"`{name.text}` is a definition, and only an effect can have a rule")
    return found


def elaborate_rule(
    tree: Tree, operator: Operator | None, modality: Modality, names: Names, parameters: Mapping[str, StaticVariable]
) -> Rule:
    """`names` and `parameters` are those in scope where the rule is written, which may be in a rule set."""
    context = _context(names, parameters)
    body = _Body(context, modality, derived=False)
    if operator is None:
        context.bind(tree.parts[0].text, Leaf())
        return Rule((), None, (tree.parts[0].text,), body.truth(tree.parts[1]), tree.span)
    _, indices, arguments, written = tree.parts
    _check_pattern(tree, operator)
    sorts = [*operator.indices, *[Basic.NAT] * operator.takes_value]
    pattern: list[Token] = [*indices.parts, *arguments.parts]
    # A bare child passes on all the modality's parameters, so no variable of the rule may hide one in the core.
    taken = [name for name, _ in modality.parameters]
    variables = []
    for token, sort in zip(pattern, sorts, strict=False):
        name = token.text
        if name in taken:
            name = primed(name, [*taken, *[other.text for other in pattern]])
        taken.append(name)
        variables.append(name)
        context.bind(token.text, StaticVariable(name, sort))
    children = tuple([token.text for token in pattern[len(sorts) :]])
    for position, child in enumerate(children):
        context.bind(child, Child(None if operator.arity is None else position))
    value = variables.pop() if operator.takes_value else None
    return Rule(tuple(variables), value, children, body.truth(written), tree.span)


def elaborate_derived(
    tree: Tree, modality: Modality, names: Names, parameters: Mapping[str, StaticVariable]
) -> q.Quantity:
    return _Body(_context(names, parameters), modality, derived=True).truth(tree)


def _context(names: Names, parameters: Mapping[str, StaticVariable]) -> Context:
    context = Context(names)
    for name, variable in parameters.items():
        context.bind(name, variable)
    return context


def _check_pattern(tree: Tree, operator: Operator) -> None:
    _, indices, arguments, _ = tree.parts
    children = ["k"] if operator.arity is None else [f"x{position + 1}" for position in range(operator.arity)]
    wanted = ["v"] * operator.takes_value + children
    if len(indices.parts) != len(operator.indices):
        problem = f"has {counted(len(operator.indices), 'index', 'indices')}, but the rule names {len(indices.parts)}"
    elif len(arguments.parts) != len(wanted):
        problem = f"takes {counted(len(wanted), 'argument')}, but the rule names {len(arguments.parts)}"
    else:
        check_distinct([*indices.parts, *arguments.parts], "variable")
        return
    brackets = f"[{', '.join([f'i{n + 1}' for n in range(len(operator.indices))])}]" if operator.indices else ""
    hint = f"write `{operator.name}{brackets}({', '.join(wanted)}) => ..`"
    raise tree.parts[0].error(f"`{operator.name}` {problem}", hint)


class _Body(Quantities):
    name_spaces = (*Quantities.name_spaces, "modality")

    def __init__(self, context: Context, modality: Modality, derived: bool) -> None:
        super().__init__(context, "a derived modality" if derived else "a rule", modality.result)
        self._modality = modality
        self._derived = derived

    def named(self, tree: Tree, guess: Sort) -> Typed:
        name = tree.parts[0]
        bound = self.context.bound(name)
        if isinstance(bound, Child | Leaf) and tree.kind == "indexed":
            raise tree.error(f"`{name.text}` takes nothing in square brackets", f"write `Q[..]({name.text})`")
        if isinstance(bound, Leaf):
            return q.LeafValue(), kind_of(self._modality.leaves)
        if isinstance(bound, Child):
            return self._own_call(tree)
        if bound is None and (callee := self._callee(name)) is not None:
            if self._derived:
                return self._call_to(callee, tree, None, tree)
            if not any(self.context.names.find(space, name) for space in Quantities.name_spaces):
                raise tree.error(f"in a rule, `{name.text}` needs a child to look at", f"write `{name.text}(x)`")
        return super().named(tree, guess)

    def call(self, tree: Tree) -> Typed:
        head, *arguments = tree.parts
        name = head.parts[0]
        bound = self.context.bound(name)
        if isinstance(bound, Child):
            return self._own_call(tree)
        callee = self._callee(name) if bound is None and name.text not in ("min", "max") else None
        if callee is None:
            return super().call(tree)
        if self._derived:
            raise tree.error(f"a derived modality has no children to give `{name.text}`", f"write just {head.quoted}")
        if len(arguments) > 1:
            raise tree.error(f"`{name.text}` looks at one child", "its parameters go in square brackets")
        return self._call_to(callee, head, self._child(arguments[0]), tree)

    def _callee(self, name: Token) -> Modality | None:
        callee: Modality | None = self.context.names.find("modality", name, ahead=True)
        return callee

    def _own_call(self, tree: Tree) -> Typed:
        own = self._modality
        arguments = tuple([q.Parameter(name) for name, _ in own.parameters])
        return q.Call(own, arguments, self._child(tree), tree.span), kind_of(own.result)

    def _child(self, tree: Tree) -> int | q.Quantity:
        head = tree.parts[0] if tree.kind == "call" else tree
        bound = self.context.bound(head.parts[0]) if head.kind == "name" else None
        if not isinstance(bound, Child):
            if head.kind == "name" and bound is None:
                super().named(head, Basic.REAL)
            hint = (
                "write `Q(x) at state[..]`" if tree.kind == "at" else "a modality is applied to a child, as in `Q(x)`"
            )
            raise tree.error(f"{tree.quoted} is not a child of the operator", hint)
        name = head.parts[0].text
        if bound.position is not None:
            if tree.kind == "call":
                raise tree.error(f"`{name}` is a single child, and takes no argument", "a product is written with `*`")
            return bound.position
        if tree.kind != "call" or len(tree.parts) != 2:
            raise tree.error(f"`{name}` stands for one child for each natural", f"pick one, as in `{name}(0)`")
        return self.of_sort(tree.parts[1], Basic.NAT)

    def _call_to(self, callee: Modality, head: Tree, child: int | q.Quantity | None, whole: Tree) -> Typed:
        own = self._modality
        if callee.leaves != own.leaves:
            raise head.error(
                f"`{callee.name}` has leaves in `{callee.leaves}`, but here they are in `{own.leaves}`",
                f"an auxiliary `modality Q : {own.leaves} to {callee.result}` can give a result in another space",
            )
        if callee.result.stateful and not own.result.stateful:
            raise head.error(f"`{callee.name}` depends on the state, and the truth space `{own.result}` has none")
        return q.Call(callee, modality_arguments(head, callee, self, self), child, whole.span), kind_of(callee.result)
