"""Morley and Argyris models of a case."""
