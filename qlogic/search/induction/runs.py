"""One side of a goal run on numbers, round by round, to see what its slots hold each time it is back at its loop."""

from __future__ import annotations

from collections.abc import Hashable
from random import Random

from qlogic.core.types import PairType, RecursiveType, ValueType
from qlogic.prove.programs.induction.degrees import Atom, Degrees, Place
from qlogic.prove.programs.induction.setting import Setting
from qlogic.prove.programs.induction.substitution import Substitution, arbitrary, resumed, tagged
from qlogic.prove.programs.induction.terms import Datum, Form, Loop, Term, Unknown, Value, Variable, parts
from qlogic.search.induction.chains import size
from qlogic.search.induction.slots import contents
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.models import Model

_MOST_STEPS, _MOST_GROWTH = 60, 8
_MOST_TAGS = 6
_LARGEST = 1 << 200


class World:
    """What two runs share, so that they go alike: the data that they take apart, and the branches that they take."""

    def __init__(self, context: Context, seed: int) -> None:
        self._context, self.seed = context, seed
        self._random = Random(seed)
        self._data: dict[Datum, Value] = {}

    def opened(self, datum: Datum) -> Value:
        if datum not in self._data:
            tag, payload = (max if len(self._data) < _MOST_TAGS else min)(
                datum.cases, key=lambda case: _is_recursive(case[1])
            )
            self._data[datum] = tagged(
                self._context, tag, self.filled(arbitrary(self._context, datum.name, payload), self._random)
            )
        return self._data[datum]

    def filled(self, binder: Value, random: Random) -> Value:
        context = self._context
        values: dict[Variable, Value] = {
            each: context.constant(random.randrange(7) if each.kind == "number" else random.random() < 0.7)
            for each in parts(binder)
            if isinstance(each, Expr)
        }
        return Substitution(context, values).value(binder)


def _is_recursive(type_: ValueType) -> bool:
    return isinstance(type_, RecursiveType) or (
        isinstance(type_, PairType) and (_is_recursive(type_.first) or _is_recursive(type_.second))
    )


def rounds(
    setting: Setting, degrees: Degrees, term: Term, place: Place, shape: Hashable, world: World, most: int
) -> tuple[list[list[int]], bool]:
    """The slots and the state at the start of each round, and whether the run ended."""
    model, random = Model(setting.context, {}), Random(world.seed)
    found: list[list[int]] = []
    largest = size(term) + _MOST_GROWTH
    for _ in range(_MOST_STEPS):
        if size(term) > largest:
            break
        if isinstance(term.head, Loop) or not found:
            own, held = contents(setting, term)
            if own == shape:
                found.append([int(model[each]) for each in (*held, *place.view.state)])
            if (
                len(found) >= most
                or not found
                or max(found[-1], default=0) > _LARGEST
                or not isinstance(term.head, Loop)
            ):
                return found, False
        atoms = _next(setting, degrees, term, place, world, random, model)
        if not atoms:
            return found, True
        term, place = (atom := atoms[random.randrange(len(atoms))]).term, atom.place
    return found, False


def _next(
    setting: Setting, degrees: Degrees, term: Term, place: Place, world: World, random: Random, model: Model
) -> list[Atom]:
    context, head = setting.context, term.head
    if isinstance(head, Loop):
        body = setting.normaliser.unfolded(head, term.values, lambda result: resumed(context, term.branches[0], result))
    elif isinstance(head, Unknown):
        body = resumed(context, term.branches[0], world.filled(term.branches[0].binder, random))
    elif head is Form.CASE and isinstance(datum := term.values[0], Datum):
        body = Substitution(context, {datum: world.opened(datum)}).term(term)
    else:
        return []
    before = len(degrees.atoms)
    degrees.of(body, place, context.true)
    return [each for each in degrees.atoms[before:] if model[each.guard]]
