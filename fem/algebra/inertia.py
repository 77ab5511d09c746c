"""How many negative eigenvalues a symmetric matrix has: by Sylvester's law, as many as it has negative pivots."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from platebench.base.arrays import Array
from platebench.fem.algebra.condensing import Condensed
from platebench.fem.algebra.dissection import dissect
from platebench.fem.algebra.factorising import sparse_matrix
from platebench.fem.elements.space import Block
from platebench.meshes.mesh import PlateMesh

_DENSE = 700  # unknowns, up to which a full matrix is quicker


def negative_count(mesh: PlateMesh, blocks: list[Block], size: int) -> int:
    with suppress(np.linalg.LinAlgError):  # bubbles that are not positive stay in
        left = Condensed(blocks, size)
        blocks, size = left.blocks, left.size
    if size > _DENSE:
        return negative_pivots(sparse_matrix(blocks, size), dissect(mesh, blocks, size, 8)[0])
    matrix = np.zeros((size + 1) ** 2)
    for block in blocks:
        dofs = block.dofs % (size + 1)
        np.add.at(matrix, (dofs[:, :, None] * (size + 1) + dofs[:, None, :]).ravel(), block.matrices.ravel())
    matrix = matrix.reshape(size + 1, -1)[:-1, :-1]
    scale = np.maximum(np.abs(matrix.diagonal()), 1e-300) ** -0.5
    factor, exchanges, _ = lapack.dsytrf((matrix * scale * scale[:, None]).T, lower=1, lwork=64 * size, overwrite_a=1)
    # Bunch and Kaufman's pivots of two rows have one value of each sign.
    return int(np.count_nonzero(factor.diagonal()[exchanges > 0] < 0) + np.count_nonzero(exchanges < 0) // 2)


def negative_pivots(matrix: sparse.spmatrix, order: Array) -> int:
    """Of a symmetric matrix, eliminated in this order without exchanging rows."""
    ordered = sparse.csc_matrix(matrix.tocsr()[order][:, order])
    factor = splu(ordered, permc_spec="NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    if (factor.perm_r != factor.perm_c).any():
        raise np.linalg.LinAlgError("a pivot is exactly zero")
    return int(np.count_nonzero(factor.U.diagonal() < 0))
