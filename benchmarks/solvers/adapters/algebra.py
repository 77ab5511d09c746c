"""SciPy's solvers, for adapters whose elements only give their matrices."""

from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from platebench.base.arrays import Array

_MOST_DENSE = 300  # unknowns; on so few, ARPACK may lack masses or miss a multiple value, and saves no time
_FINITE = 1e-13  # of the largest inverse eigenvalue; a smaller one is the round-off of a freedom without mass


def inverse(stiffness: Any) -> LinearOperator:
    try:
        factors = splu(stiffness.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise RuntimeError("the stiffness matrix is singular: this element lets the plate move freely") from None
    return LinearOperator(stiffness.shape, factors.solve, dtype=float)


def lowest_modes(stiffness: Any, other: Any, count: int) -> tuple[Array, Array]:
    """The lowest positive values at which stiffness - value * other is singular, and their vectors."""
    if stiffness.shape[0] <= max(_MOST_DENSE, 10 * count):
        inverses, vectors = eigh(other.toarray(), stiffness.toarray())
    else:
        start = np.random.default_rng(0).random(stiffness.shape[0])
        inverses, vectors = eigsh(other, count, stiffness, Minv=inverse(stiffness), which="LA", v0=start)
    kept = np.flatnonzero(inverses > _FINITE * np.abs(inverses).max())[::-1][:count]
    return 1 / inverses[kept], vectors[:, kept]
