"""A triangulation that knows which piece of the plate's boundary, or which line inside it, each facet follows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from skfem import MeshTri

from platebench.base.arrays import Array
from platebench.cases.corners.planar_graph import Span
from platebench.cases.expression import PlaneFunction
from platebench.cases.geometry import Geometry, Piece, Segment, cross

NEXT, PREVIOUS = [1, 2, 0], [2, 0, 1]
_SIDE_ENDS = np.array([[0, 1], [1, 2], [2, 0]])


@dataclass(frozen=True, eq=False)
class PlateMesh:
    """`points` (n, 2) are measured from `origin`, so that a distant plate loses no digits.

    `triangles` (m, 3) run counter-clockwise. Side k of a cell goes from its vertex k to the next, and `tags` (m, 3)
    gives its index in `pieces` (the boundary) followed by `kinks` (lines inside the plate), or -1. `lines` gives the
    tag of each span that carries a wall or a line load; `walls` and `under_line_load` read it side by side.
    """

    points: Array
    triangles: Array
    tags: Array
    origin: Array
    pieces: tuple[Piece, ...]
    kinks: tuple[PlaneFunction, ...] = ()
    lines: Mapping[Span, int] = field(default_factory=dict)
    pinned: tuple[int, ...] = ()  # vertices that must stay where they are
    unresolved: float = 0.0  # the relative error that features of the thickness, too fine for these cells, may cause
    misses_loads: bool = False  # a load is so narrow that it acts on some cell as a line or a point would

    @classmethod
    def filling(cls, geometry: Geometry, points: Array, triangles: Array, origin: Array | None = None) -> "PlateMesh":
        """The mesh with each boundary facet given to the piece on which both of its ends lie."""
        origin = np.zeros(2) if origin is None else origin
        mesh = cls(points, triangles, np.full(triangles.shape, -1), origin, geometry.boundary)
        cells, sides = np.nonzero(mesh.neighbours < 0)
        x, y = (mesh.side_ends(cells, sides) + origin).T
        mesh.tags[cells, sides] = np.argmin([piece.distance(x, y).max(axis=0) for piece in mesh.pieces], axis=0)
        return mesh

    @classmethod
    def on_spans(
        cls, geometry: Geometry, points: Array, triangles: Array, origin: Array, spans: Sequence[Span], owners: Array
    ) -> "PlateMesh":
        """The mesh whose sides lie on the spans that `owners` (m, 3) names, or -1."""
        inner = [span.piece for span in spans if span.edge is None]
        numbers = iter(range(len(geometry.boundary), len(geometry.boundary) + len(inner)))
        tags = [next(numbers) if span.edge is None else span.edge for span in spans]
        lines = {span: tag for span, tag in zip(spans, tags, strict=True) if span.is_line}
        kinks = tuple(_carrier(piece) for piece in inner if isinstance(piece, Segment))
        mesh = cls(points, triangles, np.array([*tags, -1])[owners], origin, geometry.boundary, kinks, lines)
        return replace(mesh, pinned=tuple({mesh.vertex_at(end) for span in lines for end in span.ends}))

    @cached_property
    def grid(self) -> MeshTri:
        return MeshTri(np.ascontiguousarray(self.points.T), np.ascontiguousarray(self.triangles.T), sort_t=False)

    @cached_property
    def coordinates(self) -> Array:
        """The vertices (n, 2) in the case's own coordinates."""
        return self.points + self.origin

    @cached_property
    def corners(self) -> Array:
        return self.points[self.triangles]

    @cached_property
    def areas(self) -> Array:
        return cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0]) / 2

    @cached_property
    def side_lengths(self) -> Array:
        side = self.corners[:, NEXT] - self.corners
        return np.hypot(side[..., 0], side[..., 1])

    @cached_property
    def angles(self) -> Array:
        """At each vertex (m, 3) of each straight cell."""
        z = self.corners @ [1, 1j]
        return np.angle((z[:, PREVIOUS] - z) / (z[:, NEXT] - z))

    @cached_property
    def size(self) -> float:
        """The side of a square as large as two average cells: 1/N on the unit square with N divisions."""
        return float(np.sqrt(2 * self.areas.mean()))

    @cached_property
    def facets(self) -> Array:
        """The facet number (m, 3) of each side, as scikit-fem has it."""
        keys = facet_keys(self.triangles, len(self.points))
        rising = np.sort(keys, axis=None)
        return np.searchsorted(rising[np.append(True, rising[1:] != rising[:-1])], keys)

    @cached_property
    def neighbours(self) -> Array:
        """3 * cell + side of the side across each side, or -1 on the boundary."""
        own = np.arange(self.triangles.size)
        sums = np.bincount(self.facets.ravel(), own + 1).astype(np.int64)  # of each facet's sides, counted from 1
        other = sums[self.facets.ravel()] - (own + 1)
        return (other - 1).reshape(-1, 3)

    @cached_property
    def boundary(self) -> tuple[Array, Array]:
        """The cells and the sides that make up the boundary."""
        cells, sides = np.nonzero((self.tags >= 0) & (self.tags < len(self.pieces)))
        return cells, sides

    @cached_property
    def walls(self) -> Array:
        """For each side (m, 3) the index of the first wall under it, or -1. An inner facet is a side of two cells."""
        walls = np.full(self.tags.shape, -1)
        for span in self.lines:
            if span.walls:
                walls[self._sides_on(span)] = span.walls[0]
        return walls

    def under_line_load(self, index: int) -> Array:
        """Which sides (m, 3) lie under that one of the case's line loads; none if the mesh does not follow it."""
        under = np.zeros(self.tags.shape, bool)
        for span in self.lines:
            if index in span.loads:
                under[self._sides_on(span)] = True
        return under

    def _sides_on(self, span: Span) -> tuple[Array, Array]:
        cells, sides = np.nonzero(self.tags == self.lines[span])
        if span.edge is None:
            return cells, sides
        start, end = np.subtract(span.ends, self.origin)
        middles = self.side_ends(cells, sides).mean(axis=1)
        on = ((middles - start) @ (end - start) > 0) & ((middles - end) @ (end - start) < 0)
        return cells[on], sides[on]

    @cached_property
    def curves(self) -> dict[int, PlaneFunction | float]:
        """By tag, each line that is not straight: an arc's curvature, or a function that vanishes on a kink."""
        curves: dict[int, PlaneFunction | float] = {
            tag: (1 if piece.outer else -1) / piece.radius
            for tag, piece in enumerate(self.pieces)
            if not isinstance(piece, Segment)
        }
        return curves | {tag: kink for tag, kink in enumerate(self.kinks, len(self.pieces)) if not kink.line()}

    @cached_property
    def is_curved(self) -> Array:
        return np.isin(self.tags, list(self.curves)) if self.curves else np.zeros(self.tags.shape, bool)

    @cached_property
    def is_arc(self) -> Array:
        """Curved, and on the boundary."""
        return self.is_curved & (self.tags < len(self.pieces))

    @cached_property
    def on_curved_kinks(self) -> Array:
        """Which cells have a side on one."""
        return np.asarray((self.is_curved & ~self.is_arc).any(axis=1))

    def edge_facets(self) -> dict[str, Array]:
        """The vertex pairs (k, 2) of each named edge, with the plate on their left."""
        cells, sides = self.boundary
        names = np.array([piece.name for piece in self.pieces])[self.tags[cells, sides]]
        pairs = self.side_vertices(cells, sides)
        return {name: pairs[names == name] for name in dict.fromkeys(piece.name for piece in self.pieces)}

    def side_vertices(self, cells: Array, sides: Array) -> Array:
        return self.triangles[np.asarray(cells)[..., None], _SIDE_ENDS[sides]]

    def side_ends(self, cells: Array, sides: Array) -> Array:
        return self.points[self.side_vertices(cells, sides)]

    def side_points(self, cells: Array, sides: Array, s: Array) -> Array:
        """Points (k, q, 2) of the true lines, across from the fractions s, (q,) or (k, q), of the chords."""
        ends = self.side_ends(cells, sides)
        points = ends[:, :1] + s[..., None] * (ends[:, 1:] - ends[:, :1])
        return points + self.bulge(cells, sides, s)[0] if self.curves else points

    def bulge(self, cells: Array, sides: Array, s: Array) -> tuple[Array, Array]:
        """The offset (k, q, 2) from chord to true line, normal to the chord, and its derivative by s."""
        ends = self.side_ends(cells, sides)
        s = np.broadcast_to(s, (len(cells), s.shape[-1]))
        offset, rate = np.zeros((2, *s.shape, 2))
        for tag, curve in self.curves.items():
            on = self.tags[cells, sides] == tag
            if on.any():
                chord = ends[on, 1:] - ends[on, :1]
                if isinstance(curve, PlaneFunction):
                    offset[on], rate[on] = project(curve, ends[on, :1] + self.origin + s[on, :, None] * chord, chord)
                else:
                    offset[on], rate[on] = _arc_offset(curve, s[on, :, None], chord)
        return offset, rate

    @cached_property
    def bulge_shares(self) -> Array:
        """How far the arc of each side (m, 3) of the boundary stands out of its cell, over the cell's height."""
        shares = np.zeros(self.tags.shape)
        cells, sides = np.nonzero(self.is_arc)
        if cells.size:
            chords = np.diff(self.side_ends(cells, sides), axis=1)
            shares[cells, sides] = cross(self.bulge(cells, sides, np.array([0.5]))[0], chords)[:, 0]
        return shares / (2 * self.areas[:, None])

    @cached_property
    def crowding(self) -> Array:
        """The largest part of an angle that each curved side (m, 3) takes. From 1 on it crosses the next side."""
        parts = np.zeros(self.tags.shape)
        cells, sides = np.nonzero(self.is_curved)
        if cells.size:
            chords = np.diff(self.side_ends(cells, sides), axis=1)
            _, rates_at_ends = self.bulge(cells, sides, np.array([0.0, 1.0]))
            inward = np.arctan(cross(chords, rates_at_ends) / (chords**2).sum(axis=2)) * [1, -1]
            angles = np.column_stack([self.angles[cells, sides], self.angles[cells, (sides + 1) % 3]])
            parts[cells, sides] = (inward / angles).max(axis=1)
        return parts

    @cached_property
    def longest_facets(self) -> Array:
        """The longest facet at each vertex."""
        longest = np.zeros(len(self.points))
        longer_at_corner = np.maximum(self.side_lengths, self.side_lengths[:, PREVIOUS])
        np.maximum.at(longest, self.triangles.ravel(), longer_at_corner.ravel())
        return longest

    @cached_property
    def cuthill_mckee_ranks(self) -> Array:
        """Each vertex's rank in the order of Cuthill and McKee."""
        vertices, count = self.triangles.ravel(), len(self.points)
        starts = np.concatenate([[0], np.cumsum(2 * np.bincount(vertices))]).astype(np.int32)
        others = self.triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)[np.argsort(vertices)].ravel().astype(np.int32)
        graph = csr_array((np.ones(len(others), np.int8), others, starts), (count, count))
        return np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))

    @cached_property
    def junctions(self) -> Array:
        """The vertices at which the plate's data may change abruptly: where lines meet, and those that are pinned."""
        cells, sides = np.nonzero(self.tags >= 0)
        lines = self.tags.max() + 1
        on_lines = np.unique(self.side_vertices(cells, sides) * lines + self.tags[cells, sides, None]) // lines
        return np.union1d(on_lines[1:][np.diff(on_lines) == 0], np.array(self.pinned, int))

    def cells_at(self, vertex: int) -> Array:
        return np.flatnonzero(self.triangles.ravel() == vertex) // 3

    def vertex_at(self, point: Any) -> int:
        """The nearest vertex to a point in the case's coordinates."""
        return int(np.argmin(np.hypot(*(self.points - (np.asarray(point) - self.origin)).T)))


