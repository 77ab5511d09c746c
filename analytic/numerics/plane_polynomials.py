"""Polynomials in x and y, as coefficients [i, j] of x^i y^j."""

from itertools import pairwise

import numpy as np

from platebench.base.arrays import Array


def add(first: Array, second: Array) -> Array:
    total = np.zeros(np.maximum(first.shape, second.shape))
    for part in (first, second):
        total[: part.shape[0], : part.shape[1]] += part
    return total


def multiply(first: Array, second: Array) -> Array:
    product = np.zeros(np.add(first.shape, second.shape) - 1)
    for (i, j), factor in np.ndenumerate(first):
        product[i : i + second.shape[0], j : j + second.shape[1]] += factor * second
    return product


def derivative_rows(coefficients: Array, x: Array, y: Array, order: int) -> Array:
    """Rows k of d^order / dx^(order - k) dy^k."""
    (rows, columns), found = coefficients.shape, np.zeros((order + 1, x.size))
    along_x, along_y = power_table(x.ravel(), rows), power_table(y.ravel(), columns)
    for k, row in enumerate(found):
        if (i := order - k) < rows and k < columns:
            part = coefficients[i:, k:] * np.outer(falling(np.arange(i, rows), i), falling(np.arange(k, columns), k))
            row[:] = np.einsum("ip,ip->p", along_x[: rows - i], part @ along_y[: columns - k])
    return found.reshape(order + 1, *x.shape)


def power_table(z: Array, count: int) -> Array:
    """[n, point] of z^n from n = 0. Row by row is several times faster than NumPy's vander."""
    table = np.ones((count, z.size), np.result_type(z, float))
    for last, row in pairwise(table):
        np.multiply(last, z, out=row)
    return table


def falling(m: Array, k: int) -> Array:
    """m (m - 1) ... (m - k + 1), which k derivatives bring out of z^m."""
    product = np.ones(m.shape)
    for j in range(k):
        product = product * (m - j)
    return product
