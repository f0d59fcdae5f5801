"""Hints for the names that Haskell and OCaml have built in."""

from __future__ import annotations

import re

from qlogic.core.diagnostics import InputError
from qlogic.elaborate.names import MissingUseError, NameSpace
from qlogic.syntax.surface import Token

_OPERAND = re.compile(r"\(\s*([\w']{1,40})\s*\)")


def with_foreign_hint(error: Exception, name: Token, space: NameSpace) -> Exception:
    """The error for an unknown name, with a better hint if there is one."""
    from qlogic.syntax.habits import FOREIGN_NAMES, FOREIGN_TYPES

    if not isinstance(error, InputError) or isinstance(error, MissingUseError):
        return error
    span, message, given = error.diagnostic
    hint = (FOREIGN_TYPES if space == "type" else FOREIGN_NAMES).get(name.text)
    if space == "type" and len(name.text) == 1:
        hint = f"there are no type variables: write a type such as `nat` for `{name.text}`"
    elif space == "program" and name.text in ("fst", "snd"):
        operand = _OPERAND.match(name.source.text, name.end)
        pair, pattern = operand[1] if operand else "p", "(a, _)" if name.text == "fst" else "(_, a)"
        hint = (
            f"a pattern takes a pair apart: write `let {pattern} be {pair}.` first, and `a` for `{name.text}({pair})`"
        )
    declared_here = given is not None and ("further down" in given or "itself" in given)
    return error if hint is None or declared_here else InputError(span, message, hint)
