"""Syntax errors that come from writing Haskell or OCaml. The hint is the user's own text, translated."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qlogic.core.diagnostics import Diagnostic, InputError
from qlogic.syntax.lexer import tokenize
from qlogic.syntax.parser import StuckError, parse_declaration
from qlogic.syntax.surface import Source, Token, quote
from qlogic.syntax.translations import TRANSLATIONS, Edit, Tokens

_MOST_EDITS, _MOST_TOKENS, _LONGEST_HINT = 30, 2_000, 160

_LISTS = "declare `type list = sum { nil: unit, cons: nat * list }`, and write `@cons(1, @nil)`"
_SUMS = "a type with cases is written `type t = sum { none: unit, some: nat }`, and its values `@none`, `@some(1)`"
_HANDLERS = (
    "effects have no handlers; return the failure as a value, and write "
    "`M to r. match r { @ok(x) => return x, @error => return 0 }`"
)
# What to say of a name that other languages have built in, where it means nothing.
FOREIGN_NAMES = {
    **dict.fromkeys(("try", "catch", "handle", "catchError"), _HANDLERS),
    **dict.fromkeys(("pure", "ret", "Return"), "write `return V`"),
    **dict.fromkeys(("throw", "failwith", "error"), "declare `label oops : Err`, and write `raise[oops]()`"),
    **dict.fromkeys(("Some", "Just", "Left", "Right", "inl", "inr"), "a tag begins with `@`, as in `@some(1)`"),
    **dict.fromkeys(("None", "Nothing"), "a tag begins with `@`, as in `@none`"),
    **dict.fromkeys(("nil", "cons", "Nil", "Cons"), _LISTS),
    **dict.fromkeys(("undefined", "loop"), "the program that never ends is `diverge`"),
    **dict.fromkeys(("fst", "snd"), "a pattern takes a pair apart, as in `let (a, b) be p. return a`"),
    "bind": "write `M to x. N`",
}
FOREIGN_TYPES = {
    **dict.fromkeys(("list", "List"), _LISTS),
    **dict.fromkeys(("option", "Maybe", "Either", "result"), _SUMS),
    **dict.fromkeys(("int", "Int", "Integer", "float", "Double"), "numbers have type `nat`"),
}


class _Stuck(NamedTuple):
    tokens: Tokens
    position: int


def foreign_form(chunk: Sequence[Token], position: int) -> Diagnostic | None:
    """The error for a declaration that is stuck at this position, if a form of another language is the cause."""
    if len(chunk) > _MOST_TOKENS:
        return None
    stuck = _Stuck(Tokens(chunk), position)
    first = _edit(stuck)
    if first is None:
        return _untranslatable(*stuck)
    translated = _translated(stuck)
    hint = f"write {quote(translated)}" if translated and len(translated) <= _LONGEST_HINT else f"write {first.pattern}"
    return Diagnostic(
        chunk[first.marker].span, f"the language has no {first.form}", "; ".join(filter(None, [hint, first.remark]))
    )


def _edit(stuck: _Stuck) -> Edit | None:
    tokens, position = stuck
    for translation in TRANSLATIONS:
        if (edit := translation(tokens, position)) is not None:
            return edit
    return None


def _translated(stuck: _Stuck) -> str | None:
    """The text from the first edit to the end of its brackets or declaration, if edits make it parse."""
    kept = len(stuck.tokens.all)
    for _ in range(_MOST_EDITS):
        edit = _edit(stuck)
        if edit is None or len(stuck.tokens.all) > _MOST_TOKENS:
            return None
        before = stuck.tokens
        kept = min(kept, edit.start)
        head = before.all[0].source.text[before.all[0].start : before.all[edit.start].start]
        tail = before.all[0].source.text[before.all[edit.end - 1].end : before.all[-1].end]
        # The indentation keeps the columns, which tell where a statement of a block begins.
        source = Source("", " " * (before.all[0].span.column - 1) + head + edit.text + tail)
        tokens = tokenize(source)
        tokens.append(Token("END", "", source, tokens[-1].end, tokens[-1].end))
        try:
            parse_declaration(tokens)
        except StuckError as error:
            stuck = _Stuck(Tokens(tokens), error.position)
        except InputError:
            return None
        else:
            return Tokens(tokens).text(kept, Tokens(tokens).end(kept))
    return None


def _untranslatable(tokens: Tokens, at: int) -> Diagnostic | None:
    before, found = tokens.all[max(at - 1, 0)], tokens.all[at]
    if before.text in FOREIGN_NAMES and found.kind not in ("END", ")", ":") and not _is_the_users(tokens, at - 1):
        return Diagnostic(before.span, f"the language has no `{before.text}`", FOREIGN_NAMES[before.text])
    for applies, form, hint in _LACKING:
        if applies(tokens, at):
            return Diagnostic(found.span, f"the language has no {form}", hint)
    return None


def _is_the_users(tokens: Tokens, at: int) -> bool:
    """Whether a word is a tag, part of a formula, or a name that the file seems to declare."""
    word, earlier = tokens.word(at), tokens.words[: max(at, 0)]
    declared = re.search(rf"\b(def|rec|effect)\s+{word}\b", tokens.all[at].source.text)
    return bool(declared) or at < 1 or earlier[-1] == "@" or not {word, "|=", "formula"}.isdisjoint(earlier)


_LACKING: tuple[tuple[Callable[[Tokens, int], bool], str, str], ...] = (
    (lambda tokens, at: tokens.word(at) == "data" or (tokens.word(0) == "type" and tokens.word(at) == "|"),
     "constructors separated by `|`", _SUMS),
    (lambda tokens, at: tokens.word(at) == "[" and tokens.word(at - 1) in ("return", "be"), "built-in lists", _LISTS),
    (lambda tokens, at: at == 3 and tokens.word(0) == "def" and tokens.glued(2, ":", ":"),
     "separate signatures", "the types go into the definition, as in `def f(x: nat): F nat = return x`"),
    (lambda tokens, at: tokens.glued(at - 1, ":", ":") or tokens.glued(at, ":", ":"), "`::`", _LISTS),
    (lambda tokens, at: tokens.word(at) == "let" and tokens.all[at].span.column == 1, "`let` at the top of a file",
     "write `def f(x: nat) = return x`, or `def rec f(x: nat): F nat = ..`"),
    (lambda tokens, at: tokens.word(at) == ":=" and tokens.all[at - 1].kind == "NAME" and "=" in tokens.words[:at]
     and tokens.word(0) == "def", "assignment", "write `update[l](3, M)`, where M is what follows the write"),
    (lambda tokens, at: tokens.word(at) == "where" and tokens.word(0) == "def", "`where` in a definition",
     "write `let x be V. M`, or a `def` above this one"),
    (lambda tokens, at: tokens.words[max(at - 2, 0) : at + 1] == ["F", "(", ")"], "type `()`", "write `unit`"),
    (lambda tokens, at: tokens.word(at) == "," and tokens.words[max(at - 3, 0) : at - 1] == ["F", "("],
     "commas in a type", "the type of pairs is written `nat * nat`"),
)  # fmt: skip
