"""The replay of counterexamples to properties of modalities, in exact arithmetic and with no solver."""
