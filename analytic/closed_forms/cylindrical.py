"""Cylindrical bending: a rectangle between two guided edges, under a load that varies only along them.

It is a beam, D w'''' = p, and w is a quintic. An edge beam at an end neither bends nor twists, so only what is rigid
about it, and its spring, count. Source: Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells, chapter 1.
"""

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from platebench.analytic.numerics.accuracy import ROUND_OFF
from platebench.analytic.numerics.coverage import ENDS, has_point_supports, plane_pressure
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import GUIDED
from platebench.cases.features import THIN
from platebench.cases.geometry import Rectangle
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

_POWERS = [polyder(np.eye(6), k) for k in range(4)]  # derivative k of each power


class CylindricalBending(Solution):
    def __init__(self, case: Case, axis: int) -> None:
        super().__init__(case, "cylindrical")
        self.axis = axis
        self.span = float(case.geometry.bounds[1, axis])
        D = (case.rigidities.D11, case.rigidities.D22)[axis]
        p, *gradient = plane_pressure(case)
        rows = []
        for end, outward, name in zip((0, 1), (-1, 1), ENDS[axis], strict=True):
            edge = case.edges[name]
            value, slope, curvature, third = (polyval(end, powers) for powers in _POWERS)
            fixity = edge.spring * self.span / D
            rows.append(value if edge.holds_deflection else third)
            rows.append(slope if edge.holds_rotation else (curvature + outward * fixity * slope) / (1 + fixity))
        conditions = np.array(rows)
        loaded = np.array([p / 24, gradient[axis] * self.span / 120]) * self.span**4 / D
        self.coefficients = np.append(np.linalg.solve(conditions[:, :4], -conditions[:, 4:] @ loaded), loaded)
        self.error_estimate = self.moment_error_estimate = 1e-12 + ROUND_OFF * float(np.linalg.cond(conditions[:, :4]))

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        rows = np.zeros((order + 1, x.size))
        along = (x, y)[self.axis] / self.span
        rows[order * self.axis] = polyval(along, _POWERS[order] @ self.coefficients) / self.span**order
        return rows


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or not case.has_constant_thickness or has_point_supports(case):
        return "it needs a rectangle of constant thickness without point supports"
    if case.primitives != case.linear_loads or _span_axis(case) is None:
        return "it needs two opposite edges guided, and a uniform or linear load that varies only along them"
    return None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    return CylindricalBending(case, _span_axis(case) or 0)


def _span_axis(case: Case) -> int | None:
    _, *gradient = plane_pressure(case)
    for axis, across in ((0, 1), (1, 0)):
        if all(case.edges[name] == GUIDED for name in ENDS[across]) and not gradient[across]:
            return axis
    return None


METHOD = Method("cylindrical", solve, THIN, objection, yields_to_series=True)
