"""The Morley and Argyris triangles, with a basis local to each cell.

A cell's polynomial is written on the reference triangle. Its reference unknowns are the derivatives at the vertices
and, at the middle of each side, the slope towards the opposite vertex. These follow from the physical unknowns by the
chain rule and by Hermite interpolation along the side, so nothing is inverted per cell and only differences of
coordinates enter. The elements hold no state.
"""

from functools import cache
from typing import Any

import numpy as np
from skfem import Element
from skfem.element import DiscreteField
from skfem.refdom import RefTri

from platebench.base.arrays import Array
from platebench.fem.elements.bernstein import bernstein, differentiation
from platebench.fem.elements.hierarchy import MIDDLES, QUINTIC, bernstein_basis, monomial_basis
from platebench.fem.elements.polynomials import SIDES, VERTICES, chain_rule, inverse_axes, monomials, polynomial_count
from platebench.meshes.mesh import NEXT, PREVIOUS

# The numbers of a cell from which its transformation is made, by their columns in `_cell_numbers`. Those from _SKEW on
# come once for each side: its skew times 1, sx, sy, sx², sx sy and sy²; then its height, and its sense.
_ONE, _AXES, _PRODUCTS, _SKEW, _HEIGHT, _SENSE, _SENSED_SKEW, _SENSED_HEIGHT = 0, 1, 5, 14, 32, 35, 38, 41


class PlateElement(Element):
    """The facet unknown is the slope to the right of the facet, run from its lower-numbered vertex."""

    refdom = RefTri
    facet_dofs = 1
    name: str
    vertex_order: int  # of the highest derivative among the vertex unknowns
    order: int  # of convergence in energy on smooth solutions
    # The slope at a side's middle, from each order of derivative at its end; the start has the sign (-1)^(order + 1).
    middle_slope: tuple[float, ...]

    @property
    def size(self) -> int:
        return polynomial_count(self.maxdeg)

    @property
    def is_conforming(self) -> bool:
        return self.vertex_order > 0

    @property
    def bubbles(self) -> int:
        """The last unknowns, which belong to one cell alone."""
        return polynomial_count(self.maxdeg - QUINTIC - 1) if self.maxdeg > QUINTIC else 0

    @property
    def basis(self) -> Array:
        """Monomial coefficients (monomial, reference unknown)."""
        return monomial_basis(self.maxdeg, self.vertex_order)

    def table(self, X: Array, order: int) -> Array:
        """Reference derivatives (..., order + 1, reference unknown) at points X (..., 2)."""
        if self.maxdeg > QUINTIC:
            return bernstein(self.maxdeg, X, order, _differentiation(self.maxdeg, order))
        values = monomials(self.maxdeg, X, order)
        return (values.reshape(-1, self.size) @ self.basis).reshape(values.shape)

    def transformation(self, corners: Array, triangles: Array) -> Array:
        """Matrices (cell, reference unknown, physical unknown)."""
        places, columns, weights = _pattern(self.maxdeg, self.vertex_order, self.middle_slope)
        matrix = np.zeros((len(corners), self.size**2))
        matrix[:, places] = _cell_numbers(corners, triangles)[:, columns] * weights
        return matrix.reshape(-1, self.size, self.size)

    def gbasis(self, mapping: Any, X: Array, i: int, tind: Array | None = None) -> tuple[DiscreteField]:
        if not 0 <= i < self.size:
            self._index_error()
        triangles = mapping.mesh.t.T[slice(None) if tind is None else tind]
        corners = mapping.mesh.p.T[triangles]
        coefficients = self.transformation(corners, triangles)[:, None, :, i, None]
        inverse = inverse_axes(corners)
        fields = []
        for order in range(4):
            reference = (self.table(np.moveaxis(X, 0, -1), order) @ coefficients)[..., 0]
            rows = (reference @ chain_rule(inverse, order).mT).transpose(2, 0, 1)
            fields.append(rows[np.indices((2,) * order).sum(axis=0)])
        return (DiscreteField(value=fields[0], grad=fields[1], hess=fields[2], grad3=fields[3]),)


class Morley(PlateElement):
    """The nonconforming quadratic: w at the vertices and the normal slope at the middles."""

    name, maxdeg, order, vertex_order, nodal_dofs = "morley", 2, 1, 0, 1
    middle_slope = (1.0,)
    dofnames = ["u", "u_n"]
    doflocs = np.vstack([VERTICES, MIDDLES])


