"""Parses a file one declaration at a time, so that a syntax error costs only the declaration that holds it."""

from __future__ import annotations

from typing import NamedTuple

from qlogic.core.diagnostics import Diagnostic, InputError
from qlogic.syntax import limits
from qlogic.syntax.lexer import DECLARATION_WORDS, tokenize
from qlogic.syntax.parser import StuckError, parse_declaration
from qlogic.syntax.surface import Source, Token, Tree


class Parsed(NamedTuple):
    """A declaration that did not parse is a tree of kind `broken`, whose parts are its tokens."""

    declarations: list[Tree]
    diagnostics: list[Diagnostic]


def parse_file(source: Source) -> Parsed:
    parsed = Parsed([], [])
    tokens = tokenize(source)
    comments = [token for token in tokens if token.kind == "COMMENT"]
    if comments:
        tokens = [token for token in tokens if token.kind != "COMMENT"]
        parsed.diagnostics.extend(_foreign_comment(comment) for comment in comments[: limits.ERRORS + 1])
    # `7 // 2` looks like a comment. What the rest of that line then lacks is no error of its own.
    cut_lines = {comment.span.line for comment in comments}
    pending = _split(tokens)[::-1]
    while pending and len(parsed.diagnostics) <= limits.ERRORS:
        chunk = pending.pop()
        repaired: list[Token] = []
        try:
            parsed.declarations.append(parse_declaration(chunk))
            continue
        except InputError as error:
            diagnostic = error.diagnostic
        except StuckError as stuck:
            from qlogic.syntax.slips import explain

            diagnostic, repaired = explain(chunk, stuck.position, pending[-1] if pending else None)
        if diagnostic.span.line not in cut_lines:
            parsed.diagnostics.append(diagnostic)
        if repaired:
            pending.extend(reversed(_split(repaired)))
            continue
        parsed.declarations.append(Tree("broken", chunk[:-1], source, chunk[0].start, chunk[-1].end, 1))
        while pending and _is_remnant(pending[-1]):
            pending.pop()
    return parsed


def _foreign_comment(comment: Token) -> Diagnostic:
    hint = "a comment begins with `#` and runs to the end of its line"
    if comment.text.startswith("//") and not comment.begins_line:
        hint += "; division is `/`"
    return Diagnostic(comment.span, f"`{comment.text[:2]}` does not begin a comment", hint)


def _split(tokens: list[Token]) -> list[list[Token]]:
    """The words that begin declarations are reserved, so each one starts a new chunk. An END closes every chunk."""
    chunks: list[list[Token]] = []
    for token in tokens:
        if token.kind in DECLARATION_WORDS or not chunks:
            chunks.append([])
        chunks[-1].append(token)
    for chunk in chunks:
        last = chunk[-1]
        chunk.append(Token("END", "", last.source, last.end, last.end))
    return chunks


def _is_remnant(chunk: list[Token]) -> bool:
    """Whether this is the rest of a broken declaration, cut off where it used a word such as `type` as a name."""
    if chunk[0].begins_line and (chunk[0].span.column == 1 or chunk[1].kind == "NAME"):
        return False
    try:
        parse_declaration(chunk)
    except (StuckError, InputError):
        return True
    return False
