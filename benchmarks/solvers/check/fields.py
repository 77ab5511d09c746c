"""Errors from different meshes, brought to the same points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator
from scipy.spatial import Delaunay, KDTree, QhullError

from platebench.base.arrays import Array

_SAME_PLACE = 1e-5  # of the points' span; coordinates are often written with six digits


@dataclass(frozen=True, eq=False)
class ErrorField:
    """The error at different points of one mesh."""

    points: Array
    errors: Array


def at_common_points(fields: Sequence[ErrorField]) -> tuple[Array, Array]:
    """The points of the third finest mesh, and there a row of errors for each of up to four meshes.

    A field is only ever interpolated to a coarser mesh's points. So those of the fourth finest are added, and its row
    is NaN at the others.
    """
    fields = fields[-4:]
    points = fields[-min(3, len(fields))].points
    if len(fields) < 4:
        return points, np.array([resampled(field, points) for field in fields])
    coarsest = fields[0].points
    points = np.vstack([coarsest, points[matches(coarsest, points) < 0]])
    rows = np.full((4, len(points)), np.nan)
    rows[0, : len(coarsest)] = resampled(fields[0], coarsest)
    rows[1:] = [resampled(field, points) for field in fields[1:]]
    return points, rows


def matches(known: Array, wanted: Array) -> Array:
    """For each wanted point, the number of the known point at the same place, or -1."""
    nearest, is_same = _nearest(known, wanted)
    return np.where(is_same, nearest, -1)


def resampled(field: ErrorField, points: Array) -> Array:
    """The error is interpolated, not the solution, so what interpolation loses is a small part of a small number."""
    nearest, is_same = _nearest(field.points, points)
    errors = field.errors[nearest]
    apart = ~is_same
    if apart.any():
        origin = field.points.min(axis=0)
        span = np.ptp(field.points, axis=0).max() or 1.0
        known = (field.points - origin) / span
        wanted = (points[apart] - origin) / span
        unit = np.abs(field.errors).max() or 1
        try:
            between = unit * CloughTocher2DInterpolator(_triangulated(_key(known)), field.errors / unit)(wanted)
        except (QhullError, ValueError):  # the points lie on one line
            along = np.ptp(known, axis=0).argmax()
            order = np.argsort(known[:, along])
            between = np.interp(wanted[:, along], known[order, along], field.errors[order])
        errors[apart] = np.where(np.isnan(between), errors[apart], between)
    return errors


def neighbours(known: Array, wanted: Array, count: int) -> Array:
    """For each wanted point, the numbers of up to `count` nearest known ones."""
    return _searched(_key(known), _key(wanted), min(count, len(known)))


def _nearest(known: Array, wanted: Array) -> tuple[Array, Array]:
    nearest = neighbours(known, wanted, 1)[:, 0]
    span = max(map(np.ptp, np.vstack([known, wanted]).T))
    return nearest, np.hypot(*(known[nearest] - wanted).T) <= _SAME_PLACE * span


def _key(points: Array) -> bytes:
    """The quantities of a mesh mostly share their points, so searches and triangulations are kept."""
    return np.asarray(points, float).tobytes()


@lru_cache(maxsize=24)
def _searched(known: bytes, wanted: bytes, count: int) -> Array:
    tree = KDTree(np.frombuffer(known).reshape(-1, 2))
    return tree.query(np.frombuffer(wanted).reshape(-1, 2), range(1, count + 1))[1]


@lru_cache(maxsize=6)
def _triangulated(points: bytes) -> Delaunay:
    return Delaunay(np.frombuffer(points).reshape(-1, 2))
