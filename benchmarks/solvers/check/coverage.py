"""The part of the plate that a result's points do not cover."""

import math

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.check.levels import Level
from platebench.benchmarks.solvers.check.zones import away_from, on_pieces

_FEW_POINTS = 8
_GRID = 48  # probes each way
# Parts of the root of the plate's area.
_CELL = 0.08  # a narrower gap amid the points may be a coarse cell of a graded mesh
_REACH = 0.2  # no point stands for places further away


def uncovered(level: Level) -> str | None:
    """Where the plate lies further from the points than they lie from each other."""
    case = level.case
    places = level.places[0]
    if len(places) <= _FEW_POINTS:
        count = "one point" if len(places) == 1 else f"{len(places)} points"
        return f"the rest of the plate: the results give {count} only"
    low, high = case.geometry.bounds
    steps = (np.arange(_GRID) + 0.5) / _GRID
    probes = low + (high - low) * np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    probes = probes[case.geometry.contains(*probes.T)]
    tree = KDTree(places)
    span = math.sqrt(case.geometry.area)
    gaps, nearest = tree.query(probes)
    local_spacing = tree.query(places[nearest], [5])[0][:, 0]  # to the fourth neighbour of the nearest point
    reach = np.minimum(1.5 * local_spacing, _REACH * span)
    beyond = _beyond_hull(places, probes)
    bare = (gaps > reach) & (beyond | (gaps > _CELL * span))
    bare &= away_from(case, case.unbounded_deflections, probes)
    if not bare.any():
        return None
    x0, y0 = places.min(axis=0)
    x1, y1 = places.max(axis=0)
    share = max(np.mean(beyond | (gaps > reach / 2)), 0.01)
    x, y = probes[bare][np.argmax(gaps[bare])]
    return (
        f"the part of the plate that the results do not cover, about {share:.0%} of it: "
        f"they span x from {x0:.3g} to {x1:.3g} and y from {y0:.3g} to {y1:.3g}, "
        f"and have no point near ({x:.2g}, {y:.2g})"
    )


def bare_edges(level: Level) -> str | None:
    """The edges that hold no point, but perhaps at their ends."""
    case = level.case
    places = level.places[0]
    corners = [side.start for side in case.geometry.sides]
    inner = places[KDTree(corners).query(places)[0] > 1e-4 * case.geometry.size] if corners else places
    names = [
        name
        for name in case.geometry.edge_names
        if not on_pieces(case, [piece for piece in case.geometry.boundary if piece.name == name], inner).any()
    ]
    if not names or len(places) <= _FEW_POINTS:
        return None
    return f"the values along the edges {', '.join(names)}, on which the results have no point"


def _beyond_hull(places: Array, probes: Array) -> Array:
    try:
        sides = ConvexHull(places - places[0]).equations
    except QhullError:  # the points lie on one line
        return np.ones(len(probes), bool)
    return ((probes - places[0]) @ sides[:, :2].T + sides[:, 2]).max(axis=1) > 0
