"""The modes R(r) cos(n θ) and R(r) sin(n θ) of discs and annuli, under equal membrane forces in all directions.

A thin plate's curvatures are R'', R' / r - n² R / r² and n (R' / r - R / r²). On an even plate, thin or thick, R is a
sum of Bessel functions of order n. Solving for R as on Lévy's rectangles gives the same roots and counts them. It also
takes any thickness that depends on the radius, and a support or a spring under a thin plate's centre.
"""

import math

import numpy as np

from platebench.analytic.modes.separated.problem import Separable
from platebench.analytic.modes.separated.spectrum import SeparatedModes, solve_separated
from platebench.analytic.numerics.point_supports import point_compliances
from platebench.analytic.series import radial
from platebench.analytic.thick.accuracy import too_slender
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import CLAMPED, GUIDED, SIMPLY_SUPPORTED, Edge
from platebench.cases.features import MODES, Feature
from platebench.solutions.method import Method

CENTRE_CELL = 1e-5  # of the radius, at a prop: the error goes as its square, and each halving adds a cell


class Ring(Separable):
    is_round = True

    def __init__(self, case: Case) -> None:
        self.case, self.name, self.D, self.first = case, "radial", case.rigidities, 0
        self.forces = (case.analysis.Nx, case.analysis.Ny)
        self.radius, self.start = case.geometry.size / 2, getattr(case.geometry, "inner_radius", 0.0)
        self.width = self.radius - self.start
        self.compliance = min(point_compliances(case).values(), default=math.inf)  # of the centre

    def point(self, y: Array) -> tuple[Array, Array]:
        return y, 0 * y

    def ends(self, n: int) -> tuple[Edge, Edge]:
        """At a centre, R goes as r^n."""
        centre = (GUIDED if self.compliance else CLAMPED, SIMPLY_SUPPORTED, CLAMPED)[min(n, 2)]
        return self.case.edges.get("hole", centre), self.case.edges["rim"]

    def strains(self, n: int, y: Array, Y: Array) -> tuple[Array, Array, Array]:
        r = y[:, None]
        curvatures = np.array([(Y[1] - n * n * Y[0] / r) / r, Y[2], n * (Y[1] - Y[0] / r) / r])
        return curvatures, np.array([n * Y[0] / r, Y[1]]), y

    def end_stiffness(self, n: int) -> Array:
        inner, outer = self.ends(n)
        centre = 1 / (2 * math.pi * self.compliance) if self.compliance and not n else 0.0
        return np.array([[centre, inner.spring * self.start], [0, outer.spring * self.radius]])

    def wave_number(self, n: int) -> float:
        """One wave fewer than at the rim, since the first costs a free plate nothing."""
        return max(n - 1, 0) / self.radius

    def split(self, n: int, twin: int, x: Array, y: Array) -> tuple[Array, Array]:
        return np.hypot(x, y), np.cos(n * np.arctan2(y, x) - twin * np.pi / 2)

    def twins(self, n: int) -> int:
        return 2 if n else 1

    def widest_cell(self, u: float) -> float:
        if self.start:
            return u + self.start / self.width
        return max(2 * u, CENTRE_CELL) if math.isfinite(self.compliance) else 1.0


def objection(case: Case) -> str | None:
    if case.analysis.Nx != case.analysis.Ny or case.analysis.Nxy:
        return radial.objection(case) or "it needs Nx = Ny, and no shear Nxy"
    return radial.objection(case) or too_slender(case)


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> SeparatedModes:
    return solve_separated(Ring(case))


METHODS = tuple(
    Method("radial", solve, MODES | Feature.FOUNDATION | more, objection)
    for more in (Feature.KIRCHHOFF | Feature.SPRINGS, Feature.MINDLIN)
)
