"""The CK machine on symbolic values. Arguments and frames pass into every branch of an operator, as it is algebraic."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.nodes import Node
from qlogic.core.terms import Value
from qlogic.core.types import Basic
from qlogic.reference.components import components
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Code, Compiler, Environment
from qlogic.unfold.primitives import MOST_BITS, Primitives, TooLargeError
from qlogic.unfold.progress import Distances
from qlogic.unfold.quantities import Reader
from qlogic.unfold.states import Locations
from qlogic.unfold.trees import Branch, Configuration, Divergence, Effect, Leaf, Operation, Stalled, Stuck, Tree
from qlogic.unfold.values import Closure, Frame, Given, Opaque, as_expression, as_value

# Recursive calls between two operators. Once one run has met the limit, the rest of the claim gets far fewer.
MOST_CALLS, MOST_CALLS_AGAIN = 250_000, 2_500
_TOO_LARGE = f"a natural grew past {MOST_BITS} bits"


class Machine:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.recursions = 0
        self._primitives = Primitives(context, lambda term: self.value(term, {}))
        self._compiler = Compiler(self._primitives.prepare)
        self._frames: dict[Configuration, Frame] = {}
        self._nodes: dict[Hashable, Tree] = {}
        self._children: dict[Configuration, Tree] = {}
        self._effects: dict[Hashable, Effect] = {}
        self._stalls: dict[Configuration, Stalled] = {}
        self._divergence = Divergence()

    def value(self, term: Value, scope: Mapping[str, Any]) -> Any:
        names: dict[str, int] = {}
        evaluate = self._primitives.prepare(self._compiler.recipe(term, names))
        try:
            return evaluate(tuple([scope[name] for name in names]))
        except TooLargeError:
            raise UndecidedError(_TOO_LARGE) from None

    def suspend(self, term: Node, scope: Mapping[str, Any]) -> Closure:
        code, names = self._compiler.computation(term)
        return self._primitives.closure(code, tuple([scope[name] for name in names]))

    def force(self, thunk: Closure | Opaque, arguments: Sequence[Any] = ()) -> Tree:
        """The tree of a thunk, given the arguments and tags that bring it to a type `F A`."""
        given: Given = None
        for argument in reversed(arguments):
            given = (argument, given)
        if isinstance(thunk, Opaque):
            return self._stuck(thunk, given, None)
        return self._run((thunk.code, thunk.environment, given, None))

    def resume(self, frame: Frame | None, result: Any) -> Tree:
        if frame is None:
            return self._leaf(result)
        return self._run((frame.code, frame.environment, (result, frame.given), frame.below))

    def child(self, node: Operation, which: int | Expr) -> Tree:
        """The child at a position, or under an α^N operator the child of a number."""
        start = node.start_of(which)
        return self._children.get(start) or self._children.setdefault(start, self._run(start))

    def distances(self, start: Configuration) -> Distances:
        """The comparisons that are made from a configuration up to the next node."""
        found: Distances = {}
        self._primitives.distances = found
        try:
            self._run(start)
        finally:
            self._primitives.distances = None
        return found

    def arm(self, node: Branch, taken: bool) -> tuple[Tree, bool]:
        """The tree where the condition is `taken`, and whether a recursive call is made on the way to it."""
        if taken not in node.outcomes:
            before = self.recursions
            node.outcomes[taken] = self._run(node.start_of(taken)), self.recursions > before
        return node.outcomes[taken]

    def _run(self, start: Configuration) -> Tree:
        if self._stalls and start in self._stalls:
            return self._stalls[start]
        try:
            outcome = self._steps(*start)
        except TooLargeError:
            outcome = Stalled(_TOO_LARGE)
        if isinstance(outcome, Stalled):
            self._stalls[start] = outcome
        return outcome

    def _steps(self, code: Code, environment: Environment, given: Any, frame: Frame | None) -> Tree:
        primitives = self._primitives
        calls, next_mark, mark = 0, 1, None
        symbolic_at_start = primitives.symbolic_steps
        while True:
            instruction = code.instruction
            if instruction == "function":
                environment, given = (given[0], *environment), given[1]
            elif instruction == "apply":
                given = (code.evaluate(environment), given)
            elif instruction == "match sum":
                subject = code.evaluate(environment)
                if type(subject) is not Expr:
                    tag, payload = subject
                elif subject.operation == "constant":
                    tag, payload = "true" if subject.data else "false", ()
                else:
                    return self._branch(
                        subject, (code, environment, given, frame), ((), *environment), ((), *environment)
                    )
                code, select = code.parts[code.data.index(tag)]
                environment = select((payload, *environment))
                continue
            elif instruction == "force":
                thunk = code.evaluate(environment)
                if type(thunk) is Opaque:
                    return self._stuck(thunk, given, frame)
                code, environment = thunk.code, thunk.environment
                continue
            elif instruction == "fix":
                # Brent's method: the configuration is compared with one that is saved at doubling intervals.
                here = (code, environment, given, frame)
                if here == mark:
                    return self._divergence
                calls += 1
                self.recursions += 1
                if calls == next_mark:
                    next_mark, mark = 2 * calls, here
                if calls % 128 == 0 and (stall := self._limit(calls, primitives.symbolic_steps - symbolic_at_start)):
                    return stall
                itself = primitives.closure(code, environment)
                code, select = code.parts[0]
                if code.instruction != "function":
                    environment, given = select(environment), (itself, given)
                    continue
                environment = (itself, *select(environment))
            elif instruction == "return":
                result = code.evaluate(environment)
                if frame is None:
                    return self._leaf(result)
                code, environment, given, frame = frame.code, frame.environment, (result, frame.given), frame.below
                continue
            elif instruction == "to":
                rest, select = code.parts[1]
                waiting = (rest, select(environment), given, frame)
                given, frame = None, self._frames.get(waiting) or self._frames.setdefault(waiting, Frame(*waiting))
            elif instruction == "perform":
                return self._operation((code, environment, given, frame))
            elif instruction == "match nat":
                subject = code.evaluate(environment)
                if type(subject) is not int:
                    return self._split_natural(subject, (code, environment, given, frame))
                if subject:
                    if primitives.distances is not None:
                        primitives.distances[code] = subject
                    code, select = code.parts[1]
                    environment = select((subject - 1, *environment))
                    continue
            elif instruction == "record":
                code, select = code.parts[code.data.index(given[0])]
                environment, given = select(environment), given[1]
                continue
            elif instruction == "project":
                given = (code.data, given)
            elif instruction == "diverge":
                return self._divergence
            else:
                environment = (*self._bound_by(code, environment), *environment)
            code, select = code.parts[0]
            environment = select(environment)

    def _bound_by(self, code: Code, environment: Environment) -> tuple[Any, ...]:
        if code.instruction == "pick":
            symbol, used = code.data
            return (self.context.apply(symbol, [as_expression(self.context, environment[each]) for each in used]),)
        value = code.evaluate(environment)
        return value if code.instruction == "match pair" else (value,)

    def _limit(self, calls: int, symbolic_steps: int) -> Stalled | None:
        self.context.deadline.check()
        if calls + 10 * symbolic_steps < (MOST_CALLS_AGAIN if self._stalls else MOST_CALLS):
            return None
        return Stalled(f"a program made {calls} recursive calls without an effect or a result")

    def _leaf(self, value: Any) -> Tree:
        return self._nodes.get((value,)) or self._nodes.setdefault((value,), Leaf(value))

    def _stuck(self, head: Opaque, given: Given, frame: Frame | None) -> Tree:
        key = (head, given, frame)
        return self._nodes.get(key) or self._nodes.setdefault(key, Stuck(head, given, frame))

    def _split_natural(self, subject: Expr, here: Configuration) -> Tree:
        context, environment = self.context, here[1]
        previous = as_value(context.truncated_difference(subject, context.one))
        return self._branch(context.less(context.zero, subject), here, environment, (previous, *environment))

    def _branch(self, condition: Expr, here: Configuration, *environments: Environment) -> Tree:
        """A choice between the code's two parts. The second is taken where the condition holds."""
        if here not in self._nodes:
            code, _, given, frame = here
            parts = zip(code.parts, environments, strict=True)
            arms = tuple([(part, select(environment), given, frame) for (part, select), environment in parts])
            self._nodes[here] = Branch(condition, here, arms)
        return self._nodes[here]

    def _operation(self, here: Configuration) -> Tree:
        node = self._nodes.get(here)
        if node is None:
            code, environment = here[:2]
            value = None if code.recipe is None else code.evaluate(environment)
            key = (code, value, *map(environment.__getitem__, code.data[2]))
            effect = self._effects.get(key) or self._effects.setdefault(key, self._effect(code, environment, value))
            node = self._nodes[here] = Operation(effect, here)
        return node

    def _effect(self, code: Code, environment: Environment, value: int | Expr | None) -> Effect:
        context = self.context
        operator, quantities, used = code.data
        scope = {str(position): as_expression(context, environment[position]) for position in used}
        reader = Reader(context, Locations(context, ()))
        indices = [
            reader.within(sort, reader.read(index, scope), f"the index of `{operator.name}`", code.span, context.true)
            for index, sort in zip(quantities, operator.indices, strict=True)
        ]
        faults = [fault._replace(span=fault.span or code.span) for fault in reader.faults]
        return Effect(operator, tuple(indices), None if value is None else as_expression(context, value), faults)

    def has_finite_depth(self, root: Tree, limit: int) -> bool:
        """Whether the graph, with a symbolic child under each α^N operator, was seen to be finite and acyclic."""
        numbers: dict[Tree, int] = {root: 0}
        nodes, successors = [root], []
        for node in nodes:
            self.context.deadline.check()
            if len(nodes) > limit or isinstance(node, Stalled | Stuck):
                return False
            children: list[Tree] = []
            if isinstance(node, Branch):
                children = [self.arm(node, taken)[0] for taken in (False, True)]
            elif isinstance(node, Operation):
                arity = node.effect.operator.arity
                which = [self.context.variable("child", Basic.NAT)] if arity is None else range(arity)
                children = [self.child(node, each) for each in which]
            for child in children:
                if numbers.setdefault(child, len(nodes)) == len(nodes):
                    nodes.append(child)
            successors.append([numbers[child] for child in children])
        return all(len(each) == 1 and each[0] not in successors[each[0]] for each in components(successors))
