"""What must be chosen to run a claim: its binders, the arguments of its functions, and a state."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from qlogic.core.claims import Comparison, Restriction
from qlogic.core.modalities import reached, signature
from qlogic.core.nodes import descendants
from qlogic.core.numbers import Infinity, Rational
from qlogic.core.quantities import At, Constant, Content
from qlogic.core.substitution import substitute
from qlogic.core.terms import Computation, Numeral, Thunk
from qlogic.core.types import NAT, FunctionType, Label, NamedSort, ProducerType, ProductType, Sort, ThunkType, Type
from qlogic.prove.programs.inquiry import Inquiry
from qlogic.prove.programs.unknowns import parts_of, positions_of
from qlogic.reference.quantities import evaluate
from qlogic.reference.restrictions import keeps_to
from qlogic.reference.stores import canonical

# A closed term or a constant for each input, by its key.
Trial: TypeAlias = Mapping[Hashable, Any]


class Input(NamedTuple):
    """`key` is a binder's name, a location, the function type whose argument is meant, or a `Position` in a result."""

    key: Hashable
    range: Type | Sort
    restriction: Restriction | None = None


class Inputs:
    """`numbers` are those that the claim mentions, and `labels` the members of each sort that are worth trying."""

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        law, modalities = inquiry.law, reached(inquiry.theory.modalities)
        nodes = [*inquiry.nodes, *descendants(*filter(None, [law.where]))]
        rules = list(descendants(*[body for modality in modalities for body in modality.bodies()]))
        constants = [node.value for node in nodes if isinstance(node, Constant | Numeral)]
        self.numbers: list[Rational] = sorted(
            {each for each in constants if not isinstance(each, Label | bool | Infinity) and each >= 0}
        )
        self.operators = signature(inquiry.theory.modalities)
        sorts = [sort for operator in self.operators for sort in operator.indices] + [each for _, each in law.binders]
        named = [*constants, *[node.value for node in rules if isinstance(node, Constant)]]
        mentioned = [each for each in named if isinstance(each, Label)]
        self.labels = {
            sort: self._members(sort, mentioned)
            for sort in (*sorts, *[label.sort for label in mentioned])
            if isinstance(sort, NamedSort)
        }
        self.all = [Input(name, range_, law.restrictions.get(name)) for name, range_ in law.binders]
        if isinstance(inquiry.claim, Comparison):
            self.all += dict.fromkeys(self._arguments(inquiry.claim.type))
        if inquiry.theory.space.stateful:
            self.all += [Input(label, NAT) for label in self._locations()]
        self.in_where = [each for each in self.all if law.where is not None and each.key in law.where.free]
        self.naturals = [each.key for each in self.all if each.range is NAT]

    def bindings(self, trial: Trial) -> tuple[tuple[str, Any], ...]:
        return tuple((name, trial[name]) for name, _ in self._inquiry.law.binders)

    def values(self, trial: Trial) -> dict[str, Any]:
        """The binders as `substitute` wants them."""
        chosen = ((key, each) for key, each in trial.items() if isinstance(key, str))
        return {name: Thunk(each) if isinstance(each, Computation) else each for name, each in chosen}

    def state(self, trial: Trial) -> tuple[Any, ...]:
        return canonical((key, each.value) for key, each in trial.items() if isinstance(key, Label))

    def meets_where(self, trial: Trial) -> bool:
        where = self._inquiry.law.where
        return where is None or bool(evaluate(substitute(where, self.values(trial)), {}))

    def admits(self, trial: Trial) -> bool:
        restrictions, values = self._inquiry.law.restrictions.items(), self.values(trial)
        return self.meets_where(trial) and all(keeps_to(trial[name], each, values) for name, each in restrictions)

    def _members(self, sort: NamedSort, mentioned: list[Label]) -> list[Label]:
        """Those that are mentioned and one more, but at least two and one for each binder. Declared ones come first."""
        law = self._inquiry.law
        own = [label for label in dict.fromkeys((*law.labels, *mentioned)) if label.sort is sort and label in mentioned]
        wanted = max(2, len(own) + 1, sum(range_ is sort for _, range_ in law.binders))
        declared = [label for label in law.labels if label.sort is sort and label not in own]
        further = [self._inquiry.context.further_label(sort, number) for number in range(wanted)]
        return [*own, *declared, *further][:wanted]

    def _locations(self) -> list[Label]:
        """The labels of each sort that indexes an operator whose rule touches the state, or else of every sort."""
        sorts = {
            sort
            for modality in reached(self._inquiry.theory.modalities)
            for operator, rule in modality.rules.items()
            if any(isinstance(node, Content | At) for node in descendants(rule.body))
            for sort in operator.indices
            if isinstance(sort, NamedSort)
        }
        return [label for sort, labels in self.labels.items() if sort in sorts or not sorts for label in labels]

    def _arguments(self, type_: Type) -> Iterator[Input]:
        inner: list[Type] = []
        match type_:
            case FunctionType(argument, result):
                yield Input(type_, argument)
                inner = [result]
            case ProducerType():
                claim = self._inquiry.claim._replace(type=type_)
                yield from (Input(position, each) for position, each in positions_of((), claim).items())
                inner = [type_.result]
            case ThunkType(computation):
                inner = [computation]
            case ProductType(fields):
                inner = [field for _, field in fields]
            case _:
                inner = [part for _, part in parts_of(type_)]
        for each in inner:
            yield from self._arguments(each)
