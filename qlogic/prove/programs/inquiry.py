"""All that the methods share while they decide one claim about programs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any

from qlogic.core.claims import Comparison, Degree, Evaluation, Law
from qlogic.core.diagnostics import InputError, InternalError
from qlogic.core.formulas import Graded
from qlogic.core.modalities import Modality, Operator, reached, signature
from qlogic.core.nodes import Node, descendants
from qlogic.core.options import Deadline, Options
from qlogic.core.quantities import Constant
from qlogic.core.spaces import Scale
from qlogic.core.terms import Fix, MatchSum, Perform
from qlogic.core.types import BOOL, NAT, Basic, Label, NamedSort
from qlogic.core.verdicts import Query
from qlogic.prove.programs.lemmas import Lemmas
from qlogic.prove.programs.unknowns import positions_of
from qlogic.prove.properties.facts import Facts
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.rewriting import replace
from qlogic.smt.solver import Solver
from qlogic.syntax.printing import show_number
from qlogic.unfold.graph import Reach
from qlogic.unfold.machine import Machine
from qlogic.unfold.quantities import Fault, Reader
from qlogic.unfold.states import Locations
from qlogic.unfold.unfolding import Quality, Unfolding

EXPECTED_VALUE_HINT = (
    "a degree in `prob` is at most 1; for an expected value write `under Reward`, and `R` for the modality"
)


class Inquiry:
    """`scalars` holds a variable for each binder that may stand in a quantity."""

    def __init__(
        self, law: Law, options: Options, facts: Facts, deadline: Deadline, log: list[Query] | None, lemmas: Lemmas
    ) -> None:
        if law.theory is None or not isinstance(law.claim, Comparison | Degree | Evaluation):
            raise InternalError(f"`{law.name}` is not a claim about programs")
        self.law, self.claim, self.theory = law, law.claim, law.theory
        self.options = options
        self.depth = options.depth if law.depth is None else law.depth
        self.facts = facts
        self.log = log
        self.lemmas = lemmas
        # Why a proof rule that applied did not get through, for the reason of a verdict that is no proof.
        self.setbacks: list[str] = []
        # Why the claim must not pass as bounded: a search met the clock, or saw a failure that it could not replay.
        self.doubts: list[str] = []
        self.deadline = deadline
        # For a search alone: the size up to which the values of recursive types are listed.
        self.largest: int | None = None
        self.context = Context(law.labels, deadline)
        self.solver = Solver(self.context, log)
        self.machine = Machine(self.context)
        self.positions = positions_of(law.binders, self.claim)
        self.scalars = {
            name: self.context.variable(name, sort)
            for name, range_ in law.binders
            if isinstance(sort := _SORTS.get(range_, range_), Basic | NamedSort)
        }
        permissions = [each for restriction in law.restrictions.values() for each in restriction.permissions]
        indices = [index for permission in permissions for index in permission.indices or ()]
        self.nodes = list(descendants(*[part for part in self.claim if isinstance(part, Node)], *indices))
        self.recursive = any(isinstance(node, Fix) for node in self.nodes)
        self._qualities: dict[Modality, Quality] = {}
        self.assumptions = self.context.true
        self.assumptions = self._read_where()

    def at(self, case: Mapping[str, int]) -> Inquiry:
        """The same inquiry, with some natural binders fixed."""
        fixed = {self.scalars[name]: self.context.constant(value) for name, value in case.items()}
        other = copy(self)
        other.scalars = {name: fixed.get(variable, variable) for name, variable in self.scalars.items()}
        other.assumptions = replace(self.context, self.assumptions, fixed)
        return other

    def up_to(self, largest: int) -> Inquiry:
        other = copy(self)
        other.largest = largest
        return other

    def matched_tags(self) -> set[str] | None:
        """All the tags that the two sides of a comparison match on. A formula may look at any."""
        if not isinstance(self.claim, Comparison):
            return None
        return {tag for node in self.nodes if isinstance(node, MatchSum) for tag, _ in node.arms}

    def unfolding(self, reach: Reach, abstract: bool) -> Unfolding:
        """`abstract` says that some unknown computation is not given a program."""
        return Unfolding(self.solver, self.machine, reach, self.assumptions, self._quality, self.recursive or abstract)

    def _quality(self, modality: Modality) -> Quality:
        if modality not in self._qualities:
            operators: set[Operator] = {node.operator for node in self.nodes if isinstance(node, Perform)}
            if self.positions:
                operators.update(signature(self.theory.modalities))
            self._qualities[modality] = self.facts.rule_quality([modality], operators, self.deadline)
        return self._qualities[modality]

    def locations(self, further: Iterable[object] = ()) -> Locations:
        """The labels that the claim or its theory mentions, its binders of declared sorts, and any among `further`."""
        if not self.theory.space.stateful:
            return Locations(self.context, ())
        bodies = [body for modality in reached(self.theory.modalities) for body in modality.bodies()]
        constants = {node.value for node in (*self.nodes, *descendants(*bodies)) if isinstance(node, Constant)}
        known = [label for label in self.law.labels if label in constants]
        known += sorted({each for each in constants if isinstance(each, Label)}.difference(known), key=str)
        variables = [each for each in (*self.scalars.values(), *further) if isinstance(each, Expr)]
        labels = [*map(self.context.constant, known), *[each for each in variables if each.kind == "label"]]
        return Locations(self.context, labels)

    def _read_where(self) -> Expr:
        if self.law.where is None:
            return self.context.true
        reader = Reader(self.context, Locations(self.context, ()))
        condition = reader.read(self.law.where, self.scalars)
        self.reject(reader.faults)
        if self.solver.find(condition) is None:
            message = "nothing satisfies this law's `where`"
            raise InputError(self.law.span, message, "it would hold of no case at all; loosen the condition")
        return condition

    def reject(self, faults: Iterable[Fault]) -> None:
        """Raise an input error for the first fault that can happen."""
        for fault in dict.fromkeys(faults):
            goal = self.context.both(self.assumptions, fault.condition)
            if model := self.solver.find(goal):
                model = self.solver.simplest(goal, model)
                message = fault.message + (f": it is {show_number(model[fault.value])}" if fault.value else "")
                graded = any(isinstance(node, Graded) and node.span == fault.span for node in self.nodes)
                if graded and self.theory.space.scale is Scale.PROB and fault.value and model[fault.value] > 1:
                    raise InputError(fault.span or self.law.span, message, EXPECTED_VALUE_HINT)
                read = model.consulted([goal])
                values = [f"{name} = {show_number(model[each])}" for name, each in self.scalars.items() if each in read]
                if values:
                    hint = "a `where` can rule these values out"
                    raise InputError(fault.span or self.law.span, f"{message} when {', '.join(values)}", hint)
                raise InputError(fault.span or self.law.span, message, f"`{self.law.name}` reaches this")


_SORTS: dict[Any, Basic] = {NAT: Basic.NAT, BOOL: Basic.BOOL}
