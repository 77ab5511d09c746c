"""The reference for any outline: Δ²w = p / D solved exactly, with the edge conditions fitted by least squares.

w is a polynomial that carries the pressure, plus Re[conj(z) F + G]. F and G are rational, with poles that crowd towards
each corner from outside (Brubeck and Trefethen, SIAM J. Sci. Comput. 44, 2022) and logarithms in each hole (Xue, Waters
and Trefethen, 46, 2024), plus each corner's own singular functions. The error is taken from a fit with fewer functions.
"""

import math
from functools import lru_cache

from platebench.analytic.numerics.oblique import frame_of
from platebench.analytic.outline.fit.ladder import (
    MOST_UNKNOWNS,
    first_system,
    gaining_system,
    is_affordable,
    sharper_systems,
)
from platebench.analytic.outline.fit.layout import Layout
from platebench.analytic.outline.fit.plate import Plate
from platebench.analytic.outline.solution import OutlineSolution
from platebench.cases.case import Case
from platebench.cases.corners.points import corners
from platebench.cases.features import THIN, Feature
from platebench.solutions.method import Method
from platebench.solutions.static import Solution

AIM, MOMENT_AIM = 1e-7, 1e-5  # without a tol, these are worth any fit that is affordable
BEST, QUICK = 1e-10, 1500  # and ten digits are worth a fit of this many unknowns, which takes under a second
ROUND_OFF = 1e-9  # an error below this that has stopped falling is not worth another fit
MOST_SIDES, MOST_SPOTS = 64, 400  # with more, even counting the unknowns is slow
SHARPEST = math.radians(1)  # a sharper tip has no room for samples, and a sharper notch none for a seam


def objection(case: Case) -> str | None:
    geometry = case.geometry
    if not case.has_constant_thickness or not case.rigidities.is_isotropic or not case.rigidities.D66:
        return "it needs an isotropic plate of constant thickness"
    if any(edge.is_beam for edge in case.edges.values()):
        return "it takes no edge beams"
    if case.patch_loads or case.formula_loads:
        return "it takes no patch or expression loads"
    if len(geometry.boundary) > MOST_SIDES or len(case.point_loads) + len(case.written_supports) > MOST_SPOTS:
        return f"it takes at most {MOST_SIDES} sides, and {MOST_SPOTS} point forces and supports"
    if not all(SHARPEST * 0.999 < angle < 2 * math.pi - SHARPEST * 0.999 for _, _, angle in corners(case)):
        return "it takes no corner or notch sharper than 1°"
    if not is_affordable(_layout(case)):
        return f"this outline is too intricate, and would need more than {MOST_UNKNOWNS:,} unknowns"
    return None


def defers(case: Case) -> bool:
    """Ritz is as good, and quicker to a tolerance, where its cells are square and no force stands off a corner."""
    frame, near = frame_of(case.geometry), case.geometry.nearness
    if frame is None or frame.is_skew:
        return False
    spots = [*case.supports, *(spring.at for spring in case.springs), *(load.at for load in case.point_loads)]
    return all(
        case.is_held(at) or any(math.dist(at, side.start) <= near for side in case.geometry.sides) for at in spots
    )


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    layout = _layout(case)
    _layout.cache_clear()
    return _to_tolerance(layout, tol) if tol else _to_aims(layout)


def _to_tolerance(layout: Layout, tol: float) -> OutlineSolution:
    best, system = None, first_system(layout, tol)
    while True:
        solution = OutlineSolution(*system.solve_with_pruned())
        error, last_error = solution.error_estimate, best.error_estimate if best else math.inf
        best = best if best and last_error < error else solution
        if not error > tol or last_error / 2 < error <= ROUND_OFF:
            return best
        if not (sharper := gaining_system(layout, system.sharpness, min(error / tol, 1e9))):
            return best
        system = sharper


def _to_aims(layout: Layout) -> OutlineSolution:
    fit = first_system(layout, None).solve()
    systems = sharper_systems(layout, fit.sharpness)
    solution, last_error = OutlineSolution(next(systems).solve(), fit), math.inf
    for system in systems:
        error = solution.error_estimate
        if last_error / 2 < error <= ROUND_OFF or (
            _meets_aims(solution) and (error <= BEST or system.unknowns > QUICK)
        ):
            break
        solution, last_error = OutlineSolution(system.solve(), solution.fit), error
    if not _meets_aims(solution):
        reached = f"{solution.error_estimate:.0e} in w and {solution.moment_error_estimate:.0e} in moments"
        solution.notes += (f"On this plate the reference reached only {reached}; compare it with argyris.",)
    return solution


def _meets_aims(solution: OutlineSolution) -> bool:
    return solution.error_estimate <= AIM and (solution.moment_error_estimate or 0) <= MOMENT_AIM


@lru_cache(maxsize=2)
def _layout(case: Case) -> Layout:
    """Kept from the objection to the solution."""
    return Layout(Plate(case))


_TAKES = THIN | Feature.HOLES | Feature.ARCS | Feature.SPRINGS | Feature.EDGE_LOADS | Feature.HEAT
METHOD = Method("outline", solve, _TAKES, objection, defers=defers)
