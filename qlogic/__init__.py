"""A law checker for programs with algebraic effects."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qlogic.api import Report, Result, audit, check_paths, check_text, evaluate

__version__ = "0.2.0"
__all__ = ["Report", "Result", "audit", "check_paths", "check_text", "evaluate"]


def __getattr__(name: str) -> object:
    """The API is imported at its first use, so that the command does not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module 'qlogic' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("qlogic.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
