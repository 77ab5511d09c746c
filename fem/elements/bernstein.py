"""Bernstein's polynomials on the reference triangle. At a high degree they keep the digits that monomials lose.

The one at the place of the monomial X^i Y^j is n! / (i! j! k!) X^i Y^j (1 - X - Y)^k, with i + j + k = n.
"""

from functools import cache
from math import comb

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.polynomials import powers, rising_powers


def bernstein(degree: int, X: Array, order: int, matrix: Array | None = None) -> Array:
    """The derivatives (..., order + 1, polynomial) of one order at reference points X (..., 2).

    With a `matrix` from `differentiation`, those of its combinations instead.
    """
    i, j, k, counts = _exponents(degree - order)
    flat = X.reshape(-1, 2).T
    rising = rising_powers(np.array([*flat, 1 - flat[0] - flat[1]]), degree - order)
    values = (rising[i, 0] * rising[j, 1] * rising[k, 2]).T * counts
    return (values @ (_differentiation(degree, order) if matrix is None else matrix)).reshape(
        *X.shape[:-1], order + 1, -1
    )


def differentiation(degree: int, order: int, basis: Array) -> Array:
    """For the combinations `basis` (polynomial, function)."""
    matrix = _differentiation(degree, order)
    return (matrix.reshape(-1, len(basis)) @ basis).reshape(len(matrix), -1)


@cache
def to_monomials(degree: int) -> Array:
    """The matrix that turns coefficients of these into coefficients of monomials."""
    rows = [
        [(-1) ** (a + b - i - j) * comb(a, i) * comb(b, j) * _count(degree, a, b) for i, j in powers(degree)]
        for a, b in powers(degree)
    ]
    return np.array(rows, float)


def from_monomials(degree: int) -> Array:
    rows = [[comb(i, a) * comb(j, b) / _count(degree, a, b) for a, b in powers(degree)] for i, j in powers(degree)]
    return np.array(rows)


def elevation(degree: int) -> Array:
    """The matrix that turns coefficients of the degree below into those of this one."""
    index = {power: column for column, power in enumerate(powers(degree - 1))}
    matrix = np.zeros((len(powers(degree)), len(index)))
    for row, (i, j) in enumerate(powers(degree)):
        for power, weight in (((i - 1, j), i), ((i, j - 1), j), ((i, j), degree - i - j)):
            if weight:
                matrix[row, index[power]] = weight / degree
    return matrix


def _count(degree: int, i: int, j: int) -> int:
    return comb(degree, i) * comb(degree - i, j)


@cache
def _exponents(degree: int) -> tuple[Array, Array, Array, Array]:
    i, j = np.array(powers(degree)).T
    return i, j, degree - i - j, np.array([_count(degree, *power) for power in powers(degree)], float)


@cache
def _differentiation(degree: int, order: int) -> Array:
    """Each derivative is a difference of coefficients, of one degree less."""
    rows = [np.eye(len(powers(degree)))]
    for n in range(degree, degree - order, -1):
        index = {power: row for row, power in enumerate(powers(n))}
        here, right, up = (
            np.array([index[i + a, j + b] for i, j in powers(n - 1)]) for a, b in ((0, 0), (1, 0), (0, 1))
        )
        rows = [*(n * (each[right] - each[here]) for each in rows), n * (rows[-1][up] - rows[-1][here])]
    return np.hstack(rows)
