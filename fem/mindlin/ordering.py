"""An order of elimination, from joining neighbouring groups of cells: always the two that leave the shortest rim.

Nested dissection by straight cuts runs through strips and graded corners, and takes ten times the work on them.
"""

import heapq

import numpy as np

from platebench.base.arrays import Array

_LEAST_FACETS = 3  # between cells, eliminated at once: fewer save arithmetic and cost calls


def facet_steps(facets: Array) -> Array:
    """The step at which each facet is eliminated, given the facets (cell, 3). Steps rise, but not one by one."""
    count, flat = len(facets), facets.ravel()
    order = np.argsort(flat, kind="stable")
    shared = np.flatnonzero(np.diff(flat[order]) == 0)
    borders: list[dict[int, list[int]]] = [{} for _ in range(count)]  # of each group: its facets with each neighbour
    for facet, a, b in zip(
        *(v.tolist() for v in (flat[order[shared]], order[shared] // 3, order[shared + 1] // 3)), strict=True
    ):
        borders[a][b] = borders[b][a] = [facet]
    alone = np.bincount(flat) == 1
    is_between, rims = (~alone).tolist(), [len(border) for border in borders]
    waiting = [[facet for facet in row if not is_between[facet]] for row in facets.tolist()]
    heap = [(rims[a] + rims[b] - 2, a, b) for a in range(count) for b in borders[a] if a < b]
    heapq.heapify(heap)
    steps = np.full(len(alone), 2 * count)
    while heap:
        rim, a, b = heapq.heappop(heap)
        if b not in borders[a]:
            continue
        group, inner = len(borders), waiting[a] + waiting[b] + borders[a].pop(b)
        del borders[b][a]
        border: dict[int, list[int]] = {}
        for part in (a, b):
            for other, between in borders[part].items():
                del borders[other][part]
                border[other] = borders[other][group] = border.get(other, []) + between
            borders[part] = {}
        if sum(is_between[facet] for facet in inner) >= _LEAST_FACETS:
            steps[inner], inner = group, []
        borders.append(border)
        waiting.append(inner)
        rims.append(rim)
        for other, between in border.items():
            heapq.heappush(heap, (rim + rims[other] - 2 * len(between), other, group))
    return steps
