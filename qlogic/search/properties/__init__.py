"""The searches for a counterexample to a property of modalities."""
