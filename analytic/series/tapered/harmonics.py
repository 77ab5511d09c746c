"""The reference for rectangles tapered along y and simply supported on left and right.

w = Σ Y_n(y) sin(n π x / a) is the series (19) of Favre and Schumann (1955), doi:10.5169/seals-61334, with the edge
conditions (25). Each Y_n is solved as it stands, without their expansion in powers of the taper. `terms` is the highest
harmonic.
"""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev

from platebench.analytic.numerics.accuracy import bound_by, check_terms
from platebench.analytic.numerics.cells import cell_points
from platebench.analytic.series.tapered.problem import TaperedProblem, plate_objection, tapers
from platebench.analytic.series.tapered.profiles import SIZE, SPARSE_ERROR, Band, solve_band
from platebench.analytic.series.tapered.summing import SAMPLES, HarmonicSum, strip_deflection
from platebench.cases.case import Case
from platebench.cases.features import THIN
from platebench.solutions.method import Method
from platebench.solutions.resultants import moments_from
from platebench.solutions.static import Solution

MOST_HARMONICS = 40_000  # more would serve longer plates, at the cost of time and memory
DEFAULT_TOL = 1e-10  # a tenth of what references aim at; each further digit takes 1.8 times the harmonics
MOMENT_TOL = 5e-8  # sought when no tolerance is given
BAND_SIZE = 128  # harmonics that share their cells: more solve faster, and fit the lowest of them worse
ROUND_OFF = 2e-15  # of one sum, relative; less would be claimed falsely, more would stop the series early
_GRID = np.reshape(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), (2, -1))  # of ξ and s, where the largest values are sought
_TO_SAMPLES = chebyshev.chebvander(SAMPLES, SIZE - 1).T


def objection(case: Case) -> str | None:
    found = tapers(case)
    return plate_objection(case) or ("it needs a thickness that is constant along x" if found and found[2] else None)


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_terms(terms, MOST_HARMONICS, "the tapered reference")
    problem = TaperedProblem(case)
    solution = sum_harmonics(problem, tol, at_least=terms or 0)
    if terms is None or terms >= (solution.terms or 0):
        return solution
    truncated = HarmonicSum(problem, _up_to(solution.bands, terms), solution.strips)
    bound_by(truncated, solution, 1.5)
    return truncated


def study_terms(case: Case) -> list[int]:
    return [1, 3, 7, 15, 31, 63]


class SettledSum(HarmonicSum):
    """A sum whose rest is small. `lost` is the error of w from other causes, and `noise` that of round-off."""

    def state_errors(self, rough: HarmonicSum, w: float, rest: float, lost: float, noise: float) -> None:
        self.error_estimate, self._causes = float(rest + lost + noise), (rough, lost * w, noise)

    @cached_property
    def moment_error_estimate(self) -> float:  # type: ignore[override]
        problem, (rough, lost, noise) = self.problem, self._causes
        curvature = (10 * math.pi / problem.sides.max()) ** 2 * problem.rigidity * (1 + abs(problem.taper)) ** 3
        return float((_moment_tail(self) + lost * curvature) / _largest_moment(rough) + 100 * noise)


