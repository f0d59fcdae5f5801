"""The exact solution that a system means, with a certificate.

The unknowns that stay where iteration starts (at 0, or at ∞) are found first, by a closure that also yields a safe
first strategy. The rest are solved a strongly connected component at a time. Nothing here is trusted: callers
check the certificate with `reference.certificates.check`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Final

from qlogic.core.equations import Affine, Certificate, Equation, System
from qlogic.core.numbers import INFINITY
from qlogic.core.options import Deadline
from qlogic.reference.certificates import closure, need_to_be_finite, need_to_be_positive
from qlogic.reference.components import components
from qlogic.solve.elimination import DivergentError
from qlogic.solve.game import Game
from qlogic.solve.huge import Huge
from qlogic.solve.rationals import Rationals

# From this many unknowns in a component, a strategy is first sought in floating point.
WORTH_A_GUESS: Final = 100
GUESSING_ROUNDS: Final = 200


def solve(system: System, deadline: Deadline) -> Certificate | None:
    try:
        return _Solver(system, deadline).certificate()
    except DivergentError:
        return None


class _Solver:
    def __init__(self, system: System, deadline: Deadline) -> None:
        self._equations, self._from_infinity = system
        self._deadline = deadline
        self._need = need_to_be_finite if system.from_infinity else need_to_be_positive
        # The unknowns that move at all, each after those that show it.
        self._rank = {unknown: rank for rank, unknown in enumerate(closure([self._need(e) for e in system.equations]))}
        self._operands = [
            [operand for operand in _operands(equation) if operand in self._rank] if unknown in self._rank else []
            for unknown, equation in enumerate(system.equations)
        ]
        self._components = [part for part in components(self._operands) if part[0] in self._rank]
        self._numbers = Rationals(large=max(map(len, self._components), default=0) >= WORTH_A_GUESS)
        self._values: dict[int, Any] = {}
        self._weights: dict[int, Any] = {}

    def certificate(self) -> Certificate:
        for component in self._components:
            self._deadline.check()
            self._solve(component)
        plain, size = self._numbers.plain, len(self._equations)
        values: list[Any] = [INFINITY if self._from_infinity else 0] * size
        weights: list[Any] = [0] * size
        for unknown, value in self._values.items():
            if isinstance(value, Huge):
                values[unknown], weights[unknown] = INFINITY, plain(value.rate)
            else:
                values[unknown] = plain(value)
        for unknown, weight in self._weights.items():
            weights[unknown] = plain(weight)
        return Certificate(values, weights)

    def _solve(self, component: list[int]) -> None:
        if len(component) >= WORTH_A_GUESS and (guess := self._guess(component)) is not None:
            try:
                return self._play(component, guess)
            except DivergentError:
                pass
        return self._play(component, self._safe_choices(component))

    def _play(self, component: list[int], choices: dict[int, int]) -> None:
        game = self._game(component, choices, self._values, self._numbers.exact)
        game.play(not self._from_infinity, may_cap=not self._from_infinity)
        if self._from_infinity:
            self._weigh(game)

    def _game(
        self, component: list[int], choices: dict[int, int], values: dict[int, Any], convert: Callable[[Any], Any]
    ) -> Game:
        sums: dict[int, tuple[Any, list[tuple[int, Any]]]] = {}
        extrema = {}
        for unknown in component:
            equation = self._equations[unknown]
            if not isinstance(equation, Affine):
                extrema[unknown] = (equation.largest, self._operands[unknown])
            elif equation.constant is INFINITY:
                sums[unknown] = (Huge(convert(1)), [])
            else:
                weights = [(operand, convert(weight)) for operand, weight in equation.weights if operand in self._rank]
                sums[unknown] = (convert(equation.constant), weights)
        return Game(sums, extrema, values, choices, self._deadline)

    def _safe_choices(self, component: list[int]) -> dict[int, int]:
        """Each extremum picks the operand that moved first, so the picks lead to constants."""
        extrema = (unknown for unknown in component if not isinstance(self._equations[unknown], Affine))
        return {unknown: min(self._operands[unknown], key=self._rank.__getitem__) for unknown in extrema}

    def _guess(self, component: list[int]) -> dict[int, int] | None:
        """Strategies that are best in floating point, if the leader's is safe to start from."""
        choices, rough = self._safe_choices(component), self._numbers.rough
        inside = set(component)
        outside = {operand for unknown in component for operand in self._operands[unknown]} - inside
        if not choices or any(isinstance(self._values[operand], Huge) for operand in outside):
            return None
        game = self._game(component, choices, {operand: rough(self._values[operand]) for operand in outside}, rough)
        margin = 1 + rough(Fraction(1, 1 << 40))
        try:
            game.play(not self._from_infinity, may_cap=False, margin=margin, rounds=GUESSING_ROUNDS)
        except DivergentError:
            return None
        return choices if self._from_infinity or self._stays_positive(component, game) else None

    def _stays_positive(self, component: list[int], game: Game) -> bool:
        position = {unknown: index for index, unknown in enumerate(component)}
        needs = []
        for unknown in component:
            count, operands = self._need(self._equations[unknown])
            if unknown in game.extrema and game.extrema[unknown][0]:
                operands = [game.choices[unknown]]
            met = sum(operand in self._rank and operand not in position for operand in operands)
            needs.append((max(count - met, 0), [position[operand] for operand in operands if operand in position]))
        return len(closure(needs)) == len(component)

    def _weigh(self, solved: Game) -> None:
        """Weights in which the equations contract: the most steps that play can take with optimal moves only."""
        one, values, weights = self._numbers.exact(1), self._values, self._weights
        sums = {unknown: (one, terms) for unknown, (_, terms) in solved.sums.items()}
        extrema, choices = {}, {}
        for unknown, (largest, operands) in solved.extrema.items():
            optimal = [operand for operand in operands if largest and values[operand] == values[unknown]]
            step = solved.choices[unknown]
            if len(optimal) > 1:
                extrema[~unknown], choices[~unknown], step = (True, optimal), step, ~unknown
            sums[unknown] = (one, [(step, one)])
        Game(sums, extrema, weights, choices, self._deadline).play(True, may_cap=False)
        for helper in extrema:
            del weights[helper]


def _operands(equation: Equation) -> Sequence[int]:
    if not isinstance(equation, Affine):
        return equation.operands
    return () if equation.constant is INFINITY else [operand for operand, _ in equation.weights]
