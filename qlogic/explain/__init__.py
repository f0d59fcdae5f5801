"""Verdicts to words and drawings, in the user's names."""
