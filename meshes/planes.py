"""The plane in which a file's points lie. Its axes are three rows: two directions in the plane, and the normal."""

import numpy as np

from platebench.base.arrays import Array

LETTERS = "XYZ"
_LEVEL = 1e-6  # of the points' extent: a coordinate that varies less is constant
_FLATNESS = 0.05  # points lie in a tilted plane if it is this much thinner than any plane along the axes
_THICKEST = 0.3  # of their extent: points that are thicker every way show no plane


def axes_across(normal: int) -> Array:
    """The plane across X, Y or Z, with the other two in their order."""
    return np.eye(3)[[*(k for k in range(3) if k != normal), normal]]


def plane_axes(points: Array, motion: Array | None = None) -> Array:
    """The axes of the plane through points (n, 3).

    Points on a line lie in several planes: then `motion`, the largest displacement along X, Y and Z, chooses.
    In a tilted plane the first axis is the nearest to X, or to Y where the plane faces X.
    """
    extent = np.ptp(points, axis=0)
    if level := [k for k in (2, 1, 0) if extent[k] <= _LEVEL * extent.max()]:
        return axes_across(level[0] if motion is None else max(level, key=lambda k: motion[k]))
    centred = points - points.mean(axis=0)
    directions = np.linalg.eigh(centred.T @ centred)[1].T
    thickness, width, _ = np.ptp(centred @ directions.T, axis=0)
    if thickness > _FLATNESS * min(extent.min(), width) or width <= _LEVEL * extent.max():
        return axes_across(int(np.argmin(extent)) if extent.min() <= _THICKEST * extent.max() else 2)
    facing = int(np.argmax(np.abs(directions[0]) + [0, 1e-3, 2e-3]))  # at 45 degrees, rounding must not choose
    normal = directions[0] * np.sign(directions[0, facing])
    first, second, _ = axes_across(facing)
    first = first - (first @ normal) * normal
    across = np.cross(normal, first)
    axes = np.array([first, across * np.sign(across @ second), normal])
    return axes / np.linalg.norm(axes, axis=1)[:, None]


def is_aligned(directions: Array) -> bool:
    return bool((np.abs(directions).max(axis=-1) > 1 - 1e-12).all())


def spelled(direction: Array, digits: int = 6) -> str:
    """X or -Z, or else the components as in 0.6:0:0.8."""
    if is_aligned(direction):
        return ("-" if direction.sum() < 0 else "") + LETTERS[int(np.argmax(np.abs(direction)))]
    return ":".join(f"{value:g}" if digits <= 6 else f"{value:.12g}" for value in np.round(direction, digits) + 0.0)


def described(axes: Array) -> str:
    x, y, w = map(spelled, axes)
    return f"x along {x}, y along {y} and w along {w}"
