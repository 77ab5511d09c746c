"""Simply supported convex polygons, parallelograms among them, with the corner singularities built in.

On a convex polygon the plate splits into two Poisson problems: Δw vanishes on the boundary, and so does w. At a corner
of angle α both behave as r^(k π / α). A particular solution, those corner functions and poles outside the plate solve
the plate's equation exactly, and are fitted to the boundary by least squares. By the maximum principle, what is left
on the boundary bounds the error of w everywhere.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from platebench.analytic.numerics.accuracy import distance
from platebench.analytic.numerics.coverage import has_point_supports
from platebench.analytic.numerics.plane_polynomials import power_table
from platebench.analytic.outline.fit.families import Combination, Family, Forces, Poles, Powers
from platebench.analytic.outline.fit.field import Field
from platebench.analytic.outline.fit.least_squares import nested_least_squares
from platebench.analytic.outline.fit.sides import Points
from platebench.analytic.outline.pressure import pressure_polynomial
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.corners.points import corners
from platebench.cases.edges import SIMPLY_SUPPORTED
from platebench.cases.features import THIN
from platebench.cases.geometry import Parallelogram, Polygon, Rectangle
from platebench.solutions.method import Method
from platebench.solutions.static import Solution
from platebench.solutions.tolerance import Attempt, best_attempt

DEFAULT_TOL = 1e-10
MOST_CORNERS = 32
MOST_SLENDERNESS = 150  # perimeter over width
MOST_POLES = 900
FINEST = 11  # resolution; round-off comes before it
POLE_DEPTH = 0.4  # of the plate's width: deeper needs fewer poles, with larger amplitudes


class CornerPowers(Family):
    """With ζ = (z - corner) / bisector: ζ^(λ + 1) in F, and ζ^λ and ζ^(λ + 2) in G, for λ = step, 2 step, ...

    The plate is convex, so their branch cut may run along the whole outer bisector. A λ that is nearly an integer comes
    a second time, with the factor log ζ: the derivative by λ.
    """

    def __init__(self, corner: complex, bisector: complex, step: float, count: int) -> None:
        self.corner, self.bisector, self.step = corner, bisector, step
        multiples = np.arange(1, count + 1)
        nearly_integer = np.abs(step * multiples - np.round(step * multiples)) < 0.02
        self.multiples = np.append(multiples, multiples[nearly_integer])
        self.has_logarithm = np.arange(len(self.multiples)) >= count
        self.counts = (len(self.multiples), 2 * len(self.multiples))

    def parts(self, at: Points, order: int, F: Combination, G: Combination) -> tuple[Array, Array, Array]:
        offset = at.seen_from(self.corner)
        zeta = np.where(offset == 0, 1e-60, offset / self.bisector)
        log_zeta = np.log(np.abs(zeta)) + 1j * np.angle(zeta)
        powers = power_table(np.exp(self.step * log_zeta), self.multiples.max() + 1)[self.multiples]

        def derivative(combine: Combination, table: Array, exponents: Array, k: int) -> Array:
            """ζ^k times the derivative k of the powers in the table."""
            factors, by_exponent = np.full(len(table), self.bisector**-k), np.zeros(len(table))
            for j in range(k):
                by_exponent = by_exponent * (exponents - j) + factors
                factors = factors * (exponents - j)
            if not self.has_logarithm.any():
                return combine(factors, table)
            has_logarithm = np.resize(self.has_logarithm, len(table))
            plain = combine(np.where(has_logarithm, by_exponent, factors), table)
            return plain + combine(np.where(has_logarithm, factors, 0), table) * log_zeta

        exponents = self.step * self.multiples
        scale = zeta ** (1 - order)
        main = derivative(F, powers, exponents + 1, order) * scale
        lower = derivative(F, powers, exponents + 1, order - 1) * (scale * zeta) if order else main
        of_G = derivative(G, np.vstack([powers, powers * zeta**2]), np.append(exponents, exponents + 2), order)
        return offset.conj() * main, of_G * (scale / zeta) if order else of_G, lower


class SupportedPolygon(Solution):
    """Works in z = (x + i y - origin) / size. `resolution` sets the numbers of poles and of corner functions."""

    def __init__(self, case: Case, resolution: int, coarser: Solution | None = None) -> None:
        super().__init__(case, "supported-polygon")
        self.resolution, self.coarser = resolution, coarser
        vertices = np.array([segment.start for segment in case.geometry.segments])
        self.size = case.geometry.size
        self.origin = vertices.mean(axis=0)
        self.vertices = self._complex(*vertices.T)
        self.sides = np.roll(self.vertices, -1) - self.vertices
        self.width = _width(case) / self.size
        self.spacing = POLE_DEPTH * self.width / (0.5 + resolution / 2)  # of the poles

        families = [Poles(self._poles()), Powers(0j, 1, np.arange(6)), *self._corner_powers()]
        self.dofs = sum(family.unknowns for family in families)
        self.field = _fitted(self._particular_solution(), families, self._boundary(0.5))
        between_samples = self._boundary(0.0)
        w = np.abs(self.field.derivatives(between_samples, 0)).max()
        laplacian = np.abs(_laplacian(self.field, between_samples)).max()
        bound = w + laplacian * self.width**2 / 8
        self.error_estimate = float(1.5 * bound / (self.largest_deflection or 1.0) + 1e-13)

    @cached_property
    def companion(self) -> Solution:  # type: ignore[override]
        """The error of w needs none, so it may be a finer fit that is made when asked for."""
        return self.coarser or SupportedPolygon(self.case, self.resolution + 2)

    @cached_property
    def moment_error_estimate(self) -> float:  # type: ignore[override]
        return (1 if self.coarser else 2) * distance(self.companion, self)[1] + 100 * (self.error_estimate or 0)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        return self.field.derivatives(Points.at(self._complex(x, y)), order) / self.size**order

    def _complex(self, x: Array | float, y: Array | float) -> Array:
        return ((x - self.origin[0]) + 1j * (y - self.origin[1])) / self.size

    def _particular_solution(self) -> Field:
        """Each force comes with its negative image in each side."""
        case = self.case
        centres, forces = [], []
        for load in case.point_loads:
            if not case.is_held(load.at):
                at = complex(self._complex(*load.at))
                images = self.vertices + np.conj((at - self.vertices) / self.sides) * self.sides
                centres += [at, *images]
                forces += [load.P, *[-load.P] * len(images)]
        polynomial = pressure_polynomial(case, self.origin, max(self.sides, key=abs))
        return Field(polynomial, [(Forces(centres), np.array(forces) * self.size**2 / case.rigidities.D11)])

    def _corner_powers(self) -> Iterator[Family]:
        highest = 4 + 1.5 * self.resolution
        for (_, after, angle), side in zip(corners(self.case), np.roll(self.sides, -1), strict=True):
            if angle < math.pi:
                bisector = side / abs(side) * np.exp(0.5j * angle)
                step = math.pi / angle
                yield CornerPowers(complex(self._complex(*after.start)), bisector, step, math.ceil(highest / step))

    def _poles(self) -> Array:
        """Evenly along the curve that keeps their depth from the plate."""
        normals = np.unwrap(np.angle(-1j * np.append(self.sides, self.sides[0])))
        turns = np.linspace(normals[:-1], normals[1:], 9, axis=1)
        curve = (np.roll(self.vertices, -1)[:, None] + POLE_DEPTH * self.width * np.exp(1j * turns)).ravel()
        curve = np.append(curve, curve[0])
        along = np.append(0, np.cumsum(np.abs(np.diff(curve))))
        count = min(math.ceil(along[-1] / self.spacing), MOST_POLES)
        return np.interp(np.linspace(0, along[-1], count, endpoint=False), along, curve)

    def _boundary(self, offset: float) -> Points:
        """Points that cluster towards the corners. Those of offset 0 lie between those of offset 1/2."""
        at_each_end = 16 + 6 * self.resolution
        clustered = ((np.arange(at_each_end) + offset) / at_each_end) ** 4 / 4
        points = []
        for start, side in zip(self.vertices, self.sides, strict=True):
            count = math.ceil(3 * abs(side) / self.spacing) + 4 * self.resolution
            even = (np.arange(count) + offset) / count
            points.append(start + side * np.concatenate([even, clustered, 1 - clustered]))
        return Points.at(np.concatenate(points))


def _fitted(particular: Field, families: list[Family], at: Points) -> Field:
    """F makes Δw = 4 Re F' vanish at the points, and then G makes w vanish."""
    tabulate = Combination()
    F_prime = [family.parts(at, 2, tabulate, tabulate)[2] for family in families]
    in_F = _cancelling(F_prime, _laplacian(particular, at) / 4)
    of_F, of_G, _ = zip(*(family.parts(at, 0, tabulate, tabulate) for family in families), strict=True)
    w = particular.derivatives(at, 0)[0] + sum((each @ table).real for each, table in zip(in_F, of_F, strict=True))
    in_G = _cancelling(of_G, w)
    unknowns = [np.concatenate([F.real, G.real, F.imag, G.imag]) for F, G in zip(in_F, in_G, strict=True)]
    return Field(particular.polynomial, [*particular.terms, *zip(families, unknowns, strict=True)])


