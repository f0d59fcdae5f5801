"""Searching small programs for the unknown computations of a claim. It can refute, and can never prove.

The unknowns of which only the value matters stay abstract for as long as that settles the claim.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.modalities import signature
from qlogic.core.types import FunctionType
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import Instance, Position
from qlogic.search.programs.readback import AbstractModelError
from qlogic.search.programs.templates import Templates, shared_out
from qlogic.search.programs.unfolding import Unfolder

_METHOD = "search over programs"
# A size is searched whole or not at all. Up to `_SURE_SIZE`, or the depth asked for, it may have more instances.
_SURE_SIZE, _LARGEST_SIZE = 2, 4
_INSTANCES_BY_DEFAULT, _INSTANCES_IF_ASKED = 60, 1500


class Search:
    def __init__(self, inquiry: Inquiry, observed: Sequence[Position]) -> None:
        self._inquiry = inquiry
        self._templates = Templates(signature(inquiry.theory.modalities))
        self._observed = [position for position in inquiry.positions if position in observed]
        self._rest = [position for position in inquiry.positions if position not in observed]
        # Programs for the observed unknowns, with their size, at which the claim is not settled for all the rest.
        self._unsettled: list[tuple[int, Instance]] = [] if self._observed else [(0, {})]
        self._shallowest: int | None = None
        self._doubt: str | None = None

    def verdict(self) -> Verdict:
        wanted = self._inquiry.depth
        # A binary tree of the depth asked for has at most this many operators.
        largest = _LARGEST_SIZE if wanted is None else min(2 ** min(wanted, 7) - 1, 64)
        done = -1
        try:
            for size in range(largest + 1):
                sure = size <= (_SURE_SIZE if wanted is None else wanted)
                most = _INSTANCES_IF_ASKED if sure else _INSTANCES_BY_DEFAULT
                if size > 0 and self._count(size, most + 1) > most:
                    break
                if refutation := self._search(size):
                    return refutation._replace(method=_METHOD)
                done = size
        except OutOfTimeError:
            if wanted is not None or done < 1:
                reason = f"the time ran out after programs of size {done}; try a smaller depth or a larger --timeout"
                return Verdict(
                    "unknown", _METHOD, max(done, 0), reason if done >= 0 else "timed out; try a larger --timeout"
                )
        if self._doubt:
            return Verdict("unknown", _METHOD, None, f"for some programs tried for the unknowns, {self._doubt}")
        limits = [
            f"the unknowns were all programs with no recursion and at most {done} operators, calls and tests in all"
        ]
        if any(isinstance(position[0], FunctionType) for position in self._inquiry.positions):
            limits.append("the arguments of one function type had one shape at a time")
        if self._shallowest is not None:
            limits.append(f"recursive programs were cut, some at depth {self._shallowest}")
        depth = wanted if wanted is not None else min(done, self._shallowest or done)
        return Verdict("bounded", _METHOD, depth, "; ".join(limits))

    def _instances(self, positions: Sequence[Position], size: int) -> Iterator[Instance]:
        families = [partial(self._templates.of, self._inquiry.positions[position]) for position in positions]
        return (dict(zip(positions, programs, strict=True)) for programs in shared_out(families, size))

    def _count(self, size: int, most: int) -> int:
        groups = [(self._observed, size), *[(self._rest, size - own) for own, _ in self._unsettled]]
        return sum(sum(1 for _ in islice(self._instances(*group), most)) for group in groups[: most + 1])

    def _search(self, size: int) -> Verdict | None:
        earlier = list(self._unsettled)
        for instance in self._instances(self._observed, size) if self._observed else ():
            try:
                refutation = self._examine(instance)
            except AbstractModelError:
                self._unsettled.append((size, instance))
                refutation = self._complete(instance, 0)
            if refutation:
                return refutation
        return next(filter(None, (self._complete(instance, size - own) for own, instance in earlier)), None)

    def _complete(self, instance: Instance, size: int) -> Verdict | None:
        completions = ({**instance, **rest} for rest in self._instances(self._rest, size))
        return next(filter(None, map(self._examine, completions)), None)

    def _examine(self, instance: Instance) -> Verdict | None:
        """A refutation, if the instance has one."""
        self._inquiry.deadline.check()
        try:
            verdict = Unfolder(self._inquiry, instance).verdict()
        except UndecidedError as error:
            verdict = Verdict("unknown", reason=str(error))
        if verdict.status == "unknown":
            if len(instance) < len(self._inquiry.positions):
                raise AbstractModelError
            self._doubt = self._doubt or verdict.reason
        elif verdict.status == "bounded" and verdict.depth is not None:
            self._shallowest = min(verdict.depth, self._shallowest or verdict.depth)
        return verdict if verdict.status == "refuted" else None
