"""The proof rules for properties of modalities, and well-formedness."""
