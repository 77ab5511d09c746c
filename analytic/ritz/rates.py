"""The rate of convergence, measured over three successive solutions: for the whole plate, and at every vertex.

If the last refinement leaves the share ρ of the error, and changes the solution by d2, the finest solution errs by
d2 ρ / (1 - ρ), as in Richardson's extrapolation. For the whole plate ρ = d2 / d1, with the change d1 before it.

There the fast convergence of the smooth part can hide a slow one at a singular point. So the energies E1 and E2 of the
two changes are also taken in a small box around each vertex where two anchors cross. A singularity of order s leaves
the energy C l^2s, where l = h / p² is the length that the cells at it resolve (Babuška and Suri, The p and h-p versions
of the finite element method, basic principles and properties, 1994). Then

    E1 / E2 = (l0^2s - l1^2s) / (l1^2s - l2^2s)

gives s, and ρ = (l2 / l1)^2s. Nothing here uses the list of singular points.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from platebench.analytic.ritz.field import Fields
from platebench.analytic.ritz.grading.cells import Cells
from platebench.analytic.ritz.grading.model import AxisModel
from platebench.analytic.ritz.space import Space
from platebench.base.arrays import Array

SAFETY = 2.0  # on the extrapolated error, and on a measured ratio: neither is better known, as the cells change
SLOWEST = 0.98  # ρ of changes that do not fall at all: nearer 1 would state more, and tell no more
BOX = 9.0  # resolved lengths, which make one cubic cell: a wider box would hold more of the smooth error
SIGNIFICANT = 1e-3  # a box's energy over the change of the solution: a faint singularity pollutes more than it stores
_ORDERS = np.geomspace(0.1, 6, 60)  # from that of a supported plate's obtuse corner at 15°, to no singularity at all


class SlowVertex(NamedTuple):
    """Two anchors cross here, and the error falls too slowly for the last change to bound it."""

    anchors: tuple[int, int]  # their numbers along u and along v
    order: float  # s
    predicted: float  # the order for which its cells were made
    left: float  # ρ
    is_in_layer: bool


def share_left(first: Array, second: Array) -> Array:
    """ρ for the whole plate, from the two changes."""
    return second / np.maximum(np.maximum(first, second), 1e-300)


def caution(left: Array) -> Array:
    """How many times the last change the error may be. It is never taken to be less than that change."""
    left = np.minimum(left, SLOWEST)
    return np.maximum(SAFETY * left / (1 - left), 1)


def slow_vertices(
    space: Space, models: Sequence[AxisModel], cells: Sequence[Sequence[Cells]], fields: Sequence[Fields], change: float
) -> Iterator[SlowVertex]:
    """From the cells and the fields of three solutions, the finest space, and the last relative change."""
    sides = space.problem.frame.lengths
    along_u, along_v = (
        sides[k] * np.array([each[k].resolved_lengths(models[k].places).max(axis=0) for each in cells]) for k in (0, 1)
    )
    lengths = np.maximum(along_u[:, :, None], along_v[:, None])  # [solution, anchor of u, anchor of v]
    energies = _Energies(space, fields)
    second = _in_boxes(space, models, energies.of_second_change, BOX * lengths[1])
    is_suspect = (second > SIGNIFICANT * change * energies.total) & (np.diff(lengths, axis=0) < 0).all(axis=0)
    if not is_suspect.any():
        return
    first = _in_boxes(space, models, energies.of_first_change(), BOX * lengths[0])
    for i, j in np.argwhere(is_suspect).tolist():
        own = lengths[:, i, j].tolist()
        order = float(np.interp(first[i, j] / second[i, j] / SAFETY, _ratio(_ORDERS, own), _ORDERS))
        is_in_layer = bool(models[0].layer_widths) and BOX * own[2] < sides[0] * models[0].layer_widths[1]
        predicted = max(models[0].orders()[i], models[1].orders()[j])
        is_unforeseen = SAFETY * order < predicted  # then the cells have hardly begun to resolve it, and s is doubtful
        left = (own[2] / own[1]) ** (2 * order / SAFETY if is_unforeseen else 2 * order)
        if caution(np.array(left)) > 1:
            yield SlowVertex((i, j), order, predicted, left, is_in_layer)


def _in_boxes(space: Space, models: Sequence[AxisModel], energies: Array, radii: Array) -> Array:
    """[anchor of u, anchor of v]: their sums within these distances of each vertex, along both sides."""
    sides = space.problem.frame.lengths
    near_u = np.abs(space.points[0] - models[0].places[:, None, None]) * sides[0] < radii[..., None]
    near_v = np.abs(space.points[1] - models[1].places[:, None]) * sides[1] < radii[..., None]
    return np.asarray((near_u @ energies * near_v).sum(axis=2))


def _ratio(order: Array, lengths: Sequence[float]) -> Array:
    """E1 / E2."""
    coarse, fine = lengths[0] / lengths[1], lengths[2] / lengths[1]
    return (coarse ** (2 * order) - 1) / (1 - fine ** (2 * order))


class _Energies:
    """At the quadrature points of the finest space, with their weights. The first change is seldom needed."""

    def __init__(self, space: Space, fields: Sequence[Fields]) -> None:
        self.space = space
        self.coarsest = fields[0]
        self.all_rows = sum((integral.term.strain for integral in space.problem.area_stiffness), ())
        self.middle = fields[1].on_grid(self.all_rows, *space.points)
        finest = fields[2].on_grid(self.all_rows, *space.points, tables=space.tables)
        self.total = self._of(finest).sum()
        self.of_second_change = self._of(finest - self.middle)

    def of_first_change(self) -> Array:
        return self._of(self.middle - self.coarsest.on_grid(self.all_rows, *self.space.points))

    def _of(self, strains: Array) -> Array:
        energy, start = np.zeros(strains.shape[1:]), 0
        for integral in self.space.problem.area_stiffness:
            rows = strains[start : start + len(integral.law)].reshape(len(integral.law), -1)
            density = np.einsum("rp,rp->p", rows, integral.law @ rows)
            energy += density.reshape(energy.shape) * self.space.measure(integral.coefficient)
            start += len(rows)
        return energy
