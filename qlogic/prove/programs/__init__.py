"""The proof rules for claims about programs, one to a module."""
