"""LAPACK's band Cholesky, which beats any sparse method on a few thousand unknowns."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import lapack

from platebench.base.arrays import Array
from platebench.fem.algebra.dissection import sweep
from platebench.fem.elements.hierarchy import QUINTIC, polynomial_count
from platebench.fem.elements.space import Block
from platebench.meshes.mesh import PlateMesh

MOST_UNKNOWNS, WIDEST_BAND = 6000, 220  # beyond either, the frontal method is faster
_MOST_RAISED = 600  # unknowns above the quintic, where more seldom fit the band
_DENSE = 200  # unknowns, below which an order saves less than it costs


def banded_cholesky(mesh: PlateMesh, blocks: list[Block], size: int) -> Callable[[Array], Array] | None:
    """The solve, or None if the band would be too wide."""
    if size > (MOST_UNKNOWNS if blocks[0].dofs.shape[1] <= polynomial_count(QUINTIC) else _MOST_RAISED):
        return None
    rank = np.arange(size + 1)
    if size > _DENSE:
        dofs = np.concatenate([block.dofs for block in blocks], axis=None) % (size + 1)
        by_cell = sweep(mesh)
        places = np.concatenate([np.repeat(by_cell[block.cells], block.dofs.shape[1]) for block in blocks])
        rank[np.argsort(np.bincount(dofs, places)[:size] / np.bincount(dofs)[:size], kind="stable")] = np.arange(size)
    order, ranks = np.argsort(rank[:-1]), [rank[block.dofs] for block in blocks]
    width = max(int((np.where(at < size, at, 0).max(axis=1) - at.min(axis=1)).max()) for at in ranks)
    if width > WIDEST_BAND:
        return None
    # Column j holds the rows j to j + width. One last entry takes the ignored rows.
    spare = size * (width + 1)
    band = np.zeros(spare + 1)
    for block, at in zip(blocks, ranks, strict=True):
        first, second, flat, diagonal = _pairs(at.shape[1])
        at = at.astype(np.int32)
        one, other = at.take(first, axis=1), at.take(second, axis=1)
        rows, places = np.maximum(one, other), np.minimum(one, other)
        places *= width
        places += rows
        places[rows == size] = spare
        entries = block.matrices.reshape(len(at), -1).take(flat, axis=1)
        entries[:, diagonal] /= 2  # and doubled below, with the pairs of an unknown that a block names twice
        np.add.at(band, places.ravel().astype(np.intp), entries.ravel())
    band[:: width + 1] *= 2
    factor, failed = lapack.dpbtrf(band[:-1].reshape(size, -1).T, lower=1, overwrite_ab=1)
    if failed:
        raise np.linalg.LinAlgError("the stiffness matrix is not positive definite to working precision")
    return lambda forces: lapack.dpbtrs(factor, forces[order], lower=1)[0][rank[:-1]]


@cache
def _pairs(count: int) -> tuple[Array, Array, Array, Array]:
    first, second = np.tril_indices(count)
    return first, second, first * count + second, np.flatnonzero(first == second)
