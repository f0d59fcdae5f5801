"""Whether the printed text of a closed term would be given its type without an annotation."""

from __future__ import annotations

from qlogic.core import terms as t
from qlogic.core.nodes import Scope
from qlogic.core.types import BOOL, NAT, UNIT, Type
from qlogic.syntax.limits import room_to_recurse
from qlogic.syntax.unification import MismatchError, Shape, TypeTooLargeError, positional, settle, shape_of


def infers_to(term: t.Term, type_: Type) -> bool:
    """A definition's declared type is not in the term, so its body stands in. That can only err towards False."""
    try:
        with room_to_recurse():
            return settle(_Inference().of(term)) == type_
    except (MismatchError, TypeTooLargeError, RecursionError):
        return False


class _Inference:
    def __init__(self) -> None:
        self._variables: dict[str, list[Shape]] = {}
        self._definitions: dict[int, Shape] = {}

    def of(self, term: t.Term) -> Shape:
        value, result = Shape("value"), Shape("computation")
        match term:
            case t.Variable(name):
                return (self._variables.get(name) or [value])[-1]
            case t.Defined(_, body) | t.DefinedValue(_, body):
                if id(body) not in self._definitions:
                    self._definitions[id(body)] = self.of(body)
                return self._definitions[id(body)]
            case t.Unit() | t.Numeral():
                return shape_of(UNIT if isinstance(term, t.Unit) else NAT)
            case t.Primitive(operator, left, right):
                for operand in (left, right):
                    self.of(operand).unify(shape_of(BOOL if operator in ("and", "or") else NAT))
                return shape_of(NAT if operator in ("+", "-", "*", "/", "%") else BOOL)
            case t.Negation(operand):
                self.of(operand).unify(shape_of(BOOL))
                return shape_of(BOOL)
            case t.Pair(first, second):
                return positional("*", self.of(first), self.of(second))
            case t.Inject(tag, payload):
                return Shape("sum", {tag: self.of(payload)}, open=True)
            case t.Thunk(body):
                return positional("U", self.of(body))
            case t.Return(returned):
                return positional("F", self.of(returned))
            case t.To(producer, rest):
                self.of(producer).unify(positional("F", value))
                return self._under(rest, [value])
            case t.Let(bound, rest):
                return self._under(rest, [self.of(bound)])
            case t.Force(thunk):
                self.of(thunk).unify(positional("U", result))
            case t.Function(argument_type, scope):
                return positional("->", shape_of(argument_type), self._under(scope, [shape_of(argument_type)]))
            case t.Apply(function, argument):
                self.of(function).unify(positional("->", self.of(argument), result))
            case t.Fix(function):
                self.of(function).unify(positional("->", positional("U", result), result))
            case t.Record(entries):
                return Shape("prod", {tag: self.of(entry) for tag, entry in entries})
            case t.Project(record, tag):
                self.of(record).unify(Shape("prod", {tag: result}, open=True))
            case t.MatchNat(subject, zero, successor):
                self.of(subject).unify(shape_of(NAT))
                result = self.of(zero)
                result.unify(self._under(successor, [shape_of(NAT)]))
            case t.MatchSum(subject, arms):
                payloads = {tag: Shape("value") for tag, _ in arms}
                self.of(subject).unify(Shape("sum", dict(payloads)))
                for tag, arm in arms:
                    result.unify(self._under(arm, [payloads[tag]]))
            case t.MatchPair(subject, scope):
                other = Shape("value")
                self.of(subject).unify(positional("*", value, other))
                return self._under(scope, [value, other])
            case t.Perform(_, _, operand, branches):
                if operand is not None:
                    self.of(operand).unify(shape_of(NAT))
                for branch in branches:
                    result.unify(self._under(branch, [shape_of(NAT)] * len(branch.names)))
        return result

    def _under(self, scope: Scope[t.Computation], shapes: list[Shape]) -> Shape:
        for name, shape in zip(scope.names, shapes, strict=True):
            self._variables.setdefault(name, []).append(shape)
        result = self.of(scope.body)
        for name in scope.names:
            self._variables[name].pop()
        return result
