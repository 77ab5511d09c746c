"""Solving to a tolerance by the hp-version, for Argyris and the thick element: solve, estimate, refine."""
