"""Orders of elimination: nested dissection, from recursive halving of the cells, and a sweep for a narrow band."""

from weakref import WeakKeyDictionary

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.space import Block
from platebench.meshes.mesh import PlateMesh

_CODES: WeakKeyDictionary[PlateMesh, tuple[int, Array]] = WeakKeyDictionary()  # a mesh is often factorised twice


def dissect(mesh: PlateMesh, blocks: list[Block], size: int, leaf_cells: int) -> tuple[Array, Array]:
    """An elimination order of the unknowns, and the position at which each group of them starts.

    Each cell gets the path to its leaf as a binary code. An unknown belongs to the node where the codes of its cells
    part, and is eliminated after everything below that node.
    """
    depth, known = max(0, int(np.ceil(np.log2(len(mesh.triangles) / leaf_cells)))), _CODES.get(mesh)
    if not known or known[0] < depth:
        known = _CODES[mesh] = depth, _leaf_codes(mesh, depth)
    codes = known[1] >> known[0] - depth
    least, most, place = np.full(size + 1, np.iinfo(int).max), np.zeros(size + 1, int), np.zeros(size + 1)
    along = mesh.corners @ [1, 0.618]  # orders a separator along its length, so that its parts stay contiguous
    for block in reversed(blocks):
        dofs, width = block.dofs.ravel(), block.dofs.shape[1]
        np.minimum.at(least, dofs, np.repeat(codes[block.cells], width))
        np.maximum.at(most, dofs, np.repeat(codes[block.cells], width))
        place[dofs] = np.repeat(along[block.cells].mean(axis=1), width)
    height = np.frexp(least[:-1] ^ most[:-1])[1].astype(int)
    node = (most[:-1] | ((1 << height) - 1)) * 64 + height
    order = np.lexsort((place[:-1], node))
    return order, np.concatenate([[0], np.flatnonzero(np.diff(node[order])) + 1, [size]])


def sweep(mesh: PlateMesh) -> Array:
    """A place for each cell that keeps neighbours close: along the grid, or on Cuthill and McKee's fronts."""
    if mesh.areas.max() < 1.5 * mesh.areas.min():
        heights = grid_heights(mesh)
        layers = np.ptp(heights, axis=(1, 2)) / np.ptp(heights, axis=1).mean(axis=1)
        along, across = heights.mean(axis=1)[np.argsort(-layers)]
        return along + 1e-3 * across
    return mesh.fronts[mesh.triangles].sum(axis=1)


def grid_heights(mesh: PlateMesh) -> Array:
    """Two coordinates (2, corner, cell) along the shorter sides of a typical cell: a structured mesh's grid."""
    typical = np.argpartition(mesh.areas, len(mesh.areas) // 2)[len(mesh.areas) // 2]
    sides = (np.roll(mesh.corners[typical], -1, axis=0) - mesh.corners[typical])[np.argsort(mesh.side_lengths[typical])]
    heights = (mesh.points @ (sides[:2, ::-1] * [1, -1]).T).T
    return np.round(heights / np.abs(heights).max(), 14)[:, mesh.triangles.T]


def _leaf_codes(mesh: PlateMesh, depth: int) -> Array:
    heights = grid_heights(mesh)
    low, high = heights.min(axis=1), heights.max(axis=1)
    codes, pending = np.zeros(len(mesh.triangles), int), [(np.arange(len(mesh.triangles)), depth)]
    while pending:
        cells, bits = pending.pop()
        if bits == 0 or len(cells) < 2:
            continue
        starts = low[:, cells]
        cut = np.partition(starts, len(cells) // 2, axis=1)[:, len(cells) // 2, None] - 1e-14
        beyond = starts >= cut
        crossed = np.count_nonzero(~beyond & (high[:, cells] >= cut), axis=1)
        lopsided = np.count_nonzero(beyond, axis=1) > 0.8 * len(cells)
        second = beyond[np.argmin(crossed + len(cells) * lopsided)]
        codes[cells[second]] += 1 << (bits - 1)
        pending += [(cells[~second], bits - 1), (cells[second], bits - 1)]
    return codes
