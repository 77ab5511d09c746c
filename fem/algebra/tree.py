"""The elimination tree of a multifrontal factorisation: which unknowns each front holds, and what is summed into it.

A cell's matrix, or the update that a front leaves, goes to the front that eliminates its first unknown (Liu, "The
multifrontal method for sparse matrix solution: theory and practice", doi:10.1137/1034004). Unknowns are named here by
their rank in the order of elimination.
"""

from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.algebra.blocks import Block


class Cells(NamedTuple):
    """Some rows of one block, and the place of each of their unknowns in a front: one past its end if ignored."""

    block: int
    rows: Array
    places: Array


class Child(NamedTuple):
    """An earlier front, and the rising places of its update in this one."""

    front: int
    places: Array


class Front(NamedTuple):
    pivots: slice  # the unknowns that it eliminates
    rest: Array  # the later unknowns that they are coupled to
    cells: list[Cells]
    children: list[Child]

    @property
    def pivot_count(self) -> int:
        return self.pivots.stop - self.pivots.start

    @property
    def size(self) -> int:
        return self.pivot_count + len(self.rest)


class EliminationTree:
    """Children come before their parents. `starts` cuts the `order` into the fronts' pivots; any choice is correct."""

    def __init__(self, blocks: list[Block], order: Array, starts: Array) -> None:
        self.order = order
        self.fronts: list[Front] = []
        size = len(order)
        if not size:
            return
        rank = np.full(size + 1, size)  # the last entry stands for the ignored unknowns
        rank[order] = np.arange(size)
        front_of = np.repeat(np.arange(len(starts)), np.diff(starts, append=size + 1))
        cells = _cells_by_front(blocks, rank, front_of)
        children: list[list[int]] = [[] for _ in starts]
        place = np.empty(size + 1, int)

        for index, (first, last) in enumerate(zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True)):
            of_cells = [ranks.ravel() for _, _, ranks in cells[index]]
            of_children = [self.fronts[child].rest for child in children[index]]
            rest = _distinct_between(np.concatenate([*of_cells, *of_children, [size]]), last)
            width = last - first + len(rest)
            place[first:last] = np.arange(last - first)
            place[rest] = np.arange(last - first, width)
            place[size] = width
            own_cells = [Cells(block, rows, place[ranks]) for block, rows, ranks in cells[index]]
            own_children = [Child(child, place[self.fronts[child].rest]) for child in children[index]]
            self.fronts.append(Front(slice(first, last), rest, own_cells, own_children))
            if len(rest):
                children[front_of[rest[0]]].append(index)


def _cells_by_front(blocks: list[Block], rank: Array, front_of: Array) -> list[list[tuple[int, Array, Array]]]:
    """For each front: blocks' numbers, their rows that go there, and the ranks of those rows' unknowns."""
    found: list[list[tuple[int, Array, Array]]] = [[] for _ in range(front_of[-1] + 1)]
    for number, block in enumerate(blocks):
        ranks = rank[block.dofs]
        fronts = front_of[ranks.min(axis=1)]
        rows = np.argsort(fronts, kind="stable")
        ends = np.cumsum(np.bincount(fronts)).tolist()
        for front, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
            if end > start:
                found[front].append((number, rows[start:end], ranks[rows[start:end]]))
    return found


def _distinct_between(values: Array, least: int) -> Array:
    """The distinct values from `least` on, without the largest."""
    values = values[values >= least]
    values.sort()
    return values[:-1][values[:-1] != values[1:]]
