"""Bounds on the degree of a loop. `rule.py` makes the verdict, from data that each of the other rules has checked."""
