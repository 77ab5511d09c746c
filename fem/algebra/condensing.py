"""Static condensation: each cell's bubbles are eliminated before the plate's matrix is put together."""

from collections.abc import Callable

import numpy as np

from platebench.base.arrays import Array, summed
from platebench.fem.elements.space import Block

Factor = Callable[[Array], Array]  # on one vector of forces, or on columns of them


def merged(blocks: list[Block]) -> list[Block]:
    """If the first has bubbles, it takes up the others that lie on whole cells, so that those can be condensed."""
    whole, *others = blocks
    alike = [bool(whole.bubbles) and block.dofs.shape[1] == whole.dofs.shape[1] for block in others]
    if not any(alike):
        return blocks
    matrices = whole.matrices.copy()
    for block in (block for block, taken in zip(others, alike, strict=True) if taken):
        if block.bubbles:
            matrices += block.matrices
        else:
            for cell, matrix in zip(block.cells.tolist(), block.matrices, strict=True):
                matrices[cell] += matrix
    rest = (block for block, taken in zip(others, alike, strict=True) if not taken)
    return [Block(whole.cells, whole.dofs, matrices, whole.bubbles), *rest]


class Condensed:
    """`blocks` on `size` unknowns are what is left. Raises LinAlgError unless the bubbles are positive definite."""

    def __init__(self, blocks: list[Block], size: int) -> None:
        self.blocks, self.size, (whole, *others) = blocks, size, merged(blocks)
        self.is_idle = not whole.bubbles
        if self.is_idle:
            return
        outer, alone = whole.dofs.shape[1] - whole.bubbles, np.ones(size + 1, bool)
        for block in others:
            alone[block.dofs] = False
        if not (plain := alone[whole.dofs[:, -1]]).all():
            others.append(Block(whole.cells[~plain], whole.dofs[~plain], whole.matrices[~plain]))
            whole = Block(whole.cells[plain], whole.dofs[plain], whole.matrices[plain])
        self._inner, self._inverse = whole.dofs[:, outer:], _inverse_factors(whole.matrices[:, outer:, outer:])
        self._coupling = self._inverse @ whole.matrices[:, outer:, :outer]
        matrices = np.ascontiguousarray(self._coupling.mT) @ self._coupling
        np.subtract(whole.matrices[:, :outer, :outer], matrices, out=matrices)

        stays = np.ones(size, bool)
        stays[self._inner] = False
        self._kept, number = np.flatnonzero(stays), np.append(np.cumsum(stays) - 1, -1)
        self.blocks, self.size = [Block(whole.cells, number[whole.dofs[:, :outer]], matrices)], len(self._kept)
        self.blocks += [Block(block.cells, number[block.dofs], block.matrices) for block in others]

    def whole_solve(self, solve: Factor) -> Factor:
        """From that of what is left."""
        if self.is_idle:
            return solve
        inner, inverse, coupling, kept = self._inner, self._inverse, self._coupling, self._kept
        places = self.blocks[0].dofs % (len(kept) + 1)

        def whole(forces: Array) -> Array:
            columns = forces.reshape(len(forces), -1)
            own, moved = inverse @ columns[inner], np.zeros((len(kept) + 1, columns.shape[1]))
            moved[:-1] = solve(columns[kept] - summed(places, coupling.mT @ own, len(kept) + 1)[:-1])
            solution = np.empty(columns.shape)
            solution[kept], solution[inner] = moved[:-1], inverse.mT @ (own - coupling @ moved[places])
            return solution.reshape(forces.shape)

        return whole


def _inverse_factors(matrices: Array) -> Array:
    """Those of congruent cells are found once."""
    _, first, kinds = np.unique(matrices[:, -1].sum(axis=1), return_index=True, return_inverse=True)
    if len(first) > len(kinds) / 2 or not np.array_equal(matrices, matrices[first[kinds]]):
        return np.linalg.inv(np.linalg.cholesky(matrices))
    return np.linalg.inv(np.linalg.cholesky(matrices[first]))[kinds]
