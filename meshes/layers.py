"""Geometric layers round chosen vertices. They touch only the cells at each vertex, and need no closure."""

from dataclasses import replace

import numpy as np

from platebench.base.arrays import Array
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.shaping import split_sides

# A quadrilateral of a layer is a row: its inner and outer corner on the first side, its outer and inner corner on the
# second, and the tags of the first, the outer and the second side, and of none. These cut it from the first inner
# corner, or from the second: two cells of three vertices and three tags.
_CUTS = np.array([[0, 1, 2, 4, 5, 7, 0, 2, 3, 7, 6, 7], [1, 2, 3, 5, 6, 7, 0, 1, 3, 4, 7, 7]])


def with_narrow_fans(mesh: PlateMesh, vertices: Array, angles: Array) -> tuple[PlateMesh, Array]:
    """Each angle at these vertices is halved until it is below theirs. Also gives each new cell's parent."""
    parents = np.arange(len(mesh.triangles))
    while True:
        widest = np.full(len(mesh.points), np.inf)
        widest[vertices] = angles
        cells, corners = np.nonzero(mesh.angles > widest[mesh.triangles])
        if not cells.size:
            return mesh, parents
        first, second = mesh.side_lengths[cells, corners], mesh.side_lengths[cells, corners - 1]
        mesh, fathers = split_sides(mesh, cells, (corners + 1) % 3, first / (first + second))
        parents = parents[fathers]


def with_layers(mesh: PlateMesh, vertices: Array, scales: list[list[float]]) -> tuple[PlateMesh, Array, Array]:
    """The cells at each vertex are cut at its `scales`, which are falling parts of their width.

    Also gives each new cell's parent, and the index of its vertex if it lies in a layer but the outermost, or else -1.
    """
    parents, owners = np.arange(len(mesh.triangles)), np.full(len(mesh.triangles), -1)
    pending = np.flatnonzero([len(each) for each in scales])
    while pending.size:
        # Of two vertices of one cell, the later waits for the next round.
        rank = np.full(len(mesh.points), len(vertices))
        rank[vertices[pending]] = pending
        ranks = np.sort(rank[mesh.triangles], axis=1)
        waits = np.zeros(len(vertices) + 1, bool)
        waits[ranks[:, 1:]] = True
        now, pending = pending[~waits[pending]], pending[waits[pending]]
        mesh, fathers, inner = _apart(mesh, vertices[now], [scales[k] for k in now])
        parents, owners = parents[fathers], np.concatenate([owners, np.append(now, -1)[inner]])
    return mesh, parents, owners


def _apart(mesh: PlateMesh, vertices: Array, scales: list[list[float]]) -> tuple[PlateMesh, Array, Array]:
    """For vertices that share no cell."""
    number = np.full(len(mesh.points), -1)
    number[vertices] = np.arange(len(vertices))
    cells, first = np.nonzero(number[mesh.triangles] >= 0)
    turn: Array = (first[:, None] + np.arange(3)) % 3
    fans, tags = mesh.triangles[cells[:, None], turn], mesh.tags[cells[:, None], turn]
    depths = np.array([len(each) for each in scales])
    depth, first_scale = depths[number[fans[:, 0]]], (np.cumsum(depths) - depths)[number[fans[:, 0]]]

    _, owner, spoke = np.unique(fans[:, :1] * len(mesh.points) + fans[:, 1:], return_index=True, return_inverse=True)
    which, step = _counted(depth[owner // 2])
    fan, is_second = owner[which] // 2, owner[which] % 2
    apex, part = mesh.points[fans[fan, 0]], np.concatenate(scales)[first_scale[fan] + step, None]
    points = apex + part * (mesh.points[fans[fan, 1 + is_second]] - apex)
    if mesh.curves:
        points += mesh.bulge(cells[fan], turn[fan, 2 * is_second], np.where(is_second[:, None], 1 - part, part))[0][
            :, 0
        ]
    starts = len(mesh.points) + np.flatnonzero(step == 0)[spoke.reshape(-1, 2)]

    fan, layer = _counted(depth)
    rows, inner, outermost = np.full((len(fan), 8), -1), starts[fan] + layer[:, None], layer == 0
    rows[:, [0, 3]], rows[:, 1:3], rows[:, 4:7:2] = inner, inner - 1, tags[fan, ::2]
    rows[outermost, 1:3], rows[outermost, 5] = fans[:, 1:], tags[:, 1]
    pairs = rows[np.arange(len(fan))[:, None], _CUTS[_cut_from_second(mesh, cells, turn)[fan]]].reshape(-1, 6)

    triangles, kept_tags = mesh.triangles.copy(), mesh.tags.copy()
    fans[:, 1:], tags[:, 1] = starts + depth[:, None] - 1, -1
    triangles[cells], kept_tags[cells] = fans, tags
    triangles, kept_tags = np.concatenate([triangles, pairs[:, :3]]), np.concatenate([kept_tags, pairs[:, 3:]])
    parents = np.concatenate([np.arange(len(mesh.triangles)), np.repeat(cells[fan], 2)])
    layered = replace(mesh, points=np.concatenate([mesh.points, points]), triangles=triangles, tags=kept_tags)
    return layered, parents, np.repeat(np.where(outermost, -1, number[fans[fan, 0]]), 2)


def _counted(counts: Array) -> tuple[Array, Array]:
    """Each index that many times, and which time it is."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) - (np.cumsum(counts) - counts)[which]


def _cut_from_second(mesh: PlateMesh, cells: Array, turn: Array) -> Array:
    """The shorter diagonal, unless that leaves an arc on the thin cell."""
    spokes = cells[:, None], turn[:, ::2]
    first, second = mesh.side_lengths[spokes].T * np.where(mesh.is_curved[spokes].T, 1e9, 1)
    return (second > first * (1 + 1e-7)).astype(int)
