"""Congruent cells have the same matrices, so each kind's are made, stored and condensed once."""

from itertools import pairwise

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.mindlin.cells import Cells
from platebench.fem.mindlin.shapes import lattice

_GRAIN = 2.0**-38  # shapes that differ by less are one; a finer grain lets round-off tell copies apart


class Kinds:
    """`of` gives each cell's kind, and `models` a cell of each kind. The straight ones come first."""

    def __init__(self, cells: Cells, patterns: Array) -> None:
        case = cells.case
        sizes = np.abs(cells.frames).max(axis=2)
        traits = [cells.is_curved, patterns, np.log(sizes), cells.frames / sizes[..., None]]
        if any(edge.spring for edge in case.edges.values()):
            springs = cells.by_side(lambda edge: edge.spring)
            traits.append(springs / springs.max())
        if cells.is_curved.any():
            stretch = cells.places(np.arange(cells.count), lattice(2)).stretch
            traits.append(cells.turns[:, None].mT @ stretch)
        if case.analysis.membrane_forces.any():
            forces = case.analysis.membrane_forces
            traits.append(cells.turns.mT @ (forces / np.abs(forces).max()) @ cells.turns)
        if not case.has_constant_thickness:
            traits.append(np.arange(cells.count))
        keys = np.rint(np.hstack([trait.reshape(cells.count, -1) for trait in traits]) / _GRAIN)
        self._order = np.lexsort(keys.T[::-1])
        keys = keys[self._order]
        is_first = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
        self.models, self._back = self._order[is_first], self._order.argsort()
        self.of = (is_first.cumsum() - 1)[self._back]
        self._parts = [slice(*ends) for ends in pairwise([*np.flatnonzero(is_first).tolist(), cells.count])]

    def times(self, matrices: Array, vectors: Array) -> Array:
        """Each cell's vector (cell, column), multiplied by its kind's matrix (kind, row, column)."""
        if len(matrices) == len(vectors):  # no two cells are alike
            return (matrices @ vectors[self._order, :, None])[self._back, :, 0]
        vectors, products = vectors[self._order], np.empty((len(vectors), matrices.shape[1]))
        for matrix, part in zip(matrices.mT, self._parts, strict=True):
            np.dot(vectors[part], matrix, out=products[part])
        return products[self._back]
