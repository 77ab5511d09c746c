"""Integrals of two modes over cells.

The modes are orthonormal, so under an even weight such a matrix is one small block times the identity. Only the block
is then kept; `applied` takes either.
"""

from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.mindlin.cells import Places
from platebench.fem.mindlin.shapes import mode_count, shapes_of
from platebench.fem.mindlin.space import Space

_IDENTITY = np.eye(2)


def scalar_gram(space: Space, cells: Array, at: Places, weight: Array | float) -> Array:
    """∫ weight w², on the modes of w."""
    return gram(space, cells, (weight * at.determinant)[..., None, None], space.shapes.degree + 1)


def vector_gram(space: Space, cells: Array, at: Places, weight: Array | float, tensor: Array = _IDENTITY) -> Array:
    """∫ weight v · tensor v, on the modes of a vector's components in the frame."""
    return gram(space, cells, at.inverse @ tensor @ at.inverse.mT * (weight * at.determinant)[..., None, None])


def gram(space: Space, cells: Array, weights: Array, degree: int = 0) -> Array:
    """Over the frame, of weights (c, q, a, b) at the element's rule times two modes: (c, a and mode, b and mode)."""
    weights = weights * space.areas[cells, None, None, None]
    (c, q, a, b), n = weights.shape, mode_count(degree or space.shapes.degree)
    if q == 1:
        return weights[:, 0]
    sums = weights.transpose(0, 2, 3, 1).reshape(-1, q) @ _products(space.shapes.degree, n)
    return sums.reshape(c, a, b, n, n).swapaxes(2, 3).reshape(c, a * n, b * n)


def applied(matrices: Array, tables: Array) -> Array:
    """Matrices or their blocks, times tables (cell or 1, component and mode, column)."""
    return (matrices @ tables.reshape(len(tables), matrices.shape[-1], -1)).reshape(-1, *tables.shape[1:])


def in_frame(space: Space, cells: Array, table: Array) -> Array:
    """A covariant table (2, mode, unknown), or one for each cell, as (cell, component and mode, unknown)."""
    flat = table.reshape(*table.shape[:-2], -1)
    return (space.covariant[cells] @ flat).reshape(len(cells), -1, table.shape[-1])


def measure(space: Space, at: Places) -> Array:
    """The area (cell, q) that each point of the element's rule stands for."""
    return at.determinant * space.areas[:, None] * space.shapes.rule[1]


@cache
def _products(element: int, count: int) -> Array:
    shapes = shapes_of(element)
    values = shapes.at_rule[:, :count]
    return (values[:, :, None] * (values * shapes.rule[1][:, None])[:, None]).reshape(len(values), -1)
