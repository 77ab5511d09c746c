"""Whether the supports leave the plate a motion that costs no energy."""

from collections.abc import Mapping, Sequence

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.cases.edges import Edge
from platebench.cases.geometry import CircularArc, Geometry, Segment


def free_motions(
    geometry: Geometry, edges: Mapping[str, Edge], supports: Sequence[Point], twists_freely: bool
) -> Array:
    """Rows of the mixes of 1, u, v (and u v, without torsional rigidity) that nothing restrains.

    u and v are x and y from the middle of the bounding box, over the plate's size.
    """
    centre = geometry.bounds.mean(axis=0)
    rows: list[Sequence[float]] = [(0, 0, 0, 0 if twists_freely else 1)] * 4

    def local(point: Point | Array) -> Array:
        return (np.asarray(point) - centre) / geometry.size

    def hold_deflection(point: Point | Array) -> None:
        x, y = local(point)
        rows.append((1, x, y, x * y))

    for point in supports:
        hold_deflection(point)
    for piece in geometry.boundary:
        edge = edges[piece.name]
        if isinstance(piece, Segment):
            stations = [(piece.start + s * piece.length * piece.tangent, piece.normal) for s in (0, 0.5, 1)]
        elif isinstance(piece, CircularArc):
            points = piece.at(np.linspace(0, 1, 5))
            stations = list(zip(points.T, piece.frame(*points)[0].T, strict=True))
        else:
            normals = np.array([np.cos(np.arange(5)), np.sin(np.arange(5))]).T
            stations = [(piece.centre + piece.radius * normal, normal) for normal in normals]
        for station, (nx, ny) in stations:
            x, y = local(station)
            if edge.holds_deflection:
                hold_deflection(station)
            if edge.holds_rotation or edge.spring:
                rows.append((0, nx, ny, nx * y + ny * x))
            bends_beam = abs(nx * ny) if edge.bending else 0  # what the motion u v does to an edge beam
            twists_beam = abs(nx * nx - ny * ny) if edge.torsion else 0
            rows.append((0, 0, 0, bends_beam + twists_beam))
    return null_rows(np.array(rows, float))


def null_rows(conditions: Array) -> Array:
    """Orthonormal rows that span what meets the conditions. There must be no fewer conditions than unknowns."""
    _, values, rows = np.linalg.svd(conditions, full_matrices=False)
    return rows[values < 1e-7]
