"""Generated programs, modalities and expressions, checked against the reference semantics."""
