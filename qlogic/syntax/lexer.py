"""From text to tokens. The paper's symbols, and what a PDF makes of plain ones, become their plain spellings."""

from __future__ import annotations

import re
import unicodedata

from qlogic.syntax import limits
from qlogic.syntax.surface import Source, Token

_DECLARATION_WORDS = "use sort label effect rules modality theory under type formula def law nonlaw eval"
_OTHER_WORDS = """rec with where to be let fun if then else match return force thunk fix diverge
    and or not at true false top bottom infinity state Z S F U"""
DECLARATION_WORDS = frozenset(_DECLARATION_WORDS.split())
RESERVED = DECLARATION_WORDS.union(_OTHER_WORDS.split())

_OTHER_SPELLINGS = {
    "==": "≡",
    "!=": "≠ =\u0338",
    "<=": "⊑ ≤ ⩽",
    ">=": "⊒ ≥ ⩾",
    "|=": "⊨ ⊧",
    ":=": "≔",
    ":": "∶",
    "->": "→ ⟶ −> –>",
    "=>": "⇒ ⟹",
    "*": "× ∗ · ⋅",
    "-": "− – ‐ ‑ ‒",
    "/": "⁄ ∕",
    "\\/": "∨",
    "/\\": "∧",
    "fun": "λ 𝜆",
    "not": "¬",
    "top": "⊤",
    "infinity": "∞",
    "⊥": "⊥ ⟂",
}
_SYMBOLS = {other: plain for plain, others in _OTHER_SPELLINGS.items() for other in others.split()}
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
_PRIMES = {**dict.fromkeys("'′’‘ʹʼ´", "'"), "″": "''", "‴": "'''"}
_PLAIN_NAME = str.maketrans({**_PRIMES, **dict.fromkeys(_INVISIBLE, "")})

# Comments in the styles of other languages are matched whole, so that each gives one error and no more.
_TOKEN = re.compile(
    rf"""(?:[\s{_INVISIBLE}]|\#.*)*+
    (?: (?P<word>[A-Za-z_][A-Za-z0-9_]*+'*+(?![^\x00-\x7f]))
      | (?P<COMMENT>//.*|--.*|/\*(?s:.*?)(?:\*/|\Z)|\(\*(?s:.*?)(?:\*\)|\Z))
      | (?P<symbol><=>|[=!<>|:]=|=>|->|\\/|/\\|[−–]>|=\u0338|[-+*/%<>=()\[\]{{}},.:;@])
      | (?P<NUMBER>[0-9]+(?:\.[0-9]+)?)
      | (?P<STRING>["“”„][^"“”\n]*["“”])
      | (?P<other>.)
      | \Z )""",
    re.VERBOSE,
)


def tokenize(source: Source) -> list[Token]:
    """All tokens but the END. One that the language lacks is a STRAY or a COMMENT, for the parser to explain."""
    text, position = source.text, 0
    tokens: list[Token] = []
    while (found := _TOKEN.match(text, position)) and (kind := found.lastgroup):
        start, position = found.span(kind)
        spelling = found[kind]
        if kind == "other":
            kind, spelling, position = _beyond_ascii(text, start)
        if kind == "word":
            kind = spelling if spelling in RESERVED else "NAME" if len(spelling) <= limits.NAME_LENGTH else "STRAY"
        elif kind == "symbol":
            kind = spelling = _SYMBOLS.get(spelling, spelling)
        elif kind == "STRING":
            spelling = spelling[1:-1]
        elif kind == "NUMBER" and len(spelling) - ("." in spelling) > limits.NUMERAL_DIGITS:
            kind = "STRAY"
        tokens.append(Token(kind, spelling, source, start, position))
    return tokens


def _beyond_ascii(text: str, start: int) -> tuple[str, str, int]:
    first = text[start]
    if first in _SYMBOLS:
        return "symbol", first, start + 1
    if not first.isidentifier() or first in _PRIMES:
        return "STRAY", first, start + 1
    end = start + 1
    while end < len(text) and _continues_name(text[end]):
        end += 1
    while end < len(text) and text[end] in _PRIMES:
        end += 1
    return "word", unicodedata.normalize("NFKC", text[start:end].translate(_PLAIN_NAME)), end


def _continues_name(character: str) -> bool:
    if character in _PRIMES or character == "·":
        return False
    return ("a" + character).isidentifier() or character in _INVISIBLE or "₀" <= character <= "₉"
