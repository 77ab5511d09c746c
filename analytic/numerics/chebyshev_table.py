"""Chebyshev polynomials at many points."""

import numpy as np

from platebench.base.arrays import Array


def chebyshev_table(t: Array, count: int) -> Array:
    """[degree, ...]. Working in place makes it twice as fast as NumPy's chebvander."""
    table = np.empty((max(count, 2), *t.shape))
    twice = 2 * t
    table[0] = 1
    table[1] = t
    for before, last, row in zip(table, table[1:], table[2:], strict=False):
        np.multiply(last, twice, out=row)
        row -= before
    return table[:count]
