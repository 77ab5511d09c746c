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

    On few functions, terms without a field are products of matrices on each axis. All others are summed cell by cell.
    """

    def __init__(self, space: Space, terms: Sequence[Term], strains: Sequence[Gauge] = ()) -> None:
        self.space, self.strains, terms = (
            space,
            strains,
            [term for term in terms if np.any(term.field) and term.law.any()],
        )
        even = [term for term in terms if not np.ndim(term.field) and sum(space.shape) <= 2 * MOST_DENSE]
        rest = (term for term in terms if all(term is not each for each in even))
        self.by_cells = [term._replace(field=term.field * np.outer(*space.weights)) for term in rest]
        products: dict[tuple[int, int], Array] = {}
        for term in even:
            for size, (i, j), (k, m) in term.entries():
                if {i, k} == {0, 2} and space.axes[0].ends_are_still:  # by parts, which saves two products of five
                    size, i, k = -size, 1, 1
                products[i, k] = products.get((i, k), 0.0) + size * term.field * space.grams[1][m, j]
        self.along = np.hstack([space.grams[0][orders] for orders in products] or [np.zeros((space.shape[0], 0))])
        self.across = np.reshape(list(products.values()), (-1, space.shape[1], space.shape[1]))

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
