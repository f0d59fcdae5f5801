"""Typed terms, formulas, modalities, truth spaces, claims and verdicts: data only."""