def facet_keys(triangles: Array, vertex_count: int) -> Array:
    """A number (m, 3) for each side, which both cells of a facet share. Facets are numbered in its order."""
    following = triangles[:, NEXT]
    return np.minimum(triangles, following).astype(np.int64) * vertex_count + np.maximum(triangles, following)


def project(curve: PlaneFunction, points: Array, chord: Array) -> tuple[Array, Array]:
    """Newton's method along the chord's normal; a point for which it fails stays on the chord."""
    across = chord[..., ::-1] * [1, -1]
    depth = np.zeros(points.shape[:-1])
    with np.errstate(all="ignore"):
        for _ in range(12):
            x, y = np.moveaxis(points + depth[..., None] * across, -1, 0)
            gradient = np.moveaxis(curve.gradient(x, y), 0, -1)
            slope = (gradient * across).sum(axis=-1)
            step = curve(x, y) / slope
            depth = depth - step
            if not (np.abs(step) > 1e-13).any():
                break
        rate = -(gradient * chord).sum(axis=-1) / slope
    found = ((np.abs(step) < 1e-3) & (np.abs(depth) < 0.5) & np.isfinite(rate))[..., None]
    return np.where(found, depth[..., None] * across, 0), np.where(found, rate[..., None] * across, 0)


def _arc_offset(curvature: float, s: Array, chord: Array) -> tuple[Array, Array]:
    """The same for a circle, from the chord alone, so that the smallest cells lose no digits."""
    across = chord[..., ::-1] * [1, -1]
    turn = curvature * np.linalg.norm(chord, axis=-1, keepdims=True)
    here = np.sqrt(1 - (turn * (s - 0.5)) ** 2)  # the cosine of the angle between the arc and its chord
    at_ends = np.sqrt(1 - turn**2 / 4)
    return turn * s * (1 - s) / (here + at_ends) * across, turn * (0.5 - s) / here * across


def _carrier(line: Segment) -> PlaneFunction:
    (x, y), (nx, ny) = line.start, line.normal.tolist()
    return PlaneFunction(("+", ("*", nx, ("-", "x", x)), ("*", ny, ("-", "y", y))))
