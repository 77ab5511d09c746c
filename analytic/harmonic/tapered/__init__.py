"""Thin rectangles under load that are tapered between two supported edges."""
