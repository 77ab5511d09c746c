"""The meshes that go out to other solvers: plain arrays in the case's own coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.base.keys import choose
from platebench.cases.case import Case
from platebench.cases.geometry import Geometry, Segment, cross
from platebench.meshes.families import MOST_CELLS, check_size, study_mesh
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import subdivide

CELL_SHAPES = ("triangles", "quads")
_ON_LINE = 1e-7  # of the plate's size
_NATURAL = {3: np.array([[0.0, 1, 0], [0, 0, 1]]), 4: np.array([[-1.0, 1, 1, -1], [-1, -1, 1, 1]])}  # of a cell's nodes


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` is (n, 2). `cells` is (m, 3) or (m, 4), counter-clockwise and counted from 0.

    `edges` gives the pairs of nodes along each named edge, with the plate on their left. `lines` gives them
    along each wall and line load of the case, in its order and from its start, as wall1, ... and line_load1, ...
    """

    points: Array
    cells: Array
    edges: Mapping[str, Array]
    lines: Mapping[str, Array] = field(default_factory=dict)

    @property
    def areas(self) -> Array:
        corners = self.points[self.cells] - self.points[self.cells[:, :1]]
        return np.abs(cross(corners, np.roll(corners, -1, axis=1)).sum(axis=1)) / 2

    @property
    def size(self) -> float:
        """The side of a square as large as an average quad, or as two triangles."""
        return float(np.sqrt(self.areas.mean() * (2 if self.cells.shape[1] == 3 else 1)))

    def nodes_on(self, edge: str) -> Array:
        """Of an edge or of one of the `lines`."""
        return np.unique({**self.lines, **self.edges}[edge])

    def node_at(self, point: tuple[float, float]) -> int:
        """The nearest node. Point supports, springs and point forces have one of their own."""
        return int(np.argmin(np.hypot(*(self.points - point).T)))


class CellPoints(NamedTuple):
    """Points in cells of a mesh, as flat arrays: each one's cell, its x and y, and its natural coordinates s and t.

    A triangle's nodes have (s, t) = (0, 0), (1, 0) and (0, 1), and a quad's (-1, -1), (1, -1), (1, 1) and (-1, 1).
    """

    cells: Array
    x: Array
    y: Array
    s: Array
    t: Array

    @classmethod
    def corners(cls, mesh: Mesh) -> "CellPoints":
        """Of every cell in turn."""
        count, nodes = mesh.cells.shape
        s, t = np.tile(_NATURAL[nodes], count)
        x, y = mesh.points[mesh.cells.ravel()].T
        return cls(np.repeat(np.arange(count), nodes), x, y, s, t)

    @classmethod
    def at(cls, mesh: Mesh, cells: Array, x: Array, y: Array) -> "CellPoints":
        """By Newton's method on the bilinear map, whose first step is exact on triangles and parallelograms."""
        corners = (mesh.points @ [1, 1j])[mesh.cells[cells]]
        target = x + 1j * y - corners[:, 0]
        s, t = _NATURAL[corners.shape[1]]
        terms = np.array([1 + 0 * s, s, t, s * t])[: corners.shape[1]]
        start, along_s, along_t, *twist = np.linalg.inv(terms.T) @ (corners - corners[:, :1]).T
        mixed = twist[0] if twist else 0
        s, t = np.zeros((2, len(cells)))
        for _ in range(30):
            miss = target - (start + s * along_s + t * along_t + s * t * mixed)
            a, b = along_s + t * mixed, along_t + s * mixed
            step = np.array([(miss.conj() * b).imag, (a.conj() * miss).imag]) / (a.conj() * b).imag
            s, t = s + step[0], t + step[1]
            if np.abs(step).max(initial=0) < 1e-9:
                break
        return cls(cells, x, y, s, t)


def oblique_frame(geometry: Geometry) -> tuple[Array, Array]:
    """A parallelogram's first corner, and as rows the two sides that leave it."""
    segments = geometry.segments
    origin = np.array(segments[0].start)
    return origin, np.array([segments[0].end, segments[3].start]) - origin


def means_at_nodes(mesh: Mesh, at_corners: Array) -> Array:
    """Of values at `CellPoints.corners`."""
    return np.bincount(mesh.cells.ravel(), at_corners) / np.bincount(mesh.cells.ravel())


def nested_meshes(case: Case, levels: int, cells: str = "triangles") -> list[Mesh]:
    """Meshes that follow kinks, patches, forces, supports and lines, each with half the size of the one before."""
    coarse = study_mesh(case)
    first = 2 if len(coarse.triangles) < 100 else 1
    check_size(len(coarse.triangles) * (first * 2 ** min(levels - 1, 20)) ** 2, MOST_CELLS)
    if choose(cells, CELL_SHAPES, "cells") == "triangles":
        return [_with_lines(_plain(subdivide(coarse, first * 2**level)), case) for level in range(levels)]
    meshes = [_paired(coarse) or _quartered(_plain(coarse), case.geometry)]
    skipped = int(len(meshes[0].cells) < 20)
    while len(meshes) < levels + skipped:
        meshes.append(_quartered(meshes[-1], case.geometry))
    return [_with_lines(mesh, case) for mesh in meshes[skipped:]]


