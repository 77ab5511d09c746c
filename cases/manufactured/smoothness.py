"""Whether a formula is analytic all over the plate, its boundary included, by bounds over whole boxes.

A branch point or a cut needs loads that no derivative of the formula shows, and an order that no list foretells.
"""

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.enclosure import Cells, enclose
from platebench.cases.expression import Tree
from platebench.cases.geometry import Geometry

_HALVINGS = 14  # of the plate's size; a singular point that is closer to the plate than such a box counts as on it
_AT_ONCE = 256  # boxes; the smallest go first, so that a break along a line is not followed all along it


def singular_place(formula: Tree, geometry: Geometry) -> Array | None:
    """A point next to which the formula has a pole, a branch point or a jump, if there is one."""
    pending = [(0, geometry.bounds.mean(axis=0)[:, None])]
    while pending:
        level, centres = pending.pop()
        half = geometry.size / 2 ** (level + 1)
        centres = centres[:, geometry.contains(*centres) | (geometry.boundary_distance(*centres) < 1.5 * half)]
        if not centres.size:
            continue
        found = enclose(formula, Cells(centres, half * np.repeat(np.eye(2)[..., None], centres.shape[1], axis=2)))
        centres = centres[:, found.is_broken | ~np.isfinite(found.radius)]
        if centres.size and level == _HALVINGS:
            return centres.mean(axis=1) if np.ptp(centres, axis=1).max() < 16 * half else centres[:, 0]
        quarters = (centres[..., None] + half / 2 * np.array([[[-1, 1, -1, 1]], [[-1, -1, 1, 1]]])).reshape(2, -1)
        pending += [(level + 1, quarters[:, k : k + _AT_ONCE]) for k in range(0, quarters.shape[1], _AT_ONCE)]
    return None
