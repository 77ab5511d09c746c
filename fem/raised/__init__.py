"""Argyris to a tolerance: a raised degree on layered meshes, checked against a lower degree."""
