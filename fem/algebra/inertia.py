"""How many negative eigenvalues a symmetric matrix has: by Sylvester's law, as many as it has negative pivots."""

from contextlib import suppress

import numpy as np
from scipy.linalg import lapack

from platebench.base.arrays import Array
from platebench.fem.algebra.condensing import Condensed
from platebench.fem.algebra.dissection import dissect
from platebench.fem.algebra.frontal import FrontalCholesky
from platebench.fem.elements.space import Block
from platebench.meshes.mesh import PlateMesh

_LEAF_CELLS = 16  # smaller leaves save arithmetic, but cost more calls from Python


def negative_count(mesh: PlateMesh, blocks: list[Block], size: int) -> int:
    with suppress(np.linalg.LinAlgError):  # bubbles that are not positive stay in
        left = Condensed(blocks, size)
        blocks, size = left.blocks, left.size
    return _Counting(blocks, *dissect(mesh, blocks, size, _LEAF_CELLS)).negatives if size else 0


class _Counting(FrontalCholesky):
    """Most fronts belong to small parts of the plate, and are positive. The others take Bunch and Kaufman's pivots."""

    negatives = 0

    def _eliminate(self, front: list[Array], own: slice, rest: Array) -> Array:
        self.panels.clear()
        with suppress(np.linalg.LinAlgError):
            return super()._eliminate([front[0].copy("F"), *front[1:]], own, rest)
        scale = np.maximum(np.abs(front[0].diagonal()), 1e-300) ** -0.5
        below = np.vstack([front[1], np.zeros(len(scale))]) * scale  # LAPACK wants at least one right-hand side
        scaled = front[0] * scale * scale[:, None]
        factor, exchanges, solved, singular = lapack.dsysv(scaled, below.T, lwork=64 * len(scale), lower=1)
        if singular:
            raise np.linalg.LinAlgError("a pivot is exactly zero")
        # A pivot of two rows has one value of each sign.
        self.negatives += int((factor.diagonal()[exchanges > 0] < 0).sum() + (exchanges < 0).sum() // 2)
        return front[2] - below[:-1] @ solved[:, :-1]
