"""The reference for any outline: Δ²w = p / D solved exactly, with the edge conditions fitted by least squares.

w is a polynomial that carries the pressure, plus Re[conj(z) F + G]. F and G are rational, with poles that cluster
towards each corner from outside (Brubeck and Trefethen, SIAM J. Sci. Comput. 44, 2022) and logarithms in each hole
(Xue, Waters and Trefethen, 46, 2024), plus each corner's own singular functions. A fit with fewer functions gives the
error.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

from platebench.analytic.numerics.oblique import frame_of
from platebench.analytic.outline.fit import sequence
from platebench.analytic.outline.fit.basis import Basis
from platebench.analytic.outline.fit.plate import Plate
from platebench.analytic.outline.solution import OutlineSolution
from platebench.cases.case import Case
from platebench.cases.corners.points import corners
from platebench.cases.features import THIN, Feature
from platebench.solutions.method import Method
from platebench.solutions.static import Solution
from platebench.solutions.tolerance import ROUND_OFF_LIMIT, Attempt, Limit, best_attempt

AIM, MOMENT_AIM = 1e-7, 1e-5  # without a tol, these are worth any fit that is affordable
BEST, QUICK = 1e-10, 1500  # and ten digits are worth a fit of this many unknowns, which takes under a second
ROUND_OFF = 1e-9  # an error below this that has stopped falling is not worth another fit
MOST_SIDES, MOST_POINTS = 64, 400  # with more, even counting the unknowns is slow
SHARPEST = math.radians(1)  # a sharper corner has no room for samples, and a sharper notch none for panels


def objection(case: Case) -> str | None:
    geometry = case.geometry
    if not case.has_constant_thickness or not case.rigidities.is_isotropic or not case.rigidities.D66:
        return "it needs an isotropic plate of constant thickness"
    if any(edge.is_beam for edge in case.edges.values()):
        return "it takes no edge beams"
    if case.patch_loads or case.formula_loads:
        return "it takes no patch or expression loads"
    if len(geometry.boundary) > MOST_SIDES or len(case.point_loads) + len(case.written_supports) > MOST_POINTS:
        return f"it takes at most {MOST_SIDES} sides, and {MOST_POINTS} point forces and supports"
    if not all(SHARPEST * 0.999 < angle < 2 * math.pi - SHARPEST * 0.999 for _, _, angle in corners(case)):
        return "it takes no corner or notch sharper than 1°"
    if not sequence.is_affordable(_basis(case)):
        return f"this outline is too intricate, and would need more than {sequence.MOST_UNKNOWNS:,} unknowns"
    return None


def defers(case: Case) -> bool:
    """Ritz is as good, and quicker to a tolerance, where its cells are square and no force stands off a corner."""
    frame = frame_of(case.geometry)
    if frame is None or frame.is_skew:
        return False
    points = [*case.supports, *(spring.at for spring in case.springs), *(load.at for load in case.point_loads)]
    unsupported = [at for at in points if not case.is_held(at)]
    vertices = [side.start for side in case.geometry.sides]
    return all(min(math.dist(at, vertex) for vertex in vertices) <= case.geometry.nearness for at in unsupported)


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    basis = _basis(case)
    _basis.cache_clear()
    if tol:
        return best_attempt(_pruned_attempts(basis, tol), tol, noise=ROUND_OFF)
    solution = best_attempt(_successive_attempts(basis), BEST, noise=ROUND_OFF)
    if not _meets_aims(solution):
        reached = f"{solution.error_estimate:.0e} in w and {solution.moment_error_estimate:.0e} in moments"
        solution.notes += (f"On this plate the reference reached only {reached}; compare it with argyris.",)
    return solution


def _pruned_attempts(basis: Basis, tol: float) -> Iterator[Attempt[OutlineSolution]]:
    """Each fit is measured against its own pruned one, and its error predicts the resolution of the next."""
    system = sequence.system_for(basis, tol)
    while True:
        solution = OutlineSolution(*system.solve_with_pruned())
        yield Attempt(solution)
        if system.resolution >= sequence.RESOLUTIONS[-1]:
            raise Limit(ROUND_OFF_LIMIT)
        finer = sequence.system_gaining(basis, system.resolution, solution.error_estimate / tol)
        if finer is None:
            raise Limit.of_unknowns(sequence.MOST_UNKNOWNS)
        system = finer


def _successive_attempts(basis: Basis) -> Iterator[Attempt[OutlineSolution]]:
    """Each fit is measured against the one before. Beyond the aims, only quick fits are offered."""
    fit = sequence.coarse_system(basis).solve()
    solution = None
    for system in sequence.finer_systems(basis, fit.resolution):
        if solution and system.unknowns > QUICK and _meets_aims(solution):
            raise Limit.of_unknowns(QUICK)
        solution = OutlineSolution(system.solve(), fit)
        fit = solution.fit
        yield Attempt(solution)


def _meets_aims(solution: OutlineSolution) -> bool:
    return solution.error_estimate <= AIM and (solution.moment_error_estimate or 0) <= MOMENT_AIM


@lru_cache(maxsize=2)
def _basis(case: Case) -> Basis:
    """Kept from the objection to the solution."""
    return Basis(Plate(case))


_TAKES = THIN | Feature.HOLES | Feature.ARCS | Feature.SPRINGS | Feature.EDGE_LOADS | Feature.HEAT
METHOD = Method("outline", solve, _TAKES, objection, defers=defers)
