"""A matrix as a sum of blocks of cell matrices. No sparse matrix is ever built."""

from dataclasses import dataclass, replace

import numpy as np

from platebench.base.arrays import Array, summed
from platebench.fem.algebra.congruence import Congruence

IGNORED = -1  # in place of an unknown's number: its row and column are left out


@dataclass(frozen=True)
class Block:
    """Symmetric matrices (cell, k, k) on the unknowns `dofs` (cell, k), each belonging beside one of the `cells`.

    With a `congruence` there is one matrix for each class, on the unknowns times their `signs` (cell, k).
    """

    cells: Array
    dofs: Array
    matrices: Array
    bubbles: int = 0  # how many of the last unknowns belong to the cell alone; set on blocks of the whole plate
    congruence: Congruence | None = None
    signs: Array | None = None

    def times(self, local: Array) -> Array:
        """The forces (cell, k, column) of such unknowns."""
        return self.oriented(self.cellwise(self.matrices, self.oriented(local)))

    def cellwise(self, matrices: Array, vectors: Array) -> Array:
        """Other matrices that are shared as this block's are, times vectors (cell, k, column)."""
        return matrices @ vectors if self.congruence is None else self.congruence.times(matrices, vectors)

    def oriented(self, local: Array) -> Array:
        return local if self.signs is None else local * self.signs[..., None]

    def of_cells(self, rows: Array) -> Array:
        """The matrices of some cells, on the unknowns themselves."""
        matrices = self.matrices[rows if self.congruence is None else self.congruence.classes[rows]]
        if self.signs is not None:
            signs = self.signs[rows]
            matrices *= signs[:, None]
            matrices *= signs[..., None]
        return matrices

    def symmetric(self, span: slice) -> Array:
        return self.matrices[span]

    def scaled(self, factor: float) -> "Block":
        return Block(self.cells, self.dofs, factor * self.matrices, self.bubbles, self.congruence, self.signs)


class RootBlock(Block):
    """Its `matrices` are the rows B (class, row, k) of the symmetric matrices Bᵀ B."""

    def symmetric(self, span: slice) -> Array:
        rows = self.matrices[span]
        return rows.mT @ rows


def merged(blocks: list[Block]) -> list[Block]:
    """If the first has bubbles, it takes up the others that lie on whole cells, so that those can be condensed."""
    whole, *others = blocks
    if not whole.bubbles:
        return blocks
    on_cells: list[Block] = []
    rest: list[Block] = []
    for block in others:
        fits = block.dofs.shape[1] == whole.dofs.shape[1] and np.array_equal(block.dofs, whole.dofs[block.cells])
        (on_cells if fits else rest).append(block)
    if not on_cells:
        return blocks
    matrices = whole.matrices.copy()
    for block in on_cells:
        if block.bubbles:
            matrices += block.matrices
        else:
            for cell, matrix in zip(block.cells.tolist(), block.matrices, strict=True):
                matrices[cell] += matrix
    return [replace(whole, matrices=matrices), *rest]


def product(blocks: list[Block], vectors: Array) -> Array:
    """The sum of the blocks times one vector, or times columns."""
    size = len(vectors)
    columns = np.zeros((size + 1, vectors.size // size))  # the last row stands for the ignored unknowns
    columns[:-1] = vectors.reshape(size, -1)
    total = np.zeros(columns.shape)
    for block in blocks:
        total += summed(block.dofs % (size + 1), block.times(columns[block.dofs]), size + 1)
    return total[:-1].reshape(vectors.shape)
