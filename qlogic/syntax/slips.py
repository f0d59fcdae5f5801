"""Explains a syntax error: by name where it is a likely slip, and else by what was expected."""

from __future__ import annotations

import unicodedata

from qlogic.core.diagnostics import Diagnostic, InputError
from qlogic.syntax import limits
from qlogic.syntax.habits import foreign_form
from qlogic.syntax.lexer import DECLARATION_WORDS, RESERVED
from qlogic.syntax.parser import CONTEXTUAL, StuckError, acceptable, parse_declaration
from qlogic.syntax.spelling import decimal_comma, listed, nearest
from qlogic.syntax.surface import Token, quote

_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_COMPARATORS = {"==", "!=", "<", "<=", ">", ">="}
_OPERATORS = {"+", "-", "*", "/", "%", "and", "or", "\\/", "/\\", "at", "to", ";", "@", "(", "["}
_WHERE_A_NAME_IS_BOUND = {"NAME", "rec", "true", "false", ":", ")", "}", "(", "@", "NUMBER", "S", "Z"}
_DESCRIPTIONS = {"NAME": "a name", "NUMBER": "a number", "STRING": "a quoted path", "END": "a new declaration"}
# A phrase is recognised by a token that only it can begin with.
_PHRASES = (("diverge", "a term"), ("infinity", "a quantity"), ("fst", "a formula"), ("F", "a type"))
_OTHER_LANGUAGES = {
    **dict.fromkeys(("import", "include", "open", "require", "from"), "use"),
    **dict.fromkeys(("theorem", "lemma", "axiom", "check", "assert"), "law"),
    **dict.fromkeys(("define", "definition", "function"), "def"),
    **dict.fromkeys(("operation", "op"), "effect"),
}
_STRAY_HINTS = {
    "&": "write `and`, or `/\\` in a formula",
    "|": "write `or`, or `\\/` in a formula; the arms of a `match` are separated by commas",
    "!": "write `not`, `!=`, or `force(..)` to run a thunk",
    "~": "write `not`",
    "^": "there are no powers: write `x * x`",
    "\\": "a function is written `fun x: nat. M`",
    "'": "a prime can only end a name, and a path takes double quotes",
    '"': "the closing quote is missing",
    "`": "a file holds declarations only, without Markdown's fences",
    "—": "a minus sign is `-`, and a comment begins with `#`",
    "\x1b": "this begins a terminal's colour code; copy the text without colours",
    "\0": "a zero byte is no part of a text; delete it",
    "\ufffd": "the file was damaged by a change of encoding; save it as UTF-8",
    "?": "if a symbol stood here, it was lost in saving the file; save it as UTF-8",
}
# The token found, one that was wanted, and what to say.
_CONFUSIONS = (
    ("=", "==", "write `==` to compare: a single `=` only defines"),
    ("=", "be", "write `let x be V. M`"),
    ("=", ":=", "a location is written to with `:=`"),
    ("=", "=>", "write `=>`"),
    ("=", ":", "write `:`"),
    ("->", "=>", "write `=>`: the arrow `->` is for types"),
    ("==", "=", "a definition takes a single `=`"),
    (":=", "=", "a definition takes a single `=`"),
    ("=>", "be", "write `let x be V. M`"),
    ("=>", ">=", "write `>=` to compare"),
    ("=>", ".", "a binder ends with a full stop, as in `fun x: nat. M`"),
    ("=>", "->", "the arrow of a type is `->`"),
    ("->", ".", "a binder ends with a full stop, as in `M to x. N`"),
    (".", ":", "a bound variable needs a type here, as in `fun x: nat. M`"),
    ("!=", "<=>", "to claim that two programs differ, write a `nonlaw` with `==`"),
    ("<", "<=>", "programs are compared by `==`, `<=`, `>=` or `<=>`"),
    (">", "<=>", "programs are compared by `==`, `<=`, `>=` or `<=>`"),
    ("|=", "<=>", "a claim about a degree is written `(M |= φ) == e`"),
    ("and", "/\\", "formulas are joined by `/\\` and `\\/`"),
    ("or", "\\/", "formulas are joined by `/\\` and `\\/`"),
    ("NUMBER", "fst", "the formula for a number is written in braces, as in `{3}`; a degree is `const(1/2)`"),
    ("true", "fst", "write `@true` for the Boolean, or `top` for the formula that always holds"),
    ("false", "fst", "write `@false` for the Boolean, or `bottom` for the formula that never holds"),
    ("bottom", "diverge", "the program that never ends is `diverge`"),
    ("-", "diverge", "programs have no negative numbers"),
    (".", "infinity", "write a digit before the point, as in `0.5`"),
    ("if", "infinity", "put this `if` in parentheses"),
)


