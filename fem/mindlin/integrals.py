"""Integrals of two modes over cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.polynomials import polynomial_count
from platebench.fem.mindlin.cells import Places
from platebench.fem.mindlin.shapes import shapes_of
from platebench.fem.mindlin.space import Space


@dataclass(frozen=True)
class Gram:
    """Matrices (cell, component and mode, component and mode), as the Kronecker products that straight cells have.

    Under an even weight the orthonormal modes need no matrix. On a curved cell the first factor is the whole.
    """

    of_components: Array
    of_modes: Array | None = None

    def __matmul__(self, tables: Array) -> Array:
        """With tables (cell or 1, component and mode, column)."""
        count, size = self.of_components.shape[:2]
        mixed = self.of_components @ tables.reshape(len(tables), size, -1)
        return self.on_modes(mixed.reshape(count, *tables.shape[1:]))

    def on_modes(self, tables: Array) -> Array:
        if self.of_modes is None:
            return tables
        parts = tables.reshape(len(tables), -1, self.of_modes.shape[1], tables.shape[2])
        return (self.of_modes[:, None] @ parts).reshape(tables.shape)

    def each(self, function: Callable[[Array], Array]) -> "Gram":
        """For what commutes with the product: transposing, inverting, taking roots or picking cells."""
        return Gram(function(self.of_components), None if self.of_modes is None else function(self.of_modes))

    def root(self) -> "Gram":
        """An R with Rᵀ R equal to this. Raises LinAlgError if there is none."""
        return self.each(_roots)


def _roots(matrices: Array) -> Array:
    try:
        return np.linalg.cholesky(matrices).mT
    except np.linalg.LinAlgError:
        values, axes = np.linalg.eigh(matrices)
        if (values[:, 0] < -1e-12 * values[:, -1]).any():
            raise
        return axes.mT * np.sqrt(np.maximum(values, 0))[..., None]


def gram(space: Space, cells: Array, tensors: Array, weight: Array | float = 1.0, degree: int = 0) -> Gram:
    """Over the frame. Tensors (c, q or 1, a, b) and the weight (c, q or 1) are given at the element's rule."""
    c, q, a, b = tensors.shape
    n = polynomial_count(degree or space.shapes.degree)
    weights = weight * space.areas[cells, None]
    if q == weights.shape[1] == 1:
        return Gram(tensors[:, 0] * weights[..., None])
    products = _products(space.shapes.degree, n)
    if q == 1:
        return Gram(tensors[:, 0], (weights @ products).reshape(c, n, n))
    sums = (tensors.transpose(0, 2, 3, 1) * weights[:, None, None]).reshape(-1, q) @ products
    return Gram(sums.reshape(c, a, b, n, n).swapaxes(2, 3).reshape(c, a * n, b * n))


def in_frame(space: Space, cells: Array, table: Array) -> Array:
    """A covariant table (2, mode, unknown) as (cell, component and mode, unknown)."""
    return (space.covariant[cells] @ table.reshape(2, -1)).reshape(len(cells), -1, table.shape[-1])


def measure(space: Space, at: Places) -> Array:
    """The area (cell, q) that each point of the element's rule stands for."""
    return at.determinant * space.areas[:, None] * space.shapes.rule[1]


@cache
def _products(element: int, count: int) -> Array:
    shapes = shapes_of(element)
    values = shapes.at_rule[:, :count]
    return (values[:, :, None] * (values * shapes.rule[1][:, None])[:, None]).reshape(len(values), -1)
