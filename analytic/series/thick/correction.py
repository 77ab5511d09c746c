"""What a hard-supported rectangle gains when its edges y = 0 and y = b take their true conditions.

Without load, θ = ∇φ + curl ψ and w = φ - (D / κGh) Δφ, where φ is biharmonic and Δψ = ψ / ℓ² is the boundary layer.
So harmonic m has three waves that decay from each edge: φ = exp(-α t) and α t exp(-α t) times sin(α x), and
ψ = exp(-μ t) cos(α x), with α = m π / a and μ² = α² + 1 / ℓ². Nothing grows, so nothing overflows.
"""

import numpy as np

from platebench.analytic.numerics.coverage import ENDS
from platebench.analytic.numerics.decaying_series import WINDOW_REACH, window
from platebench.analytic.numerics.span_loads import span_loads
from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.corners.thick import layer_width
from platebench.cases.edges import Edge

_W, _TX, _TY, _KXX, _KXY, _KYY, _QX, _QY = range(8)
MIRROR = np.array([1, 1, -1, 1, -1, 1, 1, -1])  # the state's signs when y is reversed
COSINES, SINES = [_TX, _KXY, _QX], [_W, _TY, _KXX, _KYY, _QY]
DAMPED = 36.0  # α t beyond which a term is lost in round-off
WINDOWS = NO_WINDOW, SMOOTH, EXTRAPOLATING = range(3)
BLOCK = 2**17  # numbers held at a time


