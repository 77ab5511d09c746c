"""Favre's clamped parallelogram, with his half sides a = `ratio` and b = 1, and p = D = h = 1.

The author's way repeats his one-term Ritz solutions from their trial functions, (19) and (26).
"""

import itertools
import math
from functools import cache

import numpy as np

from platebench.analytic.favre_oblique import (
    cartesian_derivatives,
    oblique_stresses,
    trial_integrals,
    trial_profile,
)
from platebench.base.arrays import Array
from platebench.benchmarks.audit.ways import Way, percent_off, unit_rigidity
from platebench.cases.case import Case
from platebench.cases.geometry import Parallelogram
from platebench.cases.loads import UniformLoad
from platebench.cases.thickness import ConstantThickness

NU = 0.3
TOL = 1e-8  # of w; a formula's error of a tenth of a percent needs the edge moment to six digits
_VARIANTS = {20: "cosine", 27: "polynomial"}
RATIOS = (1.0, 1.2, 1.5, 2.0)  # mirrored, like the angles, to cover his ranges
ANGLES = (30.0, 45.0, 60.0, 70.0, 80.0, 90.0)


@cache
def parallelogram(ratio: float, angle: float) -> Case:
    shape = Parallelogram(2 * ratio, 2, angle)
    return Case(shape, unit_rigidity(NU), ConstantThickness(1), {"all": "clamped"}, [UniformLoad(1)])


@cache
def _integrals(formula: int) -> dict[str, float]:
    u, weights = np.polynomial.legendre.leggauss(32)
    f = trial_profile(_VARIANTS[formula])
    found = dict(zip(("bending", "twist", "load"), trial_integrals(_VARIANTS[formula]), strict=True))
    found["mixed"] = float((f.deriv(2)(u) * f.deriv()(u) @ weights) * (f(u) * f.deriv()(u) @ weights))
    found |= {"double-twist": 2 * found["twist"], "deflection": 12 * found["load"] / found["bending"]}
    found |= {"area-factor": found["deflection"] / 16, "constant": found["double-twist"] / found["bending"]}
    found |= {
        "cosine-factor": 2 * found["constant"],
        "centre-curvature": f.deriv(2)(0),
        "edge-curvature": f.deriv(2)(1),
    }
    return found | {f"{at}-stress": abs(found[f"{at}-curvature"]) * found["deflection"] for at in ("centre", "edge")}


def constant(way: Way, formula: int, name: str) -> float:
    return _integrals(formula)[name]


def profile_constant(way: Way, name: str) -> float:
    coefficients = np.asarray(trial_profile("polynomial").coef, float)
    gamma, beta, alpha, _ = coefficients[::2] / coefficients[-1]
    return {"alpha": alpha, "beta": beta, "gamma": gamma, "gamma-squared": gamma**2, "third": -(15 + 6 * alpha)}[name]


def curvature_ratio(way: Way) -> float:
    solution = way.solve(parallelogram(1.0, 90.0), tol=TOL)
    edge, centre = solution.derivatives(np.array([0.0, 1.0]), np.ones(2), 2)[0]
    return edge / centre


def _stresses(curvatures: Array, angle: float) -> dict[str, float]:
    """His σ_u, σ_v and τ_uv on the far face, from (w_xx, w_xy, w_yy)."""
    w_xx, w_xy, w_yy = -6 * curvatures
    resolved = oblique_stresses([w_xx + NU * w_yy, w_yy + NU * w_xx, (1 - NU) * w_xy], angle)
    return dict(zip(("sigma_u", "sigma_v", "tau_uv"), resolved, strict=True))


def stress_law(way: Way, angle: float, w_uu: float, w_uv: float, w_vv: float, name: str) -> float:
    return _stresses(cartesian_derivatives([w_uu, w_uv, w_vv], angle), angle)[name]


