"""The rules that a modality depends on, each read once with unknown children."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import NamedTuple

from qlogic.core.modalities import Modality, Operator
from qlogic.core.spaces import Scale
from qlogic.prove.properties.folds import Folder, Unknowns
from qlogic.prove.properties.monotonicity import moves, preserves_suprema
from qlogic.prove.properties.trends import RISING
from qlogic.smt.context import Context
from qlogic.smt.expressions import Expr
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Argument, Request
from qlogic.unfold.states import State

# Past this many members, a call stands for its whole family.
_MOST_MEMBERS = 16


class Member(NamedTuple):
    """The members of a family that have these constant arguments. None stands for any argument."""

    modality: Modality
    fixed: tuple[Expr | None, ...]

    @staticmethod
    def family(modality: Modality) -> Member:
        return Member(modality, (None,) * len(modality.parameters))

    def arguments(self, folder: Folder) -> tuple[Argument, ...]:
        free = folder.any_arguments(self.modality)
        return tuple([constant or argument for constant, argument in zip(self.fixed, free, strict=True)])


class Piece(NamedTuple):
    """A rule, or a derived modality's expression. `reads` has what each unknown in it asks, or None for a leaf."""

    value: Expr
    scale: Scale
    reads: dict[Expr, Request | None]

    def is_monotone(self, solver: Solver) -> bool:
        return moves(solver, self.value, self.scale, dict.fromkeys(self.reads, RISING))

    def is_continuous(self, solver: Solver) -> bool:
        return self.is_monotone(solver) and preserves_suprema(solver, self.value, self.scale, self.reads)


def rule_piece(context: Context, member: Member, operator: Operator) -> Piece:
    folder = Folder(context)
    head = folder.any_head(operator)
    return _piece(folder, member, lambda unknowns, request: folder.node(head, unknowns)(request))


def _whole_piece(context: Context, modality: Modality) -> Piece:
    folder = Folder(context)
    return _piece(
        folder,
        Member.family(modality),
        lambda unknowns, request: folder.value(modality, request.arguments, unknowns.value, request.state),
    )


def _piece(folder: Folder, member: Member, read: Callable[[Unknowns, Request], Expr]) -> Piece:
    arguments = member.arguments(folder)

    def build(state: State) -> Piece:
        unknowns = Unknowns(folder.context)
        value = read(unknowns, Request(member.modality, arguments, None, state))
        return Piece(value, member.modality.result.scale, dict(unknowns.calls))

    return folder.at_any_state(build)


def _leaf_piece(context: Context, member: Member) -> Piece:
    folder, modality = Folder(context), member.modality
    arguments, truth = member.arguments(folder), folder.any_truth(modality.leaves)

    def build(state: State) -> Piece:
        reads: dict[Expr, Request | None] = {}

        def noted(at: State) -> Expr:
            reads[truth(at)] = None
            return truth(at)

        return Piece(folder.leaf(noted)(Request(modality, arguments, None, state)), modality.result.scale, reads)

    return folder.at_any_state(build)


class Dependencies:
    """`whole` is the modality in terms of those given by rules. Each call in a piece is to one of the `rules`' keys."""

    def __init__(self, context: Context, modality: Modality, operators: Collection[Operator]) -> None:
        self.modality, self.operators = modality, operators
        self.whole = _whole_piece(context, modality)
        self.rules: dict[Member, list[Piece]] = {}
        self.leaves: dict[Member, Piece] = {}
        self.callees: dict[Expr, Member] = {}
        pieces = [self.whole]
        for piece in pieces:
            context.deadline.check()
            for node, request in piece.reads.items():
                if request is None:
                    continue
                member = self.callees[node] = self._member(request)
                if member not in self.rules:
                    self.rules[member] = [rule_piece(context, member, operator) for operator in operators]
                    self.leaves[member] = _leaf_piece(context, member)
                    pieces += self.rules[member]

    def _member(self, request: Request) -> Member:
        fixed = [each if isinstance(each, Expr) and each.is_constant else None for each in request.arguments]
        member = Member(request.modality, tuple(fixed))
        return member if member in self.rules or len(self.rules) < _MOST_MEMBERS else Member.family(request.modality)

    def rule_pieces(self) -> list[Piece]:
        return [piece for pieces in self.rules.values() for piece in pieces]
