"""The fronts of a multifrontal factorisation: which unknowns each holds, and what arrives in it."""

from dataclasses import dataclass

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.mindlin.space import Space
from platebench.meshes.mesh import PREVIOUS


@dataclass(frozen=True)
class Front:
    """The first `own` of its unknowns are eliminated here, and what is left of the others joins a later front."""

    unknowns: Array
    own: int
    cells: Array
    places: Array  # (cell, shared unknown): the position of each in the front; one past the end if it is held
    children: list[tuple[int, Array]]  # earlier fronts, with the positions of what is left of them

    def summed(self, space: Space, of_kinds: Array, left: dict[int, Array]) -> Array:
        """The matrix of its cells' shared unknowns and of its children, which are taken out of `left`."""
        size, signs = len(self.unknowns) + 1, space.signs[self.cells, : space.shapes.shared]
        whole, values = np.zeros(size * size), of_kinds[space.kinds.of[self.cells]]
        values *= signs[:, None]
        values *= signs[..., None]
        np.add.at(whole, (size * self.places[..., None] + self.places[:, None]).ravel(), values.ravel())
        for child, at in self.children:
            np.add.at(whole, (size * at[:, None] + at).ravel(), left.pop(child).ravel("K"))
        return whole.reshape(size, size)[:-1, :-1]


def fronts_of(space: Space) -> list[Front]:
    """A cell, or what is left of a front, joins the front of its first unknown."""
    numbers, group_of, owns = _groups(space)
    size, fronts = len(numbers), list[Front]()
    rank, position = np.full(space.shared, size), np.zeros(size + 1, int)
    rank[numbers] = np.arange(size)
    of_cells = rank[space.dofs[:, : space.shapes.shared]]
    homes = np.append(group_of, len(owns))[of_cells.min(axis=1)]
    order = homes.argsort(kind="stable")
    starts = homes[order].searchsorted(np.arange(len(owns) + 1)).tolist()
    arrivals: list[list[tuple[int, Array]]] = [[] for _ in owns]
    for group, own in enumerate(owns.tolist()):
        cells = order[starts[group] : starts[group + 1]]
        held = np.concatenate([of_cells[cells].ravel(), [size], *(ranks for _, ranks in arrivals[group])])
        held.sort()
        ranks = held[:-1][held[:-1] != held[1:]]
        position[ranks], position[size] = np.arange(len(ranks)), len(ranks)
        children = [(child, position[at]) for child, at in arrivals[group]]
        fronts.append(Front(numbers[ranks], own, cells, position[of_cells[cells]], children))
        if len(ranks) > own:
            arrivals[group_of[ranks[own]]].append((group, ranks[own:]))
    return fronts


def _groups(space: Space) -> tuple[Array, Array, Array]:
    """The free shared unknowns in the order of their elimination, the front of each, and how many each front has."""
    at_vertices, by_side = np.zeros(space.vertices, int), space.steps[space.facets]
    np.maximum.at(at_vertices, space.cut.triangles, np.maximum(by_side, by_side[:, PREVIOUS]))
    steps = np.concatenate([at_vertices, space.steps.repeat(len(space.shapes.kinds))])
    numbers = np.flatnonzero(space.free[: space.shared])
    numbers = numbers[steps[numbers].argsort(kind="stable")]
    group_of = (np.diff(steps[numbers], prepend=-1) > 0).cumsum() - 1
    return numbers, group_of, np.bincount(group_of)
