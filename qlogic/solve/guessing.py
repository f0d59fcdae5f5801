"""Strategy iteration in floating point, for a good place to start. Exact iteration then confirms or corrects it.

The numbers are GMP's, which do not underflow: a tiny probability can still decide between two moves.
"""

from __future__ import annotations

from typing import Any, Final

from gmpy2 import context, mpfr

from qlogic.core.options import Deadline
from qlogic.solve.elimination import DivergentError
from qlogic.solve.game import Game
from qlogic.solve.infinite_rates import Unbounded

PRECISION: Final = 192
# A gain in fewer leading bits than this may be a rounding error.
TRUSTED_BITS: Final = 128
MAX_ROUNDS: Final = 200


def guess(exact: Game, leader_largest: bool, deadline: Deadline, evaluated: bool) -> dict[int, int] | None:
    """Choices for the game's extrema. They need not be safe. An `evaluated` game has the values of its choices."""
    users: dict[int, list[int]] = {}
    for unknown, (_, weights) in exact.sums.items():
        for operand, _ in weights:
            users.setdefault(operand, []).append(unknown)
    for unknown, (_, operands) in exact.extrema.items():
        for operand in operands:
            users.setdefault(operand, []).append(unknown)
    outside = users.keys() - exact.sums.keys() - exact.extrema.keys()
    if any(isinstance(exact.values[operand], Unbounded) for operand in outside):
        return None
    with context(precision=PRECISION):
        distinct = {id(weight): weight for _, weights in exact.sums.values() for _, weight in weights}
        rounded = {key: mpfr(weight) for key, weight in distinct.items()}
        sums = {
            unknown: (mpfr(constant), [(operand, rounded[id(weight)]) for operand, weight in weights])
            for unknown, (constant, weights) in exact.sums.items()
        }
        values = {operand: mpfr(exact.values[operand]) for operand in (users if evaluated else outside)}
        game = Game(sums, exact.extrema, values, dict(exact.choices), deadline, None)
        margin = 1 + mpfr(2) ** -TRUSTED_BITS
        try:
            for round_ in range(MAX_ROUNDS):
                if round_ or not evaluated:
                    game.evaluate(may_cap=False)
                player = not leader_largest
                if not (switched := game.improve(player, margin)):
                    player = leader_largest
                    if not (switched := game.improve(player, margin)):
                        break
                if round_:
                    _spread(game, switched, users, player, player == leader_largest, margin)
        except DivergentError:
            return None
    return game.choices


def _spread(
    game: Game, switched: list[int], users: dict[int, list[int]], largest: bool, leading: bool, margin: Any
) -> None:
    """Pass a player's gains on to those that use them. Otherwise a gain would travel only one choice a round."""
    values, sums, extrema, choices = game.values, game.sums, game.extrema, game.choices
    pending = sorted(switched, key=lambda unknown: values[choices[unknown]], reverse=largest)
    # An unknown is closed while it is pending, and once it has gained.
    closed = set(pending)
    for unknown in pending:
        if unknown in sums:
            (value, weights), best = sums[unknown], None
            for operand, weight in weights:
                value += weight * values[operand]
        else:
            takes_largest, operands = extrema[unknown]
            best = choices[unknown]
            value = values[best]
            for operand in operands if leading or takes_largest == largest else ():
                if values[operand] > value if takes_largest else values[operand] < value:
                    value, best = values[operand], operand
        if values[unknown] * margin < value if largest else value * margin < values[unknown]:
            values[unknown] = value
            if best is not None:
                choices[unknown] = best
            for user in users[unknown]:
                if user not in closed:
                    closed.add(user)
                    pending.append(user)
        else:
            closed.remove(unknown)
