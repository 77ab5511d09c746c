"""Biharmonic functions w = Re[conj(z - c) F(z) + G(z)], with F and G from families of analytic functions."""

from abc import ABC, abstractmethod

import numpy as np

from platebench.analytic.numerics.plane_polynomials import power_table
from platebench.base.arrays import Array


class Family(ABC):
    """`F` and `G` hold the complex amplitudes of the family's functions."""

    centre: complex
    F: Array
    G: Array

    @abstractmethod
    def sums(self, z: Array, requests: list[tuple[str, int, Array]]) -> list[Array]:
        """For each request (role "F" or "G", order, amplitudes [..., function]) that derivative [..., point]."""

    def columns(self, z: Array, role: str, order: int) -> Array:
        """[function, point]."""
        return self.sums(z, [(role, order, np.eye(len(getattr(self, role))))])[0]

    def derivatives(self, z: Array, order: int) -> Array:
        F, G, *lower = self.sums(z, [("F", order, self.F), ("G", order, self.G), ("F", order - 1, self.F)][: 2 + order])
        main = np.conj(z - self.centre) * F + G
        return np.array([(1j**k * (main + (order - 2 * k) * sum(lower))).real for k in range(order + 1)])


class Poles(Family):
    """1 / (z - pole), for what is smooth on the plate."""

    centre = 0j

    def __init__(self, poles: Array) -> None:
        self.poles = poles
        self.F, self.G = np.zeros((2, len(poles)), complex)

    def sums(self, z: Array, requests: list[tuple[str, int, Array]]) -> list[Array]:
        powers = [np.reciprocal(z - self.poles[:, None])]
        for _ in range(max(order for _, order, _ in requests)):
            powers.append(powers[-1] * powers[0])
        return [(1, -1, 2, -6)[order] * amplitudes @ powers[order] for _, order, amplitudes in requests]


class Powers(Family):
    """With ζ = (z - centre) / axis: ζ^(λ + 1) in F, and ζ^λ and ζ^(λ + 2) in G, for λ = step, 2 step, ...

    The cut runs along the negative axis. A λ that is nearly whole also comes with the factor log ζ.
    """

    def __init__(self, centre: complex, axis: complex, step: float, count: int, logarithms: bool = True) -> None:
        self.centre, self.axis, self.step, self.count = centre, axis, step, count
        exponents = step * np.arange(1, count + 1)
        whole = np.flatnonzero(np.abs(exponents - exponents.round()) < 0.02 * logarithms)
        self.which = np.append(np.arange(count), whole)
        self.exponents, self.logged = exponents[self.which], np.arange(len(self.which)) >= count
        self.F, self.G = np.zeros(len(self.which), complex), np.zeros(2 * len(self.which), complex)

    def sums(self, z: Array, requests: list[tuple[str, int, Array]]) -> list[Array]:
        zeta = np.where(z == self.centre, 1e-60, (z - self.centre) / self.axis)
        logarithm = np.log(np.abs(zeta)) + 1j * np.angle(zeta)
        powers = power_table(np.exp(self.step * logarithm), self.count + 1)[self.which + 1]
        results = []
        for role, order, amplitudes in requests:
            total, count = 0j, len(self.which)
            for k, shift in enumerate((1,) if role == "F" else (0, 2)):
                part, factor, slope = amplitudes[..., k * count : (k + 1) * count], np.ones(count), np.zeros(count)
                for j in range(order):  # the factor that the derivatives bring, and its own by the exponent
                    factor, slope = factor * (self.exponents + shift - j), slope * (self.exponents + shift - j) + factor
                terms = (part * np.where(self.logged, slope, factor)) @ powers
                if self.logged.any():
                    terms += (part * factor * self.logged) @ powers * logarithm
                total = total + (terms * zeta ** (shift - order) if shift != order else terms)
            results.append(np.asarray(total) / self.axis**order)
        return results


class Force(Family):
    """r² log r times the first amplitude of F."""

    def __init__(self, centre: complex, amplitude: float) -> None:
        self.centre, self.F, self.G = centre, np.array([amplitude]), np.zeros(1)

    def sums(self, z: Array, requests: list[tuple[str, int, Array]]) -> list[Array]:
        zeta = np.where(z == self.centre, 1e-60, z - self.centre)
        logarithm = np.log(np.abs(zeta))  # the imaginary part drops out of w and of all its derivatives
        forms = (zeta * logarithm, logarithm + 1 + 0j, 1 / zeta, -1 / zeta**2)
        return [amplitudes @ forms[order][None] for _, order, amplitudes in requests]
