"""One script put to Z3. Only plain values come back."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from qlogic.core.numbers import Rational, whole_if_possible

_SHORTEST_WAIT = 0.02


class Answer(NamedTuple):
    """`values` has each name asked for. An irrational value is replaced by a nearby rational."""

    status: Literal["sat", "unsat", "unknown"]
    values: dict[str, Rational]
    irrational: tuple[str, ...] = ()


@contextmanager
def _limited(seconds: float, interrupt: Callable[[], None]) -> Iterator[None]:
    """Calls `interrupt` once the process has computed for so long."""
    end, done = time.process_time() + seconds, threading.Event()

    def watch() -> None:
        while not done.wait(max(end - time.process_time(), _SHORTEST_WAIT)):
            if time.process_time() >= end:
                interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


class Z3:
    """Has a Z3 context of its own, so that the answers for one law do not depend on the laws before it."""

    def __init__(self) -> None:
        self._context: Any = None

    def ask(self, script: str, sorts: Mapping[str, str], seconds: float, effort: float | None = None) -> Answer:
        """`sorts` gives the SMT-LIB sort of each constant whose value is wanted.

        `seconds` are by the clock. `effort` is in seconds of processor time, so that load does not change the answer.
        """
        import z3

        if self._context is None:
            self._context = z3.Context()
        # Z3's usual preprocessing can leave a quantified term in the model, in place of a value.
        for make in (z3.Solver, z3.SimpleSolver):
            # A timeout holds only on a solver that has never been pushed.
            solver = make(ctx=self._context)
            solver.set("timeout", max(1, min(int(seconds * 1000), 2**31 - 1)))
            solver.from_string(script)
            with nullcontext() if effort is None else _limited(effort, solver.interrupt):
                status = solver.check()
            if status != z3.sat:
                return Answer("unsat" if status == z3.unsat else "unknown", {})
            if answer := self._read(solver.model(), sorts):
                return answer
        return Answer("unknown", {})

    def _read(self, model: Any, sorts: Mapping[str, str]) -> Answer | None:
        import z3

        constants = {"Bool": z3.Bool, "Int": z3.Int, "Real": z3.Real}
        values: dict[str, Rational] = {}
        irrational = []
        for name, sort in sorts.items():
            value = model.eval(constants[sort](name, self._context), model_completion=True)
            if z3.is_algebraic_value(value):
                irrational.append(name)
                value = value.approx(12)
            if z3.is_true(value) or z3.is_false(value):
                values[name] = z3.is_true(value)
            elif z3.is_rational_value(value) or z3.is_int_value(value):
                values[name] = whole_if_possible(Fraction(value.as_string()))
            else:
                return None
        return Answer("sat", values, tuple(sorted(irrational)))
