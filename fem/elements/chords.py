"""The geometric error of the chords along a curved kink of the thickness, which no degree removes.

The moment is smooth across a kink, so the curvature M / D has one too: at a distance d beyond it, it departs from the
smooth one by the part g d, where g is the jump of ∇D / D. One polynomial spans the sliver
between chord and kink, and cannot follow that.
"""

from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.meshes.mesh import PlateMesh

_CUBE_MEAN = 16 / 35  # of a parabola of height 1


class ChordErrors(NamedTuple):
    """By cell, the parts of its own moments and energy that may be wrong."""

    moments: Array
    energy: Array


def chord_errors(case: Case, mesh: PlateMesh) -> ChordErrors:
    found = ChordErrors(*np.zeros((2, len(mesh.triangles))))
    cells, sides = np.nonzero(mesh.is_curved & ~mesh.is_arc)
    if cells.size:
        bulge = mesh.bulge(cells, sides, np.array([0.5]))[0][:, 0]
        middle = mesh.side_ends(cells, sides).mean(axis=1) + mesh.origin + bulge
        within, beyond = (_slope(case, middle + sign * bulge / 2) for sign in (-1, 1))
        missed = np.abs(((beyond - within) * bulge.T).sum(axis=0))
        depth = np.hypot(*bulge.T)
        share = _CUBE_MEAN / 3 * depth * mesh.side_lengths[cells, sides] / mesh.areas[cells]
        np.maximum.at(found.moments, cells, missed)
        np.add.at(found.energy, cells, missed**2 * share)
    return found


def _slope(case: Case, points: Array) -> Array:
    """∇D / D."""
    return np.nan_to_num(3 * case.h.gradient(*points.T) / case.h(*points.T))