def explain(chunk: list[Token], position: int, following: list[Token] | None) -> tuple[Diagnostic, list[Token]]:
    """What is wrong at a position of a declaration; and if a keyword was misspelt, the tokens with it put right."""
    found = chunk[position]
    if (foreign := foreign_form(chunk, position)) is not None:
        return foreign, []
    if found.kind == "STRAY":
        return _stray(found), []
    for suspect in _suspects(chunk, position):
        if (repair := _misspelt_keyword(chunk, suspect, position)) is not None:
            return repair
    wanted = acceptable(chunk, position)
    if found.kind == "END" and following is not None and "NAME" in wanted and _used_as_name(following):
        found = following[0]
    if found.kind in RESERVED and "NAME" in wanted and _stands_for_name(found, wanted):
        return Diagnostic(found.span, f"{found.quoted} is a reserved word and cannot be a name", "choose another"), []
    end = "the end of the file" if following is None else "the end of the declaration"
    message = f"expected {_describe(wanted)}, but found {end if found.kind == 'END' else found.quoted}"
    return Diagnostic(found.span, message, _hint(chunk, position, wanted)), []


def _stray(token: Token) -> Diagnostic:
    if token.text[0] in "0123456789":
        return Diagnostic(token.span, f"this numeral is longer than the limit of {limits.NUMERAL_DIGITS:,} digits")
    if len(token.text) > 1:
        return Diagnostic(token.span, f"this name is longer than the limit of {limits.NAME_LENGTH:,} characters")
    message = f"unexpected character {quote(token.text)}"
    if not token.text.isascii():
        message += f" (U+{ord(token.text):04X} {unicodedata.name(token.text, 'with no name').lower()})"
    return Diagnostic(token.span, message, _STRAY_HINTS.get(token.text))


def _suspects(chunk: list[Token], position: int) -> list[int]:
    """A misspelt keyword reads as a name, and the parser may get a few tokens further before it is stuck."""
    return [index for index in range(position, max(position - 3, -1), -1) if chunk[index].kind == "NAME"]


def _misspelt_keyword(chunk: list[Token], index: int, stuck_at: int) -> tuple[Diagnostic, list[Token]] | None:
    token = chunk[index]
    wanted = acceptable(chunk, index)
    words = {kind for kind in wanted if kind in RESERVED or kind in CONTEXTUAL}
    if "END" in wanted or (token.begins_line and token.text.lower() in DECLARATION_WORDS):
        words |= DECLARATION_WORDS
    word = _OTHER_LANGUAGES.get(token.text.lower()) or nearest(token.text, words, 0.65)
    if word not in words or word is None:
        return None
    keyword = Token(word if word in RESERVED else "NAME", word, token.source, token.start, token.end)
    repaired = [*chunk[:index], keyword, *chunk[index + 1 :]]
    start = index if word in DECLARATION_WORDS else 0
    capitals = word.lower() == token.text.lower()
    # A mere likeness is believed only if it mends the declaration, or begins a new one that gets well under way.
    needed = stuck_at if capitals else stuck_at + 2 if word in DECLARATION_WORDS else len(chunk)
    if start + _reach(repaired[start:]) <= needed:
        return None
    if capitals:
        case = "lower" if word.islower() else "upper"
        return Diagnostic(token.span, f"{token.quoted} is not a keyword", f"write `{word}`, in {case} case"), repaired[
            :-1
        ]
    return Diagnostic(token.span, f"{token.quoted} is not a keyword", f"did you mean `{word}`?"), repaired[:-1]


def _reach(chunk: list[Token]) -> int:
    try:
        parse_declaration(chunk)
    except StuckError as stuck:
        return stuck.position
    except InputError:
        return 0
    return len(chunk) + 2


def _used_as_name(chunk: list[Token]) -> bool:
    return not chunk[0].begins_line and _reach(chunk) < len(chunk)


def _stands_for_name(found: Token, wanted: set[str]) -> bool:
    return found.kind in DECLARATION_WORDS or wanted <= _WHERE_A_NAME_IS_BOUND


