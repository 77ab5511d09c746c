"""Thick discs and annuli whose thickness depends on the radius alone.

The loads say how many harmonics are needed. The error is the distance from a solution of lower degree and with fewer.
"""

import math

from platebench.analytic import energy
from platebench.analytic.harmonic.round.forces import eccentric_forces
from platebench.analytic.harmonic.round.sampling import pressure_harmonics
from platebench.analytic.harmonic.round.solution import RoundSolution
from platebench.analytic.harmonic.sections import Radius
from platebench.analytic.harmonic.separability import term_objection
from platebench.analytic.numerics.axisymmetric import is_radial
from platebench.analytic.numerics.features import line_objection
from platebench.analytic.numerics.thick_accuracy import bound_by, too_slender
from platebench.cases.case import Case
from platebench.cases.geometry import Annulus, Disc
from platebench.solutions.static import Solution

DEGREE, COMPANION_DEGREE = 16, 13  # a closer companion would understate the error, a lower one overstate it
DIGITS, COMPANION_DIGITS = 13, 11  # to which the harmonics of an eccentric force are summed; likewise
MOST_HARMONICS = 256  # some seconds
SLOWEST_DECAY = 0.9  # from one harmonic of a force to the next; a slower one would need more than that


def objection(case: Case) -> str | None:
    if not isinstance(case.geometry, Disc | Annulus):
        return "it needs a disc or an annulus"
    if not is_radial(case, case.h):
        return "it needs a thickness that depends on the radius alone"
    if cause := too_slender(case):
        return cause
    if case.patch_loads:
        return "it takes no patch loads"
    section = Radius(case)
    if eccentric_forces(case) and not _is_like_the_infinite_plate(section):
        return "it takes a force off the centre only with a constant thickness and no foundation"
    if _decay_ratio(section) > SLOWEST_DECAY + 1e-9:
        return "it takes no force nearer to an edge than a tenth of the radius there"
    narrow = [survey.function for survey in case.narrow_loads]
    if pressure_harmonics(section) > MOST_HARMONICS or not all(is_radial(case, each) for each in narrow):
        return "the pressure varies too abruptly with the angle"
    return line_objection(case, *section.end_points) or term_objection(section)


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    section = Radius(case)
    for_pressure = pressure_harmonics(section)
    solution = RoundSolution(section, DEGREE, max(for_pressure, _force_harmonics(section, DIGITS)))
    companion = RoundSolution(section, COMPANION_DEGREE, max(for_pressure, _force_harmonics(section, COMPANION_DIGITS)))
    companion.error_estimate = solution.round_off + 1e-11
    companion.moment_error_estimate = solution.round_off + 1e-9
    bound_by(solution, companion, 2.0)
    return solution


def _is_like_the_infinite_plate(section: Radius) -> bool:
    on_area = {term.name for term in section.terms if isinstance(term.domain, energy.Area)}
    return section.case.has_constant_thickness and on_area == {"bending", "shear"}


def _decay_ratio(section: Radius) -> float:
    """A force's radius over the rim's, or the hole's over its own: on that edge, harmonic n falls as its n-th power."""
    radii = [math.hypot(*load.at) for load in eccentric_forces(section.case)]
    return max((max(r / section.end, section.start / r) for r in radii), default=0.0)


def _force_harmonics(section: Radius, digits: int) -> int:
    ratio = _decay_ratio(section)
    if not ratio:
        return 1
    return min(4 + math.ceil(digits / -math.log10(ratio)), MOST_HARMONICS * digits // DIGITS)
