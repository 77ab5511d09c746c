"""Point forces on a rectangle guided on all sides, each balanced by a uniform pressure.

A guided edge is a mirror, so the plate is one cell of an endless slab. In w = Σ Y_m(y) cos(m π x / a), Y_0 is a beam's
quartic, and every other Y_m is a sum of waves that decay away from the rows of images. Polylogarithms sum them close to
a row. The level of w is arbitrary. This is Lévy's method in cosines, for D11 w_xxxx + 2 H w_xxyy + D22 w_yyyy = p.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from platebench.analytic.numerics.decaying_series import Decay
from platebench.analytic.numerics.plane_polynomials import add
from platebench.analytic.numerics.power_series import unit_circle
from platebench.analytic.numerics.span_loads import Force
from platebench.base.arrays import Array

CUTOFF = 46.0  # the exponent beyond which a wave is lost in round-off, even in the shears
_QUARTIC = [polyder([0, 0, -1 / 24, 1 / 12, -1 / 24], k) for k in range(4)]


class MirroredForces:
    """Waves are dropped where they have decayed by the exponent `cutoff`."""

    def __init__(self, decay: Decay, a: float, b: float, forces: Sequence[Force], cutoff: float = CUTOFF) -> None:
        self.decay, self.a, self.b, self.cutoff = decay, a, b, cutoff
        self.step = math.pi / a  # between wavenumbers
        self.wave = self.decay.line_wave[:, None] * a**2 / math.pi**3
        self.forces: dict[float, dict[float, float]] = {}  # by y, then by x
        for P, x, y in forces:
            row = self.forces.setdefault(y, {})
            row[x] = row.get(x, 0.0) + P
        self.rows: dict[float, dict[float, float]] = {}  # likewise the forces, and their images that are close
        for y, row in self.forces.items():
            for image in (y, -y, 2 * b - y):
                if self.step * max(-image, image - b) < self.decay.close:
                    known = self.rows.setdefault(image, {})
                    known |= {x: known.get(x, 0.0) + P for x, P in row.items()}
        self.beyond = [self._wave_beyond(edge) for edge in (0, b) if forces]

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        total = np.zeros((order + 1, x.size))
        turn = unit_circle(self.step * x)
        period = 2 * self.b
        for line, row in self.forces.items():
            size = sum(row.values()) / (self.a * self.decay.D.D22) * period ** (3 - order)
            for image in (line, -line):
                sign = np.where(self._above(image, y), 1, -1) if order % 2 else 1
                total[order] += size * sign * polyval(np.abs(y - image) / period, _QUARTIC[order])
        for side, edge, wave in zip((1, 0), (0, self.b), self.beyond, strict=False):
            nearest = self.cutoff / (self.decay.slowest * wave.shape[1])  # the wave has come so far already
            total += self._series(wave, side, order, turn, self.step * np.abs(y - edge), nearest)
        for line, row in self.rows.items():
            above = self._above(line, y)
            t = self.step * np.abs(y - line)
            close = t < self.decay.close
            wave = self._harmonics(row, self.decay.close)
            for side in (0, 1):
                if (at := np.flatnonzero((above == side) & close)).size:
                    total[:, at] += self._closed(row, side, order, x[at], t[at])
                if (at := np.flatnonzero((above == side) & ~close)).size:
                    total[:, at] += self._series(wave, side, order, turn[at], t[at])
        return total

    def _above(self, line: float, y: Array) -> Array:
        return (y >= line) & (line < self.b)

    def _harmonics(self, row: dict[float, float], nearest: float) -> Array:
        """[(A, B), m] of a row of images: as many as are felt at t = `nearest`."""
        m = np.arange(1.0, self.cutoff / (self.decay.slowest * nearest) + 2)
        return self.wave * (2 * np.cos(np.outer(m, list(row)) * self.step) @ list(row.values()) / m**3)

    def _wave_beyond(self, edge: float) -> Array:
        """All images beyond an edge but those in `rows`, as one wave that starts there."""
        width = self.step * self.b
        waves = [np.zeros((2, 1))]
        shifts = 2 * width * np.arange(1, self.cutoff / (2 * width * self.decay.slowest) + 2)
        for y, row in self.forces.items():
            inside = self.step * abs(y - edge)
            first = [] if 2 * edge - y in self.rows else [inside]
            places = np.array([*first, *(shifts - inside), *(shifts + inside)])
            wave = self._harmonics(row, places.min())
            states = self.decay.states(np.outer(np.arange(1, wave.shape[1] + 1), places)).sum(axis=1)
            waves.append(np.einsum("mka,am->km", states[:, :2], wave))
        return np.linalg.solve(self.decay.derivatives[:2, 0], reduce(add, waves))

    def _series(self, wave: Array, side: int, order: int, turn: Array, t: Array, start: float = 0.0) -> Array:
        """`start` is how far the wave has decayed before t = 0."""
        amplitudes = 1j * self.decay.differentiated(wave, side, order, self.step * np.arange(1, wave.shape[1] + 1))
        if t.size < 200:  # too few to be worth sorting
            return self.decay.truncated(amplitudes, turn, t)
        terms = 4 << np.arange(max((wave.shape[1] - 1).bit_length() - 2, 0))
        return self.decay.by_depth(
            amplitudes, turn, t, np.append(self.cutoff / (self.decay.slowest * terms) - start, -1)
        )

    def _closed(self, row: dict[float, float], side: int, order: int, x: Array, t: Array) -> Array:
        amplitudes = self.decay.differentiated(self.wave, side, order, self.step)[..., 0]
        images = [(P, at) for place, P in row.items() if 0 < place < self.a for at in (place, -place)]
        images += [(2 * P, place) for place, P in row.items() if place in (0, self.a)]  # on an edge, the two are one
        forces, places = np.transpose(images)
        theta = self.step * (x - places[:, None]).ravel()
        parts = self.decay.closed_cosines(amplitudes, 3 - order, theta, np.tile(t, len(images)))
        return np.asarray(forces @ parts.reshape(order + 1, len(images), -1))
