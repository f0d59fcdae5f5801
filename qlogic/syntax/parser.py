"""Runs the LALR table over the tokens of one declaration. Nothing here recurses, however deep the text nests."""

from __future__ import annotations

from typing import Any

from qlogic.syntax import limits
from qlogic.syntax.parse_table import parse_table
from qlogic.syntax.surface import Token, Tree

# Words that are not reserved. Each is a keyword only where the grammar has it and one of these tokens comes next.
CONTEXTUAL = {
    **dict.fromkeys(("fst", "snd", "sup", "inf", "const", "step"), ("(",)),
    **dict.fromkeys(("monotone", "sequential", "continuous", "decomposable", "congruent"), ("NAME", "{")),
    "sum": ("(", "{"),
    "prod": ("{",),
    "depth": ("NUMBER",),
    "using": ("NAME",),
}


class StuckError(Exception):
    """The token at `position` cannot follow those before it."""

    def __init__(self, position: int) -> None:
        self.position = position


def parse_declaration(tokens: list[Token]) -> Tree:
    """The last token must be an END."""
    actions, gotos, productions, state, accept = parse_table()
    states, starts, end = [state], [0], 0
    values: list[Any] = [None]
    for position, token in enumerate(tokens):
        kind = token.kind
        if kind == "NAME" and token.text in CONTEXTUAL:
            kind = _kind_in_context(tokens, position, actions[state])
        while (action := actions[state].get(kind)) is not None and action < 0:
            origin, length, kept, shape = productions[~action]
            if shape != "?" or length != 1:
                base = len(values) - length
                start = starts[base] if length else end
                parts = _parts(values, base, kept)
                made = parts if shape == "_" else parts[0] if shape == "?" else _tree(shape, parts, token, start, end)
                values[base:], starts[base:], states[base:] = [made], [start], [0]
            states[-1] = state = gotos[states[-2]][origin]
            if state == accept:
                declaration: Tree = values[-1]
                return declaration
        if action is None:
            raise StuckError(position)
        state, end = action, token.end
        states.append(state)
        values.append(token)
        starts.append(token.start)
        if len(states) > 8 * limits.NESTING:
            raise _too_deep(token)
    raise StuckError(len(tokens) - 1)


def _kind_in_context(tokens: list[Token], position: int, row: dict[str, int]) -> str:
    token = tokens[position]
    if token.kind == "NAME" and token.text in row and tokens[position + 1].kind in CONTEXTUAL.get(token.text, ()):
        return token.text
    return token.kind


def _parts(values: list[Any], base: int, kept: list[int]) -> list[Any]:
    parts: list[Any] = []
    for offset in kept:
        part = values[base + offset]
        if type(part) is not list:
            parts.append(part)
        elif parts:
            parts += part
        else:
            parts = part  # Growing the same list keeps a long sequence linear.
    return parts


def _tree(kind: str, parts: list[Any], ahead: Token, start: int, end: int) -> Tree:
    depth = 0
    for part in parts:
        if type(part) is Tree and part.depth > depth:
            depth = part.depth
    tree = Tree(kind, parts, ahead.source, start, end, depth + 1)
    if depth > limits.NESTING:
        raise _too_deep(tree)
    return tree


def _too_deep(piece: Token | Tree) -> Exception:
    return piece.error(
        f"this nests deeper than the limit of {limits.NESTING:,} levels",
        "each `to`, `;` or operator of a chain is a level; give some parts a name with `def`",
    )


def acceptable(tokens: list[Token], position: int) -> set[str]:
    """The kinds of token that could stand at a position up to which the declaration is well formed."""
    table = parse_table()
    states = [table.start]
    for earlier in range(position):
        _advance(states, _kind_in_context(tokens, earlier, table.actions[states[-1]]))
    return {kind for kind in table.actions[states[-1]] if _advance(states.copy(), kind)}


def _advance(states: list[int], kind: str) -> bool:
    actions, gotos, productions, _, accept = parse_table()
    while (action := actions[states[-1]].get(kind)) is not None:
        if action >= 0:
            states.append(action)
            return True
        origin, length, _, _ = productions[~action]
        del states[len(states) - length :]
        states.append(gotos[states[-1]][origin])
        if states[-1] == accept:
            return True
    return False
