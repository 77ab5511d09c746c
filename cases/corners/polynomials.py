"""Whether polynomials can solve a wedge.

A smooth w is a sum of homogeneous polynomials, one for each degree and each sector between two rays. Their derivatives
of that degree must meet a linear system. Where its data cannot be met, w has a term r^degree F(θ) of another kind,
with a factor log r if the degree is also an exponent of the wedge.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.corners.wedge import Wedge

_NOISE = 1e-6  # relative: above what six typed digits leave; a smaller mismatch makes a term too weak to see


@dataclass(frozen=True)
class Conditions:
    """The system of one degree. `loaded` are the angles of rays that carry a load and are no walls.

    Its rows: for each side, deflection or shear, then rotation or moment; for each ray, the jumps of w, of its slope
    and of the moment, then w on a wall or else the jump of the shear; for each sector, the plate equation. Moments and
    shears have the sign of the curvature, and the normal of a ray points anticlockwise. A quadratic has no shear.
    """

    wedge: Wedge
    degree: int
    loaded: tuple[float, ...] = ()

    @cached_property
    def rays(self) -> list[float]:
        return sorted((*self.wedge.walls, *self.loaded))

    @property
    def sectors(self) -> int:
        return len(self.rays) + bool(self.wedge.sides)

    @cached_property
    def matrix(self) -> Array:
        wedge, first = self.wedge, 2 * len(self.wedge.sides)
        equation = first + 4 * len(self.rays)
        matrix = np.zeros((equation + self.sectors * max(self.degree - 3, 0), self.sectors, self.degree + 1))
        for k, side in enumerate(wedge.sides):
            conditions = [0 if side.deflection else 3, 1 if side.rotation else 2]
            matrix[2 * k : 2 * k + 2, -k] = self.traces(k * wedge.angle)[conditions]
        for index, angle in enumerate(self.rays):
            rows, traces = matrix[first + 4 * index : first + 4 * index + 4], self.traces(angle)[:4]
            after = index + bool(wedge.sides)
            rows[:, after] += traces
            rows[:, after - 1] -= traces
            if angle in wedge.walls:
                rows[3], rows[3, after] = 0, traces[0]
        Mx, My, Mxy = self._moments
        operator = np.concatenate([Mx, [0, 0]]) + 2 * np.concatenate([[0], Mxy, [0]]) + np.concatenate([[0, 0], My])
        for row, (sector, k) in enumerate(product(range(self.sectors), range(self.degree - 3)), equation):
            matrix[row, sector, k : k + 5] = operator
        return matrix.reshape(len(matrix), -1)

    def traces(self, angle: float) -> Array:
        """The rows that give w, its normal slope, the moment, the shear and the twisting moment along a ray.

        A row of derivatives along several directions is the product of those directions, read as polynomials.
        """
        c, s = math.cos(self.wedge.start + angle), math.sin(self.wedge.start + angle)
        bending, twisting = np.array([[s * s, c * c, -2 * c * s], [-c * s, c * s, c * c - s * s]]) @ self._moments
        rows = np.array([[c * c, 2 * c * s, s * s], [-c * s, c * c - s * s, c * s], bending, bending, twisting])
        if self.degree == 2:
            rows[3] = 0
        for step in range(self.degree - 2):
            lower, rows = rows, np.zeros((5, step + 4))
            rows[:, :-1] = c * lower
            rows[:, 1:] += s * lower
            if not step:
                rows[3] = np.convolve(bending, [-s, c]) + 2 * rows[4]
        return rows

    @cached_property
    def obstructions(self) -> Array:
        """Rows that must annihilate the data for polynomials to meet them."""
        return _left_null_space(self.matrix)

    @property
    def solutions(self) -> int:
        """How many independent polynomials solve the unloaded wedge."""
        return len(self.obstructions) - self.matrix.shape[0] + self.matrix.shape[1]

    def data(self, sides: Array | None = None, rays: Array | None = None, sectors: Array | float = 0.0) -> Array:
        """The right-hand side from four values for the sides, the force on each loaded ray, and one for each sector."""
        data, first = np.zeros(len(self.matrix)), 2 * len(self.wedge.sides)
        if sides is not None and first:
            data[:first] = sides
        if rays is not None:
            data[[first + 4 * self.rays.index(angle) + 3 for angle in self.loaded]] = rays
        data[first + 4 * len(self.rays) :] = sectors
        return data

    def cannot_meet(self, data: Array, corner_force: float | None = None) -> bool:
        """With a `corner_force`, the jump of the twisting moment from side to side must have that value too."""
        if not (corner_force or data.any()):
            return False
        obstructions = self.obstructions
        if corner_force is not None:
            jump = np.zeros((self.sectors, self.degree + 1))
            jump[-1] += self.traces(self.wedge.angle)[4]
            jump[0] -= self.traces(0)[4]
            obstructions, data = _left_null_space(np.vstack([self.matrix, jump.ravel()])), np.append(data, corner_force)
        return bool(np.abs(obstructions @ data).max(initial=0) > _NOISE * np.abs(data).max())

    @cached_property
    def _moments(self) -> Array:
        """Mx, My and Mxy from w_xx, w_xy and w_yy."""
        return (self.wedge.energy_matrix / [[1], [1], [2]])[:, [0, 2, 1]]


conditions_of = lru_cache(maxsize=1024)(Conditions)  # equal corners share theirs


def _left_null_space(matrix: Array) -> Array:
    left, values, _ = np.linalg.svd(matrix)
    return left[:, np.count_nonzero(values > _NOISE * values[0]) :].T
