"""Moved to `point_supports.py`."""

from platebench.analytic.numerics.point_supports import point_compliances
from platebench.analytic.numerics.point_supports import with_point_forces as with_props

__all__ = ["point_compliances", "with_props"]
