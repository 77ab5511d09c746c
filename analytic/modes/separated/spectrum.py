"""The lowest modes of a plate that separates: Lévy's rectangles, discs and annuli.

Each harmonic is an eigenproblem in y alone. Y is entire where the thickness is, so polynomials of high degree give its
roots to round-off, and the inertia of the shifted matrix counts them. Harmonics are taken in turn until a lower bound
of the energy shows that no later one holds a wanted mode. The error is the change from a lower degree.
"""

import math
from itertools import count as onwards
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from platebench.analytic.modes.separated.problem import Across, Separable, Theory
from platebench.analytic.modes.separated.thick import Thick
from platebench.analytic.modes.separated.thin import Thin
from platebench.analytic.numerics.eigenvalues import count_below, dense_pairs
from platebench.analytic.numerics.features import resolving_line
from platebench.analytic.numerics.waves import Waves
from platebench.analytic.ritz.grading import resolving
from platebench.base.arrays import Array
from platebench.solutions.modal import ModalSolution

DEGREE, COMPANION_DEGREE = 18, 14  # a closer companion would understate the error, a lower one overstate it
CELL_RADIANS = 7.0  # of a wave on one cell: the companion then has eleven digits, and loses two for a quarter more
MOST_CELLS, MOST_HARMONICS = 80, 3000  # each bounds the time at some seconds
TIE = 1e-3  # values this close above the last are kept: less would trust a slender plate's pivots, more costs time


class Profile(NamedTuple):
    """One mode."""

    value: float
    harmonic: int
    twin: int  # 1 for the second of a cosine and a sine
    across: Across


class SeparatedModes(ModalSolution):
    def __init__(self, problem: Separable, profiles: list[Profile], values: Array, errors: Array) -> None:
        super().__init__(problem.case, problem.name, values, errors)
        self.problem, self.profiles = problem, profiles

    def mode_deflections(self, x: Array, y: Array) -> Array:
        parts = [(each.across, *self.problem.split(each.harmonic, each.twin, x, y)) for each in self.profiles]
        return np.array([across(at) * along for across, at, along in parts])


def solve_separated(problem: Separable, terms: int | None = None) -> SeparatedModes:
    """`terms` is the last harmonic that is kept."""
    waves = Waves(problem.case)
    theory = (Thick if problem.case.is_thick else Thin)(problem, waves)
    try:
        profiles, values, doubts = _converged(theory, None)
        reported = waves.reported(values, doubts)
        if terms is not None:
            profiles, cut, more = _converged(theory, terms)
            reported = waves.reported(cut, doubts + more, values)
    except np.linalg.LinAlgError:
        raise waves.indefinite(problem.name) from None
    solution = SeparatedModes(problem, profiles, *reported)
    solution.terms = terms
    return solution


def _converged(theory: Theory, last: int | None) -> tuple[list[Profile], Array, Array]:
    spectrum, found = _resolved(theory, last)
    numbers, count = [profile.harmonic for profile in found if not profile.twin], theory.waves.count
    fine = [profile for n in sorted(set(numbers)) for profile in spectrum.solved(n, DEGREE, numbers.count(n))]
    fine = sorted(fine, key=lambda profile: profile[:3])[:count]
    values, coarse = (np.array([profile.value for profile in each[:count]]) for each in (fine, found))
    return fine, values, 2 * np.abs(values - coarse)


def _resolved(theory: Theory, last: int | None) -> tuple["_Spectrum", list[Profile]]:
    """Cells that follow the waves of the values found on them, which more cells can only lower; and those modes."""
    problem, waves = theory.problem, theory.waves
    direction = np.diff(problem.point(problem.start + np.array([0, problem.width]))).T
    spectrum, patience = _Spectrum(theory, 2 * CELL_RADIANS, math.inf), 8
    while True:
        found = spectrum.lowest(patience, last)
        enough, needed, layer = len(found) >= waves.count, math.inf, spectrum.layer
        top = found[waves.count - 1].value if enough else waves.ceiling
        if math.isfinite(top):
            needed = float(waves.radians(top, direction)[0])
        if enough:
            layer = waves.layer(top)
        elif problem.forces[1] >= 0 and not waves.vibrates:  # only shorter harmonics can help
            needed = 0.0
        if needed <= spectrum.radians and layer >= spectrum.layer / 2:
            if enough:
                return spectrum, found
            if last is not None and patience > last:
                raise waves.too_few(len(found), last)
            if math.isfinite(top) and theory.all_above(patience, top):
                raise waves.crimped(len(found))
        radians = float(np.clip(1.05 * needed, spectrum.radians, 2 * spectrum.radians))
        spectrum, patience = _Spectrum(theory, radians, layer), 2 * patience


