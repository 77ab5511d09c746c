"""Narrow slots and notches, where the solution on one side has nothing to do with that on the other.

Poles would have to stand as close together as the gap is wide. Instead a Cauchy integral down the middle carries the
jump, with a density that is a polynomial on each of a few panels. That of Legendre's P_n is his Q_n.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from platebench.analytic.outline.fit.families import Combination, Series
from platebench.analytic.outline.fit.plate import Plate
from platebench.analytic.outline.fit.sides import Points, clearance
from platebench.base.arrays import Array

LEAST_RATE = 1.0  # factors of e that each degree should gain; a lower rate gives fewer panels, of higher degree


class Panel(NamedTuple):
    middle: complex
    half: complex
    rate: float  # the logarithm of the largest Bernstein ellipse that holds no singular point

    def distance(self, z: Array) -> Array:
        x = (z - self.middle) / self.half
        return np.abs((x - x.real.clip(-1, 1)) * self.half)


def panels(plate: Plate, path: Callable[[Array], Array], first: float, last: float) -> Iterator[Panel]:
    """Chords of the path, in order, that shorten towards singular points and keep clear of the sides."""
    start, midway, end = on_path = path(np.array([first, (first + last) / 2, last]))
    middle, half = (start + end) / 2, (end - start) / 2
    room = clearance(plate.sides, on_path).min()
    x = np.append((plate.singular_points - middle) / half, 1j / abs(half))  # and one as far as the plate is large
    rates = np.abs(np.arccosh(x).real)
    sagitta = abs(((midway - middle) / half).imag * half)
    leaves_path = sagitta > 0.3 * room or abs(half) < abs(midway - middle) / 2
    if abs(half) <= room or not (leaves_path or rates.min() < LEAST_RATE):
        yield Panel(complex(middle), complex(half), float(np.clip(rates.min(), 0.7, 2)))
        return
    facing_the_nearest = (1 + x[rates.argmin()].real) / 2
    cut = first + (last - first) * (0.5 if leaves_path else np.clip(facing_the_nearest, 0.25, 0.75))
    yield from panels(plate, path, first, cut)
    yield from panels(plate, path, cut, last)


class CauchyIntegrals(Series):
    """Q_n(x) for n below `count`, where x runs from -1 to 1 along the panel."""

    def __init__(self, panel: Panel, count: int) -> None:
        self.panel = panel
        self.counts = (count, count)

    def parts(self, at: Points, order: int, F: Combination, G: Combination) -> tuple[Array, Array, Array]:
        middle, half, _ = self.panel
        zeta = at.seen_from(middle)
        x = zeta / half
        lower = table = _legendre_q(x, self.counts[0])
        for k in range(1, order + 1):
            lower, table = table, _next_derivative(table, x, k)
        factors = np.full(len(table), half**-order)
        return zeta.conj() * F(factors, table), G(factors, table), F(factors * half, lower)


def _next_derivative(lower: Array, x: Array, k: int) -> Array:
    """The derivatives k of the Q_n from the derivatives k - 1, by Q'_(n + 1) = Q'_(n - 1) + (2 n + 1) Q_n."""
    of_q0 = (-1) ** k * math.factorial(k - 1) / 2 * ((x - 1) ** -k - (x + 1) ** -k)
    of_q1 = x * of_q0 + k * lower[0]
    n = np.arange(1, len(lower) - 1)[:, None]
    table = np.vstack([of_q0, of_q1, (2 * n + 1) * lower[1:-1]])
    table[::2] = table[::2].cumsum(axis=0)
    table[1::2] = table[1::2].cumsum(axis=0)
    return table


def _legendre_q(x: Array, count: int) -> Array:
    """The recurrence is stable upwards only next to the panel. Elsewhere its ratios run down from a guess far up."""
    growth = np.arccosh(x)
    table = np.empty((count, x.size), complex)
    table[0] = np.arctanh(1 / x)
    is_near = growth.real * count < 4
    if not is_near.all():
        far = x[~is_near]
        ratio = np.exp(-growth[~is_near])
        factors = [table[0, ~is_near]] * count  # Q_0, and then each Q_n / Q_(n - 1)
        for n in range(count + math.ceil(17 / growth.real[~is_near].min()), 0, -1):
            ratio = n / ((2 * n + 1) * far - (n + 1) * ratio)
            if n < count:
                factors[n] = ratio
        table[:, ~is_near] = np.cumprod(factors, axis=0)
    if is_near.any():
        near = x[is_near]
        rows = [table[0, is_near], near * table[0, is_near] - 1]
        for n in range(1, count - 1):
            rows.append(((2 * n + 1) * near * rows[n] - n * rows[n - 1]) / (n + 1))
        table[:, is_near] = rows
    return table
