"""Control points: calls that differ only in their numbers, with a variable for each number that differs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qlogic.core import terms as t
from qlogic.core.spaces import Scale
from qlogic.core.types import Basic
from qlogic.prove.programs.bounds.execution import Binding, Configuration, Given, OutOfScopeError, rewritten, split
from qlogic.prove.programs.bounds.formulas import Observed
from qlogic.smt.context import Context
from qlogic.smt.expressions import Domain, Expr, Symbol, lies_within, subexpressions


class Point:
    """All the instances of `observed`. Its other variables are `rigid`: binders of the law, which no step changes.

    `symbol`, applied to values of `variables`, stands for the degree of that instance, and `safety` for "no instance
    that it leads to has a fault".
    """

    def __init__(self, observed: Observed, rigid: frozenset[Expr]) -> None:
        self.observed = observed
        self.scalars = split(observed)[1]
        self.variables = tuple(dict.fromkeys(each for each in self.scalars if not is_rigid(each, rigid)))
        self.scale = observed.modality.result.scale
        self.symbol = Symbol("degree", self.scale)
        self.safety = Symbol("safe", Basic.BOOL)

    def instance(self, scalars: Sequence[Expr]) -> list[Expr] | None:
        """The values of the variables that give these scalars, if each is sure to lie in its variable's domain."""
        values: dict[Expr, Expr] = {}
        for own, given in zip(self.scalars, scalars, strict=True):
            if own not in self.variables:
                if own is not given:
                    return None
            elif values.setdefault(own, given) is not given or not lies_within(given, own.data.domain):
                return None
        return [values[variable] for variable in self.variables]


def free_unknowns(roots: Iterable[Expr]) -> set[Expr]:
    """The variables and calls that occur outside every quantifier that binds them."""
    found: set[Expr] = set()
    seen = set(roots)
    pending = list(seen)
    while pending:
        node = pending.pop()
        if node.operation == "for all":
            found |= free_unknowns(node.operands).difference(node.data)
            continue
        if node.operation == "apply":
            found.add(node)
        pending += [operand for operand in node.operands if operand not in seen]
        seen.update(node.operands)
    return found


def bound_variables(expression: Expr) -> list[Expr]:
    return [each for node in subexpressions((expression,)) if node.operation == "for all" for each in node.data]


def is_rigid(expression: Expr, rigid: frozenset[Expr]) -> bool:
    """A quantifier must bind none of these variables, as a value may be put for one."""
    return rigid.isdisjoint(bound_variables(expression)) and rigid.issuperset(free_unknowns((expression,)))


def clamped(context: Context, domain: Domain, scalar: Expr) -> Expr:
    """The scalar wherever it lies in the domain, and some member of the domain elsewhere.

    In a truth space that is the nearer end, so a bound stays a bound even where it is infinite.
    """
    if scalar.kind != "number" or lies_within(scalar, domain):
        return scalar
    if domain in (Scale.REWARD, Scale.COST) or (domain is Basic.REAL and scalar.bounds.finite):
        return context.maximum((scalar, context.zero))
    if domain is Scale.PROB:
        return context.minimum((context.maximum((scalar, context.zero)), context.one))
    return context.clamped(domain, scalar)


def uncapped(context: Context, scalar: Expr) -> Expr:
    """Without a `min` with infinity, which hides that a number is finite."""
    if scalar.operation != "min":
        return scalar
    return context.minimum(each for each in scalar.operands if each is not context.infinity)


def _domain(scalars: Sequence[Expr]) -> Domain:
    if scalars[0].kind == "bool":
        return Basic.BOOL
    for domain in (Basic.NAT, Basic.PROB, Basic.REAL, Scale.REWARD):
        if all(lies_within(each, domain) for each in scalars):
            return domain
    raise OutOfScopeError("a parameter may be negative")


def generalised(context: Context, point: Point | None, observed: Observed, rigid: frozenset[Expr]) -> Point:
    """The least general point that has all the instances of this one, and what is observed."""
    earlier = iter(point.scalars if point else split(observed)[1])
    names = iter(_names(observed))
    variables: dict[tuple[Expr, Expr], Expr] = {}

    def widened(scalar: Expr, _: str) -> Expr:
        pair, name = (next(earlier), scalar), next(names)
        if pair[0] is scalar and is_rigid(scalar, rigid):
            return scalar
        if pair not in variables:
            variables[pair] = context.variable(name, _domain(pair))
        return variables[pair]

    return Point(rewritten(observed, widened), rigid)


def _names(observed: Observed) -> list[str]:
    """For each scalar, the name of the parameter or variable that holds it."""
    focus, stack = observed.configuration
    named: list[Any] = list(stack)
    term = focus.code.term.function
    for position, entry in enumerate((Given(None), *stack)):
        while isinstance(term, t.Defined):
            term = term.body
        if isinstance(entry, Given) and isinstance(term, t.Record):
            term = dict(term.entries)[entry.value]
        elif isinstance(entry, Given) and isinstance(term, t.Function):
            if position:
                named[position - 1] = Binding(term.scope.names[0], entry)
            term = term.scope.body
        else:
            break
    parameters = zip(observed.modality.parameters, observed.arguments, strict=True)
    arguments = tuple([Binding(name, argument) for (name, _), argument in parameters])
    names: list[str] = []
    whole = (Configuration(focus, tuple(named)), arguments, Binding("state", observed.state), observed.post)
    rewritten(whole, lambda _, name: names.append(name if name not in ("", "_") else "x"))
    return names
