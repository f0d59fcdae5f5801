"""Collects the errors of one file, each once."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from qlogic.core.diagnostics import Diagnostic, InputError
from qlogic.core.spaces import Scale, Space
from qlogic.elaborate.names import AlreadyReportedError, MissingUseError
from qlogic.syntax import limits
from qlogic.syntax.surface import Piece
from qlogic.syntax.unification import TypeTooLargeError

Setting = TypeVar("Setting")
Result = TypeVar("Result")

# The most permissive come first.
SPACES = tuple(
    Space(scale, stateful) for stateful in (True, False) for scale in (Scale.PROB, Scale.BOOL, Scale.REWARD, Scale.COST)
)


class Errors:
    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self._found = dict.fromkeys(diagnostics)
        self._missing_use: Diagnostic | None = None

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return [*self._found, *([self._missing_use] if self._missing_use else [])]

    def report(self, error: InputError) -> None:
        if not isinstance(error, MissingUseError):
            self._found[error.diagnostic] = None
        elif self._missing_use is None or error.diagnostic.span < self._missing_use.span:
            self._missing_use = error.diagnostic

    def attempt(self, piece: Piece, step: Callable[[], object]) -> bool:
        """Run one independent step of elaboration, and say whether it succeeded."""
        if len(self._found) > limits.ERRORS:
            return False
        try:
            step()
        except InputError as error:
            self.report(error)
        except TypeTooLargeError as error:
            self.report(piece.error("a type here is too large", str(error)))
        except RecursionError:
            self.report(piece.error(f"with what it refers to, this nests past the limit of {limits.NESTING:,} levels"))
        except MemoryError:
            self.report(piece.error("there is not enough memory to read this declaration"))
        except AlreadyReportedError:
            pass
        else:
            return True
        return False


def in_some_setting(check: Callable[[Setting], Result], settings: Iterable[Setting]) -> Result:
    """Pass if the check does in any setting. Else raise the error that it got furthest to: no setting explains that."""
    errors = []
    for setting in settings:
        try:
            return check(setting)
        except InputError as error:
            errors.append(error)
    raise max(errors, key=lambda error: error.diagnostic.span)


def moved_to(use: Piece, complaint: str, error: InputError) -> InputError:
    """An error inside a rule set or an abbreviation, told at the use that caused it."""
    span, message, hint = error.diagnostic
    place = f"line {span.line}" if span.file == use.source.name else f"line {span.line} of {span.file}"
    return use.error(f"{complaint}: {message}", f"that is on {place}" + (f"; {hint}" if hint else ""))
