"""Lardy's fundamental functions: the vibration modes of a beam, on 0 <= t <= 1.

P. Lardy (1953), doi:10.5169/seals-13201, (4), (18) and (24), written in a form that cannot overflow and that also takes
unlike ends:  u = A [sin(λ t - φ) + C exp(-λ t) + E exp(-λ (1 - t))].  λ is twice his root, since he uses the half span.
The functions alternate between symmetric and antisymmetric where the ends are alike, and have a mean square of 1.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from platebench.base.arrays import Array


@dataclass(frozen=True)
class BeamModes:
    roots: Array
    phases: Array
    near: Array  # C
    far: Array  # E
    amplitudes: Array

    def __len__(self) -> int:
        return len(self.roots)

    def __getitem__(self, chosen: Array | slice) -> "BeamModes":
        return BeamModes(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __call__(self, t: Array, order: int = 0) -> Array:
        """A derivative, or for a negative order an antiderivative, as (points, functions)."""
        angle = np.outer(t, self.roots)
        values = np.sin(angle + (order * math.pi / 2 - self.phases))
        if self.near.any() or self.far.any():
            values += (-1) ** order * self.near * _decay(angle) + self.far * _decay(self.roots - angle)
        flat = self.roots == 0
        values *= self.amplitudes * np.where(flat, 1, self.roots) ** float(order)
        if order and flat.any():
            values[:, flat] = 0 if order > 0 else np.asarray(t)[:, None] ** -order / math.factorial(-order)
        return values

    def integrals(self, start: float = 0.0, end: float = 1.0) -> Array:
        return np.diff(self(np.array([start, end]), -1), axis=0)[0]

    def first_moments(self) -> Array:
        """The integrals of t u."""
        return self(np.ones(1), -1)[0] - np.diff(self(np.array([0.0, 1.0]), -2), axis=0)[0]

    def mean_squares(self, order: int = 0) -> Array:
        """The integrals of u² (order 0) or of u'² (order 1), from the end values of functions that vanish there."""
        slope, curvature, shear = (self(np.array([0.0, 1.0]), k) for k in (1, 2, 3))
        if order == 0:  # Rayleigh's identity, which holds for u' too
            ends = curvature[1] ** 2 - 2 * slope[1] * shear[1] - np.diff(slope * curvature, axis=0)[0]
            return ends / (4 * self.roots**4)
        return (slope[1] ** 2 + (shear[1] ** 2 - np.diff(curvature * shear, axis=0)[0]) / self.roots**4) / 4

    def slope_products(self) -> Array:
        """The integrals of u_m' u_i'. They are -λ_m² times Lardy's k, (30)."""
        if not np.allclose(self(np.zeros(1)), 0):  # cosines
            return np.diag(self.roots**2)
        curvature, shear = (self(np.array([0.0, 1.0]), k) for k in (2, 3))
        ends = np.outer(shear[1], curvature[1]) - np.outer(shear[0], curvature[0])
        gaps = np.subtract.outer(self.roots**4, self.roots**4)
        np.fill_diagonal(gaps, 1)
        products = (ends.T - ends) / gaps
        np.fill_diagonal(products, self.mean_squares(1))
        return products


def held_modes(count: int, springs: tuple[float, float], asymptotic: bool = False) -> BeamModes:
    """Modes of a beam whose ends do not deflect. `springs` are their rotational stiffnesses times span over rigidity.

    Each end shifts the phase of the sine, from 0 when hinged to about π/4 when clamped, and λ = m π + both shifts. This
    is (2), (16) and (23). With `asymptotic`, neither end feels the other, (3) and (17), and the norm is that of (6');
    as in the paper, the first function stays exact.
    """
    m = np.arange(1, count + 1)
    sign = (-1.0) ** (m + 1)
    exact = (m == 1) | (not asymptotic)
    shifts = np.zeros((2, count))
    for _ in range(40):  # each pass gains more than a digit
        roots = m * math.pi + shifts.sum(axis=0)
        decay = _decay(roots)
        near = (np.sin(shifts[0]) - decay * sign * np.sin(shifts[1])) / (1 - decay**2)
        far = sign * np.sin(shifts[1]) - decay * near
        for end, (spring, other) in enumerate(zip(springs, (far, sign * near), strict=True)):
            fixity = 1.0 if math.isinf(spring) else spring / (spring + 2 * roots)
            from_other_end = np.arcsin(2 * fixity * other * decay / np.hypot(1, fixity))
            shifts[end] = np.arctan(fixity) + np.where(exact, from_other_end, 0)
    modes = BeamModes(roots, shifts[0], near, far, np.ones(count))
    return replace(modes, amplitudes=np.where(exact, modes.mean_squares() ** -0.5, math.sqrt(2)))


def guided_modes(count: int) -> BeamModes:
    """Cosines, the modes between two guided ends. The first is constant: cylindrical bending."""
    m, none = np.arange(count), np.zeros(count)
    return BeamModes(m * math.pi, none - math.pi / 2, none, none, np.where(m == 0, 1.0, math.sqrt(2)))


def _decay(exponent: Array) -> Array:
    return np.exp(-np.minimum(exponent, 200))  # denormal numbers are slow
