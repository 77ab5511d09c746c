"""The reference for rectangles tapered along y and simply supported on left and right.

w = Σ Y_n(y) sin(n π x / a) is the series (19) of Favre and Schumann (1955), doi:10.5169/seals-61334. Each Y_n minimises
the plate's energy, without their expansion in powers of the taper. `terms` is the highest harmonic.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from platebench.analytic.harmonic.grading import Focus, graded_nodes
from platebench.analytic.harmonic.sections import Strip
from platebench.analytic.harmonic.separability import term_objection
from platebench.analytic.harmonic.space import Space
from platebench.analytic.harmonic.summation import Band
from platebench.analytic.harmonic.tapered import errors
from platebench.analytic.harmonic.tapered.plate import TaperedPlate, plate_objection, tapers
from platebench.analytic.harmonic.tapered.solution import Beams, TaperedSolution
from platebench.analytic.numerics.accuracy import bound_by, check_terms
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.resultants import moments_from
from platebench.solutions.static import Solution
from platebench.solutions.tolerance import Attempt, Limit, best_attempt

MOST_HARMONICS = 40_000  # more would serve longer plates, at the cost of time and memory
DEFAULT_TOL = 1e-10  # a tenth of what references aim at; each further digit takes 1.8 times the harmonics
MOMENT_TOL = 5e-8  # sought when no tolerance is given
ROUND_OFF = 2e-15  # of one sum, relative; less would be claimed falsely, more would stop the series early
FEWEST_RADIANS = 96.0  # α b of the last harmonic: with much less, the rest does not yet fall at its final rate
FIRST_BAND = 128  # its last harmonic, at most; a longer band saves an assembly, and needs more cells
BAND_RATIO = 5  # of a later band's last harmonic to its first; likewise

# The errors of the polynomials are measured. These values keep them a small part of the whole with the fewest unknowns.
LOWEST_DEGREES = 12, 14  # tried first, on the first band and on the later ones, whose moments matter more than their w
FINE_DEGREES = 16, 16  # the same with a tolerance below 1e-9
HIGHEST_DEGREE = 24
EDGE_RADIANS = 16.0  # α times the cell at an edge, for a band's last harmonic
LAYER_RADIANS = 12.0  # α times the depth beyond which one cell takes the rest of a band's layer
TAPER_GROWTH = 0.75  # of the thickness across a cell

_GRID = np.reshape(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), (2, -1))  # of ξ and η, where the largest values are sought


def objection(case: Case) -> str | None:
    if cause := plate_objection(case):
        return cause
    if (found := tapers(case)) and found.along_x:
        return "it needs a thickness that is constant along x"
    return term_objection(Strip(case))


def solve(case: Case, *, tol: float | None = None, terms: int | None = None) -> Solution:
    check_terms(terms, MOST_HARMONICS, "the tapered reference")
    solution = sum_harmonics(TaperedPlate(case), tol, at_least=terms or 0)
    if terms is None or terms >= (solution.terms or 0):
        return solution
    truncated = solution.up_to(terms)
    bound_by(truncated, solution, 1.5)
    return truncated


class ConvergedSum(TaperedSolution):
    """Its moments' error costs as much as the solve, and is worked out when it is asked for."""

    first_sum: TaperedSolution
    round_off: float

    @cached_property
    def moment_error_estimate(self) -> float:  # type: ignore[override]
        plate = self.plate
        error = errors.later_moments(self) + sum(errors.unresolved_moments(self, band) for band in self.series.bands)
        error += self.negligible_in(2) * (1 + abs(plate.nu)) * plate.rigidity * (1 + abs(plate.taper)) ** 3
        return float(error / _largest_moment(self.first_sum) + 100 * self.round_off)


