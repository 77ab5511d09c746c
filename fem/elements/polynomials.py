"""Monomials on the reference triangle, and the chain rule that carries their derivatives to a cell."""

from functools import cache
from math import perm

import numpy as np

from platebench.base.arrays import Array

VERTICES = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
SIDES = np.roll(VERTICES, -1, axis=0) - VERTICES
ADJUGATE = np.array([[1.0, -1.0], [-1.0, 1.0]])


def polynomial_count(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


def powers(degree: int) -> list[tuple[int, int]]:
    return [(total - j, j) for total in range(degree + 1) for j in range(total + 1)]


def monomials(degree: int, X: Array, order: int) -> Array:
    """The derivatives (..., order + 1, monomial) of one order at reference points X (..., 2)."""
    i, j = _exponents(degree)
    rising = rising_powers(X.reshape(-1, 2).T, degree)
    values = (rising[i, 0] * rising[j, 1]).T
    return (values @ _differentiation(degree, order) if order else values).reshape(*X.shape[:-1], order + 1, len(i))


def rising_powers(values: Array, degree: int) -> Array:
    """Their powers 0 to `degree`, along a new first axis."""
    rising = np.empty((degree + 1, *values.shape))
    rising[0] = 1
    for power in range(degree):
        np.multiply(rising[power], values, out=rising[power + 1])
    return rising


@cache
def _exponents(degree: int) -> Array:
    return np.array(powers(degree)).T


@cache
def _differentiation(degree: int, order: int) -> Array:
    index = {power: k for k, power in enumerate(powers(degree))}
    matrix = np.zeros((len(index), order + 1, len(index)))
    for (i, j), column in index.items():
        for k in range(order + 1):
            if i >= order - k and j >= k:
                matrix[index[i - order + k, j - k], k, column] = perm(i, order - k) * perm(j, k)
    return matrix.reshape(len(index), -1)


def chain_rule(directions: Array, order: int) -> Array:
    """Matrices (cell, order + 1, order + 1) giving derivatives along directions[:, 0] and [:, 1] from plain ones."""
    matrix = directions if order else np.ones((len(directions), 1, 1))
    for n in range(2, order + 1):
        # Row k takes one more derivative along the first direction; the last row takes it along the second.
        previous, along = matrix[:, [*range(n), n - 1]], directions[:, [0] * n + [1]]
        matrix = np.zeros((len(directions), n + 1, n + 1))
        matrix[..., :-1] = previous * along[..., :1]
        matrix[..., 1:] += previous * along[..., 1:]
    return matrix


def axes(corners: Array) -> Array:
    """The reference axes (cell, axis, 2) of triangles (cell, 3, 2)."""
    return corners[:, 1:] - corners[:, :1]


def inverse_axes(corners: Array) -> Array:
    """The x and y directions (cell, direction, 2) in reference coordinates."""
    sides = axes(corners)
    areas = sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]
    return sides[:, ::-1, ::-1].mT * ADJUGATE / areas[:, None, None]
