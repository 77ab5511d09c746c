"""Moved to `numerics/point_supports.py`."""

from platebench.analytic.numerics.point_supports import forces_on_supports

__all__ = ["forces_on_supports"]
