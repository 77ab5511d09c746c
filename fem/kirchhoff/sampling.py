"""Fields as polynomials in each cell, and at points that are dense enough to show their peaks."""

from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.polynomials import inverse_axes, monomials
from platebench.fem.kirchhoff.space import Space


def bent_coefficients(space: Space, columns: Array, cells: Array | slice) -> Array:
    """Those (field, cell, monomial) of fields (unknown, field), less the plane through each cell's vertices."""
    reference = space.transformation(cells) @ space.less_plane(columns, cells)
    return np.ascontiguousarray(reference.transpose(2, 0, 1)) @ space.element.basis.T


def with_planes(space: Space, columns: Array, bent: Array, cells: Array | slice) -> Array:
    """The plane is added last, so that it spoils no curvature."""
    values = columns.T[:, space.value_dofs(space.mesh.triangles[cells])]
    coefficients = bent.copy()
    coefficients[..., 0] += values[..., 0]
    coefficients[..., 1:3] += values[..., 1:] - values[..., :1]
    return coefficients


def on_lattice(space: Space, coefficients: Array) -> Array:
    """w (..., cell, point) on a lattice, vertices first, which follows the curved sides."""
    mesh, degree = space.mesh, space.element.maxdeg
    X, table = _lattice(degree)
    values = coefficients @ table
    cells, sides = np.nonzero(mesh.is_arc)
    if cells.size:
        weights = np.column_stack([1 - X.sum(axis=1), X]).T
        near, far = weights[sides], weights[(sides + 1) % 3]
        along = far / np.maximum(near + far, 1e-300)
        shifts = mesh.bulge(cells, sides, along)[0] * ((near + far) ** 2)[..., None]
        moved = np.zeros((len(mesh.triangles), *X.shape))
        np.add.at(moved, cells, shifts @ inverse_axes(mesh.corners[cells]))
        curved = np.unique(cells)
        tables = monomials(degree, X + moved[curved], 0)[:, :, 0]
        values[..., curved, :] = (tables @ coefficients[..., curved, :, None])[..., 0]
    return values


@cache
def _lattice(degree: int) -> tuple[Array, Array]:
    """Reference points that crowd towards the sides, as the error of that degree does; and their monomials."""
    steps = np.array([(degree + 2 - i - j, i, j) for i in range(degree + 3) for j in range(degree + 3 - i)])
    weights = np.sin(np.pi / 2 * steps / (degree + 2)) ** 2
    X = np.vstack([np.eye(3), weights / weights.sum(axis=1, keepdims=True)])[:, 1:]
    return X, monomials(degree, X, 0)[:, 0].T.copy()
