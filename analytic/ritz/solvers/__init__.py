"""Solving the Ritz equations: one iteration, and the approximate inverses that it may use."""
