"""Integration over cells of three, four, six or eight nodes, with the corners first."""

from collections.abc import Callable

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.geometry import cross
from platebench.meshes.exchanged import Mesh

_CORNERS = {3: [(0, 0), (1, 0), (0, 1)], 4: [(0, 0), (1, 0), (1, 1), (0, 1)]}
_QUADRATIC = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2)]  # powers; a cell takes one a node
INSET = 1e-10  # of a side, from its ends: an edge may turn at a node, where each side has data of its own


def senses(mesh: Mesh) -> Array:
    """1 for each cell whose normal points along +z, and -1 for each that runs clockwise."""
    corners = mesh.points[mesh.cells]
    return np.sign(cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1]))


def integration_points(points: Array, cells: Array) -> tuple[Array, Array, Array]:
    """The shape functions (q, k) at a cell's Gauss points, and their places (m, q, 2) and weights (m, q)."""
    count = cells.shape[1]
    corners = np.array(_CORNERS[3 if count % 3 == 0 else 4], float)
    nodes = np.vstack([corners, (corners + np.roll(corners, -1, axis=0)) / 2])[:count]
    roots, shares = np.polynomial.legendre.leggauss(3)
    u, v = (grid.ravel() for grid in np.meshgrid((roots + 1) / 2, (roots + 1) / 2))
    weights = np.outer(shares, shares).ravel() / 4
    if len(corners) == 3:  # the square, collapsed
        u = u * (1 - v)
        weights = weights * (1 - v)
    a, b = np.array(_QUADRATIC[:count]).T
    inverse = np.linalg.inv(nodes[:, :1] ** a * nodes[:, 1:] ** b)
    terms = u[:, None] ** a * v[:, None] ** b
    shapes, by_u, by_v = (each @ inverse for each in (terms, a * terms / u[:, None], b * terms / v[:, None]))
    (xu, yu), (xv, yv) = (np.moveaxis(rates @ points[cells], -1, 0) for rates in (by_u, by_v))
    return shapes, shapes @ points[cells], weights * np.abs(xu * yv - xv * yu)


def shared_by_squares(density: Array | float, points: Array, cells: Array) -> Array:
    """What each node takes of a density that is constant on each cell. Unlike the integrals, no share is negative."""
    shapes, _, weights = integration_points(points, cells)
    shares = weights @ shapes**2
    shares *= (density * weights.sum(axis=1) / shares.sum(axis=1))[:, None]
    return np.bincount(cells.ravel(), shares.ravel(), len(points))


def nodal_integrals(density: Callable[[Array, Array], Array], points: Array, cells: Array) -> Array:
    """The integral of the density with each node's shape function."""
    shapes, places, weights = integration_points(points, cells)
    shares = (density(places[..., 0], places[..., 1]) * weights) @ shapes
    return np.bincount(cells.ravel(), shares.ravel(), len(points))
