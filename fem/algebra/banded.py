"""LAPACK's band Cholesky, which beats any sparse method on a few thousand unknowns."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack

from platebench.base.arrays import Array
from platebench.fem.algebra.blocks import Block
from platebench.fem.algebra.kernels import not_positive_definite
from platebench.fem.algebra.orderings import sweep
from platebench.meshes.mesh import PlateMesh

_MOST_UNKNOWNS, _WIDEST_BAND = 6000, 220  # beyond either, the multifrontal method is faster
_SMALL_CELL, _MOST_IN_LARGE_CELLS = 21, 1200  # unknowns: where a cell has more than the first, few fit the band
_DENSE = 200  # unknowns, below which an order saves less than it costs


@dataclass(frozen=True)
class Band:
    """The L of A = L Lᵀ."""

    order: Array
    rank: Array
    lower: Array

    def forward(self, forces: Array) -> Array:
        return lapack.dtbtrs(self.lower, forces[self.order], "L")[0]

    def backward(self, y: Array) -> Array:
        return lapack.dtbtrs(self.lower, y, "L", "T")[0][self.rank]


def banded_cholesky(mesh: PlateMesh, blocks: list[Block], size: int) -> Band | None:
    """None if the band would be too wide."""
    most = _MOST_UNKNOWNS if blocks[0].dofs.shape[1] <= _SMALL_CELL else _MOST_IN_LARGE_CELLS
    if not 0 < size <= most:
        return None
    order = _by_mean_place(mesh, blocks, size) if size > _DENSE else np.arange(size)
    rank = np.full(size + 1, size)  # the last entry stands for the ignored unknowns
    rank[order] = np.arange(size)
    ranks = [rank[block.dofs] for block in blocks]
    width = max(int((np.where(at < size, at, 0).max(axis=1) - at.min(axis=1)).max()) for at in ranks)
    if width > _WIDEST_BAND:
        return None
    lower, failed = lapack.dpbtrf(_band(blocks, ranks, size, max(width, 0)), lower=1, overwrite_ab=1)
    if failed:
        raise not_positive_definite()
    return Band(order, rank[:-1], lower)


def _by_mean_place(mesh: PlateMesh, blocks: list[Block], size: int) -> Array:
    """The unknowns, in the order in which a sweep passes their cells."""
    by_cell = sweep(mesh)
    dofs = np.concatenate([block.dofs for block in blocks], axis=None) % (size + 1)
    places = np.concatenate([np.repeat(by_cell[block.cells], block.dofs.shape[1]) for block in blocks])
    return np.argsort(np.bincount(dofs, places)[:size] / np.bincount(dofs)[:size], kind="stable")


def _band(blocks: list[Block], ranks: list[Array], size: int, width: int) -> Array:
    """Column j holds the rows j to j + width."""
    spare = size * (width + 1)  # one last entry takes the ignored rows
    band = np.zeros(spare + 1)
    for block, at in zip(blocks, ranks, strict=True):
        first, second, flat, diagonal = _pairs(at.shape[1])
        at = at.astype(np.int32)
        one, other = at.take(first, axis=1), at.take(second, axis=1)
        rows = np.maximum(one, other)
        places = np.minimum(one, other)
        places *= width
        places += rows
        places[rows == size] = spare
        entries = block.matrices.reshape(len(at), -1).take(flat, axis=1)
        entries[:, diagonal] /= 2  # and doubled below, with the pairs of an unknown that a block names twice
        np.add.at(band, places.ravel().astype(np.intp), entries.ravel())
    band[:: width + 1] *= 2
    return band[:-1].reshape(size, -1).T


@cache
def _pairs(count: int) -> tuple[Array, Array, Array, Array]:
    """Of a lower triangle: the rows, the columns, the flat places, and which are on the diagonal."""
    first, second = np.tril_indices(count)
    return first, second, first * count + second, np.flatnonzero(first == second)
