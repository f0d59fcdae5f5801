"""Guesses, none of them trusted: counterexamples, plans for proofs, and how far to unfold."""
