"""Properties of modalities: well-formedness, proofs for all trees, and searches for counterexamples."""
