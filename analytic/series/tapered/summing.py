"""The sum of the harmonics Y_n(y) sin(n π x / a) of a tapered rectangle, (19) of Favre and Schumann (1955).

High harmonics tend to those of independent strips along x, whose sum is a polynomial in x. That sum is taken in closed
form, and what remains of a high harmonic matters only near bottom and top, so most points need few of them.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from platebench.analytic.numerics.cells import cell_points
from platebench.analytic.numerics.chebyshev_table import chebyshev_table
from platebench.analytic.numerics.power_series import unit_circle
from platebench.analytic.series.tapered.problem import TaperedProblem
from platebench.analytic.series.tapered.profiles import SIZE, Band
from platebench.base.arrays import Array
from platebench.solutions.reactions import Reactions, integrate_reactions, line_reaction
from platebench.solutions.static import Solution

SAMPLES = chebyshev.chebpts1(SIZE)
_FROM_SAMPLES = np.linalg.inv(chebyshev.chebvander(SAMPLES, SIZE - 1)).T
Piece = tuple[float, float, Array, Array]  # from s, to s, harmonics, coefficients [row, harmonic, degree]


class HarmonicSum(Solution):
    """`negligible` is the deflection below which a band is skipped on a cell; `strips` adds the closed-form tail."""

    def __init__(self, problem: TaperedProblem, bands: Sequence[Band], strips: bool, negligible: float = 0.0) -> None:
        super().__init__(problem.case, "tapered-harmonics")
        self.problem, self.bands, self.strips, self.negligible = problem, tuple(bands), strips, negligible
        self.terms = int(bands[-1].n[-1])
        self._pieces: dict[int, list[Piece]] = {}

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        a, b = self.problem.sides
        rank = np.argsort(y)
        xi, s = x[rank] / a, np.clip(y[rank] / b, 0, 1)
        rows = np.zeros((order + 1, x.size))
        if self.strips:
            rows += [strip_deflection(self.problem, xi, s, order - k, k) for k in range(order + 1)]
        if order not in self._pieces:
            self._pieces[order] = list(self._significant_pieces(order))
        turn = unit_circle(math.pi * xi)
        for low, high, n, coefficients in self._pieces[order]:
            first, last = np.searchsorted(s, [low, high if high < 1 else 2])
            for start in range(first, last, step := max(256, 2**15 // len(n))):
                part = slice(start, min(start + step, last))
                across = chebyshev_table((2 * s[part] - low - high) / (high - low), coefficients.shape[2])
                waves = _powers(turn[part], n)
                for k in range(order + 1):
                    along = waves.real if (order - k) % 2 else waves.imag
                    rows[k, part] += np.einsum("np,np->p", coefficients[k] @ across, along)
        result = np.empty_like(rows)
        result[:, rank] = rows / np.array([[a ** (order - k) * b**k] for k in range(order + 1)])
        return result

    def remainder(self, band: Band, order: int) -> Array:
        """A band's profiles, less those of the strips if their sum is taken in closed form."""
        profiles = band.profiles(order)
        if self.strips:
            weights = self.problem.load_harmonics(band.n) / self.problem.wavenumbers(band.n)[:, None] ** 4
            shapes = _strip_profiles(self.problem, cell_points(band.breaks, SAMPLES), order) @ _FROM_SAMPLES
            profiles -= (weights @ shapes.reshape(len(shapes), -1)).reshape(profiles.shape)
        return profiles

    def reactions(self) -> Reactions:
        """Each harmonic is in equilibrium by itself; the load of those left out goes straight to left and right."""
        problem, (a, b) = self.problem, self.problem.sides.tolist()
        found = integrate_reactions(self.case, HarmonicSum(problem, self.bands, strips=False).derivatives)
        for side, name in enumerate(("bottom", "top")):
            if name in found.edges:  # the waves are too short for quadrature
                second, third = (self._mean_along_edge(side, order) for order in (2, 3))
                x, y = np.array([a / 2]), np.array([side * b])
                found.edges[name] = a * float(line_reaction(self.case, name, x, y, second, third)[0])
        n = np.concatenate([band.n for band in self.bands])
        means = problem.rigidity / b**4 / np.arange(1, problem.load.shape[1] + 1)
        whole, carried = problem.load @ means, problem.load_harmonics(n) @ means / (n * math.pi)
        i = np.arange(len(whole))
        found.edges["left"] += a * b * float(whole @ (1 / ((i + 1) * (i + 2))) - carried.sum())
        found.edges["right"] += a * b * float(whole @ (1 / (i + 2)) + carried @ (-1.0) ** n)
        return found

    def _mean_along_edge(self, side: int, order: int) -> Array:
        (a, b), rows = self.problem.sides, np.zeros((order + 1, 1))
        for band in self.bands:
            k = band.n * math.pi
            for row in range(order % 2, order + 1, 2):
                edge = chebyshev.chebval(2 * side - 1, band.profiles(row)[:, -side].T) / b**row
                rows[row] += edge @ ((1 - (-1.0) ** band.n) / k * (-((k / a) ** 2)) ** ((order - row) // 2))
        return rows

    def _significant_pieces(self, order: int) -> Iterator[Piece]:
        sides = self.problem.sides
        floor = self.negligible * (10 * math.pi / sides.max()) ** order
        units = np.array([sides[0] ** (k - order) * sides[1] ** -k for k in range(order + 1)])
        for band in self.bands:
            factors = [(-1) ** (i // 2) * (band.n * math.pi) ** i for i in range(order, -1, -1)]
            rows = np.array([factor[:, None, None] * self.remainder(band, k) for k, factor in enumerate(factors)])
            by_degree = (units[:, None, None] * np.abs(rows).sum(axis=1)).max(axis=0)
            tails = np.cumsum(by_degree[:, ::-1], axis=1)[:, ::-1]
            for cell in np.flatnonzero(tails[:, 0] > floor):
                degrees = np.count_nonzero(tails[cell] > floor / 4)
                yield band.breaks[cell], band.breaks[cell + 1], band.n, rows[:, :, cell, :degrees].copy()


def strip_deflection(problem: TaperedProblem, xi: Array, s: Array, along_x: int, along_y: int) -> Array:
    """A derivative along ξ and s of the deflection of simply supported strips along x."""
    values = np.zeros((problem.load.shape[1], xi.size))
    for terms in polynomial.polyder(problem.strip_lines, along_x)[::-1]:
        values *= xi
        values += terms[:, None]
    return (values * _strip_profiles(problem, s, along_y)).sum(axis=0)


def _strip_profiles(problem: TaperedProblem, s: Array, order: int) -> Array:
    """A derivative of s^j D0 / D, for each power j in the load."""
    profiles = np.zeros((problem.load.shape[1], *s.shape))
    for k in range(min(order + 1, len(profiles))):
        flexibility = math.comb(order, k) * problem.flexibility(s, order - k)
        for j in range(k, len(profiles)):
            profiles[j] += math.perm(j, k) * s ** (j - k) * flexibility
    return profiles


def _powers(turn: Array, n: Array) -> Array:
    """turn ** n for evenly spaced n, by doubling: several times faster than sines."""
    powers = np.empty((len(n), turn.size), complex)
    powers[0] = turn ** int(n[0])
    stride, done = turn ** int(n[min(1, len(n) - 1)] - n[0]), 1
    while done < len(n):
        np.multiply(powers[: min(done, len(n) - done)], stride, out=powers[done : 2 * done])
        stride, done = stride * stride, 2 * done
    return powers