def sum_harmonics(problem: TaperedProblem, tol: float | None = None, at_least: int = 0) -> HarmonicSum:
    """Double the number of harmonics until the rest is small enough; a tolerance may need less of the last step."""
    target, step = tol or DEFAULT_TOL, problem.harmonic_step
    highest = int(np.clip(48 / problem.wavenumbers(np.ones(1))[0], 2, MOST_HARMONICS // 2))
    bands = _solve_range(problem, 1, highest)
    rough, w = HarmonicSum(problem, bands, strips=False), _largest_deflection(bands)
    M = _largest_moment(rough) if tol is None else 0.0
    strip = np.abs(strip_deflection(problem, _GRID[0], _GRID[1], 0, 0)).max() / w
    strips = ROUND_OFF * strip < target / 4  # the closed form cancels badly on a plate that spans the other way
    noise = ROUND_OFF * (100 + strips * strip)
    slack, enough = 0.0, math.inf  # what solving on sparse cells costs; and where the rest should be small enough
    while True:
        last, highest = highest, int(min(2 * highest, max(enough, 1.3 * highest + 4), MOST_HARMONICS))
        if not slack and tol is not None and problem.powers is None:
            cost = SPARSE_ERROR * _sum_beyond(bands[-1], step) / w
            slack = cost if cost < target / 20 else 0.0
        bands += _solve_range(problem, last + 1 + (step == 2 and last % 2), highest, sparse=slack > 0)
        total = HarmonicSum(problem, bands, strips)
        error, allowed = _tail(total) / w, max(target * (0.75 if tol else 0.5), noise)
        reached = error <= allowed and (tol is not None or _moment_tail(total) <= MOMENT_TOL * M)
        if (reached and highest >= max(at_least, 16)) or highest == MOST_HARMONICS:
            break
        enough = 1.05 * highest * (error / allowed) ** 0.25 + 2 if tol else math.inf
    skipped = target / 8  # by each of the few bands that lie near the threshold
    solution = SettledSum(problem, bands, strips, skipped / 4 * w)
    solution.state_errors(rough, w, error, skipped + slack, noise)
    solution.companion = HarmonicSum(problem, _up_to(solution.bands, highest // 2), strips, solution.negligible)
    return solution


def _largest_deflection(bands: list[Band]) -> float:
    xi = s = _GRID[0, :9]
    w = np.zeros((9, 9))
    for band in bands:
        cell = np.searchsorted(band.breaks[1:-1], s)
        local = np.clip(2 * (s - band.breaks[cell]) / np.diff(band.breaks)[cell] - 1, -1, 1)
        Y = (band.profiles(0)[:, cell] * np.cos(np.outer(np.arccos(local), np.arange(SIZE)))).sum(axis=2)
        w += np.sin(math.pi * np.outer(xi, band.n)) @ Y
    return float(np.abs(w).max()) or 1.0


def _largest_moment(rough: HarmonicSum) -> float:
    x, y = rough.problem.sides[:, None] * _GRID
    return float(np.abs(moments_from(rough.case, x, y, rough.derivatives(x, y, 2))).max()) or 1.0


def _solve_range(problem: TaperedProblem, first: int, last: int, sparse: bool = False) -> list[Band]:
    n = np.arange(first, last + 1, problem.harmonic_step)
    return [solve_band(problem, n[start : start + BAND_SIZE], sparse) for start in range(0, len(n), BAND_SIZE)]


def _sum_beyond(band: Band, step: int) -> float:
    """A bound on the deflection of all later harmonics, which fall at least as n⁻⁵."""
    return float(1.5 * np.abs(band.profiles(0)[-2:]).sum(axis=2).max() * band.n[-1] / (4 * step))


def _up_to(bands: tuple[Band, ...], highest: int) -> list[Band]:
    kept = [band for band in bands if band.n[0] <= highest]
    return [Band(band.n[band.n <= highest], band.breaks, band.coefficients[band.n <= highest]) for band in kept]


def _tail(total: HarmonicSum) -> float:
    """A bound on what the harmonics beyond the last add to w. Their terms fall at least as n⁻⁵."""
    band = total.bands[-1]
    largest = np.abs(total.remainder(band, 0)[-2:] @ _TO_SAMPLES).max()
    return float(1.5 * largest * band.n[-1] / (4 * total.problem.harmonic_step))


def _moment_tail(total: HarmonicSum) -> float:
    """The same for the moments, whose terms fall at least as n⁻³.

    Along bottom and top, a twentieth of the side from a corner, they also alternate, so that Abel's summation bounds
    the tail by its first term.
    """
    problem, band = total.problem, total.bands[-1]
    n, step, s = band.n[-1], problem.harmonic_step, cell_points(band.breaks, SAMPLES)
    Y = [np.abs(total.remainder(band, order)[-2:] @ _TO_SAMPLES).max(axis=0) for order in range(3)]
    beta = problem.wavenumbers(n)
    curvature = np.maximum(beta**2 * Y[0] + Y[2], (1 - problem.nu) * beta * Y[1]) / problem.sides[1] ** 2
    moment = problem.rigidity * problem.stiffening(s, 0) * curvature
    inner = np.abs(s - 0.5) <= 0.45
    alternating = moment.max() / math.sin(step * math.pi / 40)
    return float(alternating + moment[inner].max() * n / (2 * step))


METHOD = Method("tapered-harmonics", solve, THIN, objection, study_terms)
