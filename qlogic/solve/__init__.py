"""Exact solutions of systems of equations, each with a certificate that the reference checks."""
