"""Forms of Haskell and OCaml, each recognised where the parser is stuck and written in this language."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from itertools import pairwise
from typing import NamedTuple

from qlogic.syntax.surface import Token

_OPENERS, _CLOSERS = ("(", "[", "{"), (")", "]", "}")
_RELATIONS = ("==", "<=", ">=", "<=>", "|=")
_STATEMENTS = {"to", ";", "let", "fun", "if"}
_ARITHMETIC = {"+", "-", "*", "/", "%", "<", ">"}
_TYPES_GUESSED = "put in the types that you mean"


class Edit(NamedTuple):
    """`text` replaces the tokens from `start` up to `end`. `pattern` is what to write, said in general."""

    start: int
    end: int
    text: str
    marker: int
    form: str
    pattern: str
    remark: str | None = None


class Tokens:
    """The tokens of one declaration, the last of which is an END."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.all = tokens
        self.words = [token.text for token in tokens]

    def word(self, at: int) -> str:
        return self.words[at] if 0 <= at < len(self.words) else ""

    def is_name(self, at: int) -> bool:
        return bool(self.word(at)) and self.all[at].kind == "NAME"

    def glued(self, at: int, first: str, second: str) -> bool:
        return (self.word(at), self.word(at + 1)) == (first, second) and self.all[at].end == self.all[at + 1].start

    def text(self, start: int, end: int) -> str:
        """On one line, and with no comments."""
        tokens = self.all[start:end]
        spaced = [" " * (before.end < token.start) + token.written for before, token in pairwise(tokens)]
        return "".join([token.written for token in tokens[:1]] + spaced)

    def outermost(self, start: int, stops: Container[str] = ()) -> list[int]:
        """The positions from `start` on that no bracket holds. The last ends the phrase: a stop, a closer, the END."""
        found, depth = [], 0
        for at in range(min(start, len(self.words) - 1), len(self.words)):
            if depth == 0 or at == len(self.words) - 1:
                found.append(at)
                if self.words[at] in stops or self.words[at] in _CLOSERS:
                    break
            depth += (self.words[at] in _OPENERS) - (self.words[at] in _CLOSERS)
        return found

    def end(self, start: int, stops: Container[str] = ()) -> int:
        return self.outermost(start, stops)[-1]

    def term_end(self, start: int) -> int:
        """A side of a claim also ends at its relation."""
        in_claim = self.word(0) != "def" and start in self.outermost(0)
        return self.end(start, (",", *_RELATIONS) if in_claim else (",",))

    def lines(self, start: int, end: int) -> list[int]:
        """Where the later lines of a block begin: those not indented further than its first."""
        column = self.all[start].span.column
        inner = [at for at in self.outermost(start) if start < at < end and self.all[at].begins_line]
        return [at for at in inner if self.all[at].span.column <= column]

    def first(self, start: int, end: int) -> str:
        """The text, fit to stand before a `to`."""
        loose = any(self.words[at] in _STATEMENTS for at in self.outermost(start) if at < end)
        return f"({self.text(start, end)})" if loose else self.text(start, end)


def _near(position: int, fits: Callable[[int], bool], back: int = 1) -> int | None:
    return next((at for at in range(position, max(position - back, 0) - 1, -1) if fits(at)), None)


def _do(tokens: Tokens, position: int) -> Edit | None:
    at = _near(position, lambda at: tokens.word(at) == "do" and tokens.word(at + 1) not in ("", ")", ","), 3)
    if at is None:
        return None
    braces = tokens.word(at + 1) == "{"
    start = at + 1 + braces
    end = tokens.end(start) if braces else tokens.term_end(start)
    cuts = [start, *tokens.lines(start, end), end]
    block = "; ".join([tokens.text(one, other).strip(";") for one, other in pairwise(cuts)])
    end = min(end + braces, len(tokens.words) - 1)
    text = block if tokens.term_end(end) == end else f"({block})"
    return Edit(at, end, text, at, "`do`", "`M to x. N` for `x <- M; N`, and `M; N` as it is")


def _arrow(tokens: Tokens, position: int) -> Edit | None:
    at = _near(position, lambda at: tokens.glued(at, "<", "-"))
    if at is None or not (tokens.is_name(at - 1) or tokens.word(at - 1) == ")"):
        return None
    start = at - 1
    if tokens.word(start) == ")":
        start = max([each for each in range(at) if tokens.word(each) == "(" and tokens.end(each + 1) == at - 1] or [0])
    end = tokens.end(at + 2, (";",))
    end = min([end, *[each for each in tokens.lines(start, end) if each > at + 2]])
    text = f"{tokens.first(at + 2, end)} to {tokens.text(start, at)}."
    return Edit(start, end + (tokens.word(end) == ";"), text, at, "`<-`", "`M to x. N` for `x <- M; N`")


