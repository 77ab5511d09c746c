"""Thin plates by Morley's and Argyris' triangles: the space, its matrices, loads and supports."""