class Argyris(PlateElement):
    """The C1 quintic: w and its first and second derivatives at the vertices, and the normal slope at the middles."""

    name, maxdeg, order, vertex_order, nodal_dofs = "argyris", 5, 4, 2, 6
    middle_slope = (15 / 8, -7 / 16, 1 / 32)
    dofnames = ["u", "u_x", "u_y", "u_xx", "u_xy", "u_yy", "u_n"]
    doflocs = np.vstack([np.repeat(VERTICES, 6, axis=0), MIDDLES])


ELEMENTS: dict[str, PlateElement] = {"morley": Morley(), "argyris": Argyris()}


def element_of(name: str, degree: int | None = None) -> PlateElement:
    return ELEMENTS[name] if degree is None else argyris(degree)


@cache
def argyris(degree: int) -> PlateElement:
    """The member of Argyris' family. Above the quintic it has further unknowns, which scikit-fem cannot number."""
    if degree == QUINTIC:
        return ELEMENTS["argyris"]
    element = Argyris()
    element.maxdeg, element.order = degree, degree - 1
    return element


@cache
def _differentiation(degree: int, order: int) -> Array:
    return differentiation(degree, order, bernstein_basis(degree))


def _cell_numbers(corners: Array, triangles: Array) -> Array:
    """The median from a side's middle is its skew times the side, plus its height times the normal to the right."""
    z = corners[..., 0] + 1j * corners[..., 1]
    side = z[:, NEXT] - z
    sx, sy = side.real, side.imag
    median = (z[:, PREVIOUS] - z) / side - 0.5
    skew = median.real
    height = -median.imag * np.abs(side)
    sense = np.sign(triangles[:, NEXT] - triangles)

    a, b, c, d = sx[:, 0], sy[:, 0], -sx[:, 2], -sy[:, 2]  # the two reference axes
    chain = [np.ones(len(z)), a, b, c, d, a * a, 2 * a * b, b * b, a * c, a * d + b * c, b * d, c * c, 2 * c * d, d * d]
    kx, ky = skew * sx, skew * sy
    by_side = [skew, kx, ky, kx * sx, 2 * kx * sy, ky * sy, height, sense, sense * skew, sense * height]
    return np.concatenate([np.array(chain).T, *by_side], axis=1)


@cache
def _pattern(degree: int, vertex_order: int, middle_slope: tuple[float, ...]) -> tuple[Array, Array, Array]:
    """A transformation's entries that are not zero: their flat places, which cell number each is, and its factor."""
    per_vertex, size = polynomial_count(vertex_order), polynomial_count(degree)
    entries = []
    for k in range(3):
        middle = 3 * per_vertex + k
        entries.append((middle, middle, _SENSED_HEIGHT + k, 1.0))
        for order, weight in enumerate(middle_slope):
            first = polynomial_count(order - 1)
            numbers = (_ONE, _AXES, _PRODUCTS)[order]
            own, following = per_vertex * k + first, per_vertex * NEXT[k] + first
            entries += [(own + i, own + j, numbers + (order + 1) * i + j, 1.0) for i, j in np.ndindex(*[order + 1] * 2)]
            for j in range(order + 1):
                skew = _SKEW + 3 * (first + j) + k
                entries += [
                    (middle, following + j, skew, weight),
                    (middle, own + j, skew, (-1) ** (order + 1) * weight),
                ]
        for q in range(QUINTIC + 1, degree + 1):
            value = polynomial_count(QUINTIC) + 6 * (q - QUINTIC - 1) + k
            at_middle = SIDES[k] @ bernstein(degree, MIDDLES[k], 1) @ bernstein_basis(degree)[:, value]
            if q % 2:  # its trace changes sign with the side's sense, and has a slope at the middle
                entries += [(value, value, _SENSE + k, 1.0), (middle, value, _SENSED_SKEW + k, at_middle)]
                entries += [(value + 3, value, _SENSED_SKEW + k, 1.0), (value + 3, value + 3, _SENSED_HEIGHT + k, 1.0)]
            else:
                entries += [(value, value, _ONE, 1.0), (value + 3, value, _SKEW + k, 1.0)]
                entries.append((value + 3, value + 3, _HEIGHT + k, 1.0))
    entries += [(bubble, bubble, _ONE, 1.0) for bubble in range(entries[-1][0] + 1, size) if degree > QUINTIC]
    rows, columns, factors, weights = map(np.array, zip(*entries, strict=True))
    return rows * size + columns, factors, weights