def _bind(tokens: Tokens, position: int) -> Edit | None:
    at = _near(position, lambda at: tokens.glued(at, ">", ">=") or tokens.glued(at, ">", ">"))
    if at is None:
        return None
    before = at - 1
    lead = tokens.word(before)
    if tokens.word(at + 1) == ">":
        return Edit(before, at + 2, f"{lead};", at, "`>>`", "`M; N`")
    start, pattern = at + 2, "`M to x. f(x)` for `M >>= f`"
    bracket = tokens.word(start) == "("
    head = start + bracket
    if tokens.word(head) in ("\\", "fun") and tokens.word(head + 2) in ("->", "=>", "."):
        return Edit(before, head + 3, f"{lead} to {tokens.word(head + 1)}. {'(' * bracket}", at, "`>>=`", pattern)
    end = min(tokens.term_end(start), tokens.end(start, (">", ";", "to")))
    name = "x"
    while name in tokens.words:
        name += "'"
    applied = f"return {name}" if tokens.word(start) == "return" else f"{tokens.text(start, end)}({name})"
    return Edit(before, end, f"{lead} to {name}. {applied}", at, "`>>=`", pattern)


def _function(tokens: Tokens, position: int) -> Edit | None:
    at = _near(position, lambda at: tokens.word(at) in ("fun", "\\"), 8)
    if at is None:
        return None
    pattern = "`fun x: nat. M`"
    if tokens.word(at + 2) == ":":
        # What follows the arrow was read as more of the type.
        arrow = _near(position, lambda each: tokens.word(each) == "->" and each > at, 2)
        if arrow is None or tokens.end(at, (".",)) < position:
            return None
        return Edit(at, arrow + 1, f"{tokens.text(at, arrow)}.", arrow, "arrow after a `fun`", pattern)
    *parameters, end = tokens.outermost(at + 1, ("->", "=>", "."))
    if end < position or not parameters or tokens.word(end) not in ("->", "=>", "."):
        return None
    typed = [
        tokens.text(each + 1, tokens.end(each + 1)) if tokens.word(each + 2) == ":" else tokens.text(each, following)
        for each, following in pairwise([*parameters, end])
    ]
    text = " ".join([f"fun {each if ':' in each else each + ': nat' + ' * nat' * each.count(',')}." for each in typed])
    guessed = any(":" not in each for each in typed)
    form = "function without the type of its parameter" if guessed else "arrow after a `fun`"
    return Edit(at, end + 1, text, at, form, pattern, _TYPES_GUESSED if guessed else None)


def _cases(tokens: Tokens, position: int) -> Edit | None:
    if tokens.word(position) == "with":
        at = _near(position, lambda at: tokens.word(at) == "match" and tokens.end(at, ("with",)) == position, position)
    else:
        at = _near(position, lambda at: tokens.word(at) == "case" and "of" in tokens.words[at:], 6)
    if at is None:
        return None
    middle = tokens.end(at, ("with", "of"))
    braces = tokens.word(middle + 1) == "{"
    start = min(middle + 1 + braces, len(tokens.words) - 1)
    end = tokens.end(start) if braces else tokens.term_end(start)
    marks = [each for each in tokens.outermost(start) if each < end]
    bars = "|" in [tokens.word(each) for each in marks]
    cuts = [each for each in marks if tokens.word(each) in (("|",) if bars else (";", ","))]
    cuts += [] if bars else tokens.lines(start, end)
    arms = []
    for first, last in pairwise(sorted({start, *cuts, end})):
        first += tokens.word(first) in ("|", ";", ",")
        arrow = min(tokens.end(first, ("->", "=>")), last)
        if first < last:
            arms.append(f"{_pattern(tokens, first, arrow)} => {tokens.text(arrow + 1, last)}")
    text = f"match {tokens.text(at + 1, middle)} {{ {', '.join(arms)} }}"
    form = f"`{tokens.word(at)} .. {tokens.word(middle)}`"
    end = min(end + braces, len(tokens.words) - 1)
    return Edit(at, end, text, at, form, "`match n { Z => M, S(k) => N }`, with commas between the arms")


def _pattern(tokens: Tokens, start: int, end: int) -> str:
    """A constructor's arguments get parentheses, and its name becomes a tag."""
    head = tokens.word(start + (tokens.word(start) == "@"))
    rest = start + 1 + (tokens.word(start) == "@")
    if tokens.word(start) != "@" and not head[:1].isupper():
        return tokens.text(start, end)
    name = f"@{head}" if tokens.word(start) == "@" else head if head in ("S", "Z") else f"@{head.lower()}"
    if rest >= end or tokens.word(rest) == "(":
        return name + tokens.text(rest, end)
    return f"{name}({', '.join(tokens.words[rest:end])})"


