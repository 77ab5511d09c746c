"""Plates that separate: a harmonic along one coordinate, times profiles across that Ritz's method finds."""
