"""The simply supported equilateral triangle under a uniform load, a quintic found by Woinowsky-Krieger (1933).

With the height H, the distances d_i from the sides and the distance ρ from the centre,
w = p d_1 d_2 d_3 (4 H² / 9 - ρ²) / (16 H D).
"""

import math

import numpy as np

from platebench.analytic.numerics.coverage import has_point_supports, has_uniform_pressure, plane_pressure
from platebench.analytic.numerics.plane_polynomials import derivative_rows, multiply
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.features import THIN
from platebench.cases.geometry import Polygon
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

LARGEST_MISMATCH = 1e-11  # of the sides' lengths, relative; it counts towards the error estimate


class EquilateralTriangle(Solution):
    def __init__(self, case: Case) -> None:
        super().__init__(case, "triangle")
        sides = case.geometry.segments
        self.centre = np.mean([side.start for side in sides], axis=0)
        height = np.mean([side.length for side in sides]) * math.sqrt(3) / 2
        w = np.array([[4 * height**2 / 9, 0, -1], [0, 0, 0], [-1, 0, 0]])
        for side in sides:
            w = multiply(w, np.array([[height / 3, -side.normal[1]], [-side.normal[0], 0]]))
        self.coefficients = w * plane_pressure(case)[0] / (16 * height * case.rigidities.D11)
        self.error_estimate = self.moment_error_estimate = 1e-14 + 10 * _mismatch(case)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return derivative_rows(self.coefficients, x - self.centre[0], y - self.centre[1], order)


def objection(case: Case) -> str | None:
    shape = case.geometry
    if not isinstance(shape, Polygon) or len(shape.points) != 3 or _mismatch(case) > LARGEST_MISMATCH:
        return "it needs an equilateral triangle"
    if set(case.edges.values()) != {SIMPLY_SUPPORTED} or has_point_supports(case):
        return "it needs simply supported edges, and no other support"
    uniform = has_uniform_pressure(case) and not case.point_loads
    if not (uniform and case.has_constant_thickness and case.rigidities.is_isotropic):
        return "it needs an isotropic plate of constant thickness under a uniform load"
    return None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    return EquilateralTriangle(case)


def _mismatch(case: Case) -> float:
    lengths = [side.length for side in case.geometry.segments]
    return max(lengths) / min(lengths) - 1


METHOD = Method("triangle", solve, THIN, objection)
