"""The rule of a modality at one kind of node, read once and then used at every such node."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import combinations, starmap
from typing import NamedTuple

from qlogic.core import quantities as q
from qlogic.core.diagnostics import InternalError, UndecidedError
from qlogic.core.modalities import Modality
from qlogic.core.nodes import Node, descendants
from qlogic.core.spaces import Scale
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr, subexpressions
from qlogic.smt.rewriting import Template
from qlogic.unfold.quantities import Argument, Fault, Reader, Request, parameter_scope
from qlogic.unfold.states import Locations, State
from qlogic.unfold.trees import Effect


class View:
    """A modality given by rules, with its parameters, read at a state. Equal views of one `Rules` are one object."""

    __slots__ = ("arguments", "modality", "scale", "state")

    def __init__(self, modality: Modality, arguments: tuple[Argument, ...], state: State) -> None:
        self.modality = modality
        self.arguments = arguments
        self.state = state
        self.scale = modality.result.scale


class Use(NamedTuple):
    """A child that a rule reads, where `guard` holds. The arms of a branch are the children 0 and 1."""

    child: int | Expr
    view: View
    guard: Expr


class Local(NamedTuple):
    """A node's value, with one hole for each use. `overlaps` says that two uses may be one call at some valuation."""

    template: Template
    uses: tuple[Use, ...]
    faults: list[Fault]
    overlaps: bool = False


