"""Sums of sin(m θ) Y(m t), where Y is a decaying solution of D22 Y'''' - 2 H Y'' + D11 Y = 0.

With the roots s ± d, Y = A exp(-s t) cosh(d t) + B exp(-s t) sinh(d t) / d whether d is real, zero or imaginary.
Each point takes only the terms it needs. Where t is too small to damp them, a smooth window does it instead: the
windowed sum converges exponentially everywhere but at the angles θ where the load or the plate ends.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import erfc

from platebench.analytic.numerics.power_series import polylogarithm, power_series
from platebench.base.arrays import Array
from platebench.cases.material import Rigidities

Steps = Sequence[tuple[slice, int]]
FIRST_TERMS = 256  # solved at once: fewer would take more passes, more would be wasted away from the edges
CLOSE = 0.15  # the exponent below which polylogarithms take over: they cost as much as some 200 terms
WINDOW_REACH = 120.0  # terms times the distance from a singular angle at which the window is exact to 1e-13
DEPTHS = np.append(0, np.geomspace(2e-4, 8, 40))  # at which tails are bounded; more would save a few terms a point


class Decay:
    """The decaying solutions of one material."""

    def __init__(self, D: Rigidities) -> None:
        product = math.sqrt(D.D11 / D.D22)
        mean = D.H / D.D22
        s = math.sqrt((product + mean) / 2)
        square = (mean - product) / 2
        if abs(square) < 3e-11 * s * s:
            square = 0.0
        d = math.sqrt(square) if square >= 0 else 1j * math.sqrt(-square)
        self.D = D
        self.s, self.d = s, d
        self.slowest = (s - d).real
        self.fastest = abs(s + d)
        self.close = min(CLOSE / self.slowest, 0.5 / self.fastest)  # the t within which polylogarithms serve
        self.cancellation = 1 + abs(s / d) if d else 1  # by which nearly equal roots magnify round-off
        self.merging_error = 0 if D.is_isotropic or d else 1e-10  # from taking such roots as one
        step = np.array([[-s, 1], [square, -s]])
        self.derivatives = np.array([np.eye(2), step, step @ step, step @ step @ step])
        self.start = self.derivatives[:, 0, :, None]  # [derivative, (A, B), any m] of Y at t = 0
        # (A, B) α³ on either side of a line load sin(α x).
        self.line_wave = np.linalg.solve(self.derivatives[[1, 3], 0], [0, 0.5 / D.D22])
        # Each root r with weights [j, (A, B)] of its terms t^j exp(-r t).
        self.roots = [(s - k * d, np.array([[0.5, 0.5 * k / d]])) for k in (1, -1)] if d else [(s, np.eye(2))]

    def states(self, t: Array) -> Array:
        """[..., derivative, (A, B)] of Y at t."""
        slow = np.exp(-(self.s - self.d) * t)
        gap = -np.expm1(-2 * self.d * t) if self.d else 0
        pair = np.stack([slow * (1 - gap / 2), slow * (gap / (2 * self.d) if self.d else t)], axis=-1).real
        return (pair @ self.derivatives.swapaxes(0, 1).reshape(2, 8)).reshape(*t.shape, 4, 2)

    def truncated(self, amplitudes: Array, turn: Array, t: Array) -> Array:
        """[row, point] from amplitudes [(A, B), row, m] and turn = exp(i θ). A factor i differentiates the sine."""
        return self.stepped(amplitudes, turn, t, [(slice(None), amplitudes.shape[2])])

    def stepped(self, amplitudes: Array, turn: Array, t: Array, steps: Steps, odd: bool = False) -> Array:
        """The same, where each slice of the points takes so many terms; and the `odd` ones alone, if asked."""
        _, rows, terms = amplitudes.shape
        total = np.zeros((rows, t.size))
        stride = 2 if odd else 1
        for root, weights in self.roots:
            coefficients = (weights @ amplitudes.reshape(2, -1)).reshape(-1, terms)
            coefficients[rows:] *= np.arange(1, terms + 1)
            z = turn * np.exp(-root * t)
            sums = np.empty((len(coefficients), t.size))
            for part, count in steps:
                sums[:, part] = power_series(coefficients[:, :count:stride], z[part], stride).imag
            total += sums[:rows] + t * sums[rows:] if len(weights) == 2 else sums
        return total

    def by_depth(self, amplitudes: Array, turn: Array, t: Array, enough: Array, odd: bool = False) -> Array:
        """The same, where `enough[k]` is the t from which 4 · 2^k terms do. Nearer points get NaN."""
        level = np.zeros(t.size, np.uint8)
        for depth in enough.tolist():
            level += t < depth
        ranked = np.argsort(level, kind="stable")
        ends = np.cumsum(np.bincount(level, minlength=len(enough))).tolist()
        spans = pairwise([0, *ends[: len(enough)]])
        steps = [(slice(start, stop), 4 * 2**k) for k, (start, stop) in enumerate(spans) if start < stop]
        total = np.full((amplitudes.shape[1], t.size), np.nan)
        chosen = ranked[: ends[len(enough) - 1]]
        for row, sums in zip(total, self.stepped(amplitudes, turn[chosen], t[chosen], steps, odd), strict=True):
            row[chosen] = sums
        return total

    def closed(self, amplitudes: Array, power: int, angle: float, theta: Array, t: Array) -> Array:
        """The whole sum for amplitudes [(A, B), row] times sin(m angle) / m^power, where t is small."""
        before, after = (self.closed_cosines(amplitudes, power, theta + sign * angle, t) for sign in (-1, 1))
        return (before - after) / 2

    def closed_cosines(self, amplitudes: Array, power: int, theta: Array, t: Array) -> Array:
        """The same with cos(m θ) in place of both sines."""
        total = np.zeros((amplitudes.shape[1], t.size))
        for root, weights in self.roots:
            mu = 1j * theta - root * t
            mu -= 2j * np.pi * np.round(mu.imag / (2 * np.pi))
            for j, weight in enumerate(weights):
                total += np.outer(weight @ amplitudes, t**j * polylogarithm(power - j, mu)).real
        return total

    def differentiated(self, wave: Array, side: int, order: int, alpha: Array | float) -> Array:
        """[(A, B), row, m]: the derivatives of a wave [(A, B), m] that runs up (`side` 1) or down (0)."""
        k = np.arange(order + 1)
        signs = np.array([1, 1j, -1, -1j])[order - k] * (2 * side - 1) ** k
        return (self.derivatives[k] @ wave).swapaxes(0, 1) * signs[:, None] * alpha**order


class SoilDecay:
    """The same where soil adds `extra` [m] to D11, so that every harmonic has roots of its own."""

    def __init__(self, D: Rigidities, extra: Array) -> None:
        product = np.sqrt((D.D11 + extra) / D.D22)
        mean = D.H / D.D22
        s = np.sqrt((product + mean) / 2)
        square = (mean - product) / 2
        self.s = s[:, None]
        self.d = np.sqrt(np.where(square, square, 1e-60) + 0j)[:, None]
        self.slowest = (self.s - self.d).real[:, 0]
        step = np.array([[-s, np.ones(s.size)], [square, -s]]).transpose(2, 0, 1)
        self.derivatives = np.stack([np.linalg.matrix_power(step, k) for k in range(4)], axis=1)
        self.start = self.derivatives[:, :, 0].transpose(1, 2, 0)

    def pair(self, t: Array) -> Array:
        """[m, point, (A, B)] of Y at t [m, point]."""
        slow = np.exp(-(self.s - self.d) * t)
        gap = -np.expm1(-2 * self.d * t)
        return np.stack([slow * (1 - gap / 2), slow * gap / (2 * self.d)], axis=-1).real

    def states(self, t: Array) -> Array:
        return (self.pair(t) @ self.derivatives.swapaxes(1, 2).reshape(-1, 2, 8)).reshape(*t.shape, 4, 2)


@cache
def window(terms: int, extrapolating: bool = False) -> Array:
    """Weights that fall smoothly from 1 to 0. Extrapolating ones also cancel errors in 1 / terms and its square."""
    fraction = np.arange(1, terms + 1) / terms
    mix = {1: 8 / 3, 2: -2.0, 4: 1 / 3} if extrapolating else {1: 1.0}
    return np.sum([weight * erfc(11 * (k * fraction - 0.5)) / 2 for k, weight in mix.items()], axis=0)


class Summation:
    """Sums to an absolute tolerance. `angles` are the singular ones; windows span from `shortest` to `longest`."""

    def __init__(self, decay: Decay, angles: Sequence[float], shortest: int, longest: int) -> None:
        self.decay = decay
        self.angles = np.unique(angles)
        self.shortest = shortest
        self.longest = longest

    def __call__(self, amplitudes: Callable[[int], Array], tolerance: float, turn: Array, t: Array) -> Array:
        """`amplitudes(n)` gives the first n as [(A, B), row, m]."""
        first = max(FIRST_TERMS, self.shortest // 16)
        known = amplitudes(first)
        even_harmonics = np.abs(known[..., 1::2]).sum() * (1 + 1 / self.decay.slowest)  # the most that they add
        enough = self._enough(known, 0.99 * tolerance, 4)
        total = self.decay.by_depth(known, turn, t, enough, odd=even_harmonics < tolerance / 100)
        waiting = np.flatnonzero(np.isnan(total[0]))
        clearance = np.empty(t.size)
        clearance[waiting] = self._clearance(turn[waiting], t[waiting])

        def finish(chosen: Array, weighted: Array) -> Array:
            points = waiting[chosen]
            if points.size:
                total[:, points] = self.decay.truncated(weighted, turn[points], t[points])
            return waiting[~chosen]

        for terms in (2**k for k in range(first.bit_length(), self.longest.bit_length())):
            if not waiting.size:
                break
            known = amplitudes(terms)
            waiting = finish(t[waiting] >= self._enough(known, tolerance, terms)[0], known)
            if terms >= self.shortest:
                waiting = finish(clearance[waiting] * terms >= WINDOW_REACH, known * window(terms))
        if waiting.size:
            finish(waiting >= 0, known * window(self.longest, extrapolating=True))
        return total

    def _enough(self, known: Array, tolerance: float, least: int) -> Array:
        """The t from which `least` terms do, and twice as many, and so on up to all that are known.

        What is unknown is taken as the last half once more, or as twice a geometric series if the halves fall faster.
        """
        terms = known.shape[2]
        width = max(4, terms // 256) if terms > self.shortest else 4
        A, B = np.abs(known).max(axis=1).reshape(2, -1, width).sum(axis=2)
        t = np.outer(DEPTHS, np.arange(1, terms, width))
        sizes = (A + B * (t + width * DEPTHS[:, None]) / self.decay.slowest) * np.exp(-np.minimum(t, 600))
        remaining = np.cumsum(np.hstack([sizes, 0 * sizes[:, :1]])[:, ::-1], axis=1)[:, ::-1]
        last, before = remaining[:, terms // width // 2], remaining[:, terms // width // 4]
        unknown = last * np.minimum(2 * last / np.maximum(before - 2 * last, 1e-300), 1)
        tails = remaining[:, [count // width for count in _doublings(least, terms)]] + unknown[:, None]
        # A wave that starts from zero is larger further in.
        short = np.maximum.accumulate(tails[::-1]) > tolerance
        return np.append(DEPTHS, np.inf)[short.sum(axis=0)] / self.decay.slowest

    def _clearance(self, turn: Array, t: Array) -> Array:
        aside = np.abs(np.abs(np.angle(turn)) - self.angles[:, None]).min(axis=0) - abs(self.decay.d.imag) * t
        return np.hypot(np.maximum(aside, 0), self.decay.slowest * t)


def _doublings(first: int, last: int) -> list[int]:
    return [first << k for k in range((last // first).bit_length())]