class EdgeCorrection:
    """The first `terms` harmonics, with x and y exchanged if `turned`."""

    def __init__(self, case: Case, turned: bool, terms: int) -> None:
        self.a, self.b = case.geometry.bounds[1].tolist()[:: -1 if turned else 1]
        self.names = ENDS[not turned]
        self.edges = [case.edges[name] for name in self.names]
        self.pressures, self.forces = span_loads(case, turned)
        self.D = case.rigidities.D11
        self.nu = case.rigidities.D12 / case.rigidities.D11
        self.S = float(case.shear_stiffness(np.zeros(1), np.zeros(1))[0])
        self.m = np.arange(1, terms + 1)
        self.alpha = self.m * np.pi / self.a
        self.mu = np.hypot(self.alpha, 1 / layer_width(case, np.zeros(1), np.zeros(1)))
        self.waves, self.edge_shears = self._fitted()
        # The mirror image of each force in an edge that deflects leaves a logarithm, which is summed in closed form.
        self.images = [
            [] if edge.holds_deflection else [(P, x, abs(y - i * self.b)) for P, x, y in self.forces]
            for i, edge in enumerate(self.edges)
        ]
        for waves, images in zip(self.waves, self.images, strict=True):
            for P, x, depth in images:
                shear = 2 * P / self.a * np.sin(self.alpha * x) * np.exp(-self.alpha * depth)
                waves[0, :, [_W, _QX, _QY]] -= [shear / (self.S * self.alpha), shear, -shear]

    def state(self, x: Array, y: Array, terms: int, effort: float | None) -> Array:
        """Exactly `terms` harmonics, or else `effort` times as many as each point needs, up to that number.

        Where the distance from the edge does not damp the terms, a smooth window does.
        """
        singular = [0, self.a, *(force.x for force in self.forces)]
        singular += [end for along, _ in self.pressures for end in (along.start, along.end)]
        aside = np.abs(x - np.array(singular)[:, None]).min(axis=0)
        total = np.zeros((8, x.size))
        for edge, t in enumerate((y, self.b - y)):
            counts, windows = self._needed(t, aside, terms, effort)
            part = self._logarithms(edge, x, t)
            groups = len(WINDOWS) * counts + windows
            for group in np.unique(groups).tolist():
                count, kind = divmod(group, len(WINDOWS))
                waves = self.waves[edge, :, :count]
                if kind != NO_WINDOW:
                    waves = waves * window(count, kind == EXTRAPOLATING)[:, None]
                at = np.flatnonzero(groups == group)
                for chunk in np.array_split(at, 1 + min(at.size - 1, at.size * count // BLOCK)):
                    part[:, chunk] += self._sum(waves, x[chunk], t[chunk])
            total += part * MIRROR[:, None] if edge else part
        return total

    def resultants(self, terms: int, windowed: bool) -> tuple[Array, Array]:
        """What the sides x = 0 and x = a gain in reaction, and the edges y = 0 and y = b."""
        shears = self.edge_shears[:, :terms] / self.alpha[:terms] * (window(terms, True) if windowed else 1)
        sides = -shears.sum(axis=0) @ np.array([np.ones(terms), (-1.0) ** np.arange(terms)]).T
        return sides, 2 * shears[:, ::2].sum(axis=1)

    def _needed(self, t: Array, aside: Array, terms: int, effort: float | None) -> tuple[Array, Array]:
        """The harmonics and the window for points at the depth t, and this far along the edge from a singular place."""
        if not effort:
            return np.full(t.size, terms), np.full(t.size, NO_WINDOW)
        damped = effort * DAMPED * self.a / np.pi / (t + 1e-20 * self.a)
        windowed = effort * WINDOW_REACH * self.a / np.pi / (np.hypot(aside, t) + 1e-20 * self.a)
        needed = np.minimum(damped, windowed)
        counts = np.minimum(2 ** np.ceil(np.log2(np.maximum(needed, 8))), terms).astype(int)
        return counts, np.select([needed > 4 * terms, damped > counts], [EXTRAPOLATING, SMOOTH], NO_WINDOW)

    def _sum(self, waves: Array, x: Array, t: Array) -> Array:
        alpha, mu = self.alpha[: waves.shape[1]], self.mu[: waves.shape[1]]
        shapes = _shapes(np.outer(t, alpha), np.outer(t, mu))
        phase = np.outer(x, alpha)
        total = np.empty((8, x.size))
        for rows, along in ((SINES, np.sin(phase)), (COSINES, np.cos(phase))):
            total[rows] = ((shapes * along) @ waves[..., rows]).sum(axis=0).T
        return total

    def _logarithms(self, edge: int, x: Array, t: Array) -> Array:
        total = np.zeros((8, x.size))
        for P, at, depth in self.images[edge]:
            for sign in (1, -1):
                gap = -np.expm1(np.pi / self.a * (1j * (x - sign * at) - t - depth))
                slope = sign * P / self.a * (1 - gap) / gap
                total[[_W, _QX, _QY]] -= [sign * P / (np.pi * self.S) * np.log(np.abs(gap)), slope.imag, slope.real]
        return total

    def _basis(self) -> Array:
        """[shape, m, row, wave] of the waves that run up from y = 0."""
        alpha = self.alpha
        mu = self.mu
        one = np.ones(self.alpha.size)
        basis = np.zeros((3, 8, 3, alpha.size))
        square = alpha**2
        basis[0, :_QX, 0] = basis[1, :_QX, 1] = [one, alpha, -alpha, -square, -square, square]
        shear = 2 * self.D * alpha**3
        basis[0, [_W, _TY, _KXY, _KYY], 1] = [shear / (self.S * alpha), alpha, square, -2 * square]
        basis[0, _QX:, 1] = [shear, -shear]
        layer = [-mu, alpha, alpha * mu, (mu**2 + square) / 2, -alpha * mu, self.S * mu, -self.S * alpha]
        basis[2, _TX:, 2] = np.array(layer) * square / mu**2
        return np.moveaxis(basis, 3, 1)

    def _fitted(self) -> tuple[Array, Array]:
        """[edge, shape, m, row] of the waves, and [edge, m] of their inward shear. Each edge is seen as y = 0."""
        basis = self._basis()
        near = basis[0] + basis[2]
        far = np.einsum("sm,smrw->mrw", _shapes(self.alpha * self.b, self.mu * self.b), basis) * MIRROR[:, None]
        seen = [np.concatenate(pair, axis=2) for pair in ((near, far), (far, near))]
        rows = [self._conditions(edge) for edge in self.edges]
        system = np.concatenate([row @ states for row, states in zip(rows, seen, strict=True)], axis=1)
        misfit = np.concatenate([row @ self._hard_state(i)[..., None] for i, row in enumerate(rows)], axis=1)
        scale = np.abs(system).max(axis=2, keepdims=True)
        amplitudes = np.linalg.solve(system / scale, -misfit / scale)
        waves = np.array([np.einsum("smrw,mw->smr", basis, part[..., 0]) for part in np.split(amplitudes, 2, axis=1)])
        return waves, np.array([(states[:, _QY] * amplitudes[..., 0]).sum(axis=1) for states in seen])

    def _conditions(self, edge: Edge) -> Array:
        """Where w = 0, the twist is held by Qx = 0; θx = 0 would be nearly the same row as w = 0 on a thin plate."""
        row = np.eye(8)
        moment = row[_KYY] + self.nu * row[_KXX] - edge.spring / self.D * row[_TY]
        force = row[_W if edge.holds_deflection else _QY]
        twist = row[_QX if edge.holds_twist else _KXY]
        return np.array([force, row[_TY] if edge.holds_rotation else moment, twist])

    def _hard_state(self, edge: int) -> Array:
        """[m, row] of the hard-supported plate at an edge.

        By reciprocity its shear is the load times k = sinh α (b - y) / sinh α b, and its slope is -d/dα² of that, over
        D. A complex step in α takes the derivative.
        """
        step = 1e-30
        alpha = self.alpha * (1 + 1j * step)
        shear = np.zeros(self.m.size, complex)

        def kernel(y: float) -> tuple[Array, Array]:
            """k and its slope along y."""
            t = abs(y - edge * self.b)
            front = np.exp(-alpha * t) / np.expm1(-2 * alpha * self.b)
            back = np.expm1(-2 * alpha * (self.b - t))
            return front * back, (1 - 2 * edge) * alpha * front * (2 + back)

        for P, x, y in self.forces:
            shear += 2 * P / self.a * np.sin(self.alpha * x) * kernel(y)[0]
        for along, across in self.pressures:
            for sign, y in ((-1, across.start), (1, across.end)):
                k, slope = kernel(y)
                primitive = ((across.level + across.slope * y) * slope - across.slope * k) / alpha**2
                shear += sign * along.sines(self.m) * primitive
        state = np.zeros((8, self.m.size))
        rotation = -shear.imag / step / (2 * self.D * self.alpha**2)
        state[[_TY, _KXY, _QY]] = [rotation, self.alpha * rotation, shear.real]
        return state.T


def _shapes(slow: Array, fast: Array) -> Array:
    """exp(-α t), α t exp(-α t) and exp(-μ t), from α t and μ t."""
    decay = np.exp(-np.minimum(slow, 200))
    return np.array([decay, slow * decay, np.exp(-np.minimum(fast, 200))])
