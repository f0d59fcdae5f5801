"""Shared expressions, their normal forms, and the solver."""
