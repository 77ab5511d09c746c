"""The polynomial eigenproblem det Σ A_k z^k = 0, to which a wedge's weak form leads."""

import math

import numpy as np

from platebench.base.arrays import Array

SHIFT = 0.0731  # about which to expand: no exponent, and near those that are wanted


def smallest_eigenvalues(matrices: Array, radius: float) -> Array:
    """Those within `radius` of zero, which must not be one itself. `matrices[k]` is A_k.

    Linearised in 1 / z, they are the largest eigenvalues of the companion matrix, which are the accurate ones.
    """
    constant, *higher = matrices
    size = len(constant)
    companion = np.eye(len(higher) * size, k=-size)
    companion[:size] = -np.linalg.solve(constant, np.hstack(higher))
    reciprocals = np.linalg.eigvals(companion).astype(complex)
    return 1 / reciprocals[np.abs(reciprocals) > 1 / radius]


def eigenvalues_near(shift: float, matrices: Array, radius: float) -> Array:
    """The same about another point, by Taylor's expansion there."""
    count = len(matrices)
    binomials = [[math.comb(k, j) * shift ** (k - j) for k in range(count)] for j in range(count)]
    expanded = (binomials @ matrices.reshape(count, -1)).reshape(matrices.shape)
    return shift + smallest_eigenvalues(expanded, radius)


def snapped_to_integers(roots: Array, tolerance: float) -> Array:
    """An integer root is often multiple, and then has only half its digits."""
    integers = np.round(roots.real)
    return np.where(np.abs(roots - integers) < tolerance, integers, roots)
