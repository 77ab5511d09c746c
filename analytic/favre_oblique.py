"""Favre's parallelograms in oblique coordinates.

H. Favre, "Contribution à l'étude des plaques obliques", Bulletin technique de la Suisse romande 68 (1942),
doi:10.5169/seals-51822. The axis u runs along x, and v at the plate's angle to it; his a and b are half sides.
The plate's equation is (∂²/∂u² - 2 cos α ∂²/∂u∂v + ∂²/∂v²)² w = p sin⁴α / D, (2').

For the clamped plate under a uniform load, one term is his own solution f g(u / a) g(v / b): the polynomial (26) with
the deflection (27), or the variant "cosine", (19) with (20). More terms, and all other plates, are Ritz solutions in
the same coordinates. With neither `terms` nor `variant` the answer is the converged one.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import ArrayLike

from platebench.analytic.numerics.accuracy import bound_by
from platebench.analytic.numerics.coverage import plane_pressure
from platebench.analytic.numerics.oblique import chain_rule
from platebench.analytic.outline import supported_polygon
from platebench.analytic.ritz import method as ritz
from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.cases.edges import CLAMPED
from platebench.cases.features import THIN
from platebench.cases.geometry import Parallelogram, Rectangle
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

VARIANTS = ("polynomial", "cosine")
CURVATURE_RATIO = -2.9  # at the ends of an axis over that at the centre; he takes it from Nádai


def gradients(angle: float) -> Array:
    """[[u_x, u_y], [v_x, v_y]], (6)."""
    turn = math.radians(angle)
    return np.array([[1, -math.cos(turn) / math.sin(turn)], [0, 1 / math.sin(turn)]])


def cartesian_derivatives(oblique: ArrayLike, angle: float) -> Array:
    """From rows such as (w_uu, w_uv, w_vv) to (w_xx, w_xy, w_yy), for any order; (7) to (11)."""
    rows = np.asarray(oblique, float)
    return np.tensordot(chain_rule(gradients(angle), len(rows) - 1), rows, 1)


def oblique_stresses(cartesian: ArrayLike, angle: float) -> Array:
    """From (σ_x, σ_y, τ_xy) to (σ_u, σ_v, τ_uv), resolved along the sides as in (1'')."""
    return np.tensordot(_resolution(angle), np.asarray(cartesian, float), 1)


def cartesian_stresses(oblique: ArrayLike, angle: float) -> Array:
    return np.tensordot(np.linalg.inv(_resolution(angle)), np.asarray(oblique, float), 1)


def plate_equation(angle: float) -> Array:
    """The factors of w_uuuu, w_uuuv, ..., w_vvvv whose sum is p / D, (2')."""
    return np.array([1, 0, 2, 0, 1]) @ chain_rule(gradients(angle), 4)


@cache
def trial_profile(variant: str) -> Polynomial | Chebyshev:
    """His g, which is 1 at the middle."""
    if variant == "cosine":
        return Chebyshev.interpolate(lambda u: (np.cos(math.pi * u) + 1) / 2, 24)
    conditions = np.array([[1, 1, 1], [4, 2, 0], [12, 2 - 2 * CURVATURE_RATIO, 0]])  # (25)
    alpha, beta, gamma = np.linalg.solve(conditions, [-1, -6, -30])
    return Polynomial([gamma, 0, beta, 0, alpha, 0, 1]) / gamma


@cache
def trial_integrals(variant: str) -> tuple[float, float, float]:
    """Of w_uu², w_uv² and w, for f = a = b = 1."""
    (u, weights), g = np.polynomial.legendre.leggauss(32), trial_profile(variant)
    value, slope, curvature = (g.deriv(k)(u) ** 2 @ weights for k in range(3))
    return float(curvature * value), float(slope**2), float(g(u) @ weights) ** 2


def corrected_deflection(a: float, b: float, angle: float) -> float:
    """The clamped plate's centre deflection in p / D, from its whole sides: a minimax fit to converged solutions.

    It is within 1% for sides up to 2:1 and angles from 30 to 150 degrees, and is not meant for use beyond them.
    """
    q, c = (a / b) ** 2 + (b / a) ** 2, math.cos(math.radians(angle)) ** 2
    return (a * b * (1 - c)) ** 2 / (80.4 + 352.5 * q - 188 * c + (135.4 * q - 394) * c * c)


class OneTerm(Solution):
    terms = dofs = 1

    def __init__(self, case: Case, variant: str) -> None:
        super().__init__(case, "favre-oblique")
        assert isinstance(case.geometry, Parallelogram | Rectangle)
        self.variant, self.angle = variant, getattr(case.geometry, "angle", 90.0)
        self.halves = a, b = case.geometry.a / 2, case.geometry.b / 2
        (bending, twist, load), equation = trial_integrals(variant), plate_equation(self.angle)
        stiffness = bending * (equation[0] / a**4 + equation[4] / b**4) + twist * equation[2] / (a * b) ** 2
        self.centre_deflection = plane_pressure(case)[0] * load / (stiffness * case.rigidities.D11)

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        (a, b), g = self.halves, trial_profile(self.variant)
        u, v = gradients(self.angle) @ np.array([x, y]) / [[a], [b]] - 1
        rows = [g.deriv(order - k)(u) * g.deriv(k)(v) / (a ** (order - k) * b**k) for k in range(order + 1)]
        return self.centre_deflection * cartesian_derivatives(rows, self.angle)


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Parallelogram | Rectangle):
        return "it needs a parallelogram"
    return ritz.objection(case)


def study_terms(case: Case) -> list[int]:
    return [1, 2, 3] if _is_his_plate(case) and isinstance(case.geometry, Parallelogram) else []


def solve(case: Case, *, tol: float | None = None, terms: int | None = None, variant: str | None = None) -> Solution:
    if variant and not (_is_his_plate(case) and terms in (None, 1)):
        raise InputError(
            "his variants have one term, for a clamped, even, isotropic plate under uniform load", "variant"
        )
    solution: Solution
    if variant or (terms == 1 and _is_his_plate(case)):
        solution = OneTerm(case, variant or VARIANTS[0])
        bound_by(solution, ritz.solve(case, tol=1e-4), 1.05)
    elif terms is None and supported_polygon.objection(case) is None:
        solution = supported_polygon.solve(case, tol=tol)
    else:
        solution = ritz.solve(case, tol=tol, terms=terms)
    solution.method = "favre-oblique"
    return solution


def _is_his_plate(case: Case) -> bool:
    plain = case.has_constant_thickness and case.rigidities.is_isotropic and not case.supports
    uniform = [load for load in case.linear_loads if load.is_uniform]
    return plain and set(case.edges.values()) == {CLAMPED} and len(uniform) == len(case.primitives)


def _resolution(angle: float) -> Array:
    s, c = math.sin(math.radians(angle)), math.cos(math.radians(angle))
    return np.array([[s, c * c / s, -2 * c], [0, 1 / s, 0], [0, -c / s, 1]])


METHOD = Method("favre-oblique", solve, THIN, objection, study_terms, variants=VARIANTS)
