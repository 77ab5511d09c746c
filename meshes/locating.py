"""Finding the cells that hold given points, tolerantly: on the boundary, in curved slivers and on graded meshes."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from platebench.base.arrays import Array
from platebench.cases.geometry import cross
from platebench.meshes.mesh import NEXT, PREVIOUS, PlateMesh

_ON_SIDE = 1e-8  # barycentric: above the round-off of small cells, and too little to pick a wrong cell
_FEW_PAIRS = 20_000  # of a point and a cell; trying them all is quicker than building a tree


def barycentric(corners: Array, points: Array) -> Array:
    """Coordinates (..., 3) of points (..., 2) in triangles (..., 3, 2)."""
    offset = corners - points[..., None, :]
    weights = cross(offset[..., NEXT, :], (corners[..., PREVIOUS, :] - corners[..., NEXT, :]))
    return weights / weights.sum(axis=-1, keepdims=True)


def whitening(mesh: PlateMesh) -> Array:
    """The map under which the average cell is about equilateral."""
    sides = (mesh.corners[:, NEXT] - mesh.corners).reshape(-1, 2)
    return np.linalg.cholesky(np.linalg.inv(sides.T @ sides))


class Locator:
    def __init__(self, mesh: PlateMesh) -> None:
        self.mesh = mesh
        self.bulges = np.maximum(mesh.bulge_shares, 0)[:, NEXT]  # by the vertex across the side

    @cached_property
    def _tree(self) -> tuple[cKDTree, Array]:
        metric = whitening(self.mesh)
        return cKDTree(self.mesh.corners.mean(axis=1) @ metric), metric

    @cached_property
    def _boxes(self) -> tuple[Array, Array]:
        """The lowest and highest x and y (2, cell) that count as in a cell."""
        a, b, c = self.mesh.corners.transpose(1, 2, 0)
        low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
        slack = 3 * _ON_SIDE * (high - low)
        return low - slack, high + slack

    @cached_property
    def _stars(self) -> tuple[Array, Array]:
        """The cells round each vertex in turn, and where each vertex's start."""
        vertices = self.mesh.triangles.ravel()
        order = np.argsort(vertices, kind="stable")
        return order // 3, np.searchsorted(vertices[order], np.arange(len(self.mesh.points) + 1))

    def cells(self, points: Array) -> Array:
        """For each point (measured from the mesh's origin) a cell that holds it, or else the nearest to doing so."""
        tree, metric = self._tree
        total = len(self.mesh.triangles)
        found = np.zeros(len(points), int)
        pending = np.arange(len(points))
        for tries in (1, 6, 48, 400, total):  # ever more of the nearest centroids
            tries = min(tries, total)
            left = [pending[:0]]
            for part in np.array_split(pending, 1 + len(pending) * tries // 200_000):
                near = tree.query(points[part] @ metric, tries)[1].reshape(len(part), tries)
                depth = self._depth(near, points[part, None])
                found[part] = near[np.arange(len(part)), depth.argmax(axis=1)]
                left.append(part[depth.max(axis=1) < -_ON_SIDE])
            pending = np.concatenate(left)
            if not len(pending) or tries == total:
                break
        return found

    def all_cells(self, points: Array) -> tuple[Array, Array]:
        """Pairs (point, cell) of every cell that holds a point: several where it lies on a side or at a vertex."""
        if len(points) * len(self.bulges) <= _FEW_PAIRS and not self.bulges.any():
            low, high = self._boxes
            x, y = points.T[..., None]
            which, cells = np.nonzero((low[0] <= x) & (x <= high[0]) & (low[1] <= y) & (y <= high[1]))
            holds = barycentric(self.mesh.corners[cells], points[which]).min(axis=1) > -_ON_SIDE
            if np.bincount(which[holds], minlength=len(points)).all():
                return which[holds], cells[holds]
        # A point on a side or at a vertex is also sought in the star of its nearest vertex.
        cells = self.cells(points)
        star_cells, star_starts = self._stars
        weights = barycentric(self.mesh.corners[cells], points)
        shared = np.flatnonzero(np.abs(weights).min(axis=1) < _ON_SIDE)
        hub = self.mesh.triangles[cells[shared], weights[shared].argmax(axis=1)]
        sizes = star_starts[hub + 1] - star_starts[hub]
        which = np.repeat(shared, sizes)
        others = star_cells[np.repeat(star_starts[hub + 1] - np.cumsum(sizes), sizes) + np.arange(sizes.sum())]
        keep = (others != cells[which]) & (self._depth(others, points[which]) > -_ON_SIDE)
        return np.concatenate([np.arange(len(points)), which[keep]]), np.concatenate([cells, others[keep]])

    def _depth(self, cells: Array, points: Array) -> Array:
        """The least barycentric coordinate, where zero stands for any between a chord and its arc."""
        weights = barycentric(self.mesh.corners[cells], points)
        return np.where((weights < 0) & (weights > -1.001 * self.bulges[cells]), 0, weights).min(axis=-1)
