"""K a = f, K a = ω² M a and K a = -λ G a, on the free motions."""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from platebench.base.arrays import Array

_DENSE = 12  # unknowns a mode, below which Lanczos's method may run out of vectors that have mass
_RESTARTS = 100  # a sound plate needs a few; more would only delay the error where there are no such modes
_FINITE = 1e-13  # of the largest inverse eigenvalue; a smaller one is round-off, of a motion that has no mass


def inverse(matrix: sparse.csr_array) -> LinearOperator:
    if not (matrix.diagonal().all() and np.isfinite(matrix.data).all()):  # SuperLU may end the process on these
        raise RuntimeError("the stiffness is singular")
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return LinearOperator(matrix.shape, factors.solve, dtype=float)


def frequencies(K: sparse.csr_array, M: sparse.csr_array, count: int, shift: float) -> tuple[Array, Array]:
    """Circular ones. `shift` is of the size of the lowest ω², and makes a free plate's stiffness definite."""
    shifted, vectors = _lowest(K + shift * M, M, count)
    return np.sqrt(np.abs(shifted - shift)), vectors


def load_factors(K: sparse.csr_array, G: sparse.csr_array, count: int) -> tuple[Array, Array]:
    return _lowest(K, -G, count)


def _lowest(A: sparse.csr_array, B: sparse.csr_array, count: int) -> tuple[Array, Array]:
    """The lowest positive λ of A a = λ B a, where A is definite. A small mesh may have fewer than `count`."""
    size = A.shape[0]
    if size < _DENSE * max(count, 10):
        inverses, vectors = eigh(B.toarray(), A.toarray())
    else:
        start = np.random.default_rng(0).random(size)
        inverses, vectors = eigsh(B, count, A, Minv=inverse(A), which="LA", v0=start, maxiter=_RESTARTS)
    order = np.argsort(-inverses)[:count]
    order = order[inverses[order] > _FINITE * inverses.max()]
    return 1 / inverses[order], vectors[:, order]
