"""An expression as a standard SMT-LIB script. None of the user's text goes into it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qlogic.core.diagnostics import UndecidedError
from qlogic.core.numbers import INFINITY, MINUS_INFINITY, Infinity, Rational
from qlogic.core.types import Label
from qlogic.smt.expressions import Expr, subexpressions

# Above this many nodes Z3 loads a script far faster if each is named by a constant, not by a macro.
_MACRO_LIMIT = 1500


class Written(NamedTuple):
    """A node as text. A number is +∞ where `up` holds, −∞ where `down` holds, and `value` where neither does."""

    value: str
    up: str = "false"
    down: str = "false"


def _junction(operator: str, unit: str, zero: str, parts: Sequence[str]) -> str:
    kept = [part for part in parts if part != unit]
    if zero in kept:
        return zero
    return unit if not kept else kept[0] if len(kept) == 1 else f"({operator} {' '.join(kept)})"


def _all(*parts: str) -> str:
    return _junction("and", "true", "false", parts)


def _any(*parts: str) -> str:
    return _junction("or", "false", "true", parts)


def _not(part: str) -> str:
    return "true" if part == "false" else "false" if part == "true" else f"(not {part})"


def _if(test: str, then: str, otherwise: str) -> str:
    return (
        then
        if test == "true" or then == otherwise
        else otherwise
        if test == "false"
        else f"(ite {test} {then} {otherwise})"
    )


def _numeral(number: Rational, whole: bool) -> str:
    size = abs(number.numerator)
    text = str(size) if whole else f"{size}.0" if number.denominator == 1 else f"(/ {size}.0 {number.denominator}.0)"
    return f"(- {text})" if number < 0 else text


def _sort(node: Expr) -> str:
    return "Bool" if node.kind == "bool" else "Int" if node.bounds.whole else "Real"


def _finite(number: Written) -> str:
    return _not(_any(number.up, number.down))


def _at_most(left: Written, right: Written) -> str:
    return _any(right.up, left.down, _all(_not(left.up), _not(right.down), f"(<= {left.value} {right.value})"))


def _pick(test: str, then: Written, otherwise: Written) -> Written:
    return Written(*[_if(test, a, b) for a, b in zip(then, otherwise, strict=True)])


class Script:
    """Each application of an unknown function, and each solution of a system, is written as a variable of its own.

    That forgets that equal arguments give equal results, so `unsat` can be believed as it stands and `sat` cannot.
    """

    def __init__(self, goal: Expr) -> None:
        self._lines = ["(set-logic ALL)"]
        self._written: dict[Expr, Written] = {}
        self.labels: dict[Label, int] = {}
        self.variables: dict[Expr, Written] = {}
        self.sorts: dict[str, str] = {}
        nodes = subexpressions((goal,))
        self._macros = len(nodes) <= _MACRO_LIMIT
        self._names = 0
        bound = {variable for node in nodes if node.operation == "for all" for variable in node.data}
        self._scopes: dict[Expr, frozenset[Expr]] = {variable: frozenset((variable,)) for variable in bound}
        for variable in sorted(bound, key=lambda variable: variable.serial):
            self._written[variable] = self._fresh(variable)
        for node in nodes:
            if node not in bound and node.kind != "system":
                self._write(node)
        self.text = "\n".join([*self._lines, f"(assert {self._written[goal].value})", "(check-sat)", ""])

    def _write(self, node: Expr) -> None:
        operands = node.operands[0].operands if node.operation == "solution" else node.operands
        scope = frozenset().union(*[self._scopes[each] for each in operands if each in self._scopes])
        if node.operation == "for all":
            scope = scope.difference(node.data)
        if scope:
            self._scopes[node] = scope
        if node.operation in ("apply", "solution"):
            if scope:
                raise UndecidedError("an unknown computation or a loop depends on a variable that the formula binds")
            written = self.variables[node] = self._fresh(node)
            self.sorts.update(self._declared(node, written))
            self._lines += [f"(declare-const {name} {sort})" for name, sort in self._declared(node, written)]
            if (limits := self._limits(node, written)) != "true":
                self._lines.append(f"(assert {limits})")
        else:
            written = self._operation(node)
            written = self._named(node, Written(written.value) if node.bounds.finite else written)
        self._written[node] = written

    def _fresh(self, node: Expr) -> Written:
        self._names += 1
        return Written(f"v{self._names}", "false" if node.bounds.finite else f"v{self._names}_infinite")

    @staticmethod
    def _declared(node: Expr, written: Written) -> list[tuple[str, str]]:
        return [(written.value, _sort(node))] + ([] if node.bounds.finite else [(written.up, "Bool")])

    @staticmethod
    def _limits(node: Expr, written: Written) -> str:
        if node.kind != "number":
            return "true"
        high, whole = node.bounds.high, node.bounds.whole
        above = "true" if isinstance(high, Infinity) else f"(<= {written.value} {_numeral(high, whole)})"
        return _all(f"(<= {_numeral(0, whole)} {written.value})", above)

    def _parameters(self, variables: Sequence[Expr]) -> list[tuple[str, str]]:
        return [item for variable in variables for item in self._declared(variable, self._written[variable])]

    def _named(self, node: Expr, written: Written) -> Written:
        if node.is_constant:
            return written
        parameters = self._parameters(sorted(self._scopes.get(node, ()), key=lambda variable: variable.serial))
        names = []
        for text, sort in zip(written, (_sort(node), "Bool", "Bool"), strict=True):
            if not text.startswith("("):
                names.append(text)
                continue
            self._names += 1
            name = f"e{self._names}"
            if parameters or self._macros:
                self._lines.append(f"(define-fun {name} ({_declarations(parameters)}) {sort} {text})")
            else:
                self._lines.append(f"(declare-const {name} {sort})\n(assert (= {name} {text}))")
            names.append(f"({name} {' '.join(each for each, _ in parameters)})" if parameters else name)
        return Written(*names)

    def _number(self, node: Expr, whole: bool) -> Written:
        """An operand as an Int if `whole`, and else as a Real."""
        written = self._written[node]
        if whole or _sort(node) != "Int":
            return written
        return Written(_numeral(node.data, False) if node.is_constant else f"(to_real {written.value})")

    def _operation(self, node: Expr) -> Written:
        whole = all(operand.bounds.whole for operand in node.operands) if node.kind == "bool" else node.bounds.whole
        if node.operation == "floor":
            whole = False
        parts = [self._number(operand, whole) for operand in node.operands]
        values = [part.value for part in parts]
        match node.operation:
            case "constant":
                return self._constant(node)
            case "sum":
                offset, weights = node.data
                terms = [v if w == 1 else f"(* {_numeral(w, whole)} {v})" for v, w in zip(values, weights, strict=True)]
                terms += [_numeral(offset, whole)] if offset != 0 else []
                up = _any(*[part.up for part in parts])
                total = terms[0] if len(terms) == 1 else f"(+ {' '.join(terms)})"
                return Written(total, up, _all(_not(up), _any(*[part.down for part in parts])))
            case "min" | "max":
                best = parts[0]
                for part in parts[1:]:
                    pair = (part, best) if node.operation == "max" else (best, part)
                    best = _pick(_at_most(best, part), *pair)
                    if part is not parts[-1]:
                        best = self._named(node, best)
                return best
            case "if":
                return _pick(values[0], parts[1], parts[2])
            case "negative":
                return Written(f"(- {values[0]})", parts[0].down, parts[0].up)
            case "product":
                return _product(node, parts[0], parts[1])
            case "inverse":
                return Written(
                    _if(_all(_finite(parts[0]), f"(not (= {values[0]} 0.0))"), f"(/ 1.0 {values[0]})", "0.0")
                )
            case "floor":
                return Written(_if(_finite(parts[0]), f"(to_int {values[0]})", "0"))
            case "quotient" | "remainder":
                return Written(_division(node, *values))
            case "at most":
                return Written(_at_most(*parts))
            case "equal":
                left, right = parts
                same = _all(_finite(left), _finite(right), f"(= {left.value} {right.value})")
                return Written(_any(_all(left.up, right.up), _all(left.down, right.down), same))
            case "for all":
                limits = _all(*[self._limits(variable, self._written[variable]) for variable in node.data])
                return Written(f"(forall ({_declarations(self._parameters(node.data))}) (=> {limits} {values[0]}))")
        return Written(f"({node.operation} {' '.join(values)})")

    def _constant(self, node: Expr) -> Written:
        if node.kind == "bool":
            return Written("true" if node.data else "false")
        if node.kind == "label":
            return Written(str(self.labels.setdefault(node.data, len(self.labels))))
        if node.bounds.finite:
            return Written(_numeral(node.data, node.bounds.whole))
        return Written("0.0", str(node.data is INFINITY).lower(), str(node.data is MINUS_INFINITY).lower())


def _declarations(parameters: list[tuple[str, str]]) -> str:
    return " ".join(f"({name} {sort})" for name, sort in parameters)


def _product(node: Expr, left: Written, right: Written) -> Written:
    value = f"(* {left.value} {right.value})"
    if node.bounds.finite:
        return Written(value)
    positive = [_any(each.up, _all(_not(each.down), f"(> {each.value} 0.0)")) for each in (left, right)]
    negative = [
        "false" if operand.bounds.low >= 0 else _any(each.down, _all(_not(each.up), f"(< {each.value} 0.0)"))
        for each, operand in zip((left, right), node.operands, strict=True)
    ]
    infinite = _any(left.up, left.down, right.up, right.down)
    up = _all(infinite, _any(_all(*positive), _all(*negative)))
    down = _all(infinite, _any(_all(positive[0], negative[1]), _all(negative[0], positive[1])))
    return Written(_if(infinite, "0.0", value), up, down)


def _division(node: Expr, dividend: str, divisor: str) -> str:
    """SMT-LIB leaves division by 0 open, and rounds down only for a positive divisor."""
    quotient = node.operation == "quotient"
    plain = f"({'div' if quotient else 'mod'} {dividend} {divisor})"
    least = node.operands[1].bounds.low
    if least < 0:
        flipped = f"(- {dividend}) (- {divisor})"
        plain = _if(f"(< {divisor} 0)", f"(div {flipped})" if quotient else f"(- (mod {flipped}))", plain)
    return plain if least > 0 else _if(f"(= {divisor} 0)", "0" if quotient else dividend, plain)
