"""The four unloaded fields of a thin plate that go like r^s about a point, for any complex s.

With z = x + μ y, each root μ of D22 μ⁴ + 4 D26 μ³ + 2 H μ² + 4 D16 μ + D11 = 0 gives the field z^s (Lekhnitskii,
Anisotropic Plates). The roots are two conjugate pairs, and on an isotropic plate both are ±i. So the second field of
each half plane is a divided difference in μ, and there becomes conj(z) z^(s - 1).
"""

import math
from dataclasses import dataclass

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.base.quadrature import gauss_legendre
from platebench.base.tensors import directional
from platebench.cases.material import Rigidities

_CLOSE = 1e-3  # two roots, over their height: a difference loses three digits there, and two Gauss points are exact


@dataclass(frozen=True)
class Powers:
    """They are cut along the ray that runs from `at` against the `axis`. The `roots` belong to the axis' own frame."""

    at: Point
    axis: Point
    length: float  # the unit of r
    roots: tuple[complex, complex]  # in the upper half plane

    @classmethod
    def of(cls, D: Rigidities, at: Point, axis: Point, length: float) -> "Powers":
        if D.is_isotropic:
            return cls(at, axis, length, (1j, 1j))
        roots = np.roots([D.D22, 4 * D.D26, 2 * D.H, 4 * D.D16, D.D11])
        (c, s), upper = axis, roots[roots.imag > 0]
        first, second = ((upper * c - s) / (c + upper * s)).tolist()
        return cls(at, axis, length, (first, second))

    def derivatives(self, s: complex, x: Array, y: Array, order: int) -> Array:
        """Rows k = 0..order of d^order / dx^(order - k) dy^k, by field: (order + 1, 4, ...). Zero at the point itself.

        On an isotropic plate the fields 0 and 2 are harmonic.
        """
        cos, sin = self.axis
        dx, dy = x - self.at[0], y - self.at[1]
        is_off = np.hypot(dx, dy) > 8 * np.spacing(max(*np.abs(self.at), self.length))
        X, Y = np.where(is_off, cos * dx + sin * dy, self.length) / self.length, (cos * dy - sin * dx) / self.length
        fields = []
        for first, second in (self.roots, np.conj(self.roots)):
            power = _power(s, first, X, Y, order)
            if abs(second - first) > _CLOSE * abs(first.imag):
                slope = (_power(s, second, X, Y, order) - power) / (second - first)
            else:
                nodes = gauss_legendre(1 if first == second else 2)[0]
                between = first + (second - first) * (nodes + 1) / 2
                slope = np.mean([_slope(s, root, X, Y, order) for root in between], axis=0)
            fields += [power, power - 2j * first.imag / s * slope]
        rows = np.stack(fields, axis=1) * is_off / self.length**order
        along_x, along_y = np.array([[cos, -sin], [sin, cos]])
        return np.array([directional(rows, *[along_x] * (order - k), *[along_y] * k) for k in range(order + 1)])


def _power(s: complex, root: complex, X: Array, Y: Array, order: int) -> Array:
    """The derivatives of z^s."""
    factor = math.prod(s - k for k in range(order))
    return np.multiply.outer(root ** np.arange(order + 1), factor * (X + root * Y) ** (s - order))


def _slope(s: complex, root: complex, X: Array, Y: Array, order: int) -> Array:
    """Their derivatives by μ."""
    counts = np.arange(order + 1).reshape(-1, *[1] * X.ndim)
    return _power(s, root, X, Y, order) * (counts / root + (s - order) * Y / (X + root * Y))
