"""The sum of Lévy's harmonics at points."""

from functools import cached_property, partial
from itertools import product

import numpy as np
from numpy.polynomial.polynomial import polyval

from platebench.analytic.numerics.accuracy import ROUND_OFF, relative
from platebench.analytic.numerics.decaying_series import FIRST_TERMS, Summation, window
from platebench.analytic.numerics.power_series import power_series, unit_circle
from platebench.analytic.numerics.span_loads import FACTORIALS, Band, Profile
from platebench.analytic.series.levy.reactions import strip_reactions
from platebench.analytic.series.levy.strip import TAYLOR_TERMS, Strip
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.solutions.reactions import Reactions
from platebench.solutions.static import Solution

CHUNK = 2**16  # points at a time: more would be hardly faster, and take more memory
MOST_SUMMED = 2**17  # harmonics: a fifth of a second
SAMPLED = 256  # of the last half of the terms, to find their sum within a few percent
WINDOW_LOSS = 4.0  # over the sum of the last half of the terms: on 1 / m³ the window errs by 3.2 beside a corner


class LevySolution(Solution):
    """Sums to a tolerance, ten times looser for each derivative, or else takes exactly `terms` harmonics."""

    def __init__(
        self, case: Case, method: str, turned: bool, tol: float, terms: int | None = None, soil: float = 0
    ) -> None:
        super().__init__(case, method)
        self.turned, self.tol, self.terms = turned, tol, terms
        self.strip = strip = Strip(case, turned, soil)
        shortest = 256 << max(0, (strip.long - 1).bit_length() - 2)
        angles = np.pi / strip.a * np.array(strip.singular_places())
        longest = shortest * (256 if strip.has_moments else 128)  # moments on an edge leave terms in 1 / m³
        self.summation = Summation(strip.decay, angles, shortest, min(longest, MOST_SUMMED))

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        x, y = (y, x) if self.turned else (x, y)
        x, y = np.clip(x, 0, self.strip.a), np.clip(y, 0, self.strip.b)
        parts = [self._derivatives(x[i : i + CHUNK], y[i : i + CHUNK], order) for i in range(0, x.size or 1, CHUNK)]
        return np.hstack(parts)[:: -1 if self.turned else 1]

    def own_error(self) -> float:
        """Of the converged sum: the tolerance, round-off, and what moments, specks or forces by a support leave."""
        strip, decay = self.strip, self.strip.decay
        alpha, waves, *_ = strip.harmonics(FIRST_TERMS)
        first = alpha[strip.long]
        largest = np.abs(waves).sum() + sum(abs(f.P) for f in strip.forces) * strip.a**2 / (30 * strip.D.D11)
        for along, across in strip.bands:
            largest += np.abs(along.sines(np.arange(1, 3))).sum() / (strip.D.D11 * first**4) * abs(across.level)
        for stroke in strip.strokes:
            largest += abs(stroke.across.level) * 2 / strip.a / strip.stiffness(first, stroke.lean)
        error = 8 * ROUND_OFF * largest * decay.cancellation
        terms = self.summation.longest
        for along, across in strip.bands:  # under a speck of a patch the waves must cancel a beam that is summed whole
            if 0 < across.end - across.start < strip.a / FIRST_TERMS:
                cut = terms / 4
                sine = min(2 * (along.end - along.start) / strip.a, 4 / (np.pi * cut)) * abs(along.level * across.level)
                error += float(sine / strip.stiffness(np.array(np.pi / strip.a * cut))) * cut / 2
        gaps = [abs(force.y - y) for force in strip.forces for y in strip.stations]
        if strip.has_moments or min(gaps, default=np.inf) * decay.slowest * terms < 30 * strip.a:
            m = np.linspace(terms // 2, terms, SAMPLED // 2, endpoint=False).round()[:, None] + [0, 1]
            waves = strip.solved(m.ravel()).waves
            for index, side in ((0, 1), (-1, 0), *((strip.lines.index(y), 1) for y in strip.walls)):
                fast = self._less_closed_forms(index, waves[index, side], m.ravel())
                error += WINDOW_LOSS * np.abs(fast[0]).mean() * terms / 2
        return self.tol + relative(error, self.scales[0]) + decay.merging_error

    @cached_property
    def scales(self) -> Array:
        """About the largest derivative of each order, and for w no more than that, by Parseval's identity."""
        strip = self.strip
        alpha, waves, *_ = strip.harmonics(min(FIRST_TERMS, 24 + 4 * strip.long + 8 * len(self.case.loads)))
        y = np.array(
            [*strip.lines, *np.convolve(sorted(strip.stations), [0.5, 0.5], "valid"), strip.b / 4, 0.75 * strip.b]
        )
        states = strip.states(y, alpha, waves)
        for line, taylor in zip(strip.lines, strip.taylor, strict=False):
            t = np.outer(alpha[: strip.long], np.maximum(y - line, 0))
            for k in range(4):
                series = taylor.T[k:, :, None] / FACTORIALS[: TAYLOR_TERMS - k, None, None]
                states[: strip.long, :, k] += polyval(t, series, tensor=False) * strip.above(line, y)
        sizes = np.maximum.accumulate(np.abs(states), axis=2) * alpha[:, None, None] ** np.arange(4)
        return np.hypot.reduce(sizes, axis=0).max(axis=0) / 2**0.5

    def reactions(self) -> Reactions:
        weights = np.ones(self.terms) if self.terms else window(self.summation.longest, extrapolating=True)
        return strip_reactions(self.case, self.turned, self.strip, weights)

    def _derivatives(self, x: Array, y: Array, order: int) -> Array:
        strip, theta = self.strip, np.pi / self.strip.a * x
        turn, total = unit_circle(theta), np.zeros((order + 1, x.size))
        for band in strip.bands:
            inside = _selection(strip.within(band.across, y))
            for k, across in enumerate((band.across.level + band.across.slope * y[inside], band.across.slope)):
                if k <= order and (k == 0 or band.across.slope):
                    total[k, inside] += across * self._beam(band, order - k, x[inside], turn[inside])
        for stroke in strip.strokes:
            inside = _selection(strip.within(stroke.across, y))
            alpha = np.pi / strip.a * np.arange(1, self.terms + 1) if self.terms else np.array(1.0)
            total[:, inside] += stroke.summed(x[inside], y[inside], order, strip.stiffness(alpha, stroke.lean))
        self._add_waves(total, theta, turn, y)
        return total

    def _add_waves(self, total: Array, theta: Array, turn: Array, y: Array) -> None:
        strip, order = self.strip, len(total) - 1
        for index, line in enumerate(strip.lines):
            above, t, forms = strip.above(line, y), np.pi / strip.a * np.abs(y - line), self._closed_forms(index)
            near = t < (strip.decay.close if forms else 0)
            for side, closed in product((0, 1), (0, 1) if forms else (0,)):
                chosen = (above == side) & (near == closed)
                if chosen.any():
                    at = _selection(chosen)
                    total[:, at] += self._sum(partial(self._wave, index, side, order, closed), order, turn[at], t[at])
                    for angle, wave in forms if closed else ():
                        rows = strip.decay.differentiated(wave[:, None], side, order, np.pi / strip.a)[..., 0]
                        total[:, at] += strip.decay.closed(rows, 3 - order, angle, theta[at], t[at])
            if strip.long and above.any():
                total[:, above] += self._long(index, order, turn[above], y[above] - line)

    def _sum(self, amplitudes: partial[Array], order: int, turn: Array, t: Array) -> Array:
        if self.terms:
            return self.strip.decay.truncated(amplitudes(self.terms), turn, t)
        sums = len(self.strip.lines) + len(self.strip.bands) * bool(self.strip.long)
        tolerance = self.tol * 10**order * self.scales[order] / sums
        return self.summation(amplitudes, tolerance, turn, t)

    def _beam(self, band: Band, order: int, x: Array, turn: Array) -> Array:
        """The load over D11 α⁴, summed: a beam's deflection, unless some harmonics are left out of it."""
        if not (self.terms or self.strip.long):
            return band.along.bent(x, order) / self.strip.D.D11
        size = abs(band.across.level) + abs(band.across.slope) * self.strip.b
        return self._sum(partial(self._beam_sines, band.along, order, size), order, turn, np.zeros(x.size))[0] / size

    def _beam_sines(self, along: Profile, order: int, size: float, terms: int) -> Array:
        m = np.arange(1, terms + 1)
        alpha = m * np.pi / self.strip.a
        sines = size * along.sines(m) * (m > self.strip.long) / self.strip.stiffness(alpha)
        return np.array([[(1j * alpha) ** order * sines], [0 * sines]])

    def _closed_forms(self, index: int) -> list[tuple[float, Array]]:
        """The slow part (A, B) sin(m angle) / m³ of each force on a line, which polylogarithms sum."""
        strip, line = self.strip, self.strip.lines[index]
        edge = {0: strip.edges[0], strip.b: strip.edges[1]}.get(line)
        forces = [force for force in strip.forces if force.y == line and not self.terms]
        return [(np.pi * x / strip.a, 2 * P * strip.a**2 / np.pi**3 * strip.force_wave(edge)) for P, x, _ in forces]

    def _wave(self, index: int, side: int, order: int, closed: int, terms: int) -> Array:
        alpha, waves, *_ = self.strip.harmonics(terms)
        wave = waves[index, side]
        wave = self._less_closed_forms(index, wave, np.arange(1.0, terms + 1)) if closed else wave
        return self.strip.decay.differentiated(wave, side, order, alpha)

    def _less_closed_forms(self, index: int, wave: Array, m: Array) -> Array:
        for angle, slow in self._closed_forms(index):
            wave = wave - np.outer(slow, np.sin(m * angle) / m**3)
        return wave

    def _long(self, index: int, order: int, turn: Array, beyond: Array) -> Array:
        taylor = self.strip.taylor[index, : self.terms].T
        step, m = np.pi / self.strip.a, np.arange(1.0, taylor.shape[1] + 1)
        rows, j = [], np.arange(TAYLOR_TERMS - 3)[:, None]
        for k in range(order + 1):
            coefficients = 1j ** (order - k) * (m * step) ** order * taylor[k : k + j.size] * m**j / FACTORIALS[j]
            rows.append(polyval(step * beyond, power_series(coefficients, turn).imag, tensor=False))
        return np.array(rows)


def _selection(chosen: Array) -> Array | slice:
    return slice(None) if chosen.all() else np.flatnonzero(chosen)
