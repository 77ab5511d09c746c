"""A multifrontal Cholesky factorisation on LAPACK, fed with cell matrices so that no sparse matrix is ever built.

SciPy has no sparse Cholesky, and the libraries that do are GPL or limited to one platform; docs/speed.md compares them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from platebench.base.arrays import Array
from platebench.fem.elements.space import Block


@dataclass(frozen=True)
class _Panel:
    own: slice
    rest: Array  # the later unknowns that these are coupled to
    diagonal: Array
    below: Array


class FrontalCholesky:
    """Factorises the sum of the blocks. `starts` cuts the elimination `order` into groups; any choice is correct."""

    def __init__(self, blocks: list[Block], order: Array, starts: Array) -> None:
        size, groups = len(order), len(starts) - 1
        self.order = order
        self.panels: list[_Panel] = []
        rank = np.full(size + 1, size)  # the last entry stands for ignored rows
        rank[order] = np.arange(size)
        group_of = np.repeat(np.arange(groups + 1), np.diff(starts, append=size + 1))

        # A cell's matrix joins the front of its first unknown to be eliminated.
        arrivals: list[list[tuple[Array, Array, Array]]] = [[] for _ in range(groups + 1)]
        for block in blocks:
            ranks = rank[block.dofs]
            home = group_of[ranks.min(axis=1)]
            rows = np.argsort(home, kind="stable")
            for part in np.split(rows, np.flatnonzero(np.diff(home[rows])) + 1):
                arrivals[home[part[0]]].append((ranks[part], block.matrices, part))

        updates: list[list[tuple[Array, Array]]] = [[] for _ in range(groups)]
        position = np.empty(size + 1, int)
        for group, (first, last) in enumerate(zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True)):
            children, updates[group] = updates[group], []
            coupled = np.concatenate([ranks.ravel() for ranks, _, _ in arrivals[group]] + [r for r, _ in children])
            rest = _distinct(coupled[(coupled >= last) & (coupled < size)])
            own, width = last - first, last - first + len(rest)
            position[first:last], position[rest], position[size] = np.arange(own), np.arange(own, width), width
            front = _new_front(arrivals[group], position, own, width)
            while children:
                child_rest, update = children.pop()
                _extend_add(front, position[child_rest], update, own)
            update = self._eliminate(front, slice(first, last), rest)
            if len(rest):
                updates[group_of[rest[0]]].append((rest, update))

    def _eliminate(self, front: list[Array], own: slice, rest: Array) -> Array:
        """Gives what the front adds to the rest."""
        diagonal, failed = lapack.dpotrf(front[0], lower=1, overwrite_a=1, clean=0)
        if failed:
            raise np.linalg.LinAlgError("the stiffness matrix is not positive definite to working precision")
        _, below, update = front
        if len(rest):
            below = blas.dtrsm(1.0, diagonal, below, side=1, lower=1, trans_a=1, overwrite_b=1)
            update = blas.dsyrk(-1.0, below, beta=1.0, c=update, lower=1, overwrite_c=1)
        self.panels.append(_Panel(own, rest, diagonal, below))
        return update

    def __call__(self, forces: Array) -> Array:
        """One vector, or columns of them."""
        x = forces[self.order]
        for panel in self.panels:
            x[panel.own] = solved = lapack.dtrtrs(panel.diagonal, x[panel.own], 1)[0]
            x[panel.rest] -= panel.below.dot(solved)
        for panel in reversed(self.panels):
            x[panel.own] = lapack.dtrtrs(panel.diagonal, x[panel.own] - panel.below.T.dot(x[panel.rest]), 1, 1)[0]
        solution = np.empty_like(x)
        solution[self.order] = x
        return solution


def _distinct(values: Array) -> Array:
    values.sort()
    keep = np.ones(len(values), bool)
    keep[1:] = values[1:] != values[:-1]
    return values[keep]


def _new_front(arrivals: list[tuple[Array, Array, Array]], position: Array, own: int, width: int) -> list[Array]:
    """The front's diagonal, lower and remaining parts, in Fortran order. Only lower triangles are read."""
    if not arrivals:
        return [np.zeros(shape, order="F") for shape in ((own, own), (width - own, own), (width - own,) * 2)]
    whole = np.zeros((width + 1) ** 2)
    for ranks, matrices, rows in arrivals:
        at = position[ranks]
        np.add.at(whole, (at[:, :, None] * (width + 1) + at[:, None, :]).ravel(), matrices[rows].ravel())
    front = whole.reshape(width + 1, -1).T
    return [np.array(part, order="F") for part in (front[:own, :own], front[own:-1, :own], front[own:-1, own:-1])]


def _extend_add(front: list[Array], at: Array, update: Array, own: int) -> None:
    """Add a child's update, by slices while its rows fall into few runs."""
    split = int(at.searchsorted(own))
    breaks = sorted({0, split, len(at), *((at[1:] - at[:-1] != 1).nonzero()[0] + 1).tolist()})
    if len(breaks) ** 2 > 30 + len(at) ** 2 // 150:
        inner, outer = at[:split], at[split:] - own
        for part, rows, columns, values in (
            (front[0], inner, inner, update[:split, :split]),
            (front[1], outer, inner, update[split:, :split]),
            (front[2], outer, outer, update[split:, split:]),
        ):
            np.add.at(part.T.reshape(-1), (columns[:, None] * len(part) + rows).ravel(), values.T.ravel())
        return
    runs = []
    for start, end, target in zip(breaks, breaks[1:], at[breaks[:-1]].tolist(), strict=False):
        outside = start >= split
        runs.append((slice(start, end), slice(target - own * outside, target - own * outside + end - start), outside))
    for k, (rows_from, rows_to, row_outside) in enumerate(runs):
        for columns_from, columns_to, column_outside in runs[: k + 1]:
            target_view = front[row_outside + column_outside][rows_to, columns_to]
            target_view += update[rows_from, columns_from]
