"""A mesh in any plane, laid into the plate's x and y."""

from decimal import Decimal

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import LARGEST_NUMBER, InputError
from platebench.cases.geometry.meshed import STRAIGHTNESS, straight_chains
from platebench.meshes.planes import described, is_aligned, plane_axes, spelled

_COARSEST_ROUNDING = 2e-4  # of the size; more would take a shallow shell for a plate, and a fine polygon for a line


def mesh_plane(points: Array, notes: list[str]) -> tuple[Array, float]:
    """The axes of the points' plane, and the rounding that a tilted plane has put into them."""
    if not (np.abs(points) < LARGEST_NUMBER).all():
        raise InputError("a node has a coordinate that is not a finite number")
    axes, size = plane_axes(points), np.ptp(points, axis=0).max()
    heights = points @ axes[2]
    tilted = not is_aligned(axes)
    rounding = min(_last_digit(points), _COARSEST_ROUNDING * size) if tilted else 0.0
    if np.ptp(heights) > max(STRAIGHTNESS * size, 2 * rounding):
        across = "its distance along the normal" if tilted else spelled(axes[2]).lower()
        raise InputError(f"the mesh is not flat: {across} runs from {heights.min():g} to {heights.max():g}")
    if spelled(axes[2]) != "Z":
        notes.append(f"frame taken: the mesh has the plate's {described(axes)}; the case's points count in x and y")
    elif abs(heights[0]) > STRAIGHTNESS * size:
        notes.append(f"frame taken: the mesh lies in the x-y plane at z = {heights[0]:g}")
    is_exact = np.ptp(heights) <= 1e-12 * size and rounding >= _COARSEST_ROUNDING * size  # as with round numbers
    return axes, 0.0 if is_exact else rounding


def _last_digit(points: Array) -> float:
    """The unit of the last digit that the largest coordinates carry."""
    values = np.unique(np.abs(points))
    written = [Decimal(f"{value:.15g}").normalize() for value in values[-200:]]
    last = min(int(each.as_tuple().exponent) for each in written if each.adjusted() == written[-1].adjusted())
    is_single_precision = (values.astype(np.float32) == values).all()
    return float(max(10.0**last, np.spacing(np.float32(values[-1])) if is_single_precision else 0))


def straightened(points: Array, boundary: Array, rounding: float) -> Array:
    """Rounding leaves kinks in a straight edge, and a supported edge with kinks is another plate."""
    points = points.copy()
    for chain in straight_chains(boundary[:, :2], points, 3 * rounding) if rounding else ():
        start, chord = points[chain[0]], points[chain[-1]] - points[chain[0]]
        points[chain[1:-1]] = start + np.outer((points[chain[1:-1]] - start) @ chord / (chord @ chord), chord)
    return points
