"""The rate of convergence in the degree, measured over three nested degrees.

Let the error in energy fall as E(n) = C n^-β, where n grows by one with each degree. By Galerkin's orthogonality the
energy of the change from a degree m to n is E(m) - E(n). So the ratio of two such changes gives β, and

    E(n) = (E(m) - E(n)) / ((n / m)^β - 1).

At a vertex where w goes like r^s, β = 4 (s - 1): twice the rate of uniform meshes (Suri, The p-version of the
finite element method for elliptic equations of order 2l, M2AN 24, 1990).
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array

_RATES = np.linspace(-5.01, 60, 1300)  # that are told apart; a negative one says that the changes grow


class Resolutions(NamedTuple):
    """The n of each solve."""

    fine: int
    coarse: int  # two degrees less
    third: int

    def rates(self, to_coarse: Array, to_third: Array) -> Array:
        """β, from the energies of the changes between the fine solution and the two others."""
        with np.errstate(divide="ignore", invalid="ignore"):
            measured = np.interp(to_third / to_coarse, *_ratios_and_rates(self))
        return np.where(to_coarse > 0, measured, np.inf)

    def remainder(self, rates: Array) -> Array:
        """The fine solution's error, over its change from the coarse one."""
        return 1 / ((self.fine / self.coarse) ** rates - 1)


@cache
def _ratios_and_rates(n: Resolutions) -> tuple[Array, Array]:
    ratios = ((n.fine / n.third) ** _RATES - 1) / ((n.fine / n.coarse) ** _RATES - 1)
    rising = np.argsort(ratios)
    return ratios[rising], _RATES[rising]
