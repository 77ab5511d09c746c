"""LAPACK's band Cholesky, which beats any sparse method on a few thousand unknowns."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from platebench.cases.arrays import Array
from platebench.fem.dissection import grid_heights
from platebench.fem.space import Block
from platebench.meshes.mesh import PlateMesh

MOST_UNKNOWNS, WIDEST_BAND = 6000, 200  # beyond either, the frontal method is faster


def banded_cholesky(mesh: PlateMesh, blocks: list[Block], size: int) -> Callable[[Array], Array] | None:
    """The solve, or None if the band would be too wide."""
    if size > MOST_UNKNOWNS:
        return None
    dofs = np.concatenate([block.dofs.ravel() for block in blocks]) % (size + 1)
    cells = np.concatenate([np.repeat(block.cells, block.dofs.shape[1]) for block in blocks])
    heights = grid_heights(mesh)
    layers = np.ptp(heights, axis=(1, 2)) / np.ptp(heights, axis=1).mean(axis=1)
    sweep, across = heights.mean(axis=1)[np.argsort(-layers)]
    place = np.bincount(dofs, (sweep + 1e-3 * across)[cells])[:size] / np.bincount(dofs)[:size]
    order, rank = np.argsort(place), np.full(size + 1, -1)
    rank[order] = np.arange(size)
    ranks = [rank[block.dofs] for block in blocks]
    width = max(int((at.max(axis=1) - np.where(at < 0, size, at).min(axis=1)).max()) for at in ranks)
    if width > WIDEST_BAND:
        return None
    band = np.zeros(size * (width + 1) + 1)  # the last entry takes the ignored rows
    for block, at in zip(blocks, ranks, strict=True):
        i, j = np.tril_indices(at.shape[1])
        first, second = at[:, i], at[:, j]
        low = np.minimum(first, second)
        places = np.where(low < 0, -1, low * (width - 1) + first + second)
        values = block.matrices[:, i, j]
        values[(first == second) & (i != j)] *= 2  # a block that spans two cells names their shared unknowns twice
        np.add.at(band, places.ravel(), values.ravel())
    factor, failed = lapack.dpbtrf(band[:-1].reshape(size, -1).T, lower=1, overwrite_ab=1)
    if failed:
        raise np.linalg.LinAlgError("the stiffness matrix is not positive definite to working precision")
    return lambda forces: lapack.dpbtrs(factor, forces[order], lower=1)[0][rank[:-1]]
