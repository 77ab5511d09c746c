"""Congruence classes: cells whose matrices are the same, so that each matrix is made, stored and condensed once."""

from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from platebench.base.arrays import Array

_FEW_VECTORS = 5  # so few are quicker one by one, since BLAS copies the matrix for a product with several


class Congruence:
    """Cells with equal integer `keys` (cell, key) form a class. The classes are sorted by their first key."""

    def __init__(self, keys: Array) -> None:
        hashes = keys @ _multipliers(keys.shape[1])
        _, representatives, classes = np.unique(hashes, return_index=True, return_inverse=True)
        if not (keys == keys[representatives[classes]]).all():  # two hashes collide
            representatives = classes = np.arange(len(keys))
        order = np.argsort(keys[representatives, 0], kind="stable")
        self.representatives = representatives[order]  # a cell of each class
        self.classes = np.argsort(order)[classes]  # the class of each cell

    def __len__(self) -> int:
        return len(self.representatives)

    def times(self, matrices: Array, vectors: Array) -> Array:
        """Each cell's vectors (cell, k, column), multiplied by its class's matrix (class, row, k)."""
        order, ranks, spans = self._sorted
        rows = vectors.mT[order]
        if len(self) == len(order):
            return (rows @ matrices.mT)[ranks].mT
        height, width = matrices.shape[1:]
        products = np.empty((*rows.shape[:2], height))
        for matrix, span in zip(matrices.mT, spans, strict=True):
            factors, out = rows[span].reshape(-1, width), products[span].reshape(-1, height)
            if len(factors) > _FEW_VECTORS:
                np.dot(factors, matrix, out=out)
            else:
                np.matmul(factors[:, None], matrix, out=out[:, None])
        return products[ranks].mT

    @cached_property
    def _sorted(self) -> tuple[Array, Array, list[slice]]:
        """The cells class by class, the place of each in that order, and the span of each class."""
        order = np.argsort(self.classes, kind="stable")
        ends = np.cumsum(np.bincount(self.classes)).tolist()
        return order, np.argsort(order), [slice(*span) for span in pairwise([0, *ends])]


@cache
def _multipliers(count: int) -> Array:
    return 2 * np.random.default_rng(0).integers(1, 2**62, count) + 1
