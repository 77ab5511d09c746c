"""Congruent cells have the same matrices, so each kind's are made, stored and condensed once."""

from itertools import pairwise

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.mindlin.cells import Cells
from platebench.fem.mindlin.shapes import cell_rule, lattice

_GRAIN = 2.0**-38  # shapes that differ by less are one; a finer grain lets round-off tell copies apart
_THICKNESS_POINTS = cell_rule(15)[0]  # as dense as any element's rule
_FINGERPRINT = np.sin(np.outer(np.arange(len(_THICKNESS_POINTS)) ** 2, [1, 2])) / 15  # weights without a pattern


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
            at = cells.places(np.arange(cells.count), _THICKNESS_POINTS)
            traits.append(np.log(case.h(at.x, at.y) / case.nominal_thickness) @ _FINGERPRINT)
        keys = np.rint(np.hstack([trait.reshape(cells.count, -1) for trait in traits]) / _GRAIN)
        self._order = np.lexsort(keys.T[::-1])
        keys = keys[self._order]
        is_first = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
        self.models, self._back = self._order[is_first], self._order.argsort()
        self.of = (is_first.cumsum() - 1)[self._back]
        self._parts = [slice(*ends) for ends in pairwise([*np.flatnonzero(is_first).tolist(), cells.count])]

    def times(self, matrices: Array, vectors: Array) -> Array:
        """Each cell's vectors (..., cell, column), multiplied by its kind's matrix (kind, row, column)."""
        (*states, count, width), height = vectors.shape, matrices.shape[1]
        rows = vectors.reshape(-1, count, width).swapaxes(0, 1)[self._order]
        if len(matrices) == count:
            products = rows @ matrices.mT
        else:
            products = np.empty((*rows.shape[:2], height))
            for matrix, part in zip(matrices.mT, self._parts, strict=True):
                np.dot(rows[part].reshape(-1, width), matrix, out=products[part].reshape(-1, height))
        return products[self._back].swapaxes(0, 1).reshape(*states, count, height)
