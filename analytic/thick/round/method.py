"""Thick discs and annuli whose thickness depends on the radius alone.

Each harmonic in the angle is solved along the radius by polynomials of high degree. The error is the distance from a
solution of lower degree and with fewer harmonics.
"""

import math

import numpy as np

from platebench.analytic.numerics.axisymmetric import is_radial, radius_of
from platebench.analytic.numerics.features import line_objection
from platebench.analytic.thick.accuracy import bound_by, too_slender
from platebench.analytic.thick.round.forces import sorted_forces
from platebench.analytic.thick.round.radius import ANGLES, harmonics_in, on_rings, radii
from platebench.analytic.thick.round.solution import RoundSolution
from platebench.cases.case import Case
from platebench.cases.features import THICK, Feature
from platebench.cases.geometry import Annulus, Disc
from platebench.cases.loads import PatchLoad
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

DEGREE, COMPANION_DEGREE = 16, 13  # a closer companion would understate the error, a lower one overstate it
MOST_HARMONICS = 256  # some seconds
NEAREST_TO_EDGE = 0.9  # a force's radius over the rim's, or the hole's over its own: harmonic n falls as its n-th power


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Disc | Annulus):
        return "it needs a disc or an annulus"
    if not is_radial(case, case.h):
        return "it needs a thickness that depends on the radius alone"
    if reason := too_slender(case):
        return reason
    if any(isinstance(load, PatchLoad) for load in case.loads):
        return "it takes no patch loads"
    if sorted_forces(case)[1] and (case.soil or not case.has_constant_thickness):
        return "it takes a force off the centre only with a constant thickness and no foundation"
    if _closeness(case) > NEAREST_TO_EDGE + 1e-9:
        return "it takes no force nearer to an edge than a tenth of the radius there"
    narrow = [survey.function for survey in case.narrow_loads]
    if _pressure_harmonics(case) > MOST_HARMONICS or not all(is_radial(case, each) for each in narrow):
        return "the pressure varies too abruptly with the angle"
    return line_objection(case, *radius_of(case))


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    closeness, needed = _closeness(case), _pressure_harmonics(case)
    mending = [
        min(4 + math.ceil(digits / -math.log10(closeness)), MOST_HARMONICS * digits // 13) if closeness else 1
        for digits in (13, 11)
    ]
    solution = RoundSolution(case, DEGREE, max(needed, mending[0]))
    companion = RoundSolution(case, COMPANION_DEGREE, max(needed, mending[1]))
    companion.error_estimate, companion.moment_error_estimate = solution.round_off + 1e-11, solution.round_off + 1e-9
    bound_by(solution, companion, 2.0)
    return solution


def _closeness(case: Case) -> float:
    inner, outer = radii(case)
    return max((max(r / outer, inner / r) for r in (math.hypot(*f.at) for f in sorted_forces(case)[1])), default=0.0)


def _pressure_harmonics(case: Case) -> int:
    """Narrow loads must be radial, and are left out, since their round-off would pass for harmonics."""
    x, y = on_rings(np.linspace(*radii(case), 129), ANGLES)
    wide = [load for load in case.area_loads if getattr(load, "rough", None) not in case.narrow_loads]
    return harmonics_in(sum((load.pressure(x, y) for load in wide), 0 * x))


METHOD = Method("radial", solve, THICK | Feature.FOUNDATION | Feature.EDGE_LOADS | Feature.HEAT, objection)
