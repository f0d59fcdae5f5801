"""Guesses of invariants, and of reasons for termination. `prove/programs/bounds/` checks each one."""