class _Spectrum:
    """The harmonics on cells that follow so many `radians` across the plate, and a `layer` along its lines."""

    def __init__(self, theory: Theory, radians: float, layer: float) -> None:
        self.theory, self.problem, self.waves = theory, theory.problem, theory.waves
        self.radians, self.layer = radians, layer
        self._nodes: dict[int, tuple[float, ...]] = {}
        if radians > MOST_CELLS * CELL_RADIANS:
            raise self.waves.too_short(self.problem.name)

    def lowest(self, patience: int, last: int | None) -> list[Profile]:
        """Those wanted and any that nearly tie with them; fewer if the first harmonics, up to `patience`, lack them."""
        waves, found, ceiling = self.waves, list[Profile](), self.waves.ceiling
        for n in onwards(self.problem.first):
            if n > (last or n) or (n > patience and len(found) < waves.count):
                break
            if math.isfinite(ceiling) and self.theory.all_above(n, ceiling):
                break
            if n > MOST_HARMONICS:
                raise waves.too_short(self.problem.name)
            found = sorted(found + self.solved(n, COMPANION_DEGREE, waves.count, ceiling), key=lambda each: each[:3])
            if len(found) >= waves.count:
                top = found[waves.count - 1].value
                ceiling = min(top + TIE * (abs(top) + waves.shift), waves.ceiling)
            found = [profile for profile in found if profile.value <= ceiling]
        return found

    def solved(self, n: int, degree: int, count: int, ceiling: float = math.inf) -> list[Profile]:
        """The lowest modes of a harmonic: so many, or those of them below the ceiling."""
        (A, B, modes), shift = self.theory.pencil(n, self._nodes_of(n), degree), self.waves.shift
        if math.isfinite(ceiling):
            count = min(count, count_below(A, B, ceiling + shift))
        if not count or not len((pairs := dense_pairs(A, B, count)).values):
            return []
        values, shapes = modes(pairs.values, pairs.vectors)
        found = zip((values - shift).tolist(), shapes, strict=True)
        return [Profile(value, n, twin, across) for value, across in found for twin in range(self.problem.twins(n))]

    def _nodes_of(self, n: int) -> tuple[float, ...]:
        problem, D = self.problem, self.problem.D
        decay = problem.wave_number(n) * max(math.sqrt(2 * abs(D.H) / D.D22), (D.D11 / D.D22) ** 0.25) + 1 / self.layer
        halvings = math.ceil(math.log2(max(decay * problem.width / CELL_RADIANS, 1)))
        if halvings not in self._nodes:
            self._nodes[halvings] = tuple(self._graded(0.5**halvings))
        return self._nodes[halvings]

    def _graded(self, smallest: float) -> list[float]:
        problem, case = self.problem, self.problem.case

        def split(low: float, high: float) -> list[float]:
            clear = min(max(low - line, line - high) for line in problem.lines)
            widest = min(max(smallest, 2 * clear), CELL_RADIANS / self.radians, problem.widest_cell(low))
            if high - low <= 1.001 * widest:
                return [high]
            cut = low + (high - low) * (0.4 if high - low > 4 * problem.widest_cell(low) else 0.5)
            return split(low, cut) + split(cut, high)

        nodes = [0.0, *(node for low, high in pairwise(problem.lines) for node in split(low, high))]
        if case.has_constant_thickness:
            return nodes
        nodes = resolving_line(case, *problem.across, np.array(nodes))[0].tolist()
        return resolving(nodes, [lambda u: 1 / case.stiffening(*problem.point(problem.start + problem.width * u))])
