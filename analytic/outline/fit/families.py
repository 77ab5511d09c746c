"""Families of biharmonic functions w = Re[conj(z - c) F(z) + G(z)], with F and G analytic on the plate.

The derivative of order k along the unit directions e1 ... ek is Re[α main + β lower], where main = conj(z - c) F^(k) +
G^(k), lower = F^(k - 1), α = e1 ... ek and β = α Σ conj(e)². Every edge condition has that form too.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from platebench.analytic.numerics.plane_polynomials import falling, power_table
from platebench.analytic.outline.fit.sides import Points
from platebench.base.arrays import Array

NEARLY_WHOLE = 2e-4  # an exponent closer than this to a whole number reaches its limit at no distance that matters
PLAIN_POWER = 0.1  # δ times the cut, above which exp loses at most a digit to expm1, and is quicker
PRUNING = 5  # a pruned fit lacks one function in so many: more would overstate the error, fewer understate it


class Mix(NamedTuple):
    """Takes a factor for each function and a table [function, point]. With amplitudes, it sums the functions."""

    amplitudes: Array | None = None

    def __call__(self, factors: Array, table: Array) -> Array:
        return factors[:, None] * table if self.amplitudes is None else (factors * self.amplitudes) @ table


class Family(ABC):
    """`counts` functions serve as F and as G. Their amplitudes are complex, unless the family `is_real`."""

    counts: tuple[int, int]
    is_real = False

    @abstractmethod
    def parts(self, at: Points, order: int, F: Mix, G: Mix) -> tuple[Array, Array, Array]:
        """The shares of F and of G in `main`, and `lower`, which at order 0 may be anything finite."""

    @property
    def unknowns(self) -> int:
        return sum(self.counts) * (1 if self.is_real else 2)

    def spare(self, count: int) -> Array:
        """Which of so many functions of F or of G a pruned fit goes without. In a series, they are the last."""
        return np.zeros(count, bool) if self.is_real else np.arange(count) >= count - math.ceil(count / PRUNING)

    def sums(self, at: Points, order: int, unknowns: Array) -> Array:
        """`main` and `lower` of the whole family."""
        count = sum(self.counts)
        amplitudes = unknowns if self.is_real else unknowns[:count] + 1j * unknowns[count:]
        of_F, of_G, lower = self.parts(at, order, Mix(amplitudes[: self.counts[0]]), Mix(amplitudes[self.counts[0] :]))
        return np.array([of_F + of_G, lower])


class Powers(Family):
    """((z - centre) / radius)^n: a polynomial, or with negative n the Laurent series of a round hole."""

    def __init__(self, centre: complex, radius: float, degrees: Array) -> None:
        self.centre, self.radius, self.degrees, self.counts = centre, radius, degrees, (len(degrees), len(degrees))

    def parts(self, at: Points, order: int, F: Mix, G: Mix) -> tuple[Array, Array, Array]:
        gap, sign = at.seen_from(self.centre), -1 if self.degrees[0] < 0 else 1
        powers = power_table(gap / self.radius if sign > 0 else self.radius / gap, len(self.degrees) + 4)
        this, last = (
            (falling(self.degrees, k) / self.radius**k, powers[(sign * (self.degrees - k)).clip(0)])
            for k in (order, order - 1)
        )
        return gap.conj() * F(*this), G(*this), F(*last)


class Poles(Family):
    """1 / (z - pole), each with its own pole as c."""

    def __init__(self, poles: Array) -> None:
        self.poles, self.counts = poles[:, None], (len(poles), len(poles))

    def spare(self, count: int) -> Array:
        return np.arange(count) % PRUNING == PRUNING // 2

    def parts(self, at: Points, order: int, F: Mix, G: Mix) -> tuple[Array, Array, Array]:
        gap = at.seen_from(self.poles)
        inverse = last = power = np.reciprocal(gap)
        for _ in range(order):
            last, power = power, power * inverse
        factor = np.full(len(gap), (-1.0) ** order * math.factorial(order))
        main = F(factor, np.multiply(np.conjugate(gap, out=gap), power, out=gap))
        return main, G(factor, power), F(-factor / order, last) if order else main


class Branch(Family):
    """Functions that behave as ζ^λ in G and ζ^(λ - 1) in F, with ζ measured from a corner along its inner bisector.

    With m the whole number nearest to λ, δ = λ - m and v = ζ / (ζ + cut), G is ζ^m (v^δ - 1) / δ. Its branch cut is the
    first `cut` of the outer bisector, so it fits into a hole or a notch, and a whole λ gives ζ^m log v. At the corner
    itself v^δ counts as zero: that is the limit where there is one, and Hadamard's finite part elsewhere.
    """

    def __init__(self, centre: complex, inward: complex, cut: float, in_F: Array, in_G: Array) -> None:
        self.centre, self.inward, self.cut, self.counts = centre, inward, cut, (len(in_F), len(in_G))
        exponents = np.append(in_F, in_G)
        self.lowest = float(exponents.real.min())
        self.nominal = whole = exponents.real.round()
        _, first, self.which = np.unique((exponents - whole).round(12), return_index=True, return_inverse=True)
        self.deltas, self.degrees = (exponents - whole)[first], whole.astype(int) - (np.arange(len(whole)) < len(in_F))

    def spare(self, count: int) -> Array:
        return np.zeros(count, bool)

    def parts(self, at: Points, order: int, F: Mix, G: Mix) -> tuple[Array, Array, Array]:
        gap = at.seen_from(self.centre)
        tip = np.abs(gap) < 1e-25
        zeta = np.where(gap == 0, 1e-30, gap / self.inward)
        near, far = 1 / zeta, 1 / (zeta + self.cut)
        v = zeta * far
        logarithm = np.where(tip, 0, np.log(np.abs(v))) + 1j * np.angle(v)
        excess, quotient = self._excess(logarithm, tip)
        powers, raised = power_table(zeta, self.degrees.max() + 1), 1 + excess if order else excess
        # The j-th derivative of the quotient is v^δ times a polynomial in δ, with these coefficients.
        q1, q2 = (self.cut * near * far, far * far - near * near) if order else (near, near)
        chain = [(q1,), (q2, q1 * q1), (2 * (near**3 - far**3), 3 * q1 * q2, q1**3) if order > 2 else ()]

        def mixed(mix: Mix, rows: slice, weights: Array, by_delta: Array) -> Array:
            which, m = self.which[rows], self.degrees[rows]
            if mix.amplitudes is None or tip.any():
                table = powers[m] * by_delta[which]
                if by_delta is raised and tip.any():
                    table[np.ix_(self.nominal[rows] < order, tip)] = 0
                return mix(weights, table)
            polynomials = np.zeros((len(by_delta), len(powers)), complex)  # one for each δ, so the tables stay small
            np.add.at(polynomials, (which, m), weights * mix.amplitudes)
            return np.asarray(((polynomials @ powers) * by_delta).sum(axis=0))

        def derivative(mix: Mix, rows: slice, k: int) -> Array:
            m, delta = self.degrees[rows], self.deltas[self.which[rows]]
            total = mixed(mix, rows, falling(m, k), quotient)
            for j in range(1, k + 1):  # Horner's rule in 1 / ζ
                total *= near
                for i, factor in enumerate(chain[j - 1]):
                    total += mixed(mix, rows, math.comb(k, j) * falling(m, k - j) * delta**i, raised) * factor
            return total * self.inward**-k if k else total

        of_F, of_G = slice(self.counts[0]), slice(self.counts[0], None)
        main = derivative(F, of_F, order)
        return gap.conj() * main, derivative(G, of_G, order), derivative(F, of_F, order - 1) if order else main

    def _excess(self, logarithm: Array, tip: Array) -> tuple[Array, Array]:
        """[δ, point] of v^δ - 1, and of that over δ."""
        excess, quotient = np.zeros((2, len(self.deltas), logarithm.size), complex)
        for delta, above, over in zip(self.deltas.tolist(), excess, quotient, strict=True):
            if delta:
                is_large = abs(delta) * self.cut > PLAIN_POWER
                above[:] = np.exp(delta * logarithm) - 1 if is_large else _expm1(delta * logarithm)
                if abs(delta) > NEARLY_WHOLE:
                    above[tip] = -1
            over[:] = above * (1 / delta) if delta else logarithm
        return excess, quotient


class Forces(Family):
    """r² log r / (8 π) about each centre: a unit force there, or the force that a hole's edge brings in.

    F is ζ log ζ / (8 π). The angle in the logarithm drops out of w and its derivatives, and is left out.
    """

    is_real = True

    def __init__(self, centres: list[complex]) -> None:
        self.centres, self.counts = np.array(centres, complex)[:, None], (len(centres), 0)

    def parts(self, at: Points, order: int, F: Mix, G: Mix) -> tuple[Array, Array, Array]:
        zeta = at.seen_from(self.centres)
        zeta[zeta == 0] = 1e-30
        forms, factor = _logarithms(zeta), np.full(len(zeta), 1 / (8 * math.pi))
        return F(factor, zeta.conj() * forms[order]), G(factor[:0], zeta[:0]), F(factor, forms[order - 1])


class Logarithms(Family):
    """x log r, y log r and log r about a point off the plate. With `Forces`, all that poles in a hole cannot give."""

    is_real, counts = True, (2, 1)

    def __init__(self, centre: complex) -> None:
        self.centre = centre

    def parts(self, at: Points, order: int, F: Mix, G: Mix) -> tuple[Array, Array, Array]:
        zeta = at.seen_from(self.centre)
        forms, turns, ones = _logarithms(zeta), np.array([[1], [1j]]), np.ones(2)
        main = turns * zeta.conj() * forms[order + 1] + turns.conj() * forms[order]
        return F(ones, main), G(ones[:1], forms[order + 1][None]), F(ones, turns * forms[order])


def _logarithms(zeta: Array) -> tuple[Array, ...]:
    """ζ log ζ and its derivatives, without the angle."""
    logarithm, inverse = np.log(np.abs(zeta)), 1 / zeta
    square = inverse * inverse
    return zeta * logarithm, logarithm + (1 + 0j), inverse, -square, 2 * square * inverse


def _expm1(z: Array) -> Array:
    """By the tangent of half the angle, which is twice as fast as NumPy's."""
    tangent, grown, found = np.tan(z.imag / 2), np.expm1(z.real), np.empty(z.shape, complex)
    found.imag = sine = (1 + grown) * (2 * tangent / (1 + tangent * tangent))
    found.real = grown - tangent * sine
    return found
