"""Whether a formula depends on the radius alone, and the Cartesian derivatives of a deflection that does."""

from abc import abstractmethod

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.expression import PlaneFunction
from platebench.cases.survey import Survey
from platebench.solutions.static import Solution

SMALLEST_RADIUS = 1e-9  # of the plate's: nearer points are the centre


def radius_of(case: Case) -> tuple[Array, Array]:
    """The two ends of a disc's or an annulus's radius along x."""
    return np.array([getattr(case.geometry, "inner_radius", 0.0), 0.0]), np.array([case.geometry.size / 2, 0.0])


def is_radial(case: Case, function: PlaneFunction) -> bool:
    if not function.depends_on() - {"r"}:
        return True
    r = np.linspace(*radius_of(case), 129)[:, :1]
    turn = np.arange(257)
    survey = Survey(function, case.geometry, is_thickness=function is case.h)
    return not survey.departs(lambda x, y: function(np.hypot(x, y), 0 * x), r * np.cos(turn), r * np.sin(turn))


class AxisymmetricSolution(Solution):
    @abstractmethod
    def profile(self, r: Array, order: int) -> Array:
        """Order 0 is w, and order 1 is u = -w' / r. Each further order applies r d/dr once more."""

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        r = np.maximum(np.sqrt(x * x + y * y), SMALLEST_RADIUS * self.case.geometry.size / 2)
        if order == 0:
            return self.profile(r, 0)[None]
        if order == 1:
            return -self.profile(r, 1) * np.array([x, y])
        c = x / r
        s = y / r
        g = self.profile(r, 2)
        if order == 2:
            u = self.profile(r, 1)
            return -np.array([u + g * c * c, g * c * s, u + g * s * s])
        k = self.profile(r, 3) - 2 * g
        return (
            -np.array([c * (3 * g + k * c * c), s * (g + k * c * c), c * (g + k * s * s), s * (3 * g + k * s * s)]) / r
        )
