"""What can be told from a result's points and digits alone: where they lie, the mesh's size, the rounding."""

import numpy as np
from scipy.spatial import KDTree

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.geometry import Geometry

_ROUNDING = 1e-3  # of the plate's size: a point this near the boundary may have been written with few digits


def outside(geometry: Geometry, points: Array) -> Array:
    beyond = ~geometry.contains(*points.T)
    beyond[beyond] = geometry.boundary_distance(*points[beyond].T) > _ROUNDING * geometry.size
    return beyond


def onto_plate(geometry: Geometry, points: Array) -> Array:
    """The points, with those outside moved to the nearest place on the boundary."""
    points = points.copy()
    stray = np.flatnonzero(~geometry.contains(*points.T))
    nearest = np.argmin([piece.distance(*points[stray].T) for piece in geometry.boundary], axis=0)
    for index in np.unique(nearest):
        moved = stray[nearest == index]
        points[moved] = geometry.boundary[index].nearest(*points[moved].T).T
    return points


def refuse_outside(geometry: Geometry, points: Array, name: str) -> None:
    beyond = outside(geometry, points)
    if beyond.any():
        x, y = points[np.argmax(beyond)]
        raise InputError(
            f"{beyond.sum()} of its {len(beyond)} points lie outside the plate, the first at ({x:.6g}, {y:.6g}); "
            f"{misplacement(geometry, points) or 'is it a result of this case?'}",
            file=name,
        )


def misplacement(geometry: Geometry, points: Array) -> str | None:
    """How the points differ from the plate, if by a unit or by a shift."""
    low, high = geometry.bounds
    span = np.ptp(points, axis=0)
    ratio = span.max() / geometry.size
    if ratio == 0 or not np.allclose(span / ratio, high - low, rtol=0.02):
        return None
    if not 0.2 < ratio < 1.02:
        return f"the points span {ratio:.4g} times the plate, so the unit of length may differ"
    shift = points.min(axis=0) - low
    if ratio > 0.98 and np.abs(shift).max() > 0.02 * geometry.size:
        return f"the points are shifted by ({shift[0]:.6g}, {shift[1]:.6g}), so the origin may differ"
    return None


def distinct(geometry: Geometry, points: Array) -> tuple[Array, Array]:
    """The different places among the points, and each point's place."""
    places = np.round((points - geometry.bounds[0]) / geometry.size, 7) + 0.0
    _, first, place_of = np.unique(places, axis=0, return_index=True, return_inverse=True)
    return points[first], place_of.ravel()


def mesh_sizes(geometry: Geometry, point_sets: list[Array]) -> list[float]:
    """The spacing if every set is a regular grid, and else the size of the triangles that would join its points."""
    if min(map(len, point_sets)) > 1:
        gaps = [KDTree(points).query(points, 2)[0][:, 1] for points in point_sets]
        if all(np.ptp(gap) < 0.02 * gap.mean() for gap in gaps):
            return [float(gap.mean()) for gap in gaps]
    sizes = []
    for points in point_sets:
        on_boundary = (geometry.boundary_distance(*points.T) < _ROUNDING / 10 * geometry.size).sum()
        triangles = 2 * len(points) - (on_boundary + 2 if on_boundary else 0)  # Euler's formula
        sizes.append(float(np.sqrt(2 * geometry.area / max(triangles, 1))))
    return sizes


def rounding_error(values: Array) -> float:
    """Half the last digit of the largest value, judged from the digits that the larger values carry."""
    values = np.unique(np.abs(values[np.isfinite(values)]))[-40:]
    if not values.any():
        return 0.0
    digits = max(len(f"{value:.14e}".partition("e")[0].rstrip("0")) - 1 for value in values)
    half_a_digit = 0.5 * 10 ** (np.floor(np.log10(values[-1])) - digits + 1)
    with np.errstate(over="ignore"):
        is_single_precision = (values.astype(np.float32) == values).all()
    return float(max(half_a_digit, 6e-8 * values[-1]) if is_single_precision else half_a_digit)
