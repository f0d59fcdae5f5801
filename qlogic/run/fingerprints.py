"""Tells whether a law is still the same law after an edit.

A method sees nothing of a file but the elaborated law, which holds its definitions, theory, modalities, labels and
lemmas, wherever they were declared. So two laws that are alike in all of that, places aside, get the same verdict.
"""

from __future__ import annotations

import os
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from hashlib import sha256
from numbers import Rational
from typing import Any

from qlogic.core.claims import Law
from qlogic.core.diagnostics import Span
from qlogic.core.modalities import Modality
from qlogic.core.numbers import Infinity


def fingerprint(subject: Law | Modality) -> bytes:
    """A digest of all that can be reached from the subject.

    An object met again is written as its number, so two operators with one name differ from one operator used twice.
    """
    words: list[str] = []
    numbers: dict[int, int] = {}
    pending: list[Any] = [subject]
    while pending:
        item = pending.pop()
        kind: type = type(item)
        if kind is str or kind is bool or item is None:
            words.append(repr(item))
        elif kind is Span:
            words.append("span")
        elif isinstance(item, tuple | list):
            words.append(f"{kind.__name__} {len(item)}")
            pending += item
        elif id(item) in numbers:
            words.append(f"again {numbers[id(item)]}")
        elif (names := _fields(kind)) is not None:
            numbers[id(item)] = len(numbers)
            words.append(f"{kind.__module__}.{kind.__name__}")
            pending += [getattr(item, name) for name in names]
        elif isinstance(item, dict):
            words.append(f"dict {len(item)}")
            pending += item.items()
        elif isinstance(item, Enum | Rational | Infinity):
            words.append(hex(item) if isinstance(item, int) else repr(item))
        else:
            words.append(os.urandom(16).hex())  # what cannot be read may have changed
    return sha256("\n".join(words).encode()).digest()


@cache
def _fields(kind: type) -> tuple[str, ...] | None:
    if not is_dataclass(kind):
        return None
    # A law's text only adds its layout and its comments.
    return tuple(each.name for each in fields(kind) if (kind, each.name) != (Law, "text"))
