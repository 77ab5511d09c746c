"""Lévy's series on Winkler's soil.

Soil adds k / α⁴ to D11, so short harmonics do not feel it. The first ones are solved on soil and summed one by one. All
later ones are those of the plate without soil, whose sum is fast and has closed forms where it converges slowly.
"""

import math

import numpy as np

from platebench.analytic.numerics.accuracy import relative
from platebench.analytic.numerics.coverage import rigidities
from platebench.analytic.numerics.decaying_series import SoilDecay
from platebench.analytic.numerics.superposition import Superposition
from platebench.analytic.series.levy.solution import LevySolution
from platebench.base.arrays import Array
from platebench.cases.case import Case

SOIL_TERMS = 128  # times `stiffness_ratio`; the error of moments beside a force falls as its fourth power
BLOCK = 16  # harmonics summed at a time; after each block, points that the waves no longer reach drop out
FADED = 40.0  # the exponent at which a wave is lost in round-off


class SoilHarmonics(LevySolution):
    """The first `terms` harmonics on the case's soil."""

    def __init__(self, case: Case, turned: bool, terms: int) -> None:
        super().__init__(case, "levy", turned, 0.0, terms, case.soil)

    def _add_waves(self, total: Array, theta: Array, turn: Array, y: Array) -> None:
        strip = self.strip
        k = np.arange(len(total))
        alphas, waves, *_ = strip.harmonics(self.terms or 0)
        for start in range(0, alphas.size, BLOCK):
            alpha = alphas[start : start + BLOCK]
            decay = SoilDecay(strip.D, strip.soil / alpha**4)
            m = start + 1 + np.arange(alpha.size)
            for line, wave in zip(strip.lines, waves[..., start : start + BLOCK], strict=True):
                reached = np.abs(y - line) * (alpha * decay.slowest).min() < FADED
                for side in (0, 1):
                    at = np.flatnonzero(reached & (strip.above(line, y) == side))
                    if at.size and wave[side].any():
                        rows = np.einsum("mkab,bm,m->mka", decay.derivatives[:, k], wave[side], alpha ** k[-1])
                        heights, row = np.unique(np.abs(y[at] - line), return_inverse=True)
                        across = (rows @ decay.pair(np.outer(alpha, heights)).swapaxes(1, 2))[..., row]
                        sums = np.einsum("mkp,mp->kp", across, np.exp(1j * np.outer(m, theta[at])))
                        signs = 1j ** k[::-1] * (2 * side - 1) ** k  # of the derivatives along x and along y
                        total[:, at] += (signs[:, None] * sums).imag


class OnSoil(Superposition):
    """The series `bare`, which ignores the soil, with its first harmonics exchanged."""

    def __init__(self, bare: LevySolution, terms: int) -> None:
        case, turned = bare.case, bare.turned
        self.bare = bare
        self.first = SoilHarmonics(case, turned, terms)
        super().__init__(case, [(1, bare), (-1, LevySolution(case, "levy", turned, 0.0, terms)), (1, self.first)])

    def magnification(self) -> float:
        """How much larger the errors of the bare series are, relative to this deflection than to its own."""
        return max(1.0, relative(self.bare.scales[0], self.first.scales[0]))


def stiffness_ratio(case: Case, turned: bool) -> float:
    """The number of the harmonic that soil and plate carry equally."""
    return float(case.geometry.bounds[1, int(turned)] / math.pi * (case.soil / rigidities(case, turned).D11) ** 0.25)


def soil_terms(case: Case, turned: bool) -> int:
    return math.ceil(SOIL_TERMS * max(1, stiffness_ratio(case, turned)))
