"""Mesh families, grading, and mesh files."""
