"""Imports, names and types: surface trees to the core, or to diagnostics."""
