"""The searches for a counterexample to a claim about programs."""
