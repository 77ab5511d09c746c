"""Making a mesh follow kinks and hold given points, by moving a near vertex where that is safe and splitting if not."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.base.errors import InputError
from platebench.cases.expression import PlaneFunction
from platebench.meshes.mesh import NEXT, PlateMesh, project
from platebench.meshes.refinement import bisect, cut_facets, longest_side_first

_FREE, _PINNED = -1, -2
_FURTHEST_MOVE = 0.35  # of a side: moving further spares a thin split, but distorts the cells around
_LEAST_AREA = 0.4  # of what a cell had before a move; a move that leaves less costs more than a split
LARGEST_BULGE = 0.35  # of a cell's height: an arc that bends further would fold the cell's children


def follow(mesh: PlateMesh, kink: PlaneFunction) -> PlateMesh:
    """The mesh with facets along the curve on which `kink` vanishes."""
    sign = _signs(mesh, kink)
    if sign.min() >= 0 or sign.max() <= 0:
        return mesh
    cells, sides, s = _crossings(mesh, kink, sign)
    start, rails = mesh.triangles[cells, sides], _rails(mesh)
    ends = np.concatenate([start, mesh.triangles[cells, (sides + 1) % 3]])
    targets = np.tile(mesh.side_points(cells, sides, s[:, None])[:, 0], (2, 1))
    reach = np.concatenate([s, 1 - s])
    sign[ends[(reach < 1e-3) & (rails[ends] != _FREE)]] = 0  # too near to split, and perhaps not free to move
    movable = np.flatnonzero((reach < _FURTHEST_MOVE) & (rails[ends] == np.tile(mesh.tags[cells, sides], 2)))
    distance = np.round(np.hypot(*(targets - mesh.points[ends]).T) / mesh.size, 9)
    movable = movable[np.argsort(distance[movable], kind="stable")]
    movable = movable[np.unique(ends[movable], return_index=True)[1]]
    while True:
        moved = _moved(mesh, ends[movable], targets[movable])
        spoiled = mesh.triangles[moved.areas < _LEAST_AREA * mesh.areas]
        if not spoiled.size:
            break
        movable = movable[~np.isin(ends[movable], spoiled)]
    sign[ends[movable]] = 0

    cells, sides, s = _crossings(moved, kink, sign)
    split, fractions = np.zeros(moved.facets.max() + 1, bool), np.zeros(moved.facets.max() + 1)
    facets, pairs = moved.facets[cells, sides], moved.side_vertices(cells, sides)
    split[facets], fractions[facets] = True, np.where(pairs[:, 0] < pairs[:, 1], s, 1 - s)
    cut, _ = cut_facets(moved, split, fractions)
    return _tagged(cut, kink, np.pad(sign, (0, len(cut.points) - len(sign))))


def hold(mesh: PlateMesh, points: Iterable[Point], nearness: float) -> PlateMesh:
    """The mesh with a vertex at each point."""
    for point in points:
        target, rail = np.subtract(point, mesh.origin), _rail_through(mesh, point, nearness)
        for attempt in range(200):
            distance = np.hypot(*(mesh.points - target).T)
            vertex = int(np.argmin(distance))
            if distance[vertex] <= nearness:
                break
            rails = _rails(mesh)
            candidate = int(np.argmin(np.where(rails == rail, distance, np.inf)))
            moved = _moved(mesh, candidate, target)
            near = distance[candidate] <= 2 * distance[vertex]
            if (
                rails[candidate] == rail
                and near
                and (moved.areas >= _LEAST_AREA * mesh.areas).all()
                and keeps_arcs(moved, mesh)
            ):
                mesh, vertex = moved, candidate
                break
            mesh = mesh if attempt else longest_side_first(mesh)
            centres = np.hypot(*(mesh.corners.mean(axis=1) - target).T)
            mesh, _ = bisect(mesh, centres < 0.6 * mesh.side_lengths.max(axis=1))
        else:
            raise InputError(f"no mesh vertex can be placed at ({point[0]:g}, {point[1]:g})")
        mesh = replace(mesh, pinned=(*mesh.pinned, vertex))
    return mesh


def distort(mesh: PlateMesh, amount: float, keep: Iterable[Point] = (), seed: int = 0) -> PlateMesh:
    """Move each free inner vertex at random, by up to `amount` times the least height of its cells."""
    room = np.full(len(mesh.points), np.inf)
    np.minimum.at(room, mesh.triangles, (2 * mesh.areas / mesh.side_lengths.max(axis=1))[:, None])
    room[_rails(mesh) != _FREE] = 0
    room[[mesh.vertex_at(point) for point in keep]] = 0
    turn, reach = np.random.default_rng(seed).random((2, len(room)))
    step = amount * room * np.sqrt(reach) * np.array([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
    return replace(mesh, points=mesh.points + step.T)


def keeps_arcs(changed: PlateMesh, mesh: PlateMesh) -> bool:
    """Whether the change leaves every cell room for its arc."""
    return bool(np.abs(changed.bulge_shares).max() <= max(LARGEST_BULGE, np.abs(mesh.bulge_shares).max()))


def _moved(mesh: PlateMesh, vertices: Array | int, targets: Array) -> PlateMesh:
    points = mesh.points.copy()
    points[vertices] = targets
    return replace(mesh, points=points)


def _rails(mesh: PlateMesh) -> Array:
    """For each vertex the tag of the one line along which it may slide, or _FREE, or _PINNED."""
    cells, sides = np.nonzero(mesh.tags >= 0)
    ends, tags = mesh.side_vertices(cells, sides), mesh.tags[cells, sides, None]
    least, most = np.full(len(mesh.points), np.iinfo(int).max), np.full(len(mesh.points), _FREE)
    np.minimum.at(least, ends, tags)
    np.maximum.at(most, ends, tags)
    rails = np.where(least < most, _PINNED, most)
    rails[list(mesh.pinned)] = _PINNED
    return rails


def _rail_through(mesh: PlateMesh, point: Point, nearness: float) -> int:
    x, y = np.array(point)
    distances = [piece.distance(x, y) for piece in mesh.pieces]
    distances += [abs(kink(x, y)) / (np.hypot(*kink.gradient(x, y)) or 1e-300) for kink in mesh.kinks]
    for span, tag in mesh.lines.items():
        if span.edge is None:
            distances[tag] = span.piece.distance(x, y)
    return next((tag for tag, distance in enumerate(distances) if distance <= nearness and tag in mesh.tags), _FREE)


def _signs(mesh: PlateMesh, kink: PlaneFunction) -> Array:
    values = np.nan_to_num(kink(*mesh.coordinates.T))
    return np.sign(values) * (np.abs(values) > 1e-10 * np.median(np.abs(values)))


def _crossings(mesh: PlateMesh, kink: PlaneFunction, sign: Array) -> tuple[Array, Array, Array]:
    """One side for each facet that the curve crosses, and the fraction at which it does."""
    once = np.arange(mesh.tags.size).reshape(-1, 3) > mesh.neighbours
    cells, sides = np.nonzero(once & (sign[mesh.triangles] * sign[mesh.triangles[:, NEXT]] < 0))
    start, rows = sign[mesh.triangles[cells, sides], None], np.arange(len(cells))
    low, width = np.zeros(len(cells)), 1.0
    for _ in range(13):
        width /= 16
        s = low[:, None] + width * np.arange(1, 17)
        passed = kink(*np.moveaxis(mesh.side_points(cells, sides, s) + mesh.origin, -1, 0)) * start <= 0
        passed[:, -1] = True
        low = s[rows, passed.argmax(axis=1)] - width
    return cells, sides, low + width


def _tagged(mesh: PlateMesh, kink: PlaneFunction, sign: Array) -> PlateMesh:
    cell_sign = np.sign(sign[mesh.triangles].sum(axis=1))
    cell_sign = np.where(cell_sign, cell_sign, np.sign(kink(*(mesh.corners.mean(axis=1) + mesh.origin).T)))
    on = (sign[mesh.triangles] == 0) & (sign[mesh.triangles[:, NEXT]] == 0) & (mesh.tags < 0)
    on &= cell_sign[:, None] != cell_sign[mesh.neighbours // 3]
    if not kink.line():
        # An arc is followed only from ends that lie on it, and if it stays well inside both cells.
        cells, sides = np.nonzero(on)
        ends = mesh.side_ends(cells, sides) + mesh.origin
        chord = ends[:, 1:] - ends[:, :1]
        offset = np.linalg.norm(project(kink, ends[:, :1] + [[0], [0.5], [1]] * chord, chord)[0], axis=2)
        height = 2 * mesh.areas[cells] / mesh.side_lengths[cells, sides]
        on[cells, sides] = (offset[:, 1] < 0.35 * height) & (offset[:, ::2].max(axis=1) < 1e-8 * height)
        on &= on.ravel()[mesh.neighbours]
    tags = np.where(on, len(mesh.pieces) + len(mesh.kinks), mesh.tags)
    return replace(mesh, tags=tags, kinks=(*mesh.kinks, kink))
