"""Simply supported convex polygons, parallelograms among them, with the corner singularities built in.

On a convex polygon the plate splits into two Poisson problems: Δw vanishes on the boundary, and so does w. At a corner
of angle α both behave as r^(k π / α). A particular solution, those corner functions and poles outside the plate solve
the plate's equation exactly, and are fitted to the boundary by least squares. By the maximum principle, what is left
on the boundary bounds the error of w everywhere.
"""

import math
from functools import cached_property

import numpy as np
from scipy import linalg

from platebench.analytic.numerics.accuracy import distance
from platebench.analytic.numerics.coverage import has_props
from platebench.analytic.numerics.plane_polynomials import derivative_rows
from platebench.analytic.outline.goursat import Family, Force, Poles, Powers
from platebench.analytic.outline.pressure import pressure_polynomial
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.corners.points import corners
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.features import THIN
from platebench.cases.geometry import Parallelogram, Polygon, Rectangle
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

DEFAULT_TOL = 1e-10
MOST_CORNERS = 32
MOST_SLENDERNESS = 150  # perimeter over width
MOST_POLES = 900
CHUNK = 1024


class SupportedPolygon(Solution):
    """Works in z = (x + i y - origin) / size. `fineness` sets the numbers of poles and of corner functions."""

    rival: "SupportedPolygon | None" = None  # the second best fit, if there were several

    def __init__(self, case: Case, fineness: int) -> None:
        super().__init__(case, "supported-polygon")
        self.fineness = fineness
        self.size, D = case.geometry.size, case.rigidities.D11
        self.origin = np.mean([segment.start for segment in case.geometry.segments], axis=0)
        self.vertices = self._complex(*np.transpose([segment.start for segment in case.geometry.segments]))
        self.sides = np.roll(self.vertices, -1) - self.vertices
        self.width = _width(case) / self.size
        self.spacing = 0.4 * self.width / (0.5 + fineness / 2)
        self.particular = pressure_polynomial(case, self.origin, max(self.sides, key=abs))
        self.forces: list[Family] = []
        for load in case.point_loads:
            at, amplitude = self._complex(*load.at), load.P * self.size**2 / (8 * math.pi * D)
            if not case.is_held(load.at):
                images = self.vertices + np.conj((at - self.vertices) / self.sides) * self.sides
                self.forces += [Force(complex(at), amplitude), *(Force(image, -amplitude) for image in images)]
        self.families: list[Family] = [Poles(self._poles()), Powers(0j, 1, 1.0, 3, logarithms=False)]
        for (_, after, angle), side in zip(corners(case), np.roll(self.sides, -1), strict=True):
            if angle < math.pi:
                axis, step = side / abs(side) * np.exp(0.5j * angle), math.pi / angle
                count = math.ceil((4 + 1.5 * fineness) / step)
                self.families.append(Powers(complex(self._complex(*after.start)), axis, step, count))
        self.dofs = sum(2 * len(family.F) + 2 * len(family.G) for family in self.families)
        self._fit(self._boundary(fineness, 0.5))
        z = self._boundary(fineness, 0.0)
        bound = np.abs(self._at(z, 0)).max() + np.abs(self._laplacian(z)).max() * self.width**2 / 8
        self.error_estimate = float(1.5 * bound / (self.largest_deflection or 1.0) + 1e-13)

    @cached_property
    def companion(self) -> Solution:  # type: ignore[override]
        """The error of w needs none, so it may be a finer fit that is made when asked for."""
        return self.rival or SupportedPolygon(self.case, self.fineness + 2)

    @cached_property
    def moment_error_estimate(self) -> float:  # type: ignore[override]
        return (1 if self.rival else 2) * distance(self.companion, self)[1] + 100 * (self.error_estimate or 0)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        z = self._complex(x, y)
        parts = [self._at(z[start : start + CHUNK], order) for start in range(0, z.size or 1, CHUNK)]
        return np.hstack(parts) / self.size**order

    def _complex(self, x: Array | float, y: Array | float) -> Array:
        return ((x - self.origin[0]) + 1j * (y - self.origin[1])) / self.size

    def _at(self, z: Array, order: int) -> Array:
        parts = (family.derivatives(z, order) for family in (*self.forces, *self.families))
        return sum(parts, derivative_rows(self.particular, z.real, z.imag, order))

    def _laplacian(self, z: Array) -> Array:
        parts = (4 * family.sums(z, [("F", 1, family.F)])[0].real for family in (*self.forces, *self.families))
        return sum(parts, derivative_rows(self.particular, z.real, z.imag, 2)[::2].sum(axis=0))

    def _fit(self, z: Array) -> None:
        """F makes Δw vanish at the boundary points, and then G makes w vanish."""
        for role, order in (("F", 1), ("G", 0)):
            target = self._laplacian(z) / 4 if role == "F" else self._at(z, 0)[0]
            blocks = [family.columns(z, role, order) for family in self.families]
            columns = np.vstack(blocks)
            scale = np.tile(np.abs(columns).max(axis=1), 2)
            design = np.vstack([columns.real, -columns.imag]).T / scale
            damped = np.vstack([design, 1e-13 * np.eye(len(scale))])  # the functions are nearly dependent
            projected, triangle = linalg.qr_multiply(damped, np.pad(-target, (0, len(scale))))
            real, imaginary = np.split(linalg.solve_triangular(triangle, projected) / scale, 2)
            parts = np.split(real + 1j * imaginary, np.cumsum([len(block) for block in blocks])[:-1])
            for family, part in zip(self.families, parts, strict=True):
                setattr(family, role, part)

    def _poles(self) -> Array:
        """Evenly along the curve that keeps 0.4 widths from the plate."""
        normals = np.unwrap(np.angle(-1j * np.append(self.sides, self.sides[0])))
        turns = np.linspace(normals[:-1], normals[1:], 9, axis=1)
        curve = (np.roll(self.vertices, -1)[:, None] + 0.4 * self.width * np.exp(1j * turns)).ravel()
        curve = np.append(curve, curve[0])
        along = np.append(0, np.cumsum(np.abs(np.diff(curve))))
        count = min(math.ceil(along[-1] / self.spacing), MOST_POLES)
        return np.interp(np.linspace(0, along[-1], count, endpoint=False), along, curve)

    def _boundary(self, fineness: int, offset: float) -> Array:
        """Points crowded towards the corners. Those of offset 0 lie between those of offset 1/2."""
        points = []
        for start, side in zip(self.vertices, self.sides, strict=True):
            even = math.ceil(3 * abs(side) / self.spacing) + 4 * fineness
            crowded = (np.arange(16 + 6 * fineness) + offset) / (16 + 6 * fineness)
            fractions = [(np.arange(even) + offset) / even, crowded**4 / 4, 1 - crowded**4 / 4]
            points.append(start + side * np.concatenate(fractions))
        return np.concatenate(points)


