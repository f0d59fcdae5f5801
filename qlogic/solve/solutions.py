"""The exact solution that a system means, with a certificate.

The unknowns that stay where iteration starts (at 0, or at ∞) are found first, by a closure that also yields a safe
first strategy. The rest are solved a strongly connected component at a time. Nothing here is trusted: callers
check the certificate with `reference.certificates.check`.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, Final

from qlogic.core.equations import Affine, Certificate, Equation, System
from qlogic.core.numbers import INFINITY, Infinity
from qlogic.core.options import Deadline
from qlogic.reference.certificates import closure, need_to_be_finite, need_to_be_positive
from qlogic.reference.components import components
from qlogic.solve.elimination import DivergentError
from qlogic.solve.game import Game
from qlogic.solve.infinite_rates import Unbounded
from qlogic.solve.rationals import Rationals, common_denominator, plain, times

# From this many unknowns in a component, it pays to load GMP and to guess a strategy first.
LARGE: Final = 150


def solve(system: System, deadline: Deadline) -> Certificate | None:
    found = _certificate(system, deadline, whole=False)
    return found and found[1]


def solve_in_units(system: System, deadline: Deadline) -> tuple[int, Certificate] | None:
    """A factor, and the certificate of the system with its constants multiplied by that.

    The factor makes the values whole numbers if it can, as those are several times quicker to make and to check.
    """
    return _certificate(system, deadline, whole=True)


def _certificate(system: System, deadline: Deadline, whole: bool) -> tuple[int, Certificate] | None:
    try:
        return _Solver(system, deadline).certificate(whole)
    except DivergentError:
        return None


class _Solver:
    def __init__(self, system: System, deadline: Deadline) -> None:
        self._equations, self._from_infinity = system
        self._deadline = deadline
        self._need = need_to_be_finite if system.from_infinity else need_to_be_positive
        # The unknowns that move at all, each after those that show it.
        moving = closure(list(map(self._need, system.equations)))
        self._rank = rank = {unknown: position for position, unknown in enumerate(moving)}
        self._operands = list(map(_operands, system.equations))
        if len(rank) < len(self._operands):
            self._operands = [
                [operand for operand in operands if operand in rank] if unknown in rank else []
                for unknown, operands in enumerate(self._operands)
            ]
        self._components = [part for part in components(self._operands) if part[0] in rank]
        self._numbers = Rationals(large=max(map(len, self._components), default=0) >= LARGE)
        self._values: dict[int, Any] = {}
        self._weights: dict[int, Any] = {}

    def certificate(self, whole: bool) -> tuple[int, Certificate]:
        for component in self._components:
            self._deadline.check()
            self._solve(component)
        size = len(self._equations)
        values: list[Any] = [INFINITY if self._from_infinity else 0] * size
        weights: list[Any] = [0] * size
        finite = [value for value in self._values.values() if type(value) is not Unbounded]
        factor = common_denominator(finite) if whole else 1
        for unknown, value in self._values.items():
            if type(value) is Unbounded:
                values[unknown], weights[unknown] = INFINITY, plain(value.rate)
            else:
                values[unknown] = times(value, factor)
        # The weights of a contraction are as good at any scale.
        scale = common_denominator(self._weights.values())
        for unknown, weight in self._weights.items():
            weights[unknown] = times(weight, scale)
        return int(factor), Certificate(values, weights)

    def _solve(self, component: list[int]) -> None:
        if len(component) == 1 and component[0] not in self._operands[component[0]]:
            self._substitute(component[0])
        elif len(component) < LARGE or not self._play_from_a_guess(component):
            self._play(self._game(component), may_cap=not self._from_infinity)

    def _substitute(self, unknown: int) -> None:
        """An unknown on no cycle."""
        game = self._game([unknown])
        if game.sums:
            self._values[unknown] = game.total(unknown)
        else:
            largest, operands = game.extrema[unknown]
            self._values[unknown] = (max if largest else min)(self._values[operand] for operand in operands)
        if self._from_infinity:
            terms = game.sums[unknown][1] if game.sums else [(operand, 1) for operand in self._operands[unknown]]
            steps = [weight * self._weights[operand] for operand, weight in terms]
            self._weights[unknown] = self._numbers.exact(1) + (sum(steps) if game.sums else max(steps))

    def _play_from_a_guess(self, component: list[int]) -> bool:
        """A guess that stalls shows itself by a divergent system, unless a minimiser could stall in reply to it."""
        from qlogic.solve.guessing import guess

        game = self._game(component)
        if not game.extrema:
            return False
        # While the numbers are short, an exact round costs what a rounded one does, and it may be the last.
        evaluated = game.evaluate_if_short()
        if evaluated and not game.can_improve():
            self._finish(game)
            return True
        choices = guess(game, not self._from_infinity, self._deadline, evaluated)
        for unknown in component if evaluated else ():
            del self._values[unknown]
        if choices is None:
            return False
        game.choices = choices
        opposed = not self._from_infinity and not all(largest for largest, _ in game.extrema.values())
        if opposed and not self._stays_positive(component, game):
            return False
        try:
            self._play(game, may_cap=False)
        except DivergentError:
            for unknown in component:
                self._values.pop(unknown, None)
            return False
        return True

    def _play(self, game: Game, may_cap: bool) -> None:
        game.play(not self._from_infinity, may_cap=may_cap)
        self._finish(game)

    def _finish(self, game: Game) -> None:
        if self._from_infinity:
            self._weigh(game)

    def _game(self, component: list[int]) -> Game:
        """Each extremum starts with the operand that moved first. That is safe, as such picks lead to constants."""
        exact, rank = self._numbers.exact, self._rank
        sums: dict[int, tuple[Any, list[tuple[int, Any]]]] = {}
        extrema, choices = {}, {}
        for unknown in component:
            equation = self._equations[unknown]
            if not isinstance(equation, Affine):
                extrema[unknown] = (equation.largest, self._operands[unknown])
                choices[unknown] = min(self._operands[unknown], key=rank.__getitem__)
            elif isinstance(equation.constant, Infinity):
                sums[unknown] = (Unbounded(exact(1)), [])
            else:
                weights = []
                for operand, weight in equation.weights:
                    if operand in rank:
                        weights.append((operand, exact(weight)))
                sums[unknown] = (exact(equation.constant), weights)
        return Game(sums, extrema, self._values, choices, self._deadline, self._numbers.dense)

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
        Game(sums, extrema, weights, choices, self._deadline, self._numbers.dense).play(True, may_cap=False)
        for helper in extrema:
            del weights[helper]


def _operands(equation: Equation) -> Sequence[int]:
    if not isinstance(equation, Affine):
        return equation.operands
    return () if equation.constant is INFINITY else list(map(itemgetter(0), equation.weights))
