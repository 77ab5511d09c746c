"""Moved to `numerics/waves.py`."""

from platebench.analytic.numerics.waves import Waves, deflection_of

__all__ = ["Waves", "deflection_of"]
