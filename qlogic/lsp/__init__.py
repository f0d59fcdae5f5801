"""The language server: errors, verdicts and names, for an editor."""