def _describe(wanted: set[str]) -> str:
    if "Z" in wanted and "diverge" not in wanted:
        return "a name or a pattern"
    if "law" in wanted:
        return "a declaration such as `use`, `under`, `def` or `law`"
    if "monotone" in wanted:
        return "a claim"
    for sign, phrase in _PHRASES:
        if sign in wanted:
            return phrase
    if "+" in wanted or "/\\" in wanted:
        # The phrase so far is whole. What could close it says more than all that could prolong it.
        wanted = wanted - _OPERATORS - (_COMPARATORS if "!=" in wanted else set())
    return listed([_DESCRIPTIONS.get(kind, f"`{kind}`") for kind in sorted(wanted, key=lambda k: (k == "END", k))])


def _hint(chunk: list[Token], position: int, wanted: set[str]) -> str | None:
    found = chunk[position]
    before = chunk[position - 1] if position else found
    if found.kind == "," and position and (hint := decimal_comma([before, chunk[position + 1]])):
        return hint
    if before.kind == "NUMBER" and found.kind == "NAME" and before.end == found.start:
        return "write numbers in full, as in `0.001` or `1/1000`, and products with `*`"
    on_line = found.source.text[found.start - found.span.column + 1 : found.end]
    if on_line.lstrip().startswith("%"):
        return "a comment begins with `#`"
    for kind, alternative, hint in _CONFUSIONS:
        if found.kind == kind and alternative in wanted:
            return hint
    if found.kind in (";", ".", ",") and chunk[position + 1].kind == "END" and "END" in wanted:
        return "a declaration needs no mark at its end"
    if found.kind == "END" and before.kind == ";":
        return "`;` joins two computations, and a declaration needs no mark at its end"
    if before.kind in ("thunk", "force", "fix", "S") and wanted == {"("}:
        return f"write `{before.kind}(..)`, with parentheses"
    return _hint_from_habit(chunk[:position] or [found], found, wanted) or _hint_from_brackets(chunk, position, wanted)


def _hint_from_habit(earlier: list[Token], found: Token, wanted: set[str]) -> str | None:
    """Forms that other languages have."""
    before = earlier[-1]
    if found.text == "in" and "." in wanted:
        return "write `let x be V. M`, with a full stop"
    if found.kind == "," and wanted in ({":", "NAME"}, {")", "*", "->"}, {")", "*", "->", "with"}):
        return "binders are written without commas, as in `(x y : nat) (m : F nat)`"
    if found.kind == "END" and "else" in wanted:
        return "an `if` has both branches; one that does nothing is `else return ()`"
    if found.kind in (",", "}") and wanted == {":"} and "sum" in [token.text for token in earlier]:
        return "each case needs its type, as in `sum { none: unit, some: nat }`"
    if found.kind in (")", ",") and wanted == {":"}:
        return "a parameter needs its type, as in `x: nat`"
    if found.kind == "-" and before.kind == "NAME" and before.end == found.start and "+" not in wanted:
        return "a name has no hyphens: write `_`"
    if found.kind == "NAME" and found.begins_line and "END" in wanted and found.span.column == 1:
        return "each declaration begins with a keyword, such as `law` or `def`"
    if before.kind == "%" and found.kind in ("]", ")", ","):
        return "`%` is the remainder: write a percentage as a fraction, such as `50/100`"
    return None


def _hint_from_brackets(chunk: list[Token], position: int, wanted: set[str]) -> str | None:
    found = chunk[position]
    opened: list[Token] = []
    for token in chunk[:position]:
        if token.kind in _CLOSERS:
            opened.append(token)
        elif token.kind in _CLOSERS.values():
            opened.pop()
    surplus = sum((token.kind in _CLOSERS) - (token.kind in _CLOSERS.values()) for token in chunk)
    if opened and (surplus > 0 or found.kind in _CLOSERS.values()) and _CLOSERS[opened[-1].kind] in wanted:
        span = opened[-1].span
        return f"the `{opened[-1].kind}` at line {span.line}, column {span.column} is not closed"
    if not opened and found.kind in _CLOSERS.values():
        return "no bracket is open here"
    if found.kind in _COMPARATORS and "+" in wanted:
        return "a comparison inside a larger term needs parentheses, as in `return (x == y)`; comparisons do not chain"
    if found.kind in ("NAME", "NUMBER") and chunk[position - 1].kind == "NAME" and "(" in wanted and "+" in wanted:
        return "arguments go in parentheses, as in `f(x)`"
    return None
