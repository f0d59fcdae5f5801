"""The CK machine on symbolic values. Arguments and frames pass into every branch of an operator, as it is algebraic."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

from qlogic.core import terms as t
from qlogic.core.diagnostics import UndecidedError
from qlogic.core.nodes import Node
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.unfold.code import Code, Compiler, Configuration
from qlogic.unfold.primitives import MOST_BITS, Primitives, TooLargeError
from qlogic.unfold.progress import Trace
from qlogic.unfold.quantities import Reader
from qlogic.unfold.states import Locations
from qlogic.unfold.trees import Branch, Divergence, Effect, Leaf, Operation, Stalled, Stuck, Tree
from qlogic.unfold.values import (
    Closure,
    Environment,
    Frame,
    Given,
    Opaque,
    Operand,
    Tagged,
    Thunk,
    Value,
    as_argument,
    as_expression,
    as_thunk,
    as_tuple,
    as_value,
)

# Recursive calls between two operators. Once one run has met the limit, the rest of the claim gets far fewer.
MOST_CALLS, MOST_CALLS_AGAIN = 250_000, 2_500
_TOO_LARGE = f"a natural grew past {MOST_BITS} bits"
# Compiling a block costs about as much as taking its steps this many times.
_HOT = 100
_NEVER_COMPILED = ("record", "pick", "diverge")


class Machine:
    """Code that is entered `hot` times is compiled to a block, and with 0 none is. `recursions` counts the runs that
    made a recursive call.
    """

    def __init__(self, context: Context, hot: int = _HOT) -> None:
        self.context = context
        self._hot = hot
        self.recursions = 0
        self._primitives = Primitives(context, lambda term: self.value(term, {}))
        self._compiler = Compiler(self._primitives.prepare)
        self._nodes: dict[Hashable, Tree] = {}
        self._calls: dict[Configuration, Tree] = {}
        self._effects: dict[Hashable, Effect] = {}
        self._stalls: dict[Configuration, Stalled] = {}
        self._divergence = Divergence()

    def value(self, term: t.Value, scope: Mapping[str, Value]) -> Value:
        names: dict[str, int] = {}
        evaluate = self._primitives.prepare(self._compiler.recipe(term, names))
        try:
            return evaluate(tuple([scope[name] for name in names]))
        except TooLargeError:
            raise UndecidedError(_TOO_LARGE) from None

    def suspend(self, term: Node, scope: Mapping[str, Value]) -> Closure:
        code, names = self._compiler.computation(term)
        return self._primitives.closures[code, tuple([scope[name] for name in names])]

    def force(self, thunk: Thunk, arguments: Sequence[Operand] = ()) -> Tree:
        """The tree of a thunk, given the arguments and tags that bring it to a type `F A`."""
        given: Given = None
        for argument in reversed(arguments):
            given = (argument, given)
        if isinstance(thunk, Opaque):
            return self._stuck(thunk, given, None)
        return self._run((thunk.code, thunk.environment, given, None))

    def resume(self, frame: Frame | None, result: Value) -> Tree:
        if frame is None:
            return self._leaf(result)
        return self._run((frame.code, frame.environment, (result, frame.given), frame.below))

    def child(self, node: Operation, which: int | Expr) -> Tree:
        """The child at a position, or under an α^N operator the child of a number."""
        child = node.children.get(which)
        if child is None:
            child = node.children[which] = self._run(node.start_of(which))
        return child

    def called(self) -> set[Tree]:
        """The nodes so far that some run came to through a recursive call."""
        return set(self._calls.values())

    def trace(self, start: Configuration) -> Trace:
        """The comparisons that are made on the way from a configuration to its node."""
        found = self._primitives.trace = Trace()
        try:
            self._run(start)
        finally:
            self._primitives.trace = None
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
            outcome = self._steps(start)
            if isinstance(outcome, tuple):
                self.recursions += 1
                # Many runs come to the same call, as many transitions of a model lead to one state.
                known = self._calls.get(outcome) if self._primitives.trace is None else None
                outcome = known or self._calls.setdefault(outcome, self._recurse(outcome))
        except TooLargeError:
            outcome = Stalled(_TOO_LARGE)
        if type(outcome) is Stalled:
            self._stalls[start] = outcome
        return outcome

    def _recurse(self, call: Configuration) -> Tree:
        """Runs from one recursive call through any others."""
        primitives = self._primitives
        calls, next_mark, mark = 0, 1, None
        symbolic_at_start = primitives.symbolic_steps
        # Brent's method: the configuration is compared with one that is saved at doubling intervals.
        while call != mark:
            calls += 1
            if calls == next_mark:
                next_mark, mark = 2 * calls, call
            if calls % 128 == 0 and (stall := self._limit(calls, primitives.symbolic_steps - symbolic_at_start)):
                return stall
            code, environment, given, frame = call
            body, select = code.parts[0]
            outcome = self._steps((body, select(environment), (primitives.closures[code, environment], given), frame))
            if not isinstance(outcome, tuple):
                return outcome
            call = outcome
        return self._divergence

    def _steps(self, here: Configuration) -> Tree | Configuration:
        """Runs as far as a node, or else a `fix`."""
        compiling = self._primitives.trace is None
        while True:
            code, environment, given, frame = here
            block = code.block
            if block is not None and compiling and (further := block(environment, given, frame)):
                code, environment, given, frame = here = further
                if code.block is not None:
                    continue
            instruction = code.instruction
            if instruction == "fix":
                return here
            if instruction == "perform":
                return self._nodes.get(here) or self._operation(here)
            if instruction == "return":
                result = code.evaluate(environment)
                if frame is None:
                    return self._leaf(result)
                here = (frame.code, frame.environment, (result, frame.given), frame.below)
                continue
            code.entries += 1
            if code.entries == self._hot and instruction not in _NEVER_COMPILED:
                from qlogic.unfold.blocks import compile_block

                code.block = compile_block(code, len(environment), self._primitives)
                continue
            outcome = self._interpret(code, environment, given, frame)
            if not isinstance(outcome, tuple):
                return outcome
            here = outcome

    def _interpret(
        self, code: Code, environment: Environment, given: Given, frame: Frame | None
    ) -> Tree | Configuration:
        """Takes single steps, until a thunk is forced or the instruction is one for `_steps`."""
        primitives = self._primitives
        while True:
            instruction, part = code.instruction, 0
            if instruction == "function" and given is not None:
                environment, given = (as_argument(given[0]), *environment), given[1]
            elif instruction == "apply":
                given = (code.evaluate(environment), given)
            elif instruction in ("return", "perform", "fix"):
                return code, environment, given, frame
            elif instruction == "force":
                thunk = as_thunk(code.evaluate(environment))
                if isinstance(thunk, Opaque):
                    return self._stuck(thunk, given, frame)
                return thunk.code, thunk.environment, given, frame
            elif instruction == "match sum":
                subject = code.evaluate(environment)
                if isinstance(subject, Tagged):
                    part, environment = code.data.index(subject.tag), (subject.payload, *environment)
                elif (test := as_expression(self.context, subject)).operation == "constant":
                    part, environment = code.data.index("true" if test.data else "false"), ((), *environment)
                else:
                    return self._branch(test, (code, environment, given, frame), ((), *environment), ((), *environment))
            elif instruction == "to":
                rest, select = code.parts[1]
                given, frame = None, primitives.frames[rest, select(environment), given, frame]
            elif instruction == "match nat":
                subject = code.evaluate(environment)
                if primitives.trace is not None:
                    primitives.trace.note(code, "==", subject, 0)
                if not isinstance(subject, int):
                    return self._split_natural(as_expression(self.context, subject), (code, environment, given, frame))
                if subject:
                    part, environment = 1, (subject - 1, *environment)
            elif instruction == "record" and given is not None:
                part, given = code.data.index(given[0]), given[1]
            elif instruction == "project":
                given = (code.data, given)
            elif instruction == "diverge":
                return self._divergence
            else:
                environment = (*self._bound_by(code, environment), *environment)
            code, select = code.parts[part]
            environment = select(environment)

    def _bound_by(self, code: Code, environment: Environment) -> tuple[Value, ...]:
        match code.instruction:
            case "pick":
                symbol, used = code.data
                return (self.context.apply(symbol, [as_expression(self.context, environment[each]) for each in used]),)
            case "match pair":
                return as_tuple(code.evaluate(environment))
            case "let":
                return (code.evaluate(environment),)
        raise TypeError("a computation is run without all its arguments")

    def _limit(self, calls: int, symbolic_steps: int) -> Stalled | None:
        self.context.deadline.check()
        if calls + 10 * symbolic_steps < (MOST_CALLS_AGAIN if self._stalls else MOST_CALLS):
            return None
        return Stalled(f"a program made {calls} recursive calls without an effect or a result")

    def _leaf(self, value: Value) -> Tree:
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
        code, environment, _, _ = here
        key: Hashable = code
        value = None
        if code.recipe is not None or code.data[2]:
            value = None if code.recipe is None else code.evaluate(environment)
            key = (code, value, *map(environment.__getitem__, code.data[2]))
        effect = self._effects.get(key) or self._effects.setdefault(key, self._effect(code, environment, value))
        node = self._nodes[here] = Operation(effect, here)
        return node

    def _effect(self, code: Code, environment: Environment, value: Value | None) -> Effect:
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