def _let(tokens: Tokens, position: int) -> Edit | None:
    at = _near(position, lambda at: tokens.word(at) == "let" and at > 0, 12)
    if at is None:
        return None
    monadic = tokens.word(at + 1) == "*"
    equals = tokens.end(at + 1, ("=", "be"))
    end = tokens.end(equals + 1, ("in", ";"))
    if tokens.word(end) not in ("in", ";") or position not in (at + 1, equals, end):
        return None
    pattern, words = tokens.text(at + 1 + monadic, equals), tokens.words[equals + 1 : end]
    as_value = f"let {pattern} be {tokens.text(equals + 1, end)}."
    as_computation = f"{tokens.first(equals + 1, end)} to {pattern}."
    general = "`M to x. N` to run a computation, or `let x be V. N` to name a value"
    remark, runs = None, monadic or _runs(tokens, equals + 1, end)
    if not runs and len(words) == 1 and tokens.is_name(equals + 1):
        declared = tokens.words.index(words[0])
        colon = tokens.end(declared, (":",))
        if declared <= equals and tokens.word(colon) == ":":
            runs = tokens.word(colon + 1) == "F"
        else:
            runs, remark = True, f"if `{words[0]}` is a value, begin with `{as_value}` instead"
    return Edit(at, end + 1, as_computation if runs else as_value, at, "`let .. = .. in`", general, remark)


def _runs(tokens: Tokens, start: int, end: int) -> bool:
    """Whether a term is plainly a computation."""
    return any(
        tokens.word(at) in ("return", "force", "diverge", "match", "fix", "to")
        or (tokens.is_name(at) and tokens.word(at - 1) != "@" and tokens.word(at + 1) in ("(", "["))
        for at in tokens.outermost(start)
        if at < end
    )


def _for_all(tokens: Tokens, position: int) -> Edit | None:
    at = _near(position, lambda at: tokens.word(at) in ("forall", "∀"), 4)
    if at is None or tokens.word(at - 1) != ":" or at - 1 not in tokens.outermost(0):
        return None
    end = tokens.end(at + 1, (".", ","))
    if tokens.word(end) not in (".", ","):
        return None
    written, remark = tokens.text(at + 1, end), None
    if ":" not in written:
        binders = [f"({name} : {_likely_type(tokens, name)})" for name in tokens.words[at + 1 : end]]
        written, remark = " ".join(binders), _TYPES_GUESSED
    start = min(tokens.end(2, ("where", "depth", "using")), at - 1)
    heading = [tokens.text(0, start), written if written[:1] == "(" else f"({written})", tokens.text(start, at - 1)]
    general = "the variables as binders before the colon, as in `law name (x : F nat): ..`"
    return Edit(0, end + 1, " ".join(heading).rstrip() + ":", at, "`forall`", general, remark)


def _likely_type(tokens: Tokens, name: str) -> str:
    uses = [(tokens.word(at - 1), tokens.word(at + 1)) for at, word in enumerate(tokens.words) if word == name][1:]
    if any(after == "(" for _, after in uses):
        return "nat -> F nat"
    if any(before == "[" for before, _ in uses):
        return "prob"
    return "nat" if any(before == "return" or {before, after} & _ARITHMETIC for before, after in uses) else "F nat"


def _parameters(tokens: Tokens, position: int) -> Edit | None:
    start = 2 + (tokens.word(1) == "rec")
    end = tokens.end(start, ("=",))
    if (
        tokens.word(0) != "def"
        or position != start
        or not all(map(tokens.is_name, range(start - 1, max(end, start + 1))))
    ):
        return None
    parameters = ", ".join([f"{name}: {_likely_type(tokens, name)}" for name in tokens.words[start:end]])
    text = f"{tokens.text(0, start)}({parameters}){': F nat' * (start == 3)}"
    return Edit(0, end, text, start, "parameters without parentheses", "`def f(x: nat) = M`", _TYPES_GUESSED)


def _word(tokens: Tokens, position: int) -> Edit | None:
    if (at := _near(position, lambda at: tokens.glued(at, "/", "=") or tokens.glued(at, "<", ">"))) is not None:
        return Edit(at, at + 2, "!=", at, f"`{tokens.text(at, at + 2)}`", "`!=`")
    if tokens.word(position - 1) == "pure" and tokens.all[position].kind in ("NAME", "NUMBER", "true", "false"):
        return Edit(position - 1, position, "return", position - 1, "`pure`", "`return V`")
    return None


# Each takes the position at which the parser is stuck.
TRANSLATIONS = (_do, _arrow, _bind, _cases, _let, _function, _for_all, _parameters, _word)
