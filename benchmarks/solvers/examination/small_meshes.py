"""Meshes of a few cells, drawn on the unit square and mapped to any parallelogram."""

from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.geometry import Geometry, Polygon, Rectangle
from platebench.meshes.exchanged import Mesh, oblique_frame

_UNEVEN = 0.2  # of a cell, by which lines and nodes are moved at most; more could leave a cell that is not convex


class Pattern(NamedTuple):
    """Points (n, 2) of the unit square, and anticlockwise quads."""

    points: Array
    quads: Array

    def straightened(self, nodes: list[int]) -> "Pattern":
        """With these nodes on one upright line."""
        points = self.points.copy()
        points[nodes, 0] = points[nodes, 0].mean()
        return Pattern(points, self.quads)

    def on(self, case: Case, cells: str) -> Mesh:
        """Triangles halve each quad, along alternating diagonals."""
        segments = case.geometry.segments
        origin, sides = oblique_frame(case.geometry)
        u, v = self.points.T
        edges = {}
        for segment, is_on, along in zip(segments, (v == 0, u == 1, v == 1, u == 0), (u, v, -u, -v), strict=True):
            nodes = np.flatnonzero(is_on)[np.argsort(along[is_on])]
            edges[segment.name] = np.column_stack([nodes[:-1], nodes[1:]])
        quads = self.quads.copy()
        if cells == "quads":
            return Mesh(origin + self.points @ sides, quads, edges)
        quads[1::2] = np.roll(quads[1::2], 1, axis=1)
        return Mesh(origin + self.points @ sides, quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), edges)


# MacNeal and Harder, "A proposed standard set of problems to test finite element accuracy",
# doi:10.1016/0168-874X(85)90003-4. Their patch is 0.24 by 0.12.
FIVE_CELLS = Pattern(
    np.array([[0, 0], [24, 0], [24, 12], [0, 12], [4, 2], [18, 3], [16, 8], [8, 8]]) / [24, 12],
    np.array([[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [4, 5, 6, 7]]),
)


def grid(count: int) -> Pattern:
    """Of count x count equal cells."""
    steps = np.linspace(0, 1, count + 1)
    first = (np.arange(count) + (count + 1) * np.arange(count)[:, None]).ravel()
    return Pattern(np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2), first[:, None] + [0, 1, count + 2, count + 1])


def uneven_grid(count: int) -> Pattern:
    """Of unequal rectangles, for the elements that take no other cells."""
    points, quads = grid(count)
    waves = np.sin(count * points * [2.1, 2.6] + [0.4, 1.7])
    return Pattern(points + _UNEVEN / count * waves * _is_inner(points), quads)


def irregular_grid(count: int) -> Pattern:
    """No two of its cells are alike, and none is a parallelogram. The nodes on its edges are unevenly spaced."""
    points, quads = grid(count)
    waves = np.sin(np.arange(len(points))[:, None] * [2.1, 3.9] + [0.4, 1.7])
    return Pattern(points + 1.3 * _UNEVEN / count * waves * _is_inner(points), quads)


def rectangle(a: float, b: float, degrees: float = 0.0, corner: tuple[float, float] = (0.0, 0.0)) -> Geometry:
    """Turned about its first corner. Its `segments` are the bottom, the right, the top and the left."""
    if not degrees and not any(corner):
        return Rectangle(a, b)
    corners = corner + np.array([[0, 0], [a, 0], [a, b], [0, b]]) @ axes_at(degrees)
    return Polygon(corners.tolist())


def axes_at(degrees: float) -> Array:
    """The turned axes, as rows."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[c, s], [-s, c]])


def _is_inner(coordinates: Array) -> Array:
    return (coordinates > 0) & (coordinates < 1)
