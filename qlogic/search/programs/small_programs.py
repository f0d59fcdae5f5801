"""Searching small programs for the unknown computations of a claim. It can refute, and can never prove.

The unknowns of which only the value matters stay abstract for as long as that settles the claim.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from math import inf
from typing import Any

from qlogic.core.claims import Permission, Restriction
from qlogic.core.diagnostics import OutOfTimeError, UndecidedError
from qlogic.core.modalities import signature
from qlogic.core.types import FunctionType, ProducerType
from qlogic.core.verdicts import Verdict
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import Instance, Position, ShapesError
from qlogic.search.programs.readback import AbstractModelError
from qlogic.search.programs.templates import Templates, shared_out
from qlogic.search.programs.unfolding import Unfolder

_METHOD = "search over programs"
# A size is searched whole or not at all. Up to `_SURE_SIZE`, or the depth asked for, it may have more instances.
_SURE_SIZE, _LARGEST_SIZE = 2, 4
_INSTANCES_BY_DEFAULT, _INSTANCES_IF_ASKED = 60, 1500
# A size is also given up, with no claim made of it, once the whole search has built so many expressions.
_WORK_BY_DEFAULT, _WORK_IF_SURE = 10_000, 60_000


class Search:
    def __init__(self, inquiry: Inquiry, observed: Sequence[Position]) -> None:
        self._inquiry = inquiry
        anything = Restriction(tuple(map(Permission, signature(inquiry.theory.modalities))), diverges=True)
        restrictions: Mapping[Any, Restriction] = inquiry.law.restrictions
        self._templates = {each: Templates(restrictions.get(each[0], anything)) for each in inquiry.positions}
        self._branching = max([1, *[2 if each.arity is None else each.arity for each, _ in anything.permissions]])
        self._work, self._allowance = 0, inf
        self._observed = [position for position in inquiry.positions if position in observed]
        self._rest = [position for position in inquiry.positions if position not in observed]
        # Programs for the observed unknowns, with their size, at which the claim is not settled for all the rest.
        self._unsettled: list[tuple[int, Instance]] = [] if self._observed else [(0, {})]
        self._shallowest: int | None = None
        self._sampled = False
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
                self._allowance = inf if size == 0 else _WORK_IF_SURE if sure else _WORK_BY_DEFAULT
                if refutation := self._search(size):
                    return refutation._replace(method=_METHOD)
                done = size
        except _TooMuchWorkError:
            pass
        except OutOfTimeError:
            if done < 0:
                raise
            reason = f"the time ran out after programs of {_up_to(done)}; try a smaller depth or a larger --timeout"
            return Verdict("unknown", _METHOD, self._depth_covered(done), reason)
        if self._doubt:
            return Verdict("unknown", _METHOD, None, f"for some programs tried for the unknowns, {self._doubt}")
        several = len(self._inquiry.positions) > 1 and done > 0
        limits = [f"for programs of {_up_to(done)}{' in all' * several}"]
        if self._shallowest is not None:
            limits.append(f"recursion was cut at depth {self._shallowest}")
        if self._sampled:
            limits.append("unknown numbers that are multiplied were sampled")
        if any(not isinstance(each, ProducerType) for each in self._inquiry.positions.values()) and done > 0:
            limits.append("a call or a test counts as an operator")
        if any(isinstance(position[0], FunctionType) for position in self._inquiry.positions):
            limits.append("the arguments of one function type had one shape at a time")
        return Verdict("bounded", _METHOD, self._depth_covered(done), "; ".join(limits))

    def _depth_covered(self, size: int) -> int:
        """The depth up to which all trees for the unknowns, taken together, have at most this many operators."""
        depth, operators = 0, 1
        while operators * len(self._inquiry.positions) <= size:
            depth, operators = depth + 1, 1 + self._branching * operators
        return min(each for each in (depth, self._shallowest, self._inquiry.depth) if each is not None)

    def _instances(self, positions: Sequence[Position], size: int) -> Iterator[Instance]:
        families = [partial(self._templates[position].of, self._inquiry.positions[position]) for position in positions]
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
        if self._work > self._allowance:
            raise _TooMuchWorkError
        unfolder = Unfolder(self._inquiry, instance)
        try:
            verdict = unfolder.glance()
        except ShapesError:
            raise
        except UndecidedError as error:
            verdict = Verdict("unknown", reason=str(error))
        finally:
            self._work += unfolder.work
            self._sampled |= unfolder.sampled
        if verdict.status == "unknown":
            if len(instance) < len(self._inquiry.positions):
                raise AbstractModelError
            self._doubt = self._doubt or verdict.reason
        elif verdict.status == "bounded" and verdict.depth is not None:
            self._shallowest = min(verdict.depth, self._shallowest or verdict.depth)
        return verdict if verdict.status == "refuted" else None


class _TooMuchWorkError(Exception):
    pass


def _up_to(size: int) -> str:
    return "no operator" if size == 0 else f"up to {size} operator{'s' * (size > 1)}"
