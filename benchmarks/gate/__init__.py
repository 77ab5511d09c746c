"""Keeping a solver verified: results against a baseline, and the history of many runs."""
