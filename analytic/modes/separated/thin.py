"""One harmonic of a thin plate, by Ritz's method on smooth piecewise polynomials.

The energy is ½ ∫ (κ · D κ + k w² + ∇w · N ∇w) dA, with that of the edges' beams and springs.
"""

import math

import numpy as np

from platebench.analytic.modes.separated.problem import Across, Pencil, Separable, Theory
from platebench.analytic.numerics.eigenvalues import held_matrices
from platebench.analytic.numerics.waves import Waves
from platebench.analytic.ritz.axis import Axis
from platebench.base.arrays import Array


class Thin(Theory):
    def __init__(self, problem: Separable, waves: Waves) -> None:
        super().__init__(problem, waves)
        self._axes: dict[tuple[object, ...], Axis] = {}

    def pencil(self, n: int, nodes: tuple[float, ...], degree: int) -> Pencil:
        problem = self.problem
        if (key := (nodes, degree, problem.ends(n))) not in self._axes:
            self._axes[key] = Axis(np.array(nodes), [degree] * (len(nodes) - 1), problem.ends(n), problem.walls)
        axis = self._axes[key]
        A, B, basis = self._matrices(n, axis)

        def across(amplitudes: Array) -> Across:
            return lambda y: axis.values((y - problem.start) / problem.width) @ amplitudes

        return Pencil(A, B, lambda values, vectors: (values, [across(each) for each in vectors @ basis]))

    def all_above(self, n: int, value: float) -> bool:
        """The bending energy is at least the share 1 - |D12| / √(D11 D22) of that without D12.

        What compression across takes beyond the twist's is bounded by ∫ Y'² <= ε ∫ Y''² + (1 / ε + 12 / width²) ∫ Y².
        """
        problem, D, waves = self.problem, self.problem.D, self.waves
        square, share = problem.wave_number(n) ** 2, waves.softest * (1 - abs(D.D12) / math.sqrt(D.D11 * D.D22))
        along, across = np.multiply(problem.forces, 1 if waves.vibrates else value)
        excess = max(0, -across - 4 * waves.softest * D.D66 * square)
        loss = excess * (excess / (share * D.D22) + 12 / problem.width**2)
        is_rising = square > 0 and 2 * share * D.D11 * square + along >= 0
        return bool(is_rising and (share * D.D11 * square + along) * square + waves.forces(value)[1] >= loss)

    def _matrices(self, n: int, axis: Axis) -> tuple[Array, Array, Array]:
        problem, case, waves = self.problem, self.problem.case, self.waves
        u, weights, Y = axis.quadrature(6)
        y, rates = problem.start + problem.width * u, problem.width ** -np.arange(3.0)
        curvatures, slopes, area = problem.strains(n, y, Y * rates[:, None, None])
        weights = weights * problem.width * area

        def form(strains: Array, law: Array, field: Array | float) -> Array:
            stresses = np.tensordot(law, strains, 1) * (weights * field)[:, None]
            return strains.reshape(-1, axis.size).T @ stresses.reshape(-1, axis.size)

        A = form(curvatures, problem.D.energy_matrix, case.stiffening(*problem.point(y)))
        A += form(Y[:1], np.eye(1), case.soil)
        B = -form(slopes, np.diag(problem.forces), 1.0)
        if waves.vibrates:
            mass = form(Y[:1], np.eye(1), case.mass(*problem.point(y)))
            A, B = A - B + waves.shift * mass, mass
        stiffness, gauges = problem.end_stiffness(n), axis.traces[[0, -1]] * rates[:2, None]
        return held_matrices(A, B, gauges[stiffness > 0], 1 / stiffness[stiffness > 0])
