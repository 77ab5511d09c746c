"""Orders of elimination: nested dissection, agglomeration of cells, and a sweep for a narrow band."""

import heapq
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.algebra.blocks import Block
from platebench.meshes.mesh import PlateMesh

_CODES: WeakKeyDictionary[PlateMesh, tuple[int, Array]] = WeakKeyDictionary()  # a mesh is often factorised twice
_LEAST_FACETS = 3  # between cells, eliminated at once: fewer save arithmetic and cost calls


def in_fronts(steps: Array, places: Array | None = None) -> tuple[Array, Array]:
    """The unknowns by their steps, and within one by their places; and where each step starts among them."""
    order = np.argsort(steps, kind="stable") if places is None else np.lexsort((places, steps))
    return order, np.concatenate([[0], np.flatnonzero(np.diff(steps[order])) + 1, [len(steps)]])


def dissection(mesh: PlateMesh, leaf_cells: int, blocks: list[Block], size: int) -> tuple[Array, Array]:
    """Nested dissection, by halving the cells again and again.

    Each cell gets the path to its leaf as a binary code. An unknown belongs to the node where the codes of its cells
    part, and is eliminated after everything below that node.
    """
    depth = max(0, int(np.ceil(np.log2(len(mesh.triangles) / leaf_cells))))
    if mesh not in _CODES or _CODES[mesh][0] < depth:
        _CODES[mesh] = depth, _leaf_codes(mesh, depth)
    known_depth, known_codes = _CODES[mesh]
    codes = known_codes >> (known_depth - depth)

    least, most = np.full(size + 1, np.iinfo(int).max), np.zeros(size + 1, int)
    places = np.zeros(size + 1)
    along = mesh.corners @ [1, 0.618]  # orders a separator along its length, so that its parts stay contiguous
    for block in reversed(blocks):
        dofs = block.dofs.ravel()
        width = block.dofs.shape[1]
        by_unknown = np.repeat(codes[block.cells], width)
        np.minimum.at(least, dofs, by_unknown)
        np.maximum.at(most, dofs, by_unknown)
        places[dofs] = np.repeat(along[block.cells].mean(axis=1), width)
    height = np.frexp(least[:-1] ^ most[:-1])[1].astype(int)
    last_leaf = most[:-1] | ((1 << height) - 1)
    return in_fronts(64 * last_leaf + height, places[:-1])


def agglomeration(facets: Array) -> Array:
    """The step at which each facet is eliminated, given the facets (cell, 3). Steps rise, but not one by one.

    Neighbouring groups of cells are joined, always the two that leave the shortest rim. Nested dissection by straight
    cuts would run through boundary layers and graded corners, and take ten times the work on them.
    """
    borders = _borders(facets)
    is_inner = (np.bincount(facets.ravel()) == 2).tolist()
    rims = [len(border) for border in borders]
    waiting = [[facet for facet in row if not is_inner[facet]] for row in facets.tolist()]
    heap = [(rims[a] + rims[b] - 2, a, b) for a, border in enumerate(borders) for b in border if a < b]
    heapq.heapify(heap)
    steps = np.full(len(is_inner), 2 * len(facets))
    while heap:
        rim, a, b = heapq.heappop(heap)
        if b not in borders[a]:  # one of them has joined another group
            continue
        group = len(borders)
        enclosed = waiting[a] + waiting[b] + _join(borders, a, b)
        if sum(is_inner[facet] for facet in enclosed) >= _LEAST_FACETS:
            steps[enclosed] = group
            enclosed = []
        waiting.append(enclosed)
        rims.append(rim)
        for other, between in borders[group].items():
            heapq.heappush(heap, (rim + rims[other] - 2 * len(between), other, group))
    return steps


def _borders(facets: Array) -> list[dict[int, list[int]]]:
    """For each cell, its facets by the neighbour beyond them."""
    flat = facets.ravel()
    order = np.argsort(flat, kind="stable")
    twice = np.flatnonzero(np.diff(flat[order]) == 0)
    borders: list[dict[int, list[int]]] = [{} for _ in facets]
    for facet, a, b in np.column_stack([flat[order[twice]], order[twice] // 3, order[twice + 1] // 3]).tolist():
        borders[a][b] = borders[b][a] = [facet]
    return borders


def _join(borders: list[dict[int, list[int]]], a: int, b: int) -> list[int]:
    """Appends a group in place of these two, and gives the facets between them."""
    group = len(borders)
    enclosed = borders[a].pop(b)
    del borders[b][a]
    border: dict[int, list[int]] = {}
    for part in (a, b):
        for other, between in borders[part].items():
            del borders[other][part]
            border[other] = borders[other][group] = border.get(other, []) + between
        borders[part] = {}
    borders.append(border)
    return enclosed


@lru_cache(maxsize=1)  # a mesh is often factorised at several degrees
def sweep(mesh: PlateMesh) -> Array:
    """A place for each cell that keeps neighbours close: along the grid, or on Cuthill and McKee's fronts."""
    if mesh.areas.max() < 1.5 * mesh.areas.min():
        heights = _grid_heights(mesh)
        layers = np.ptp(heights, axis=(1, 2)) / np.ptp(heights, axis=1).mean(axis=1)
        along, across = heights.mean(axis=1)[np.argsort(-layers)]
        return along + 1e-3 * across
    return mesh.cuthill_mckee_ranks[mesh.triangles].sum(axis=1)


def _grid_heights(mesh: PlateMesh) -> Array:
    """Two coordinates (2, corner, cell) along the shorter sides of a typical cell: a structured mesh's grid."""
    middle = len(mesh.areas) // 2
    typical = np.argpartition(mesh.areas, middle)[middle]
    sides = np.roll(mesh.corners[typical], -1, axis=0) - mesh.corners[typical]
    shorter = sides[np.argsort(mesh.side_lengths[typical])[:2]]
    heights = (mesh.points @ (shorter[:, ::-1] * [1, -1]).T).T
    return np.round(heights / np.abs(heights).max(), 14)[:, mesh.triangles.T]


def _leaf_codes(mesh: PlateMesh, depth: int) -> Array:
    """Each cut is the median along one of the grid's coordinates: that which crosses fewer cells, unless lopsided."""
    heights = _grid_heights(mesh)
    low, high = heights.min(axis=1), heights.max(axis=1)
    codes = np.zeros(len(mesh.triangles), int)
    pending = [(np.arange(len(codes)), depth)]
    while pending:
        cells, bits = pending.pop()
        if bits == 0 or len(cells) < 2:
            continue
        starts = low[:, cells]
        cut = np.partition(starts, len(cells) // 2, axis=1)[:, len(cells) // 2, None] - 1e-14
        beyond = starts >= cut
        crossed = np.count_nonzero(~beyond & (high[:, cells] >= cut), axis=1)
        is_lopsided = np.count_nonzero(beyond, axis=1) > 0.8 * len(cells)
        second = beyond[np.argmin(np.where(is_lopsided, crossed + len(cells), crossed))]
        codes[cells[second]] += 1 << (bits - 1)
        pending += [(cells[~second], bits - 1), (cells[second], bits - 1)]
    return codes
