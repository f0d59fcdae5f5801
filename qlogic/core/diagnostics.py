"""Places in the user's text, and the two kinds of failure: the input's and qlogic's own."""

from __future__ import annotations

from typing import NamedTuple


class Span(NamedTuple):
    """Lines and columns count from 1, and the end is exclusive."""

    file: str
    line: int
    column: int
    end_line: int
    end_column: int


class Diagnostic(NamedTuple):
    span: Span
    message: str
    hint: str | None = None


class InputError(Exception):
    """A mistake in the user's file: exit status 2."""

    def __init__(self, span: Span, message: str, hint: str | None = None) -> None:
        super().__init__(span, message, hint)
        self.diagnostic = Diagnostic(span, message, hint)


class InternalError(Exception):
    """Two parts of qlogic disagree: exit status 4, and never a verdict."""


class UndecidedError(Exception):
    """A method does not apply, or met a limit. The message is the reason given to the user."""


class OutOfTimeError(Exception):
    """The law's deadline has passed."""
