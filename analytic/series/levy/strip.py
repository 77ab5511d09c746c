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
from platebench.analytic.numerics.span_loads import FACTORIALS, LinearPiece, Pressure, span_loads
from platebench.analytic.series.levy.loads import CrossingLoad, EndMoments, edge_moments, line_loads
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

    def joined(self, later: "Harmonics") -> "Harmonics":
        return Harmonics(
            np.concatenate([self.alpha, later.alpha]),
            np.concatenate([self.waves, later.waves], axis=-1),
            np.concatenate([self.ends, later.ends]),
            np.concatenate([self.walls, later.walls]),
        )


class LevyStrip:
    """A case with x and y exchanged if `turned`, on this `soil` whatever its own."""

    def __init__(self, case: Case, turned: bool, soil: float = 0.0) -> None:
        self.D = rigidities(case, turned)
        self.soil = soil
        frame = frame_of(case.geometry)
        assert frame is not None
        self.frame = frame
        self.a, self.b = case.geometry.bounds[1].tolist()[:: -1 if turned else 1]
        self.edge_names = ("left", "right") if turned else ("bottom", "top")
        self.edges = [case.edges[name] for name in self.edge_names]
        self.walls = [run.at * self.b for run in wall_runs(case, frame)]
        self.boundaries = [0.0, self.b, *self.walls]  # where conditions hold
        self.pressures, self.forces = span_loads(case, turned)
        self.parallel_loads, self.crossing_loads = line_loads(case, frame, turned, self.boundaries)
        (first, last), self.moments = edge_moments(case, turned)
        if first or last:
            couple = EndMoments(self.a, 0, self.a, first, (last - first) / self.a)
            self.pressures.append(Pressure(couple, LinearPiece(self.b, 0, self.b)))
        self.has_moments = any((first, last, *self.moments))
        self.decay = Decay(self.D)
        lines = [*self.boundaries, *(force.y for force in self.forces), *(load.y for load in self.parallel_loads)]
        lines += [y for load in self._distributed() for y in (load.across.start, load.across.end)]
        self.lines = sorted(set(lines))  # from which waves start
        self.long_count = int(0.5 * self.a / (np.pi * self.b * self.decay.fastest)) if is_plain(case) else 0
        self.taylor: Array = np.zeros(0)
        self._long_ends: Array = np.zeros(0)
        if self.long_count:
            self.taylor, self._long_ends = self._long_harmonics()
        self._known: Harmonics | None = None

    def harmonics(self, terms: int) -> Harmonics:
        if self._known is None:
            self._known = self.solved(np.arange(1, max(terms, self.long_count + 1) + 1))
        elif self._known.alpha.size < terms:
            self._known = self._known.joined(self.solved(np.arange(self._known.alpha.size + 1, terms + 1)))
        alpha, waves, ends, walls = self._known
        return Harmonics(alpha[:terms], waves[..., :terms], ends[:terms], walls[:terms])

    def singular_places(self) -> list[float]:
        """The values of x at which some wave's series converges slowly on its own line."""
        pieces = [pressure.along for pressure in self.pressures] + [load.along for load in self.parallel_loads]
        places = [0, self.a, *(x for along in pieces for x in (along.start, along.end)), *(f.x for f in self.forces)]
        for load in self.crossing_loads:
            start, end = load.across.start, load.across.end
            places += [float(load.x(y)) for y in (start, end, *self.walls) if start <= y <= end]
        return places

    def stiffness(self, alpha: Array, tilt: float = 0.0) -> Array:
        """What divides a load that varies as sin(α x) sin(α tilt y)."""
        return (self.D.D11 + 2 * self.D.H * tilt**2 + self.D.D22 * tilt**4) * alpha**4 + self.soil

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
        D = self.D
        rows = np.zeros((alpha.size, 2, 4))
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
        states = np.zeros((alpha.size, y.size, 4))
        decay = self.decay_at(alpha)
        for load in self._distributed():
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

    def within(self, across: LinearPiece, y: Array) -> Array:
        return self.above(across.start, y) & ~self.above(across.end, y)

    def line_forces(self, m: Array) -> Array:
        """[line, m]: the load on each line."""
        loads = np.zeros((len(self.lines), m.size))
        for P, x, y in self.forces:
            loads[self.lines.index(y)] += 2 * P / self.a * np.sin(m * np.pi * x / self.a)
        for along, y in self.parallel_loads:
            loads[self.lines.index(y)] += along.sines(m)
        return loads

    def _distributed(self) -> list[Pressure | CrossingLoad]:
        return [*self.pressures, *self.crossing_loads]

    def _particular(self, load: Pressure | CrossingLoad, alpha: Array, y: Array) -> Array:
        """[m, point, state] of the short harmonics, as if the load ran on for ever."""
        if isinstance(load, CrossingLoad):
            return load.sines(alpha, y) / self.stiffness(alpha, load.tilt)[:, None, None]
        m = np.rint(alpha * self.a / np.pi)
        states = np.zeros((alpha.size, y.size, 4))
        size = (load.along.sines(m) * (m > self.long_count) / self.stiffness(alpha))[:, None]
        states[..., 0] = size * (load.across.level + load.across.slope * y)
        states[..., 1] = size * load.across.slope / alpha[:, None]
        return states

    def solved(self, m: Array) -> Harmonics:
        alpha = m * np.pi / self.a
        decay = self.decay_at(alpha)
        shear = self.D.D22 * alpha**3  # of a unit third derivative
        jumps = self._jumps(m, alpha, shear)
        waves = np.zeros((len(self.lines), 2, 2, m.size))
        waves[1:-1] = _waves_of(jumps[1:-1], decay)

        # A load on an edge is a jump in the state between the plate and what holds the edge.
        ends = self.states(np.array(self.boundaries), alpha, waves)
        ends[:, :2, 3] += jumps[[0, -1], 3].T * [-1, 1]
        if any(self.moments):
            ends[:, :2, 2] += np.outer(LinearPiece(self.a, 0, self.a).sines(m) * alpha / shear, self.moments)

        # The unknowns are two waves from each edge, and the force on each wall.
        wall_waves = np.zeros(0)
        if self.walls:
            wall_waves = _waves_of(np.multiply.outer([[0, 0, 0, -1.0]], np.ones(m.size)), decay)[0]
        basis = self._basis(alpha, decay, wall_waves)
        long = np.count_nonzero(m <= self.long_count)
        amplitudes = np.zeros((m.size, 4 + len(self.walls)))
        amplitudes[long:], ends[long:] = self._fitted(alpha[long:], basis[long:], ends[long:])
        waves[0, 1] = amplitudes.T[:2]
        waves[-1, 0] = amplitudes.T[2:4]
        for wall, amplitude in zip(self.walls, amplitudes.T[4:], strict=True):
            waves[self.lines.index(wall)] += wall_waves * amplitude
        if long:
            ends[:long] = self._long_ends
        return Harmonics(alpha, waves, ends[:, :2], amplitudes[:, 4:] * shear[:, None])

    def _jumps(self, m: Array, alpha: Array, shear: Array) -> Array:
        """[line, state, m] in the waves' state: of the forces on each line, and where particular solutions end."""
        jumps = np.zeros((len(self.lines), 4, m.size))
        jumps[:, 3] = self.line_forces(m) * (m > self.long_count) / shear
        for load in self._distributed():
            for sign, y in ((-1, load.across.start), (1, load.across.end)):
                if 0 < y < self.b:
                    jumps[self.lines.index(y)] += sign * self._particular(load, alpha, np.array([y]))[:, 0].T
        return jumps

    def _basis(self, alpha: Array, decay: Decay | SoilDecay, wall_waves: Array) -> Array:
        """[m, boundary, state, unknown]."""
        y = np.array(self.boundaries)
        basis = np.empty((alpha.size, y.size, 4, 4 + len(self.walls)))
        basis[..., :2] = decay.states(np.outer(alpha, y))
        basis[..., 2:4] = decay.states(np.outer(alpha, self.b - y)) * PARITY
        for k, wall in enumerate(self.walls, 4):
            beside = decay.states(np.outer(alpha, np.abs(y - wall))) @ wall_waves[1].T[:, None, :, None]
            basis[..., k] = beside[..., 0] * np.where(y[:, None] < wall, PARITY.T, 1)
        return basis

    def _fitted(self, alpha: Array, basis: Array, ends: Array) -> tuple[Array, Array]:
        """The amplitudes of basis [m, boundary, state, solution] that meet all conditions, and the states there."""
        rows = np.stack([self.conditions(edge, 2 * i - 1, alpha) for i, edge in enumerate(self.edges)], axis=1)

        def misfit(states: Array) -> Array:
            return np.hstack([(rows @ states[:, :2]).reshape(alpha.size, 4, -1), states[:, 2:, 0]])

        amplitudes = -np.linalg.solve(misfit(basis), misfit(ends[..., None]))
        return amplitudes[..., 0], ends + (basis @ amplitudes[:, None])[..., 0]

    def _long_harmonics(self) -> tuple[Array, Array]:
        """[line, m, k], the derivative k of what each line adds to Y beyond it, and the states at the edges."""
        m = np.arange(1, self.long_count + 1)
        D = self.D
        alpha = m * np.pi / self.a
        unit = np.eye(TAYLOR_TERMS, 6)  # solutions that start with one derivative equal to 1
        for n in range(4, TAYLOR_TERMS):
            unit[n] += (2 * D.H * unit[n - 2] - D.D11 * unit[n - 4]) / D.D22
        starts = np.zeros((3, len(self.lines), m.size))  # the load on each line, and the jumps in pressure and slope
        starts[0] = self.line_forces(m)
        for along, across in self.pressures:
            for sign, y in ((1, across.start), (-1, across.end)):
                jumps = np.outer([across.level + across.slope * y, across.slope], along.sines(m))
                starts[1:, self.lines.index(y)] += sign * jumps
        starts /= D.D22 * alpha ** np.arange(3, 6)[:, None, None]
        taylor = starts.transpose(1, 2, 0) @ unit[:, 3:].T
        k = np.arange(TAYLOR_TERMS - 3)
        powers = np.multiply.outer(np.outer(self.b - np.array(self.lines), alpha), np.ones(k.size)) ** k / FACTORIALS[k]
        shifted = k + np.arange(4)[:, None]
        ends = np.zeros((m.size, 2, 4))
        basis = np.zeros((m.size, 2, 4, 4))
        ends[:, 1] = np.einsum("lmk,lmjk->mj", powers, taylor[..., shifted])
        basis[:, 0] = np.eye(4)
        basis[:, 1] = np.einsum("mk,jks->mjs", powers[0], unit[shifted, :4])
        amplitudes, ends = self._fitted(alpha, basis, ends)
        taylor[0] += amplitudes @ unit[:, :4].T
        return taylor, ends


def _waves_of(jumps: Array, decay: Decay | SoilDecay) -> Array:
    """[line, below or above, (A, B), m] with these jumps [line, state, m]. Odd derivatives jump where Y is even."""
    start = decay.start

    def halves(first: int, second: int) -> Array:
        """Half of the (A, B) that gives the jumps of these two derivatives, by Cramer's rule."""
        p, q = start[first]
        r, s = start[second]
        f, g = jumps[:, first], jumps[:, second]
        return np.stack([s * f - q * g, p * g - r * f], axis=1) / (2 * (p * s - q * r))

    even, odd = halves(1, 3), halves(0, 2)
    return np.stack([even - odd, even + odd], axis=1)
