"""Any text as ASCII that pdflatex sets with no package."""

from __future__ import annotations

import unicodedata

_GREEK = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau
    upsilon varphi chi psi omega"""
_GREEK_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0308\u0304\u0306\u030c\u0327", "`'^\"=uvc", strict=True))
_SPELLINGS = {
    **{character: f"\\{character}" for character in "#$%&"},
    # The commands for these would leave the typewriter font.
    **{character: f"\\symbol{{{ord(character)}}}" for character in "\\^~{}"},
    "_": "\\_",
    "ß": "\\ss{}",
    **{chr(0x3B1 + place): f"$\\{name}$" for place, name in enumerate(_GREEK.split())},
    **{letter: f"$\\{name}$" for letter, name in zip("ΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_CAPITALS.split(), strict=True)},
    # TeX has no command for a Greek letter that looks like a Latin one.
    **{greek: f"${latin}$" for greek, latin in zip("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX", strict=True)},
}


def as_latex_text(text: str) -> str:
    return "".join(map(_spelling, text))


def _spelling(character: str) -> str:
    if character in _SPELLINGS or character.isascii():
        return _SPELLINGS.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"<U+{ord(character):04X}>"
