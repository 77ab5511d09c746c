"""Mesnager's panels on elastic beams: closed forms, for one beam stiffness only.

M. Mesnager, "Calcul élémentaire rigoureux des plaques rectangulaires". The deflection is the sum of two beam lines,
w = f(x) + g(y), so nothing twists. The strips along x carry the share b³ / (a³ + b³) of the load, and the strips along
y the rest. A beam must bend as the strips beside it do, under the reaction of the strips that cross it: that fixes its
stiffness (11). The panel is either clamped to its beams (7), or hinged on them, which needs a Poisson's ratio of zero.
His w points upwards and his E I / (1 - η²) is D.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from platebench.analytic.numerics.coverage import has_uniform_pressure, plane_pressure
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.features import THIN
from platebench.cases.geometry import Rectangle
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

ROUND_OFF = 1e-14  # of a polynomial of low degree; less would be claimed falsely
LARGEST_MISMATCH = 1e-9  # of a beam's stiffness, relative; it counts towards the error estimate
CLAMPED_LINE = [0, 0, 1, -2, 1]
HINGED_LINE = [0, 1, 0, -2, 1]


def load_shares(a: float, b: float) -> tuple[float, float]:
    """The parts of the load that the strips along x and the strips along y carry."""
    return b**3 / (a**3 + b**3), a**3 / (a**3 + b**3)


def required_stiffness(a: float, b: float, D: float) -> dict[str, float]:
    """The bending stiffness B of each edge's beam, (11). It is the same for the clamped and the hinged panel."""
    along_x, along_y = D * a**3 / (2 * b**2), D * b**3 / (2 * a**2)
    return {"bottom": along_x, "top": along_x, "left": along_y, "right": along_y}


class MesnagerPanel(Solution):
    def __init__(self, case: Case) -> None:
        super().__init__(case, "mesnager")
        self.a, self.b = case.geometry.bounds[1].tolist()
        self.p = plane_pressure(case)[0]
        self.shares = load_shares(self.a, self.b)
        shape = CLAMPED_LINE if case.edges["left"].holds_rotation else HINGED_LINE
        self._lines = [
            Polynomial(shape, domain=[0, span], window=[0, 1]) * (share * self.p * span**4 / (24 * case.rigidities.D11))
            for share, span in zip(self.shares, (self.a, self.b), strict=True)
        ]
        self.error_estimate = ROUND_OFF + 2 * _mismatch(case)
        self.moment_error_estimate = ROUND_OFF + 10 * _mismatch(case)

    @property
    def beam_loads(self) -> dict[str, float]:
        """The uniform force per length on each beam, (8)."""
        on_sides, on_ends = self.shares[0] * self.p * self.a / 2, self.shares[1] * self.p * self.b / 2
        return {"bottom": on_ends, "top": on_ends, "left": on_sides, "right": on_sides}

    @property
    def beam_deflections(self) -> dict[str, float]:
        """The deflection at the middle of each beam."""
        along_x, along_y = float(self._lines[0](self.a / 2)), float(self._lines[1](self.b / 2))
        return {"bottom": along_x, "top": along_x, "left": along_y, "right": along_y}

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        rows = np.zeros((order + 1, x.size))
        rows[0] += self._lines[0].deriv(order)(x)
        rows[-1] += self._lines[1].deriv(order)(y)
        return rows


def objection(case: Case) -> str | None:
    shape, edges = case.geometry, case.edges.values()
    if not isinstance(shape, Rectangle) or not case.has_constant_thickness or not case.rigidities.is_isotropic:
        return "it needs an isotropic rectangle of constant thickness"
    if not has_uniform_pressure(case) or case.point_loads:
        return "it needs a uniform load"
    if _mismatch(case) > LARGEST_MISMATCH:
        B = required_stiffness(shape.a, shape.b, case.rigidities.D11)
        return (
            f"it needs beams with B = D a^3 / (2 b^2) = {B['top']:.12g} on bottom and top, "
            f"and B = D b^3 / (2 a^2) = {B['left']:.12g} on left and right"
        )
    corners = [segment.start for segment in shape.segments]
    held = [any(math.dist(corner, point) <= shape.nearness for point in case.supports) for corner in corners]
    if len(case.supports) != 4 or not all(held):
        return "it needs a support under each corner, and no other"
    if all(edge.holds_rotation for edge in edges):
        return None
    if any(edge.holds_rotation or edge.spring for edge in edges):
        return "it needs all four edges clamped to their beams (C = inf), or all four hinged on them"
    return "the hinged panel needs a Poisson's ratio of zero" if case.rigidities.D12 else None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    return MesnagerPanel(case)


def _mismatch(case: Case) -> float:
    a, b = case.geometry.bounds[1].tolist()
    needed = required_stiffness(a, b, case.rigidities.D11)
    return max(abs(case.edges[name].B / B - 1) for name, B in needed.items())


METHOD = Method("mesnager", solve, THIN, objection)
