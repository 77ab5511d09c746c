"""The planar graph of a plate: its boundary, walls and line loads, cut into spans that meet only at their ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, product

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.cases.case import Case
from platebench.cases.geometry import Circle, CircularArc, Geometry, Piece, Segment, cross
from platebench.cases.geometry.crossings import meetings
from platebench.cases.geometry.pieces import tangent_at
from platebench.cases.primitives import BoxDensity

SNAP = 2e-6  # of the size: a line typed to six digits still reaches its edge, and no finer gap could be meshed
SAME_DIRECTION = 1e-5  # in radians, between lines that are typed to six digits
_THINNEST_PATCH = 5e-4  # of its length: two sides that are any closer take too many cells between them


@dataclass(frozen=True)
class Span:
    """`edge` is its index in the boundary, or None inside the plate; `walls` and `loads` index the case's lines."""

    piece: Segment | CircularArc
    edge: int | None = None
    walls: tuple[int, ...] = ()
    loads: tuple[int, ...] = ()

    @property
    def is_line(self) -> bool:
        return bool(self.walls or self.loads)

    @property
    def ends(self) -> tuple[Point, Point]:
        return self.piece.start, self.piece.end

    def direction_from(self, end: Point) -> Array:
        return tangent_at(self.piece, end) * (1 if end == self.piece.start else -1)


def planar_graph(case: Case, with_loads: bool = True, also: Sequence[Segment] = ()) -> list[Span]:
    """The boundary's spans in its own order, then those inside. Spans that meet have exactly equal ends.

    `also` are lines in the plate that carry nothing.
    """
    geometry = case.geometry
    gap = SNAP * geometry.size
    walls = [wall.segment for wall in case.walls]
    loads = [load.segment for load in case.line_loads] if with_loads else []
    corners = [side.start for side in geometry.sides]
    added = _added_nodes(geometry, [*walls, *loads, *also], corners, gap)

    # A straight span is filed under its two ends, so that a line which runs along it finds it.
    spans: dict[object, Span] = {}
    for edge, piece in enumerate(geometry.boundary):
        on_piece = [node for node in added if piece.distance(*np.array(node)) <= gap]
        for part in _parts(geometry, piece, on_piece):
            key = frozenset((part.start, part.end)) if isinstance(part, Segment) else part
            spans[key] = Span(part, edge)

    nodes = [*corners, *added]

    def lay(line: Segment, wall: tuple[int, ...] = (), load: tuple[int, ...] = ()) -> None:
        on_line = [nodes[i] for i in np.flatnonzero(line.distance(*np.transpose(nodes)) <= 1.5 * gap)]
        for ends in pairwise(sorted(on_line, key=lambda node: line.tangent @ node)):
            span = spans.get(frozenset(ends), Span(Segment("", *ends)))
            spans[frozenset(ends)] = replace(span, walls=span.walls + wall, loads=span.loads + load)

    for k, line in enumerate(walls):
        lay(line, wall=(k,))
    for k, line in enumerate(loads):
        lay(line, load=(k,))
    for line in also:
        lay(line)
    return list(spans.values())


def patch_sides(case: Case) -> list[Segment]:
    """The parts of the patches' sides that lie inside the plate."""
    geometry = case.geometry
    gap = SNAP * geometry.size
    parts = []
    for patch in case.patch_loads:
        for ends in pairwise(_patch_outline(patch, geometry, gap)):
            if math.dist(*ends) > 2 * gap:
                cuts = [at for piece in geometry.boundary for at in meetings(Segment("", *ends), piece, gap)]
                stations = sorted([*ends, *cuts], key=sum)  # the side runs along x or along y
                parts += [part for part in pairwise(stations) if math.dist(*part) > 2 * gap]
    x, y = np.reshape(parts, (-1, 2, 2)).mean(axis=1).T
    inside = geometry.contains(x, y) & (geometry.boundary_distance(x, y) > gap)
    return [Segment("", *parts[k]) for k in np.flatnonzero(inside)]


def _patch_outline(patch: BoxDensity, geometry: Geometry, gap: float) -> list[Point]:
    """Its corners, and the first again. A tiny patch is widened, and a very thin one becomes a line."""
    low, high = geometry.bounds
    box = np.clip(np.transpose([patch.x, patch.y]), low - geometry.size, high + geometry.size)
    widths = np.maximum(box[1] - box[0], 8 * gap)
    widths[widths <= _THINNEST_PATCH * widths.max()] = 0
    left, bottom = (box.mean(axis=0) - widths / 2).tolist()
    right, top = (box.mean(axis=0) + widths / 2).tolist()
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def spans_by_node(spans: Sequence[Span]) -> dict[Point, list[int]]:
    """Which spans end at each node."""
    found: dict[Point, list[int]] = {}
    for k, span in enumerate(spans):
        for end in span.ends:
            found.setdefault(end, []).append(k)
    return found


def _added_nodes(geometry: Geometry, lines: list[Segment], corners: list[Point], gap: float) -> list[Point]:
    """The ends and crossings of the lines, each moved onto the edge or line that it all but touches."""
    points = [end for line in lines for end in (line.start, line.end)]
    curved = [piece for piece in geometry.boundary if not isinstance(piece, Segment)]
    pairs: list[tuple[Piece, Piece]] = [*product(lines, curved)]
    pairs += [(a, b) for a, b in combinations(lines, 2) if abs(cross(a.tangent, b.tangent)) > SAME_DIRECTION]
    points += [point for pair in pairs for point in meetings(*pair, gap)]
    added: list[Point] = []
    for point in points:
        x, y = np.array(point)[:, None]
        carrier = next(piece for piece in (*geometry.boundary, *lines) if piece.distance(x, y)[0] <= 1.001 * gap)
        if carrier.distance(x, y)[0] > 1e-15 * geometry.size:
            x, y = carrier.nearest(x, y)
        node = (float(x[0]), float(y[0]))
        if all(math.dist(node, other) > gap for other in (*corners, *added)):
            added.append(node)
    return added


def _parts(geometry: Geometry, piece: Piece, nodes: list[Point]) -> list[Segment | CircularArc]:
    if isinstance(piece, Circle):
        return [CircularArc(piece.name, *ends, piece.centre) for ends in pairwise(_round_nodes(geometry, piece, nodes))]
    if not nodes:
        return [piece]
    stations = [piece.start, *sorted(nodes, key=lambda node: math.dist(node, piece.start)), piece.end]
    return [replace(piece, start=start, end=end) for start, end in pairwise(stations)]


def _round_nodes(geometry: Geometry, circle: Circle, nodes: list[Point]) -> list[Point]:
    """The nodes in order round a circle and back to the first, with more so that no step exceeds a quarter turn."""
    centre = complex(*circle.centre)
    sense = 1 if circle.outer else -1

    def at(turn: float) -> Point:
        z = centre + circle.radius * np.exp(1j * sense * turn)
        return float(z.real), float(z.imag)

    if not nodes:  # start along the first side, so that the nodes turn with the plate
        along = np.subtract(geometry.sides[0].end, geometry.sides[0].start) if geometry.sides else (1, 0)
        nodes = [at(sense * math.atan2(along[1], along[0]))]
    turns = sorted((float(sense * np.angle(complex(*node) - centre)), node) for node in nodes)
    first_turn, first_node = turns[0]
    stations = []
    for (start, node), (end, _) in pairwise([*turns, (first_turn + 2 * math.pi, first_node)]):
        steps = math.ceil((end - start) / (math.pi / 2) - 1e-6)
        stations += [node, *(at(start + (end - start) * k / steps) for k in range(1, steps))]
    return [*stations, stations[0]]