def objection(case: Case) -> str | None:
    shape = case.geometry
    if not isinstance(shape, Rectangle | Parallelogram | Polygon) or len(shape.segments) > MOST_CORNERS:
        return f"it needs a polygon of at most {MOST_CORNERS} sides"
    if set(case.edges.values()) != {SIMPLY_SUPPORTED} or has_props(case):
        return "it needs simply supported edges, and no other support"
    if any(angle > math.pi for _, _, angle in corners(case)):
        return "it needs a convex plate"
    if sum(side.length for side in shape.segments) > MOST_SLENDERNESS * _width(case):
        return "the plate is too slender"
    if not case.has_constant_thickness or not case.rigidities.is_isotropic:
        return "it needs an isotropic plate of constant thickness"
    if case.patch_loads or case.formula_loads:
        return "it takes uniform, linear and point loads"
    return None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    first = min(max(math.ceil(-math.log10(tol) / 2 - 2.1), 1), 3) if tol else 3  # each gains two digits, at first
    found = [SupportedPolygon(case, fineness) for fineness in ([first] if tol else [3, 5])]
    while (found[-1].error_estimate or 0) > (tol or DEFAULT_TOL) and found[-1].fineness < 10:
        found.append(SupportedPolygon(case, found[-1].fineness + 2))
        if (found[-1].error_estimate or 0) > (found[-2].error_estimate or 0) / 2:
            break
    best, *others = sorted(found, key=lambda solution: solution.error_estimate or 0)
    best.rival = others[0] if others else None
    return best


def _width(case: Case) -> float:
    """Of the narrowest strip that holds the plate."""
    points = np.array([side.start for side in case.geometry.segments])
    return float(min(np.ptp((points - points[0]) @ side.normal) for side in case.geometry.segments))


METHOD = Method("supported-polygon", solve, THIN, objection)
