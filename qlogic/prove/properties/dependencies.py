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
from qlogic.smt.expressions import Expr, unknowns
from qlogic.smt.solver import Solver
from qlogic.unfold.quantities import Argument, Request, TableClosure
from qlogic.unfold.states import State

# Past this many members, a call stands for its whole family.
_MOST_MEMBERS = 16


class Member(NamedTuple):
    """The members of a family that have these arguments. None stands for any argument."""

    modality: Modality
    fixed: tuple[Argument | None, ...]

    @staticmethod
    def family(modality: Modality) -> Member:
        return Member(modality, (None,) * len(modality.parameters))

    def arguments(self, folder: Folder) -> tuple[Argument, ...]:
        free = folder.any_arguments(self.modality)
        return tuple([fixed or argument for fixed, argument in zip(self.fixed, free, strict=True)])


class Piece(NamedTuple):
    """A rule, or a derived modality's expression. `reads` has what each unknown in it asks, or None for a leaf."""

    value: Expr
    scale: Scale
    reads: dict[Expr, Request | None]

    def is_monotone(self, solver: Solver) -> bool:
        return moves(solver, self.value, self.scale, dict.fromkeys(self.reads, RISING))

    def is_continuous(self, solver: Solver) -> bool:
        return self.is_monotone(solver) and preserves_suprema(solver, self.value, self.scale, self.reads)


def rule_piece(context: Context, member: Member, operator: Operator, scale: Scale | None = None) -> Piece:
    """The calls range over `scale`, or by default each over that of its modality."""
    folder = Folder(context)
    head = folder.any_head(operator)
    return piece_of(folder, member, lambda children, request: folder.node(head, children)(request), scale)


def whole_piece(context: Context, member: Member) -> Piece:
    folder = Folder(context)
    return piece_of(
        folder,
        member,
        lambda tree, request: folder.value(member.modality, request.arguments, tree.value, request.state),
    )


def piece_of(
    folder: Folder, member: Member, read: Callable[[Unknowns, Request], Expr], scale: Scale | None = None
) -> Piece:
    arguments = member.arguments(folder)

    def build(state: State) -> Piece:
        unknown = Unknowns(folder.context, scale)
        value = read(unknown, Request(member.modality, arguments, None, state))
        return Piece(value, member.modality.result.scale, dict(unknown.calls))

    return folder.at_any_state(build)


def leaf_piece(context: Context, member: Member) -> Piece:
    folder, modality = Folder(context), member.modality
    arguments, truth = member.arguments(folder), folder.any_truth(modality.leaves)

    def build(state: State) -> Piece:
        reads: dict[Expr, Request | None] = {}

        def noted(at: State) -> Expr:
            reads[truth(at)] = None
            return truth(at)

        return Piece(folder.leaf(noted)(Request(modality, arguments, None, state)), modality.result.scale, reads)

    return folder.at_any_state(build)


def _is_made_of(argument: Argument, others: Collection[Argument]) -> bool:
    if isinstance(argument, TableClosure):
        return all(_is_made_of(each, others) for _, each in argument.captured)
    return all(each in others for each in (unknowns([argument]) if isinstance(argument, Expr) else [argument]))


class Dependencies:
    """`whole` is the modality in terms of those given by rules. Each call in a piece is to one of the `rules`' keys.

    `root` is any one member of the family. A call that passes on one of its arguments keeps that argument.
    """

    def __init__(self, context: Context, modality: Modality, operators: Collection[Operator]) -> None:
        self.modality, self.operators = modality, operators
        arguments = Folder(context).any_arguments(modality)
        self.root = Member(modality, arguments)
        self.whole = whole_piece(context, self.root)
        passed = [each for request in self.whole.reads.values() if request for each in request.arguments]
        self._kept = {*arguments, *(each for each in passed if _is_made_of(each, arguments))}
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
                    self.leaves[member] = leaf_piece(context, member)
                    pieces += self.rules[member]

    def _member(self, request: Request) -> Member:
        fixed = [
            each if each in self._kept or (isinstance(each, Expr) and each.is_constant) else None
            for each in request.arguments
        ]
        member = Member(request.modality, tuple(fixed))
        return member if member in self.rules or len(self.rules) < _MOST_MEMBERS else Member.family(request.modality)

    def rule_pieces(self) -> list[Piece]:
        return [piece for pieces in self.rules.values() for piece in pieces]
