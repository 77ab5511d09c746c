"""A coarse, well-shaped triangulation of any plan, by Delaunay refinement (Ruppert's algorithm, many points at once).

A span is cut into facets until each is a side of the Delaunay triangulation. A thin cell gets a vertex at its
circumcentre, unless that would crowd a facet, which is then cut instead.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import Delaunay

from platebench.base.arrays import Array
from platebench.base.errors import InputError
from platebench.cases.corners.layout import Span
from platebench.cases.geometry import Geometry, cross
from platebench.meshes.mesh import NEXT, PREVIOUS, PlateMesh
from platebench.meshes.skeleton import Skeleton

_WORST_RADIUS = 1.5  # circumradius over shortest side: angles above 19 degrees; asking for more may never end
_ARC_SHARE = 0.4  # of a cell's angle, the most between chord and arc: more saves cells, but bisection may fold them
_MOST_ROUNDS = 80  # of improvement; each reaches about one halving further from a small feature
_MOST_POINTS = 30_000  # beyond this even the coarsest mesh is too slow to solve on
_FAR = np.array([[-9.0, -7.0], [9.5, -7.0], [0.3, 11.0]])  # keeps collinear points off the convex hull


def plan_mesh(geometry: Geometry, spans: Sequence[Span]) -> PlateMesh:
    """Triangulated in the frame of the first span, so that a moved or turned plate gets the same mesh."""
    skeleton = Skeleton.of(spans)
    if len(spans) == 3 and not geometry.bows:
        inner, triangles = np.empty((0, 2)), np.array([[0, 1, 2]])
    else:
        skeleton, inner, triangles = _triangulate(geometry, skeleton)
    points = np.vstack([skeleton.true_points, skeleton.from_frame(inner)])
    owners = np.full(triangles.size, -1)
    for ends in (skeleton.facets, skeleton.facets[:, ::-1]):
        sides = _find_sides(triangles, ends)
        owners[sides[sides >= 0]] = skeleton.owners[sides >= 0]
    return PlateMesh.on_spans(geometry, points, triangles, skeleton.origin, spans, owners.reshape(-1, 3))


def _triangulate(geometry: Geometry, skeleton: Skeleton) -> tuple[Skeleton, Array, Array]:
    inner, rounds = np.empty((0, 2)), 0
    while len(skeleton.points) + len(inner) < _MOST_POINTS:
        points = np.vstack([skeleton.points, inner, _FAR])
        delaunay = Delaunay(points)
        for lost in delaunay.coplanar[:1, 0]:
            x, y = skeleton.from_frame(points[lost]) + skeleton.origin
            raise InputError(f"edges or lines come too close to be meshed near ({x:.6g}, {y:.6g})", "geometry")
        triangles = delaunay.simplices.astype(np.int64)
        sides = _find_sides(triangles, skeleton.facets)
        to_split = (sides < 0) | skeleton.hides(points)
        if not to_split.any():
            inside = triangles[_inside(delaunay.neighbors, sides[skeleton.on_boundary])]
            centres, cells = _poor_centres(points, inside, skeleton)
            if len(centres):
                to_split, free = _crowded_facets(skeleton, centres, points[inside[cells]].mean(axis=1))
                if free.any():
                    free &= geometry.contains(*(skeleton.from_frame(centres) + skeleton.origin).T)
            else:  # only once the cells are good does cutting an arc help
                to_split, free = _crowded_arcs(skeleton, points[triangles], sides), np.zeros(0, bool)
            if not (len(centres) or to_split.any()) or rounds == _MOST_ROUNDS:
                return skeleton, inner, inside
            inner, rounds = np.vstack([inner, centres[free]]), rounds + 1
        skeleton = skeleton.split(to_split) if to_split.any() else skeleton
    raise InputError(f"is too intricate: meshing it takes more than {_MOST_POINTS:,} points", "geometry.points")


def _find_sides(triangles: Array, ends: Array) -> Array:
    """3 * cell + side of the side that runs between each pair of ends, or -1."""
    stride = max(triangles.max(), ends.max()) + 1
    keys, wanted = (triangles * stride + triangles[:, NEXT]).ravel(), ends @ [stride, 1]
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def _inside(neighbours: Array, boundary_sides: Array) -> Array:
    """The cells that can be reached from the left of the boundary without crossing it."""
    across = neighbours[:, PREVIOUS].copy()  # SciPy numbers a side by the vertex opposite
    cells, sides = np.divmod(boundary_sides, 3)
    outside = across[cells, sides]
    across[cells, sides] = -1
    across[outside, np.argmax(across[outside] == cells[:, None], axis=1)] = -1
    inside, front = np.zeros(len(across) + 1, bool), cells
    inside[-1] = True
    while front.size:
        inside[front] = True
        reached = across[front].ravel()
        front = np.unique(reached[~inside[reached]])
    return inside[:-1]


def _crowded_arcs(skeleton: Skeleton, corners: Array, sides: Array) -> Array:
    """The curved facets that bend too far for the angles of their cells."""
    cells, first = np.divmod(sides, 3)
    a, b, c = (corners[cells, (first + k) % 3] @ [1, 1j] for k in range(3))
    angles = np.column_stack([np.angle((c - a) / (b - a)), np.angle((a - b) / (c - b))])
    return (np.abs(skeleton.turns) / 2 > _ARC_SHARE * angles.min(axis=1)) & ~skeleton.in_cusp


def _crowded_facets(skeleton: Skeleton, centres: Array, cells: Array) -> tuple[Array, Array]:
    """The facets that new vertices would crowd or that part them from their cells, and the vertices that do neither."""
    start, end = skeleton.points[skeleton.facets].transpose(1, 0, 2)
    along, rays = end - start, (centres - cells)[:, None]
    crowds = np.linalg.norm(centres[:, None] - (start + end) / 2, axis=2) <= np.hypot(*along.T) / 2 * (1 + 1e-6)
    clear = np.flatnonzero(~crowds.any(axis=1))
    offset, rays = cells[clear, None] - start, rays[clear]
    parted = cross(along, offset) * cross(along, offset + rays) < 0
    crowds[clear] = parted & (cross(rays, offset) * cross(rays, offset - along) < 0)
    return crowds.any(axis=0), ~crowds.any(axis=1)


def _poor_centres(points: Array, triangles: Array, skeleton: Skeleton) -> tuple[Array, Array]:
    """The circumcentres of thin cells, far enough apart to be inserted together, and those cells."""
    corners = points[triangles]
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    offset = (u**2).sum(axis=1)[:, None] * v - (v**2).sum(axis=1)[:, None] * u
    offset = offset[:, ::-1] * [1, -1] / (2 * cross(u, v))[:, None]
    radius, lengths = np.hypot(*offset.T), np.linalg.norm(corners[:, NEXT] - corners, axis=2)
    shortest = np.take_along_axis(triangles, (lengths.argmin(axis=1)[:, None] + [0, 1]) % 3, axis=1)
    poor = np.flatnonzero((radius > _WORST_RADIUS * lengths.min(axis=1)) & ~skeleton.across_sharp_corner(shortest))
    centres, radius = (corners[:, 0] + offset)[poor], radius[poor]
    keep, z = np.ones(len(centres), bool), centres @ [1, 1j]
    for k in np.argsort(-radius, kind="stable"):
        if keep[k]:
            keep &= np.abs(z - z[k]) > radius[k]
            keep[k] = True
    return centres[keep], poor[keep]
