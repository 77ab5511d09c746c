"""Errors of single values that refinement does not remove.

A limit is taken at the points that three meshes share, and a mean hides whatever alternates. So each value of the
finest mesh is also set against the next coarser mesh. If an error of size e was E on that mesh, then

    e - (E - e) / (r^p - 1)

of it persists if the rest falls at the order p, where r is the ratio of the meshes' sizes. Nodes differ from mesh to
mesh, so e and E are the largest errors of a region, or their root mean squares, which show a faint pattern better.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.benchmarks.solvers.check.fields import ErrorField, neighbours, resampled
from platebench.benchmarks.solvers.check.levels import Level
from platebench.benchmarks.solvers.check.means import averaging_matrix, patch_centres
from platebench.benchmarks.solvers.check.zones import on_pieces, regions
from platebench.benchmarks.verdicts.limits import SAFETY_FACTOR, find_limit, remainder_factor, richardson

_NEIGHBOURS = 13  # points whose drifts make a limit's uncertainty; with fewer, scatter passes for a limit


class PersistentError(NamedTuple):
    """The part of an error that persists, where that error lies, and its size on the finest two meshes."""

    size: float = 0.0
    place: Point = (0.0, 0.0)
    errors: tuple[float, ...] = ()


def surplus(field: ErrorField, coarser: ErrorField) -> ErrorField:
    """The hierarchical surplus: an error less its interpolant from a coarser mesh's points."""
    smooth = ErrorField(coarser.points, resampled(field, coarser.points))
    return ErrorField(field.points, field.errors - resampled(smooth, field.points))


def persistent_by_region(
    levels: Sequence[Level], fields: Sequence[ErrorField], order: float, tiles: int = 1, judged: Array | None = None
) -> Iterator[PersistentError]:
    """In each region of the finest field's `judged` points. All of a lone mesh's error may persist."""
    fine = fields[-1]
    coarse = fields[-2] if len(fields) > 1 else fine
    sizes = np.array([level.size for level in levels])
    labels = regions(levels[-1].case, fine.points, levels[-3:][0].spacing, tiles)
    if judged is not None:
        labels = np.where(judged, labels, -1)
    # A region takes in the coarser points around it, since an error may rise towards its border.
    around = neighbours(coarse.points, fine.points, 4)
    for label in np.unique(labels[labels >= 0]):
        inside = labels == label
        fine_errors = np.abs(fine.errors[inside])
        coarse_errors = np.abs(coarse.errors[np.unique(around[inside])])
        x, y = fine.points[inside][np.argmax(fine_errors)]
        if len(fields) == 1:
            yield PersistentError(fine_errors.max(), (x, y), (fine_errors.max(),))
            continue
        for power, reduce in ((1, np.max), (2, np.mean)):  # the largest error, and the mean square
            e = float(reduce(fine_errors**power))
            E = float(reduce(coarse_errors**power))
            limit = np.clip(e - remainder_factor(sizes, power * order) * (E - e), 0, e)
            yield PersistentError(float(limit ** (1 / power)), (x, y), (E ** (1 / power), e ** (1 / power)))


def persistent_along_edges(levels: Sequence[Level], fields: Sequence[ErrorField]) -> PersistentError:
    """The largest limit of means over the boundary's own points, whose large errors hide a fault in their region."""
    case = levels[-1].case
    on_boundary = [on_pieces(case, case.geometry.boundary, field.points) for field in fields]
    if not all(flags.any() for flags in on_boundary):
        return PersistentError()
    centres = patch_centres(fields[-3].points[on_boundary[-3]])
    means = []
    for field, flags in zip(fields, on_boundary, strict=True):
        averaging = averaging_matrix(case.geometry, centres, field.points[flags], np.ones(flags.sum()))
        means.append(averaging @ field.errors[flags])
    limit = find_limit([level.size for level in levels], means)
    worst = np.argmax(np.abs(limit.values))
    size = max(abs(limit.values[worst]) - limit.uncertainty, 0)
    return PersistentError(size, tuple(centres[worst]), (means[-2][worst], means[-1][worst]))


def persistent_at_a_point(levels: Sequence[Level], points: Array, errors: Array) -> PersistentError:
    """The largest limit that stands out of the drift around it. `errors` has a row at `points` for each mesh."""
    sizes = np.array([level.size for level in levels[-3:]])
    limits = np.array([richardson(sizes, errors[-3:], order) for order in (1, 2)])  # (order, pair of meshes, point)
    drifts = np.abs(limits[:, 1] - limits[:, 0])
    drifts_nearby = drifts[:, neighbours(points, points, _NEIGHBOURS)].max(axis=2)
    beyond_drift = np.abs(limits[:, 1]) - SAFETY_FACTOR * drifts_nearby
    best_order = drifts_nearby.argmin(axis=0)
    persistent = beyond_drift[best_order, np.arange(len(points))]
    worst = np.argmax(persistent)
    return PersistentError(max(float(persistent[worst]), 0.0), tuple(points[worst]), tuple(errors[-2:, worst]))
