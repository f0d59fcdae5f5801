"""Real unknowns that meet polynomial constraints, for guesses. No verdict rests on an answer from here."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from qlogic.core.numbers import Rational, whole_if_possible
from qlogic.smt.backend import _limited

# A monomial is the sorted numbers of its unknowns.
Polynomial: TypeAlias = dict[tuple[int, ...], Rational]


class Sign(NamedTuple):
    """`polynomial relation 0`."""

    relation: Literal[">=", ">", "="]
    polynomial: Polynomial


class Junction(NamedTuple):
    connective: Literal["and", "or"]
    parts: Sequence[Constraint]


Constraint: TypeAlias = Sign | Junction | bool

# Z3's own count of steps, which unlike a time does not depend on the load.
_MOST_STEPS, _MOST_STEPS_IF_NONLINEAR = 1_500_000, 30_000
_SECONDS_IF_NONLINEAR = 0.5


class Coefficients:
    """`work` is how many steps the last problem took, where those of a nonlinear one count many times over."""

    def __init__(self) -> None:
        self.work = 0
        self._counted = 0
        self._context: Any = None

    def solve(self, constraint: Constraint, least: Polynomial | None, seconds: float) -> dict[int, Rational] | None:
        """A value for each negative-numbered unknown, with `least` as small as can be, or None if none was found."""
        import z3

        writer = _Writer()
        body = writer.constraint(constraint)
        self.work = 0
        if body == "false":
            return None
        lines = [f"(assert {body})"]
        optimising = bool(least) and not writer.nonlinear
        if least and optimising:
            lines.append(f"(minimize {writer.polynomial(least)})")
        names = {number: _name(number) for number in sorted(writer.unknowns)}
        self._context = self._context or z3.Context()
        if optimising:
            solver = z3.Optimize(ctx=self._context)
        else:
            solver = z3.SolverFor("QF_NRA", self._context) if writer.nonlinear else z3.SimpleSolver(self._context)
        solver.set("timeout", max(1, min(int(seconds * 1000), 2**31 - 1)))
        solver.set("rlimit", _MOST_STEPS_IF_NONLINEAR if writer.nonlinear else _MOST_STEPS)
        solver.from_string("\n".join([*(f"(declare-const {name} Real)" for name in names.values()), *lines]))
        try:
            # The count of steps does not bound the time of a nonlinear problem, so its processor time is limited too.
            with _limited(_SECONDS_IF_NONLINEAR, self._context.interrupt) if writer.nonlinear else nullcontext():
                status = solver.check()
        except z3.Z3Exception:
            status = z3.unknown
        counted = dict(iter(solver.statistics())).get("rlimit count", self._counted)
        self.work = (counted - self._counted) * (_MOST_STEPS // _MOST_STEPS_IF_NONLINEAR if writer.nonlinear else 1)
        self._counted = counted
        if status == z3.unknown:
            self.work, self._counted, self._context = _MOST_STEPS, 0, None
        if status != z3.sat:
            return None
        model, values = solver.model(), {}
        for number in (number for number in names if number < 0):
            value = model.eval(z3.Real(names[number], self._context), model_completion=True)
            value = value.approx(12) if z3.is_algebraic_value(value) else value
            values[number] = whole_if_possible(Fraction(value.as_string()))
        return values


def _name(number: int) -> str:
    return f"c{-number}" if number < 0 else f"m{number}"


def _numeral(number: Rational) -> str:
    size = abs(number.numerator)
    text = f"{size}.0" if number.denominator == 1 else f"(/ {size}.0 {number.denominator}.0)"
    return f"(- {text})" if number < 0 else text


class _Writer:
    def __init__(self) -> None:
        self.unknowns: set[int] = set()
        self.nonlinear = False

    def constraint(self, constraint: Constraint) -> str:
        if isinstance(constraint, bool):
            return str(constraint).lower()
        if isinstance(constraint, Sign):
            return f"({constraint.relation} {self.polynomial(constraint.polynomial)} 0.0)"
        unit = "true" if constraint.connective == "and" else "false"
        return f"({constraint.connective} {unit} {' '.join(map(self.constraint, constraint.parts))})"

    def polynomial(self, polynomial: Polynomial) -> str:
        terms = []
        for monomial, weight in polynomial.items():
            self.unknowns.update(monomial)
            self.nonlinear |= len(monomial) > 1
            terms.append(f"(* {_numeral(weight)} {' '.join(map(_name, monomial))})" if monomial else _numeral(weight))
        return f"(+ 0.0 {' '.join(terms)})" if terms else "0.0"
