"""The plan of a plate: its boundary, walls and line loads, cut into spans that meet only at their ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, product

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.cases.case import Case
from platebench.cases.geometry import Bow, Circle, Geometry, Piece, Segment, cross
from platebench.cases.geometry.crossings import meetings
from platebench.cases.geometry.pieces import tangent_at

SNAP = 2e-6  # of the size: a line typed to six digits still reaches its edge, and no finer gap could be meshed
SAME_DIRECTION = 1e-5  # in radians, between lines that are typed to six digits
_THINNEST_PATCH = 5e-4  # of its length: two sides that are any closer take too many cells between them


@dataclass(frozen=True)
class Span:
    """`edge` is its index in the boundary, or None inside the plate; `walls` and `loads` index the case's lines."""

    piece: Segment | Bow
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


def layout(case: Case, with_loads: bool = True, also: Sequence[Segment] = ()) -> list[Span]:
    """The boundary's spans in its own order, then those inside. Spans that meet have exactly equal ends.

    `also` are lines in the plate that carry nothing.
    """
    geometry, gap = case.geometry, SNAP * case.geometry.size
    lines = [line.segment for line in (*case.walls, *(case.line_loads if with_loads else ()))]
    carrying, lines = len(lines), [*lines, *also]
    corners = [side.start for side in geometry.sides]
    added = _added_nodes(geometry, lines, corners, gap)
    spans: dict[object, Span] = {}
    for edge, piece in enumerate(geometry.boundary):
        for part in _parts(geometry, piece, [node for node in added if piece.distance(*np.array(node)) <= gap]):
            spans[frozenset((part.start, part.end)) if isinstance(part, Segment) else part] = Span(part, edge)
    nodes = [*corners, *added]
    for k, line in enumerate(lines):
        on_line = [nodes[i] for i in np.flatnonzero(line.distance(*np.transpose(nodes)) <= 1.5 * gap)]
        for ends in pairwise(sorted(on_line, key=lambda node: line.tangent @ node)):
            span, load = spans.get(frozenset(ends), Span(Segment("", *ends))), k - len(case.walls)
            carried = replace(span, walls=(*span.walls, k)) if load < 0 else replace(span, loads=(*span.loads, load))
            spans[frozenset(ends)] = carried if k < carrying else span
    return list(spans.values())


def patch_sides(case: Case) -> list[Segment]:
    """The parts of the patches' sides that lie inside the plate. A speck is widened, and a thread becomes a line."""
    geometry, gap, found = case.geometry, SNAP * case.geometry.size, []
    reach = geometry.bounds + [[-geometry.size], [geometry.size]]
    for load in case.patch_loads:
        box = np.clip(np.transpose([load.x, load.y]), *reach)
        widths = np.maximum(box[1] - box[0], 8 * gap)
        widths *= widths > _THINNEST_PATCH * widths.max()
        (left, bottom), (right, top) = (box.mean(axis=0) + np.outer([-0.5, 0.5], widths)).tolist()
        for ends in pairwise([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]):
            if math.dist(*ends) > 2 * gap:
                cuts = [at for piece in geometry.boundary for at in meetings(Segment("", *ends), piece, gap)]
                found += [each for each in pairwise(sorted([*ends, *cuts], key=sum)) if math.dist(*each) > 2 * gap]
    x, y = np.reshape(found, (-1, 2, 2)).mean(axis=1).T
    inside = geometry.contains(x, y) & (geometry.boundary_distance(x, y) > gap)
    return [Segment("", *found[k]) for k in np.flatnonzero(inside)]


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
            (x, y) = carrier.nearest(x, y)
        node = (float(x[0]), float(y[0]))
        if all(math.dist(node, other) > gap for other in (*corners, *added)):
            added.append(node)
    return added


def _parts(geometry: Geometry, piece: Piece, nodes: list[Point]) -> list[Segment | Bow]:
    if isinstance(piece, Circle):
        return [Bow(piece.name, *ends, piece.centre) for ends in pairwise(_round_nodes(geometry, piece, nodes))]
    if not nodes:
        return [piece]
    stations = [piece.start, *sorted(nodes, key=lambda node: math.dist(node, piece.start)), piece.end]
    return [replace(piece, start=start, end=end) for start, end in pairwise(stations)]


def _round_nodes(geometry: Geometry, circle: Circle, nodes: list[Point]) -> list[Point]:
    """The nodes in order round a circle and back to the first, with more so that no step exceeds a quarter turn."""
    centre, sense = complex(*circle.centre), 1 if circle.outer else -1

    def at(turn: float) -> Point:
        z = centre + circle.radius * np.exp(1j * sense * turn)
        return float(z.real), float(z.imag)

    if not nodes:  # start along the first side, so that the nodes turn with the plate
        along = np.subtract(geometry.sides[0].end, geometry.sides[0].start) if geometry.sides else (1, 0)
        nodes = [at(sense * math.atan2(along[1], along[0]))]
    turns = sorted((float(sense * np.angle(complex(*node) - centre)), node) for node in nodes)
    stations = []
    for (start, node), (end, _) in pairwise([*turns, (turns[0][0] + 2 * math.pi, turns[0][1])]):
        steps = math.ceil((end - start) / (math.pi / 2) - 1e-6)
        stations += [node, *(at(start + (end - start) * k / steps) for k in range(1, steps))]
    return [*stations, stations[0]]