def _cancelling(tables: Sequence[Array], values: Array) -> list[Array]:
    """For each table [function, point] the amplitudes, with which the real part of the sum cancels the values."""
    functions = np.vstack(tables)
    [(unknowns, _)] = nested_least_squares(np.vstack([functions.real, -functions.imag, values]), [2 * len(functions)])
    real, imaginary = np.split(unknowns, 2)
    return np.split(real + 1j * imaginary, np.cumsum([len(table) for table in tables])[:-1])


def _laplacian(field: Field, at: Points) -> Array:
    return 4 * field.parts(at, 2)[1].real


def objection(case: Case) -> str | None:
    shape = case.geometry
    if not isinstance(shape, Rectangle | Parallelogram | Polygon) or len(shape.segments) > MOST_CORNERS:
        return f"it needs a polygon of at most {MOST_CORNERS} sides"
    if set(case.edges.values()) != {SIMPLY_SUPPORTED} or has_point_supports(case):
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
    if tol:
        first = min(max(math.ceil(-math.log10(tol) / 2 - 2.1), 1), 3)  # each gains two digits, at first
        return best_attempt(_attempts(case, first), tol, noise=math.inf)
    return best_attempt(_attempts(case, 5, SupportedPolygon(case, 3)), DEFAULT_TOL, noise=math.inf)


def _attempts(case: Case, first: int, solution: Solution | None = None) -> Iterator[Attempt[Solution]]:
    for resolution in range(first, FINEST + 1, 2):
        solution = SupportedPolygon(case, resolution, coarser=solution)
        yield Attempt(solution)


def _width(case: Case) -> float:
    """Of the narrowest strip that holds the plate."""
    points = np.array([side.start for side in case.geometry.segments])
    return float(min(np.ptp((points - points[0]) @ side.normal) for side in case.geometry.segments))


METHOD = Method("supported-polygon", solve, THIN, objection)
