"""A law checker for programs with algebraic effects."""

__version__ = "0.1.0"
