"""The arguments that lead from a claim to a verdict, one to a module."""
