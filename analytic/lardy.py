"""Lardy's series in the vibration modes of a beam: clamped beams, torsion-free grids and plates.

P. Lardy, "Sur une méthode nouvelle de résolution du problème des dalles rectangulaires encastrées", IABSE Publications
13 (1953), doi:10.5169/seals-13201. The deflection is Σ C_mn u_m(x) v_n(y), (25), with functions that meet the edge
conditions one by one. A beam (11) or a grid (29) gives each coefficient at once; a plate's twist couples them, (33').
The beam is a strip between two guided edges. Over walls, which he announces as the next use, the functions are the
modes of the continuous beam.

`terms` counts the functions along each side, as he does: so many symmetric ones and, where the load calls for them, as
many antisymmetric ones. Between walls, each span has that many of both kinds.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from platebench.analytic.numerics.accuracy import bound_by, check_terms
from platebench.analytic.numerics.beam_modes import BeamModes, guided_modes, held_modes
from platebench.analytic.numerics.continuous_modes import ContinuousModes
from platebench.analytic.numerics.coverage import ENDS
from platebench.analytic.numerics.grid_lines import through_walls
from platebench.analytic.numerics.oblique import frame_of
from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.edges import GUIDED
from platebench.cases.features import THIN, Feature
from platebench.cases.geometry import Rectangle
from platebench.solutions.method import Method
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution
from platebench.solutions.tolerance import Attempt, Limit, best_attempt

VARIANTS = ("exact", "asymptotic")
MOST_TERMS = 20_000  # of a beam: more would gain nothing over round-off
MOST_PRODUCTS = 2**18  # of a double series, which is cut to fit: more would cost seconds
MOST_COUPLED = 2048  # functions along one side of a double series; their coupling is a dense matrix
DEFAULT_TOL = 1e-8  # each further digit takes three times the products
MOST_WALLS = 19  # more would leave each span too few functions
MOST_CONTINUOUS = 640  # functions along a side with walls; the time to combine them grows as the cube
MARGIN = 1.5  # on a distance between two series: it covers peaks between the probes, and overstates by as much
Modes = BeamModes | ContinuousModes


class LardySeries(Solution):
    """The series with `wanted` functions of each symmetry along x and along y, or as many as the limits allow."""

    def __init__(self, case: Case, wanted: tuple[int, int], asymptotic: bool = False) -> None:
        super().__init__(case, "lardy")
        self.sides = case.geometry.bounds[1]
        most = [MOST_CONTINUOUS // (2 * len(walls) + 2) if walls else math.inf for walls in _walls(case)]
        share_over_walls = min(1, most[0] / wanted[0], most[1] / wanted[1])
        counts = [_part(share_over_walls, count) for count in wanted]
        u, v = (_loaded_modes(case, axis, counts[axis], asymptotic) for axis in (0, 1))
        share = _affordable_share(len(u), len(v))
        self.u, self.v = u[: _part(share, len(u))], v[: _part(share, len(v))]
        self.counts = (_part(share, counts[0]), _part(share, counts[1]))
        self.is_capped = min(share, share_over_walls) < 1
        self.terms = max(self.counts)
        self.dofs = len(self.u) * len(self.v)
        self.load_coefficients = sum(np.outer(*factors) for factors in _load_factors(case, self.u, self.v))
        self.coefficients = self._coefficients()
        self.notes = ("the series converges slowly for moments on a clamped edge, and more slowly still for shears",)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        a, b = self.sides
        rows = np.empty((order + 1, x.size))
        step = max(64, 2**16 // max(self.coefficients.shape))
        rank = np.argsort(x if len(self.u) >= len(self.v) else y)  # points of a grid then share their functions
        for start in range(0, x.size, step):
            part = rank[start : start + step]
            xi, i = np.unique(x[part] / a, return_inverse=True)
            eta, j = np.unique(y[part] / b, return_inverse=True)
            for k in range(order + 1):
                along_x = self.u(xi, order - k) @ self.coefficients
                along_y = self.v(eta, k)
                rows[k, part] = np.einsum("pn,pn->p", along_x[i], along_y[j]) / (a ** (order - k) * b**k)
        return rows

    def reactions(self) -> Reactions:
        raise InputError("lardy's shears converge too slowly on the edges; use reference", file=self.case.label)

    def _coefficients(self) -> Array:
        """Bending is diagonal in the modes. Scaled by it, the coupling by twist takes few conjugate gradients."""
        D = self.case.rigidities
        a, b = self.sides
        bending = np.add.outer(D.D11 * (self.u.roots / a) ** 4, D.D22 * (self.v.roots / b) ** 4)
        if D.H == 0 or not (self.u.roots.any() and self.v.roots.any()):
            return self.load_coefficients / bending
        along_x, along_y = 2 * D.H * self.u.slope_products() / a**2, self.v.slope_products() / b**2
        scale = bending**-0.5

        def stiffness(flat: Array) -> Array:
            return flat + (scale * (along_x @ (scale * flat.reshape(scale.shape)) @ along_y)).ravel()

        system = LinearOperator((scale.size, scale.size), stiffness, dtype=float)
        scaled, _ = cg(system, (scale * self.load_coefficients).ravel(), rtol=1e-14)
        return scale * scaled.reshape(scale.shape)


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Rectangle) or not case.has_constant_thickness or case.supports:
        return "it needs a rectangle of constant thickness without point supports"
    if case.formula_loads:
        return "it takes uniform, linear, patch and point loads"
    walls = _walls(case)
    if not walls or max(map(len, walls)) > MOST_WALLS:
        return (
            f"it needs walls that cross the plate from edge to edge, parallel to a side, at most {MOST_WALLS} each way"
        )
    for names, crossed in zip(ENDS, walls, strict=True):
        edges = [case.edges[name] for name in names]
        if crossed and GUIDED in edges:
            return f"{' and '.join(names)} cannot be guided where walls stand between them"
        if edges != [GUIDED, GUIDED] and not all(edge.holds_deflection and not edge.torsion for edge in edges):
            return f"{' and '.join(names)} must each be clamped, simply supported or on a spring, or both be guided"
    return None


def solve(case: Case, *, tol: float | None = None, terms: int | None = None, variant: str = VARIANTS[0]) -> Solution:
    check_terms(terms, MOST_TERMS, "lardy")
    if variant != "exact" and any(_walls(case)):
        raise InputError("his shortcuts are for a single span; over walls use the exact functions", "variant")
    if terms is None:
        solution = best_attempt(_attempts(case), tol or DEFAULT_TOL)
        if variant == "exact":
            return solution
        shortcut = LardySeries(case, solution.counts, asymptotic=True)
        bound_by(shortcut, solution, MARGIN)
        return shortcut
    solution = LardySeries(case, (terms, terms), variant == "asymptotic")
    along_x, along_y = (min(max(2 * terms, count), 2 * MOST_TERMS) for count in _in_proportion(case, 16))
    bound_by(solution, _estimated(case, (along_x, along_y)), MARGIN)
    if solution.is_capped:
        solution.notes += (f"{solution.terms:,} terms were used: {_cap(case)}",)
    return solution


def study_terms(case: Case) -> list[int]:
    return [1, 2, 4, 8, 16, 32]


def _attempts(case: Case) -> Iterator[Attempt[LardySeries]]:
    count = 4
    while True:
        solution = _estimated(case, _in_proportion(case, count))
        yield Attempt(solution)
        if solution.is_capped:
            raise Limit(_cap(case))
        if 2 * max(solution.counts) > MOST_TERMS:
            raise Limit(f"a series has at most {MOST_TERMS:,} terms")
        count *= 2


def _cap(case: Case) -> str:
    with_walls = f", and a side with walls {MOST_CONTINUOUS}" if case.walls else ""
    return f"a double series has at most {MOST_PRODUCTS:,} terms{with_walls}"


def _estimated(case: Case, wanted: tuple[int, int]) -> LardySeries:
    """The series, with its distance from the series of half the length as the bound of its error."""
    solution = LardySeries(case, wanted)
    along_x, along_y = (max(1, count // 2) for count in solution.counts)
    bound_by(solution, LardySeries(case, (along_x, along_y)), MARGIN, is_worse=True)
    return solution


def _in_proportion(case: Case, count: int) -> tuple[int, int]:
    """`count` functions across the shorter side or span, and as many for each equal length of the longer."""
    lengths = case.geometry.bounds[1] / np.array([case.rigidities.D11, case.rigidities.D22]) ** 0.25
    lengths *= [np.diff([0, *walls, 1]).max() for walls in _walls(case)]
    along_x, along_y = np.minimum(np.ceil(count * lengths / lengths.min() - 1e-9), MOST_TERMS)
    return int(along_x), int(along_y)


def _affordable_share(along_x: int, along_y: int) -> float:
    """Of the functions along each side. A single series keeps all."""
    if min(along_x, along_y) == 1:
        return 1.0
    return min(1, math.sqrt(MOST_PRODUCTS / (along_x * along_y)), MOST_COUPLED / max(along_x, along_y))


def _part(share: float, count: int) -> int:
    return max(1, round(share * count))


def _walls(case: Case) -> list[list[float]]:
    """For each axis the fractions at which walls cross it; no lists at all unless every wall crosses the plate."""
    frame = frame_of(case.geometry)
    return (frame and through_walls(case, frame)) or []


def _loaded_modes(case: Case, axis: int, count: int, asymptotic: bool) -> Modes:
    """The functions along one side, without the families that the load leaves at rest."""
    first, second = (case.edges[name] for name in ENDS[axis])
    span = case.geometry.bounds[1, axis]
    rigidity = (case.rigidities.D11, case.rigidities.D22)[axis]
    near, far = (math.inf if edge.holds_rotation else edge.spring * span / rigidity for edge in (first, second))
    if walls := _walls(case)[axis]:
        return ContinuousModes([0, *walls, 1], 2 * count, (near, far))
    if first != second:
        return held_modes(count, (near, far), asymptotic)
    size = 2 * max(count, 8)
    modes = guided_modes(size) if first == GUIDED else held_modes(size, (near, far), asymptotic)
    shares = [np.abs(factors[axis]) for factors in _load_factors(case, modes[:16], modes[:16])]
    loaded = np.any([share > 1e-13 * share.max() for share in shares], axis=0)
    if first == GUIDED and not loaded[1:].any():
        return modes[:1]
    is_symmetric = not loaded[1::2].any()
    return modes[: 2 * count : 2] if is_symmetric else modes[: 2 * count]


def _load_factors(case: Case, u: Modes, v: Modes) -> list[tuple[Array, Array]]:
    """Pairs whose outer products add up to p_mn, (27)."""
    a, b = case.geometry.bounds[1]
    factors = []
    for load in case.linear_loads:
        factors.append((load.p * u.integrals(), v.integrals()))
        if load.dp_dx:
            factors.append((load.dp_dx * a * u.first_moments(), v.integrals()))
        if load.dp_dy:
            factors.append((u.integrals(), load.dp_dy * b * v.first_moments()))
    for patch in case.patch_loads:
        factors.append((patch.p * u.integrals(*np.divide(patch.x, a)), v.integrals(*np.divide(patch.y, b))))
    for force in case.point_loads:
        x, y = force.at
        factors.append((force.P / (a * b) * u(np.array([x / a]))[0], v(np.array([y / b]))[0]))
    return factors


METHOD = Method("lardy", solve, THIN | Feature.WALLS, objection, study_terms, variants=VARIANTS)
