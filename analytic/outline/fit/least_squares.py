"""Least squares for nearly dependent functions: min |A x + b|² + DAMPING² |x|², with A's columns of length 1."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg

from platebench.base.arrays import Array

DAMPING = 1e-14  # more would cost digits, and less would let the amplitudes grow until they cancel


def nested_least_squares(columns: Array, counts: Sequence[int]) -> Iterator[tuple[Array, float]]:
    """For each count, x and the residual's norm if only so many of the first unknowns are used.

    `columns` are those of A and then b, and are overwritten. One QR of [DAMPING I; A b] serves all counts.
    """
    size = len(columns)
    largest = np.abs(columns[-1]).max() or 1.0  # the squares of b may overflow
    columns[-1] /= largest
    lengths = np.sqrt(np.einsum("ij,ij->i", columns, columns))
    lengths[lengths == 0] = 1
    columns /= lengths[:, None]
    scale = lengths[-1] * largest

    damping = np.zeros((size, size), order="F")
    np.fill_diagonal(damping, DAMPING)
    block_size = min(32 if size < 1000 else 64, size)
    R = linalg.lapack.dtpqrt(0, block_size, damping, columns.T, overwrite_a=True, overwrite_b=True)[0]
    rotated_b = R[:, -1].copy()
    R[-1, -1] = 1  # so that the whole triangle serves, without a copy
    for count in counts:
        x = linalg.solve_triangular(R, np.where(np.arange(size) < count, -rotated_b, 0), check_finite=False)
        yield x[:-1] * scale / lengths[:-1], float(np.linalg.norm(rotated_b[count:]) * scale)
