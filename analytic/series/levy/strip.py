"""The harmonics w = Y(y) sin(α x), α = m π / a, of a rectangle simply supported at x = 0 and x = a.

Each obeys D22 Y'''' - 2 H α² Y'' + (D11 α⁴ + k) Y = the load's coefficient. Y is a particular solution, plus waves that
decay away from each line where something happens: the two other edges, a wall, a force, the ends of a load. Nothing
grows, so nothing overflows. Harmonics much longer than the plate is wide would cancel in that form; on a plain plate
they are Taylor series in y instead. A state is Y and its derivatives with respect to α y.
"""

from typing import NamedTuple

import numpy as np

from platebench.analytic.numerics.coverage import is_plain, rigidities
from platebench.analytic.numerics.decaying_series import Decay, SoilDecay
from platebench.analytic.numerics.grid_lines import wall_runs
from platebench.analytic.numerics.oblique import frame_of
from platebench.analytic.numerics.span_loads import FACTORIALS, Band, Profile, span_loads
from platebench.analytic.series.levy.loads import EndMoments, Stroke, edge_moments, line_loads
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.edges import Edge

TAYLOR_TERMS = 20  # enough for round-off where the fastest root times α b is below a half
PARITY = np.array([1, -1, 1, -1])[:, None]


class Harmonics(NamedTuple):
    alpha: Array
    waves: Array  # [line, below or above, (A, B), m], zero for the long harmonics
    ends: Array  # [m, edge, state], taken outside any load on the edge
    walls: Array  # [m, wall], the line force against the load


