"""The symbolic machine: from a program to an effect graph, to equations, to their solution."""