def sum_harmonics(plate: TaperedPlate, tol: float | None = None, at_least: int = 0) -> TaperedSolution:
    solution = best_attempt(_longer_sums(plate, tol, at_least), tol or DEFAULT_TOL)
    solution.companion = solution.up_to((solution.terms or 0) // 2)
    return solution


def _longer_sums(plate: TaperedPlate, tol: float | None, at_least: int) -> Iterator[Attempt[ConvergedSum]]:
    """Each goes as far as the last one's rest predicts. Without a tolerance, the moments must meet theirs as well."""
    target = tol or DEFAULT_TOL
    a, b = plate.sides.tolist()
    usual = min(1.15 * target ** (-1 / 4), FIRST_BAND) * min(a / b, 1)  # enough for most squares
    bands = _Bands(plate, target)
    bands.extend(max(int(FEWEST_RADIANS / math.pi * a / b), int(usual), 24, at_least))
    first_sum = TaperedSolution(plate, bands.solved, bands.edge_forces, None)
    w = bands.largest_deflection
    M = _largest_moment(first_sum) if tol is None else math.inf

    # The beams' closed form cancels badly on a plate that spans the other way.
    beams = Beams(plate)
    beams_round_off = ROUND_OFF * np.abs(beams.deflection(*plate.sides[:, None] * _GRID)).max() / w
    uses_beams = beams_round_off < target / 4
    round_off = 100 * ROUND_OFF + (beams_round_off if uses_beams else 0.0)
    left_out = target / 8  # at the points

    while True:
        total = ConvergedSum(plate, bands.solved, bands.edge_forces, beams if uses_beams else None, left_out * w)
        total.first_sum = first_sum
        total.round_off = round_off
        floor = left_out + round_off + bands.unresolved / w
        rest = errors.later_deflection(total) / w
        total.error_estimate = float(floor + rest)
        moments_excess = errors.later_moments(total) / (MOMENT_TOL * M) if tol is None else 0.0
        if moments_excess <= 1 or bands.highest == MOST_HARMONICS:
            yield Attempt(total, floor + round_off)  # a rest below the round-off is not worth more harmonics
        if bands.highest == MOST_HARMONICS:
            raise Limit(f"it would take more than {MOST_HARMONICS:,} harmonics")
        allowed = max(0.85 * target - floor, round_off, floor / 8)
        growth = max((rest / allowed) ** (1 / 4), moments_excess ** (1 / 3))
        margin = 1.05 if tol else 1.5  # on the prediction: a reference without a tolerance can afford to pass its aims
        bands.extend(int(np.clip(margin * growth, 1.2, BAND_RATIO) * bands.highest))


class _Bands:
    """The harmonics solved so far, up to the `highest`."""

    def __init__(self, plate: TaperedPlate, target: float) -> None:
        self.plate = plate
        self.target = target
        self.solved: list[Band] = []
        self.edge_forces = np.zeros((0, 2))
        self.highest = 0
        self.largest_deflection = 0.0
        self.unresolved = 0.0  # the error of all polynomials in w

    def extend(self, highest: int) -> None:
        """To a multiple of 4, so that every band has the two harmonics from which the rest is bounded."""
        highest = min(4 * math.ceil(highest / 4), MOST_HARMONICS)
        while self.highest < highest:
            self.highest = min(highest, max(BAND_RATIO * self.highest, FIRST_BAND))
            self._add(np.arange(1, self.highest + 1, self.plate.harmonic_step)[len(self.edge_forces) :])

    def _add(self, n: Array) -> None:
        section = self.plate.section
        longest, shortest = 1 / (n[[0, -1]] * section.fundamental)
        nodes = self._nodes(EDGE_RADIANS * shortest, LAYER_RADIANS * longest)
        first, later = LOWEST_DEGREES if self.target >= 1e-9 else FINE_DEGREES
        for degree in range(later if self.solved else first, HIGHEST_DEGREE + 1, 4):
            space = Space(section, nodes, degree)
            amplitudes, edge_forces = self.plate.profiles(space, n)
            band = Band(space, n, amplitudes)
            if not self.solved:
                self.largest_deflection = errors.largest_deflection(band)
            unresolved = errors.unresolved_deflection(band)
            if unresolved <= max(self.target / 10, 10 * ROUND_OFF) * self.largest_deflection:
                break
        self.solved.append(band)
        self.edge_forces = np.vstack([self.edge_forces, edge_forces])
        self.unresolved += unresolved

    def _nodes(self, edge_cell: float, layer: float) -> Array:
        """Cells triple from the edges across the layer, and shrink towards where the thickness would vanish."""
        b = float(self.plate.sides[1])
        taper = self.plate.taper
        breaks = [0.0, b / 2, b] if 3 * layer > b / 2 else [0.0, b]
        depth = edge_cell
        while depth < min(3 * layer, 0.35 * b):
            breaks += [depth, b - depth]
            depth *= 3
        return graded_nodes(breaks, [Focus(b * (1 - 1 / taper) / 2, 0.0, TAPER_GROWTH)] if taper else [])


def _largest_moment(solution: TaperedSolution) -> float:
    x, y = solution.plate.sides[:, None] * _GRID
    return float(np.abs(moments_from(solution.case, x, y, solution.derivatives(x, y, 2))).max()) or 1.0