class Strip:
    """A case with x and y exchanged if `turned`, on this `soil` whatever its own."""

    def __init__(self, case: Case, turned: bool, soil: float = 0.0) -> None:
        self.D, self.soil, frame = rigidities(case, turned), soil, frame_of(case.geometry)
        assert frame is not None
        self.frame = frame
        self.a, self.b = case.geometry.bounds[1].tolist()[:: -1 if turned else 1]
        self.edge_names = ("left", "right") if turned else ("bottom", "top")
        self.edges = [case.edges[name] for name in self.edge_names]
        self.walls = [run.at * self.b for run in wall_runs(case, frame)]
        self.stations = [0.0, self.b, *self.walls]  # where conditions hold
        self.bands, self.forces = span_loads(case, turned)
        self.rails, self.strokes = line_loads(case, frame, turned, self.stations)
        (first, last), self.moments = edge_moments(case, turned)
        if first or last:
            couple = EndMoments(self.a, 0, self.a, first, (last - first) / self.a)
            self.bands.append(Band(couple, Profile(self.b, 0, self.b)))
        self.has_moments = any((first, last, *self.moments))
        self.decay = Decay(self.D)
        spreads = [band.across for band in self.bands] + [stroke.across for stroke in self.strokes]
        limits = [y for across in spreads for y in (across.start, across.end)]
        self.lines = sorted({*self.stations, *limits, *(f.y for f in self.forces), *(rail.y for rail in self.rails)})
        self.long = int(0.5 * self.a / (np.pi * self.b * self.decay.fastest)) if is_plain(case) else 0
        long: tuple[Array, Array] = self._long_harmonics() if self.long else (np.zeros(0), np.zeros(0))
        self.taylor: Array = long[0]
        self._long_ends: Array = long[1]
        self._known: Harmonics | None = None

    def harmonics(self, terms: int) -> Harmonics:
        if self._known is None:
            self._known = self.solved(np.arange(1, max(terms, self.long + 1) + 1))
        elif (count := self._known.alpha.size) < terms:
            more = self.solved(np.arange(count + 1, terms + 1))
            self._known = Harmonics(*map(np.concatenate, zip(self._known, more, strict=True), (0, -1, 0, 0)))
        alpha, waves, ends, walls = self._known
        return Harmonics(alpha[:terms], waves[..., :terms], ends[:terms], walls[:terms])

    def singular_places(self) -> list[float]:
        """The values of x at which some wave's series converges slowly on its own line."""
        spreads = [band.along for band in self.bands] + [rail.along for rail in self.rails]
        places = [0, self.a, *(x for along in spreads for x in (along.start, along.end)), *(f.x for f in self.forces)]
        for stroke in self.strokes:
            start, end = stroke.across.start, stroke.across.end
            places += [float(stroke.x(y)) for y in (start, end, *self.walls) if start <= y <= end]
        return places

    def stiffness(self, alpha: Array, lean: float = 0.0) -> Array:
        """What divides a load that varies as sin(α x) sin(α lean y)."""
        return (self.D.D11 + 2 * self.D.H * lean**2 + self.D.D22 * lean**4) * alpha**4 + self.soil

    def decay_at(self, alpha: Array) -> Decay | SoilDecay:
        return SoilDecay(self.D, self.soil / alpha**4) if self.soil else self.decay

    def force_wave(self, edge: Edge | None = None) -> Array:
        """(A, B) α³ beside a line load sin(α x): in the open, or on an edge as α grows without limit."""
        if edge is None:
            return self.decay.line_wave
        if edge.B:
            return np.zeros(2)
        rows = self.conditions(Edge(0, np.inf if edge.C else 0), -1, np.ones(1))[0]
        return np.linalg.solve(rows @ self.decay.derivatives[:, 0], rows[:, 3] / self.D.D22)

    def conditions(self, edge: Edge, outward: int, alpha: Array) -> Array:
        """[m, 2, state]: the balance of force and of moment at an edge, from the energy."""
        D, rows = self.D, np.zeros((alpha.size, 2, 4))
        rows[:, 0, 0] = rows[:, 1, 1] = 1
        if not edge.holds_deflection:
            rows[:, 0] = outward * np.array([0, D.D12 + 4 * D.D66, 0, -D.D22])
            rows[:, 0, 0] = edge.B * alpha
        if not edge.holds_rotation:
            rows[:, 1] = outward * np.array([-D.D12, 0, D.D22, 0])
            rows[:, 1, 1] = edge.C * alpha + edge.spring / alpha
        return rows / np.abs(rows).sum(axis=2, keepdims=True)

    def states(self, y: Array, alpha: Array, waves: Array) -> Array:
        """[m, point, state] of the short harmonics."""
        states, decay = np.zeros((alpha.size, y.size, 4)), self.decay_at(alpha)
        for load in self._spread():
            states += self._particular(load, alpha, y) * self.within(load.across, y)[:, None]
        for line, wave in zip(self.lines, waves, strict=True):
            if wave.any():
                above = self.above(line, y)
                basis = decay.states(np.outer(alpha, np.abs(y - line))) * np.where(above[:, None, None], 1, PARITY)
                amplitudes = wave[above.astype(int)].transpose(2, 0, 1)
                states += basis[..., 0] * amplitudes[..., :1] + basis[..., 1] * amplitudes[..., 1:]
        return states

    def above(self, line: float, y: Array) -> Array:
        """Which points lie beyond a line. The whole plate lies beyond the first, and none of it beyond the last."""
        return np.full(y.shape, line == 0) if line in (0, self.b) else y >= line

    def within(self, across: Profile, y: Array) -> Array:
        return self.above(across.start, y) & ~self.above(across.end, y)

    def line_forces(self, m: Array) -> Array:
        """[line, m]: the load on each line."""
        loads = np.zeros((len(self.lines), m.size))
        for P, x, y in self.forces:
            loads[self.lines.index(y)] += 2 * P / self.a * np.sin(m * np.pi * x / self.a)
        for along, y in self.rails:
            loads[self.lines.index(y)] += along.sines(m)
        return loads

    def _spread(self) -> list[Band | Stroke]:
        return [*self.bands, *self.strokes]

    def _particular(self, load: Band | Stroke, alpha: Array, y: Array) -> Array:
        """[m, point, state] of the short harmonics, as if the load ran on for ever."""
        if isinstance(load, Stroke):
            return load.sines(alpha, y) / self.stiffness(alpha, load.lean)[:, None, None]
        m, states = np.rint(alpha * self.a / np.pi), np.zeros((alpha.size, y.size, 4))
        size = (load.along.sines(m) * (m > self.long) / self.stiffness(alpha))[:, None]
        states[..., 0] = size * (load.across.level + load.across.slope * y)
        states[..., 1] = size * load.across.slope / alpha[:, None]
        return states

    def solved(self, m: Array) -> Harmonics:
        long, D, count = np.count_nonzero(m <= self.long), self.D, len(self.stations)
        alpha, stations = m * np.pi / self.a, np.array(self.stations)
        decay, shear = self.decay_at(alpha), D.D22 * alpha**3
        jumps = np.zeros((len(self.lines), 4, m.size))  # in the waves' state, across each line
        jumps[:, 3] = self.line_forces(m) * (m > self.long) / shear
        for load in self._spread():
            for sign, y in ((-1, load.across.start), (1, load.across.end)):
                if 0 < y < self.b:
                    jumps[self.lines.index(y)] += sign * self._particular(load, alpha, np.array([y]))[:, 0].T
        waves = np.zeros((len(self.lines), 2, 2, m.size))
        waves[1:-1] = _waves_of(jumps[1:-1], decay)

        # A load on an edge is a jump in the state between the plate and what holds the edge.
        ends = self.states(stations, alpha, waves)
        ends[:, :2, 3] += jumps[[0, -1], 3].T * [-1, 1]
        if any(self.moments):
            ends[:, :2, 2] += np.outer(Profile(self.a, 0, self.a).sines(m) * alpha / shear, self.moments)

        # The unknowns are two waves from each edge, and the force on each wall.
        basis = np.empty((m.size, count, 4, count + 2))
        basis[..., :2] = decay.states(np.outer(alpha, stations))
        basis[..., 2:4] = decay.states(np.outer(alpha, self.b - stations)) * PARITY
        push = _waves_of(np.multiply.outer([[0, 0, 0, -1.0]], np.ones(m.size)), decay)[0] if self.walls else waves[0]
        for k, wall in enumerate(self.walls, 4):
            beside = decay.states(np.outer(alpha, np.abs(stations - wall))) @ push[1].T[:, None, :, None]
            basis[..., k] = beside[..., 0] * np.where(stations[:, None] < wall, PARITY.T, 1)
        amplitudes = np.zeros((m.size, count + 2))
        amplitudes[long:], ends[long:] = self._fitted(alpha[long:], basis[long:], ends[long:])
        waves[0, 1], waves[-1, 0] = amplitudes.T[:4].reshape(2, 2, -1)
        for wall, amplitude in zip(self.walls, amplitudes.T[4:], strict=True):
            waves[self.lines.index(wall)] += push * amplitude
        if long:
            ends[:long] = self._long_ends
        return Harmonics(alpha, waves, ends[:, :2], amplitudes[:, 4:] * shear[:, None])

    def _fitted(self, alpha: Array, basis: Array, ends: Array) -> tuple[Array, Array]:
        """The amplitudes of basis [m, station, state, solution] that meet all conditions, and the states there."""
        rows = np.stack([self.conditions(edge, 2 * i - 1, alpha) for i, edge in enumerate(self.edges)], axis=1)

        def misfit(states: Array) -> Array:
            return np.hstack([(rows @ states[:, :2]).reshape(alpha.size, 4, -1), states[:, 2:, 0]])

        amplitudes = -np.linalg.solve(misfit(basis), misfit(ends[..., None]))
        return amplitudes[..., 0], ends + (basis @ amplitudes[:, None])[..., 0]

    def _long_harmonics(self) -> tuple[Array, Array]:
        """[line, m, k], the derivative k of what each line adds to Y beyond it, and the states at the edges."""
        m, D = np.arange(1, self.long + 1), self.D
        alpha = m * np.pi / self.a
        unit = np.eye(TAYLOR_TERMS, 6)  # solutions that start with one derivative equal to 1
        for n in range(4, TAYLOR_TERMS):
            unit[n] += (2 * D.H * unit[n - 2] - D.D11 * unit[n - 4]) / D.D22
        starts = np.zeros((3, len(self.lines), m.size))  # the load on each line, and the jumps in pressure and slope
        starts[0] = self.line_forces(m)
        for along, across in self.bands:
            for sign, y in ((1, across.start), (-1, across.end)):
                jumps = np.outer([across.level + across.slope * y, across.slope], along.sines(m))
                starts[1:, self.lines.index(y)] += sign * jumps
        starts /= D.D22 * alpha ** np.arange(3, 6)[:, None, None]
        taylor = starts.transpose(1, 2, 0) @ unit[:, 3:].T
        k = np.arange(TAYLOR_TERMS - 3)
        powers = np.multiply.outer(np.outer(self.b - np.array(self.lines), alpha), np.ones(k.size)) ** k / FACTORIALS[k]
        shifted = k + np.arange(4)[:, None]
        ends, basis = np.zeros((m.size, 2, 4)), np.zeros((m.size, 2, 4, 4))
        ends[:, 1] = np.einsum("lmk,lmjk->mj", powers, taylor[..., shifted])
        basis[:, 0], basis[:, 1] = np.eye(4), np.einsum("mk,jks->mjs", powers[0], unit[shifted, :4])
        amplitudes, ends = self._fitted(alpha, basis, ends)
        taylor[0] += amplitudes @ unit[:, :4].T
        return taylor, ends


def _waves_of(jumps: Array, decay: Decay | SoilDecay) -> Array:
    """[line, below or above, (A, B), m] with these jumps [line, state, m]. Odd derivatives jump where Y is even."""
    start = decay.start

    def halves(first: int, second: int) -> Array:
        (p, q), (r, s), f, g = start[first], start[second], jumps[:, first], jumps[:, second]
        return np.stack([s * f - q * g, p * g - r * f], axis=1) / (2 * (p * s - q * r))

    even, odd = halves(1, 3), halves(0, 2)
    return np.stack([even - odd, even + odd], axis=1)