def one_term(ratio: float, angle: float, name: str, formula: int = 27) -> float:
    """The deflection "f", or a stress such as "centre-sigma_u" or "edge-sigma_v", by his method."""
    found = _integrals(formula)
    turn = math.radians(angle)
    stiffness = ratio**2 + ratio**-2 + found["constant"] * (1 + 2 * math.cos(turn) ** 2)
    f = found["deflection"] / 12 * ratio**2 * math.sin(turn) ** 4 / stiffness
    if name == "f":
        return f
    at, stress = name.split("-")
    w_uu = found["centre-curvature"] / ratio**2 if at == "centre" else 0
    return f * stress_law(Way("author"), angle, w_uu, 0, found[f"{at}-curvature"], stress)


def true_value(way: Way, ratio: float, angle: float, name: str) -> float:
    """The same from a converged solution. A ratio below 1 or an obtuse angle is the mirror image of another plate."""
    long = max(ratio, 1 / ratio)
    acute = min(angle, 180 - angle)
    solution = way.solve(parallelogram(round(long, 12), acute), tol=TOL)
    u, v = (0, 0) if not name.startswith("edge") else (0, 1) if ratio >= 1 else (long, 0)
    x, y = np.array([[long + u + (1 + v) * math.cos(math.radians(acute))], [(1 + v) * math.sin(math.radians(acute))]])
    if name == "f":
        return solution.derivatives(x, y, 0).item() * min(ratio, 1) ** 4
    stress = name.split("-")[1]
    stress = {"sigma_u": "sigma_v", "sigma_v": "sigma_u"}.get(stress, stress) if ratio < 1 else stress
    sign = -1 if stress == "tau_uv" and angle > 90 else 1
    return sign * _stresses(solution.derivatives(x, y, 2)[:, 0], acute)[stress] * min(ratio, 1) ** 2


def value(way: Way, ratio: float, angle: float, formula: int, name: str) -> float:
    return one_term(ratio, angle, name, formula) if way.is_authors else true_value(way, ratio, angle, name)


def error(way: Way, ratio: float, angle: float, name: str, formula: int = 27) -> float:
    return percent_off(one_term(ratio, angle, name, formula), true_value(way, ratio, angle, name))


def error_size(way: Way, ratio: float, angle: float, name: str) -> float:
    return abs(error(way, ratio, angle, name))


def _within(ratio: float, angle: float) -> list[tuple[float, float]]:
    ratios = {each**power for each in RATIOS if each <= ratio for power in (1, -1)}
    return list(itertools.product(sorted(ratios), (each for each in ANGLES if each >= angle)))


def worst_error(way: Way, ratio: float, angle: float, name: str) -> float:
    """Over side ratios up to `ratio` either way, and angles at least `angle` from flat."""
    ratio, angle = max(_within(ratio, angle), key=lambda at: error_size(Way("exact"), at[0], at[1], name))
    return error_size(way, ratio, angle, name)


def stress_error_outside_over_inside(way: Way, name: str) -> float:
    return worst_error(way, 2, 30, name) / worst_error(way, 1.5, 60, name)


def error_of_27_over_20(way: Way, ratio: float, angle: float) -> float:
    return abs(error(way, ratio, angle, "f") / error(way, ratio, angle, "f", 20))


def formulas_differ(way: Way) -> float:
    return max(abs(percent_off(one_term(*at, "f", 20), one_term(*at, "f"))) for at in _within(2, 30))


def area_factor(way: Way, ratio: float, angle: float) -> float:
    """His Φ of (22)."""
    return 12 * value(way, ratio, angle, 27, "f") / (4 * ratio * math.sin(math.radians(angle))) ** 2


def rival(way: Way, best: str) -> float:
    """The largest Φ of another shape, over that of the "square", "rectangle" or "rhombus" it is set against."""
    ideal = {"square": lambda r, t: (1.0, 90.0), "rectangle": lambda r, t: (r, 90.0), "rhombus": lambda r, t: (1.0, t)}
    pairs = [(at, ideal[best](*at)) for at in _within(2, 30) if at != ideal[best](*at)]

    def ratio(by: Way, pair: tuple[tuple[float, float], tuple[float, float]]) -> float:
        return area_factor(by, *pair[0]) / area_factor(by, *pair[1])

    return ratio(way, max(pairs, key=lambda pair: ratio(way if way.is_authors else Way("exact"), pair)))