class Rules:
    def __init__(self, context: Context, locations: Locations) -> None:
        self._context = context
        self._locations = locations
        self._views: dict[tuple[Modality, tuple[Argument, ...], State], View] = {}
        self._locals: dict[tuple[Effect | Expr, View], Local] = {}
        self._stateless: dict[tuple[Effect, Modality, tuple[Argument, ...]], Local | None] = {}
        self._templates: dict[tuple[Expr, ...], Template] = {}
        self._holes: dict[tuple[int, Scale], Expr] = {}

    def view(self, request: Request) -> View:
        key = (request.modality, request.arguments, request.state)
        return self._views.get(key) or self._views.setdefault(key, View(*key))

    def _hole(self, position: int, scale: Scale) -> Expr:
        if (position, scale) not in self._holes:
            self._holes[position, scale] = self._context.variable("child", scale)
        return self._holes[position, scale]

    def _template(self, body: Expr, holes: list[Expr]) -> Template:
        key = (body, *holes)
        return self._templates.get(key) or self._templates.setdefault(key, Template(self._context, body, holes))

    def at_branch(self, condition: Expr, view: View) -> Local:
        if (condition, view) not in self._locals:
            context = self._context
            uses = [Use(0, view, context.negate(condition)), Use(1, view, condition)]
            uses = [use for use in uses if use.guard is not context.false]
            holes = [self._hole(position, view.scale) for position in range(len(uses))]
            body = context.choose(condition, holes[-1], holes[0])
            self._locals[condition, view] = Local(self._template(body, holes), tuple(uses), [])
        return self._locals[condition, view]

    def at_effect(self, effect: Effect, view: View) -> Local:
        return self._locals.get((effect, view)) or self._locals.setdefault((effect, view), self._local(effect, view))

    def _local(self, effect: Effect, view: View) -> Local:
        """A rule that leaves the state alone is read at one state only, and then moved to the others."""
        key = (effect, view.modality, view.arguments)
        if elsewhere := self._stateless.get(key):
            uses = [
                Use(child, self.view(Request(other.modality, other.arguments, child, view.state)), guard)
                for child, other, guard in elsewhere.uses
            ]
            return Local(elsewhere.template, tuple(uses), elsewhere.faults, elsewhere.overlaps)
        local = self._read(effect, view)
        if view.state and key not in self._stateless:
            touches = any(map(_may_touch_the_state, descendants(view.modality.rules[effect.operator].body)))
            self._stateless[key] = None if touches else local
        return local

    def _read(self, effect: Effect, view: View) -> Local:
        context = self._context
        rule = view.modality.rules.get(effect.operator)
        if rule is None:
            raise InternalError(f"`{view.modality.name}` has no rule for `{effect.operator.name}`")
        guards: dict[tuple[int | Expr, View], Expr] = {}
        holes: dict[tuple[int | Expr, View], Expr] = {}

        def call(request: Request, guard: Expr) -> Expr:
            if request.child is None:
                raise InternalError("a rule calls a modality at no child")
            key = (request.child, self.view(request))
            inputs = [
                each
                for each in (request.child, *request.state, *scalars_in(request.arguments))
                if isinstance(each, Expr)
            ]
            if _mentions(inputs, holes):
                raise UndecidedError(
                    f"a rule of `{view.modality.name}` passes a child's value on as a parameter or state"
                )
            guards[key] = context.either(
                guards.get(key, context.false), context.true if _mentions([guard], holes) else guard
            )
            return holes.get(key) or holes.setdefault(key, self._hole(len(holes), key[1].scale))

        scope = parameter_scope(view.modality, view.arguments)
        scope.update(zip(rule.indices, effect.indices, strict=True))
        if rule.value is not None and effect.value is not None:
            scope[rule.value] = effect.value
        # The reader's own faults are dropped: a well-formed rule has none.
        body = Reader(context, self._locations, call).read(rule.body, scope, view.state)
        uses = tuple([Use(child, other, guard) for (child, other), guard in guards.items()])
        overlaps = any(starmap(self._may_be_one_call, combinations(uses, 2)))
        return Local(self._template(body, list(holes.values())), uses, effect.faults, overlaps)

    def _may_be_one_call(self, one: Use, other: Use) -> bool:
        if one.view.modality is not other.view.modality or (isinstance(one.child, int) and one.child != other.child):
            return False
        inputs = [(use.child, *use.view.arguments, *use.view.state) for use in (one, other)]
        return not any(
            isinstance(a, Expr) and isinstance(b, Expr) and self._context.equal(a, b) is self._context.false
            for a, b in zip(*inputs, strict=True)
        )

    def rise_with_each_use(self, readings: Iterable[tuple[Local | None, View]]) -> Expr:
        """The condition that these rules, known to be monotone, are so in each hole by itself.

        A rule such as `if t == s then (1 + Q[t](x) - Q[s](x)) / 2` is monotone only as its calls move together.
        """
        context = self._context
        conditions: dict[tuple[Template, Scale], Expr] = {}
        for local, view in readings:
            if local is not None and local.overlaps and (key := (local.template, view.scale)) not in conditions:
                template, scales = local.template, [use.view.scale for use in local.uses]
                truer = [
                    context.junction(scale, True, (hole, self._hole(len(scales) + position, scale)))
                    for position, (hole, scale) in enumerate(zip(template.holes, scales, strict=True))
                ]
                conditions[key] = context.below(view.scale, template.body, template.fill(truer))
        return context.all_of(conditions.values())

    def at_leaf(self, view: View, leaf: Callable[[State], Expr]) -> Expr:
        rule = view.modality.leaf
        if rule is None:
            return leaf(view.state)
        scope = parameter_scope(view.modality, view.arguments)
        return Reader(self._context, self._locations, leaf=leaf).read(rule.body, scope, view.state)


def _may_touch_the_state(node: Node) -> bool:
    if isinstance(node, q.Call):
        return node.modality.definition is not None
    return not isinstance(node, q.Constant | q.Parameter | q.Binary | q.Not | q.Reciprocal | q.Conditional)


def scalars_in(arguments: tuple[Argument, ...]) -> list[Expr]:
    found = []
    for argument in arguments:
        if isinstance(argument, Expr):
            found.append(argument)
        else:
            found += scalars_in(tuple([value for _, value in getattr(argument, "captured", ())]))
    return found


def _mentions(roots: list[Expr], holes: dict[tuple[int | Expr, View], Expr]) -> bool:
    return bool(holes) and not set(holes.values()).isdisjoint(subexpressions(roots))
