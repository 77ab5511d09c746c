"""Dubiner's orthogonal polynomials on the reference triangle (doi:10.1007/BF01060030), here called its modes."""

from functools import cache

import numpy as np

from platebench.base.arrays import Array


def modes(degree: int, X: Array) -> Array:
    """Values (..., mode) at points (..., 2), by rising degree. Each mode has the mean square 1."""
    x, y = X.reshape(-1, 2).T
    along = 2 * x + y - 1
    squared_width = (1 - y) ** 2
    b = 2 * y - 1
    steps, places, norms = _recurrence(degree)
    values = np.zeros((degree + 2, degree + 2, len(x)))  # by j + 1 and i + 1
    first = values[1]  # Legendre's polynomials of along / width, times width^i
    first[1] = 1
    for i in range(degree):
        first[i + 2] = (2 * i + 1) / (i + 1) * along * first[i + 1] - i / (i + 1) * squared_width * first[i]
    for j, (slope, level, back) in enumerate(steps):  # times Jacobi's polynomials (2 i + 1, 0) of b
        left = slice(1, degree + 1 - j)
        values[j + 2, left] = (slope * b + level) * values[j + 1, left] - back * values[j, left]
    return (values[places].T * norms).reshape(*X.shape[:-1], len(norms))


@cache
def _recurrence(degree: int) -> tuple[list[Array], tuple[Array, Array], Array]:
    steps = []
    for j in range(degree):
        a = 2 * np.arange(degree - j)[:, None] + 1
        n = 2 * j + a
        terms = [(n + 1) * n * (n + 2), (n + 1) * a * a, 2 * j * (j + a) * (n + 2)]
        steps.append(np.array(terms) / (2 * (j + 1) * (j + a + 1) * n))
    total, seconds = np.tril_indices(degree + 1)
    return steps, (seconds + 1, total - seconds + 1), np.sqrt((2 * (total - seconds) + 1) * (total + 1))