def exchanged(case: Case, mesh: PlateMesh, cells: str = "triangles") -> Mesh:
    """Quads are those of a grid, or else three in each triangle."""
    if cells == "triangles":
        return _with_lines(_plain(mesh), case)
    return _with_lines(_paired(mesh) or _quartered(_plain(mesh), case.geometry), case)


def triangulated(mesh: Mesh, overlapping: bool = False) -> PlateMesh:
    """With straight sides and no edges. A quad gives two triangles in turn, or `overlapping` one at each corner."""
    corners = [[0, 1, 2], [2, 3, 0], [1, 2, 3], [3, 0, 1]][: 1 if mesh.cells.shape[1] == 3 else 4 if overlapping else 2]
    triangles = mesh.cells[:, corners].reshape(-1, 3)
    origin = mesh.points.min(axis=0)
    return PlateMesh(mesh.points - origin, triangles, np.full(triangles.shape, -1), origin, ())


def with_side_nodes(mesh: Mesh, geometry: Geometry) -> tuple[Array, Array, dict[str, Array]]:
    """The points with one more amid each side, on the true curve if there is one; its number by cell and by edge."""
    stride = len(mesh.points)

    def key(pairs: Array) -> Array:
        return np.sort(pairs, axis=-1) @ [stride, 1]

    keys, number = np.unique(key(np.stack([mesh.cells, np.roll(mesh.cells, -1, axis=1)], -1)), return_inverse=True)
    points = np.vstack([mesh.points, (mesh.points[keys // stride] + mesh.points[keys % stride]) / 2])
    on_edges = {name: stride + np.searchsorted(keys, key(pairs)) for name, pairs in mesh.edges.items()}
    for curve in geometry.boundary:
        if not isinstance(curve, Segment):  # each is an edge of its own
            points[on_edges[curve.name]] = curve.nearest(*points[on_edges[curve.name]].T).T
    return points, stride + number.reshape(mesh.cells.shape), on_edges


def _with_lines(mesh: Mesh, case: Case) -> Mesh:
    lines = {}
    for kind, items in (("wall", case.walls), ("line_load", case.line_loads)):
        for number, item in enumerate(items, 1):
            nodes = np.flatnonzero(item.segment.distance(*mesh.points.T) < _ON_LINE * case.geometry.size)
            nodes = nodes[np.argsort(mesh.points[nodes] @ item.segment.tangent)]
            lines[f"{kind}{number}"] = np.column_stack([nodes[:-1], nodes[1:]])
    return replace(mesh, lines=lines)


def _plain(mesh: PlateMesh) -> Mesh:
    return Mesh(mesh.coordinates, mesh.triangles, mesh.edge_facets())


def _paired(mesh: PlateMesh) -> Mesh | None:
    """The quads of a grid, if the triangles still come in the pairs that were cut from them."""
    first, second = mesh.triangles[::2], mesh.triangles[1::2]
    if len(first) != len(second) or (first[:, :2] != second[:, 1::-1]).any() or (mesh.tags[:, 0] >= 0).any():
        return None
    quads = np.column_stack([first[:, 1], first[:, 2], first[:, 0], second[:, 2]])
    sides = mesh.points[np.roll(quads, -1, axis=1)] - mesh.points[quads]
    convex = (cross(sides, np.roll(sides, -1, axis=1)) > 1e-6 * mesh.size**2).all()
    return Mesh(mesh.coordinates, quads, mesh.edge_facets()) if convex else None


def _quartered(mesh: Mesh, geometry: Geometry) -> Mesh:
    """One quad at each corner of every cell; a quad's children keep its orientation."""
    points, middles, on_edges = with_side_nodes(mesh, geometry)
    at_sides, at_corners = points[middles].mean(axis=1), points[mesh.cells].mean(axis=1)
    corners = mesh.cells.shape[1]
    centres = at_sides + (at_sides - at_corners) * (1 if corners == 4 else 1 / 3)  # as a quadratic cell maps it
    hub = len(points) + np.arange(len(centres))
    children = [np.roll([mesh.cells[:, k], middles[:, k], hub, middles[:, k - 1]], k, axis=0) for k in range(corners)]
    edges = {
        name: np.column_stack([pairs[:, 0], on_edges[name], on_edges[name], pairs[:, 1]]).reshape(-1, 2)
        for name, pairs in mesh.edges.items()
    }
    return Mesh(np.vstack([points, centres]), np.transpose(children, (2, 0, 1)).reshape(-1, 4), edges)
