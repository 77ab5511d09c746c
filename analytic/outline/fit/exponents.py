"""The exponents λ for which w = r^λ F(θ) fits an unloaded isotropic wedge of angle α, to the last digit.

With μ = λ - 1, the four edge conditions have a solution where sin(k α μ + φ) equals a polynomial in μ. Tests compare
the roots with those of `cases.corners.wedge`, which come from the weak form and are good to fewer digits.
"""

import math
from functools import lru_cache

import numpy as np

from platebench.base.arrays import Array

CLAMPED, SUPPORTED, GUIDED, FREE = (True, True), (True, False), (False, True), (False, False)
Constraints = tuple[bool, bool]  # of the deflection, and of the rotation
SAME = 1e-8  # exponents that are closer count as one


@lru_cache(maxsize=1024)
def exponents(angle: float, first: Constraints, second: Constraints, nu: float, highest: float) -> tuple[complex, ...]:
    """Those with 1 < Re λ < highest that are no integers, conjugates included. Smaller ones have infinite energy."""
    pair = {first, second}
    ratio = (1 - nu) / (3 + nu)
    if pair <= {SUPPORTED, GUIDED}:  # the exponents of Laplace's equation, and those of r² times its solutions
        half_waves = np.arange(-2 * highest, 2 * highest + 1).round() + (0 if first == second else 0.5)
        harmonic = half_waves * math.pi / angle
        roots = np.append(harmonic, harmonic + 2) + 0j
    elif pair == {CLAMPED, FREE}:
        parabola = [2 * ratio * math.sin(angle) ** 2, 0, 1 - 8 / ((3 + nu) * (1 - nu))]
        roots = _roots(2 * angle, math.pi / 2, parabola, highest)
    elif first == second:  # symmetric and antisymmetric about the bisector
        slope = math.sin(angle) * (1 if first == CLAMPED else ratio)
        roots = np.append(_roots(angle, 0, [slope, 0], highest), _roots(angle, 0, [-slope, 0], highest))
    else:  # half of a wedge that is twice as wide
        slope = (1 if CLAMPED in pair else -ratio) * (1 if SUPPORTED in pair else -1) * math.sin(2 * angle)
        roots = _roots(2 * angle, 0, [slope, 0], highest)
    is_integer = np.abs(roots - roots.real.round()) <= SAME
    roots = roots[(roots.real > 1 + SAME) & (roots.real < highest) & ~is_integer]
    roots = np.where(np.abs(roots.imag) < SAME, roots.real, roots)
    return distinct(np.append(roots, roots.conj()))


def distinct(values: Array) -> tuple[complex, ...]:
    repeated = np.tril(np.abs(values[:, None] - values) < SAME, -1).any(axis=1)
    return tuple(np.sort_complex(values[~repeated]).tolist())


def _roots(rate: float, phase: float, polynomial: list[float], highest: float) -> Array:
    """1 + μ for sin(rate μ + phase) = polynomial(μ), by Newton's method from a grid finer than the roots' spacing."""
    mu = (np.arange(0.2, rate * highest + 3, 0.5)[:, None] + 1j * np.array([0.1, 1, 2.5, 4.5])).ravel() / rate
    slope = np.polyder(polynomial)
    with np.errstate(all="ignore"):
        for _ in range(40):
            residual = np.sin(rate * mu + phase) - np.polyval(polynomial, mu)
            mu = mu - residual / (rate * np.cos(rate * mu + phase) - np.polyval(slope, mu))
        return 1 + mu[(np.abs(residual) < 1e-12) & (np.abs(mu) > 1e-3)]
