"""Quadratic forms on Ritz's products f(u) g(v), applied to many sets of amplitudes at once."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from platebench.analytic.ritz.space import Gauge, Space
from platebench.base.arrays import Array

Orders = Sequence[tuple[int, int]]  # of derivatives with respect to u and v
VALUE, SLOPES, CURVATURES = [(0, 0)], [(1, 0), (0, 1)], [(2, 0), (1, 1), (0, 2)]
MOST_DENSE = 130  # functions along a side, beyond which the zeros of whole matrices cost more than a loop over cells
MOST_SEPARATED = 400  # a field's products times the functions on both axes, likewise; a two-way taper has four
ROUND_OFF = 1e-14  # of a field, at each point


class Term(NamedTuple):
    """∫ field d·law d du dv, where d are these derivatives of w. A field is given at the quadrature points."""

    orders: Orders
    law: Array
    field: Array | float = 1.0

    def entries(self) -> list[tuple[float, tuple[int, int], tuple[int, int]]]:
        law, pairs = self.law.tolist(), product(enumerate(self.orders), repeat=2)
        return [(law[k][m], a, b) for (k, a), (m, b) in pairs if law[k][m] ** 2 > 1e-30 * abs(law[k][k] * law[m][m])]


class Form:
    """The sum of terms and of the squares of strains.

    On few functions, terms whose field separates are products of matrices on each axis. Others are summed cell by cell.
    """

    def __init__(self, space: Space, terms: Sequence[Term], strains: Sequence[Gauge] = ()) -> None:
        self.space, self.strains, self.by_cells = space, strains, list[Term]()
        products: dict[tuple[int, ...], tuple[Array, Array]] = {}
        for number, term in enumerate(term for term in terms if np.any(term.field) and term.law.any()):
            parts = self._separated(term.field) if sum(space.shape) <= 2 * MOST_DENSE else None
            if parts is None:
                self.by_cells.append(term._replace(field=term.field * np.outer(*space.weights)))
            for (rank, (along, across)), (size, (i, j), (k, m)) in product(enumerate(parts or ()), term.entries()):
                is_plain = along is space.grams[0]
                if is_plain and {i, k} == {0, 2} and space.axes[0].ends_are_still:
                    size, i, k = -size, 1, 1  # by parts, which saves two products of five
                key = (i, k) if is_plain else (i, k, number, rank)
                products[key] = along[i, k], size * across[m, j] + (products[key][1] if key in products else 0)
        self.along = np.hstack([along for along, _ in products.values()] or [np.zeros((space.shape[0], 0))])
        self.across = np.reshape([across for _, across in products.values()], (-1, space.shape[1], space.shape[1]))

    def _separated(self, field: Array | float) -> list[tuple[Array, Array]] | None:
        """The Gram matrices on each axis, if elimination shows the field to be a sum of few products f(u) g(v)."""
        space, parts = self.space, list[tuple[Array, Array]]()
        if not np.ndim(field):
            return [(space.grams[0], field * space.grams[1])]
        left, negligible = np.array(field), ROUND_OFF * np.abs(field)
        while not (np.abs(left) <= negligible).all():
            if (len(parts) + 1) * sum(space.shape) > MOST_SEPARATED:
                return None
            i, j = np.unravel_index(np.abs(left).argmax(), left.shape)
            parts.append((left[:, j] / left[i, j], left[i].copy()))
            left -= np.outer(*parts[-1])
        return [(space.gram(0, f) if (f != 1).any() else space.grams[0], space.gram(1, g)) for f, g in parts]

    def __call__(self, amplitudes: Array) -> Array:
        """[..., function of u, function of v]."""
        halfway = amplitudes[..., None, :, :] @ self.across
        forces = self.along @ halfway.reshape(*amplitudes.shape[:-2], self.along.shape[1], amplitudes.shape[-1])
        for at in np.ndindex(amplitudes.shape[:-2]) if self.by_cells or self.strains else ():
            for term in self.by_cells:
                forces[at] += self._on_cells(term, amplitudes[at])
            for gauge in self.strains:
                forces[at] += gauge.forces(gauge.of(amplitudes[at]))
        return forces

    def _on_cells(self, term: Term, amplitudes: Array) -> Array:
        """Few functions live on any one cell, and a row of cells fits the processor's cache."""
        (rows, columns), measure = self.space.blocks, np.asarray(term.field)
        along_u, along_v = (np.array(orders) for orders in zip(*term.orders, strict=True))
        halfway = np.empty((len(along_v), len(amplitudes), measure.shape[1]))  # [derivative, function of u, point of v]
        for points, living, table in columns:
            np.matmul(amplitudes[:, living], table[along_v].swapaxes(1, 2), out=halfway[..., points])
        back = np.zeros(halfway.shape)
        for points, living, table in rows:
            table = table[along_u]
            strains = table @ halfway[:, living]
            strains *= measure[points]
            back[:, living] += table.swapaxes(1, 2) @ (term.law @ strains.reshape(len(table), -1)).reshape(
                strains.shape
            )
        forces = np.zeros(amplitudes.shape[::-1])
        for points, living, table in columns:
            forces[living] += (table[along_v].swapaxes(1, 2) @ back[..., points].swapaxes(1, 2)).sum(axis=0)
        return forces.T

    def matrix(self, modes: Sequence[Array]) -> Array:
        """On all products of a few combinations of each axis's functions."""
        first, second = modes
        rows, columns, count = first.shape[1], second.shape[1], len(self.across)
        along = first.T @ self.along.reshape(len(first), count, len(first)).swapaxes(0, 1) @ first
        across = second.T @ self.across.swapaxes(1, 2) @ second
        total = along.reshape(count, rows**2).T @ across.reshape(count, columns**2)
        for term in self.by_cells:
            U, V = (values @ each for values, each in zip(self.space.values, modes, strict=True))
            for size, (i, j), (k, m) in term.entries():
                along, across = (
                    np.einsum("pa,pb->pab", f, g).reshape(len(f), -1) for f, g in ((U[i], U[k]), (V[j], V[m]))
                )
                total += along.T @ (size * term.field) @ across
        total = total.reshape(rows, rows, columns, columns).swapaxes(1, 2).reshape(rows * columns, -1)
        strains = gauge_rows(self.strains, modes)
        return total + strains.T @ strains if self.strains else total


def gauge_rows(gauges: Sequence[Gauge], modes: Sequence[Array]) -> Array:
    """[measure, product of modes]."""
    rows = [np.zeros((0, modes[0].shape[1] * modes[1].shape[1]))]
    for gauge in gauges:
        each = sum(np.einsum("mj,i->mji" if gauge.axis else "mj,i->mij", *part) for part in gauge.on(modes).parts)
        rows.append(np.reshape(each, (gauge.size, -1)))
    return np.vstack(rows)
