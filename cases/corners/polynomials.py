"""Whether polynomials can solve a wedge.

A smooth w is a sum of homogeneous polynomials, one for each degree and each sector between two rays. Their derivatives
of that degree must meet a linear system. Where its data cannot be met, w has a term r^degree F(θ) of another kind,
with a factor log r if the degree is also an exponent of the wedge.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.corners.wedge import Wedge

DEFLECTION, SLOPE, MOMENT, SHEAR, TWIST = range(5)  # the rows of `traces`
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
        """A sector's unknowns are its derivatives d^degree w / dx^(degree - k) dy^k."""
        blocks = [*self._side_rows(), *self._ray_rows(), *self._equation_rows()]
        return np.concatenate(blocks).reshape(-1, self.sectors * (self.degree + 1))

    def traces(self, angle: float) -> Array:
        """The rows that give w, its normal slope, the moment, the shear and the twisting moment along a ray.

        A row of derivatives along several directions is the product of those directions, read as polynomials.
        """
        c, s = math.cos(self.wedge.start + angle), math.sin(self.wedge.start + angle)
        tangent, normal = [c, s], [-s, c]
        deflection = [c * c, 2 * c * s, s * s]  # w_tt
        slope = [-c * s, c * c - s * s, c * s]  # w_nt
        bending, twisting = np.array([[s * s, c * c, -2 * c * s], [-c * s, c * s, c * c - s * s]]) @ self._moments
        rows = np.array([deflection, slope, bending, np.zeros(3), twisting])
        for degree in range(3, self.degree + 1):
            rows = _differentiated(rows, tangent)
            if degree == 3:  # Kirchhoff's shear is dM_n/dn + 2 dM_nt/dt
                rows[SHEAR] = np.convolve(bending, normal) + 2 * rows[TWIST]
        return rows

    @cached_property
    def solvability(self) -> Array:
        """The left null space: rows that must annihilate the data for polynomials to meet them."""
        return _left_null_space(self.matrix)

    @property
    def nullity(self) -> int:
        """How many independent polynomials solve the unloaded wedge."""
        equations, unknowns = self.matrix.shape
        rank = equations - len(self.solvability)
        return unknowns - rank

    def data(self, sides: Array | None = None, rays: Array | None = None, sectors: Array | float = 0.0) -> Array:
        """The right-hand side from four values for the sides, the force on each loaded ray, and one for each sector."""
        first_ray = 2 * len(self.wedge.sides)
        first_equation = first_ray + 4 * len(self.rays)
        data = np.zeros(len(self.matrix))
        if sides is not None and self.wedge.sides:
            data[:first_ray] = sides
        if rays is not None:
            data[[first_ray + 4 * self.rays.index(angle) + SHEAR for angle in self.loaded]] = rays
        data[first_equation:] = sectors
        return data

    def cannot_meet(self, data: Array, corner_force: float | None = None) -> bool:
        """With a `corner_force`, the jump of the twisting moment from side to side must have that value too."""
        if not (corner_force or data.any()):
            return False
        solvability = self.solvability
        if corner_force is not None:
            jump = self._zero_rows(1)
            jump[0, -1] += self.traces(self.wedge.angle)[TWIST]
            jump[0, 0] -= self.traces(0)[TWIST]
            solvability = _left_null_space(np.vstack([self.matrix, jump.ravel()]))
            data = np.append(data, corner_force)
        return bool(np.abs(solvability @ data).max(initial=0) > _NOISE * np.abs(data).max())

    def _zero_rows(self, count: int) -> Array:
        return np.zeros((count, self.sectors, self.degree + 1))

    def _side_rows(self) -> Iterator[Array]:
        for side, angle, sector in zip(self.wedge.sides, (0, self.wedge.angle), (0, -1), strict=False):
            prescribed = [DEFLECTION if side.deflection else SHEAR, SLOPE if side.rotation else MOMENT]
            rows = self._zero_rows(2)
            rows[:, sector] = self.traces(angle)[prescribed]
            yield rows

    def _ray_rows(self) -> Iterator[Array]:
        for after, angle in enumerate(self.rays, 1 if self.wedge.sides else 0):  # the sector after the ray
            traces = self.traces(angle)[:TWIST]
            rows = self._zero_rows(4)
            rows[:, after] += traces
            rows[:, after - 1] -= traces
            if angle in self.wedge.walls:
                rows[SHEAR] = 0
                rows[SHEAR, after] = traces[DEFLECTION]
            yield rows

    def _equation_rows(self) -> Iterator[Array]:
        """Mx_xx + 2 Mxy_xy + My_yy, and those of its derivatives that have the degree's order."""
        Mx, My, Mxy = self._moments
        operator = np.concatenate([Mx, [0, 0]]) + 2 * np.concatenate([[0], Mxy, [0]]) + np.concatenate([[0, 0], My])
        for sector, along_y in product(range(self.sectors), range(self.degree - 3)):
            row = self._zero_rows(1)
            row[0, sector, along_y : along_y + 5] = operator
            yield row

    @cached_property
    def _moments(self) -> Array:
        """Mx, My and Mxy from w_xx, w_xy and w_yy."""
        return (self.wedge.energy_matrix / [[1], [1], [2]])[:, [0, 2, 1]]


conditions_of = lru_cache(maxsize=1024)(Conditions)  # equal corners share theirs


def _differentiated(rows: Array, direction: list[float]) -> Array:
    higher = np.zeros((len(rows), rows.shape[1] + 1))
    higher[:, :-1] = direction[0] * rows
    higher[:, 1:] += direction[1] * rows
    return higher


def _left_null_space(matrix: Array) -> Array:
    left, values, _ = np.linalg.svd(matrix)
    return left[:, np.count_nonzero(values > _NOISE * values[0]) :].T
