"""C1 piecewise polynomials on [0, 1], in a basis that stays well conditioned on cells as small as 1e-12.

Nodal functions on a tiny cell are huge in energy and must cancel each other. Here each node instead adds two Hermite
cubics that span the interval it splits, and each cell adds twice-integrated Legendre polynomials.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from platebench.cases.arrays import Array
from platebench.cases.edges import Edge

# Cubics in monomials, with a unit value or slope at 0, then at 1.
HERMITE = np.array([[1.0, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]])
END_VALUES = np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [1, 1, 1, 1], [0, 1, 2, 3]])
gauss = cache(legendre.leggauss)


class Axis:
    """`series[k]` turns amplitudes into the Chebyshev coefficients of derivative k, one cell after another."""

    def __init__(self, nodes: Array, degrees: Sequence[int], ends: Sequence[Edge]) -> None:
        self.nodes, self.degrees, self.widths = nodes, list(degrees), np.diff(nodes)
        self.starts = np.concatenate([[0], np.cumsum(np.add(degrees, 1))])
        roots = _root_cubics(ends)
        self.size = len(roots) + 2 * (len(nodes) - 2) + sum(degree - 3 for degree in degrees)
        self.series = np.zeros((4, self.starts[-1], self.size))
        self.traces = np.zeros((2, 2, self.size))  # [end, value or slope], exactly
        self.traces[..., : len(roots)] = (END_VALUES @ roots.T).reshape(2, 2, -1)
        self._add_cubics(0, len(degrees), roots, 0)
        column = len(roots)
        for first, middle, last in _splits(nodes, 0, len(degrees)):
            before, after = nodes[middle] - nodes[first], nodes[last] - nodes[middle]
            near = min(before, after)
            self._add_cubics(first, middle, HERMITE[2:] * [[1], [before / near]] * near**1.5, column)
            self._add_cubics(middle, last, HERMITE[:2] * [[1], [after / near]] * near**1.5, column)
            column += 2
        for cell, degree in enumerate(degrees):
            scale = (self.widths[cell] / 2) ** (1.5 - np.arange(4))
            self.series[:, self.rows(cell), column : column + degree - 3] = scale[:, None, None] * _bubbles(degree)
            column += degree - 3

    def rows(self, cell: int) -> slice:
        return slice(self.starts[cell], self.starts[cell + 1])

    def locate(self, u: Array) -> tuple[Array, Array]:
        """The cell of each point, and its place there from -1 to 1."""
        cell = np.searchsorted(self.nodes[1:-1], u)
        return cell, np.clip(2 * (u - self.nodes[cell]) / self.widths[cell] - 1, -1, 1)

    def values(self, u: Array) -> Array:
        """[point, function]."""
        cells, local = self.locate(u)
        values = np.empty((len(u), self.size))
        for cell in np.unique(cells):
            inside = cells == cell
            values[inside] = chebyshev.chebvander(local[inside], self.degrees[cell]) @ self.series[0, self.rows(cell)]
        return values

    def integrals(self, low: Array, high: Array) -> Array:
        """[interval, function]: the integrals from low to high."""
        total = np.zeros((len(low), self.size))
        for cell, degree in enumerate(self.degrees):
            start, end = (np.clip(2 * (u - self.nodes[cell]) / self.widths[cell] - 1, -1, 1) for u in (low, high))
            if (end > start).any():
                points, weights = gauss(degree // 2 + 1)
                half = np.maximum(end - start, 0)[:, None] / 2
                terms = weights @ chebyshev.chebvander(start[:, None] + half * (points + 1), degree)
                total += (terms * half * self.widths[cell] / 2) @ self.series[0, self.rows(cell)]
        return total

    def quadrature(self, extra: int) -> tuple[Array, Array, Array]:
        """Points, weights and [derivative, point, function], with `extra` points a cell beyond the exact rule."""
        points, weights, values = [], [], []
        for cell, degree in enumerate(self.degrees):
            local, weight = gauss(degree + 1 + extra)
            points.append(self.nodes[cell] + (local + 1) * self.widths[cell] / 2)
            weights.append(weight * self.widths[cell] / 2)
            values.append(chebyshev.chebvander(local, degree) @ self.series[:3, self.rows(cell)])
        return np.concatenate(points), np.concatenate(weights), np.concatenate(values, axis=1)

    @cached_property
    def highest_degree(self) -> int:
        return max(self.degrees)

    def _add_cubics(self, first: int, last: int, cubics: Array, column: int) -> None:
        length, samples = self.nodes[last] - self.nodes[first], chebyshev.chebpts1(4)
        fit = chebyshev.chebvander(samples, 3).T * [[0.25], [0.5], [0.5], [0.5]]
        offsets = (self.nodes[first:last] - self.nodes[first])[:, None] + np.outer(
            self.widths[first:last], (samples + 1) / 2
        )
        powers = polynomial.polyvander(offsets / length, 3)
        rows, terms = self.starts[first:last, None] + np.arange(4), cubics.T
        for k in range(4):
            block = fit[: 4 - k] @ powers[..., : 4 - k] @ terms
            self.series[k, rows[:, : 4 - k], column : column + len(cubics)] = block
            terms = terms[1:] * np.arange(1, 4 - k)[:, None] / length


def _root_cubics(ends: Sequence[Edge]) -> Array:
    """The cubics that the ends allow. Straight lines come first, so that their curvature is exactly zero."""
    held = [holds for edge in ends for holds in (edge.holds_deflection, edge.holds_rotation)]
    chosen = np.zeros((0, 4))
    for cubic in np.vstack([[[0, 1, 0, 0], [1, -1, 0, 0], [1, 0, 0, 0]], HERMITE[[1, 3, 0, 2]]]):
        widened = np.vstack([chosen, cubic])
        if not (END_VALUES[held] @ cubic).any() and np.linalg.matrix_rank(widened) == len(widened):
            chosen = widened
    return chosen


def _splits(nodes: Array, first: int, last: int) -> Iterator[tuple[int, int, int]]:
    if last - first > 1:
        middle = first + 1 + int(np.argmin(np.abs(nodes[first + 1 : last] - (nodes[first] + nodes[last]) / 2)))
        yield first, middle, last
        yield from _splits(nodes, first, middle)
        yield from _splits(nodes, middle, last)


@cache
def _bubbles(degree: int) -> Array:
    """[derivative, Chebyshev coefficient, function] on [-1, 1]; the second derivatives are orthonormal."""
    shapes = legendre.legint(np.diag(np.sqrt(np.arange(degree - 1) + 0.5))[:, 2:], 2, lbnd=-1)
    samples = chebyshev.chebpts1(degree + 1)
    values = [legendre.legval(samples, legendre.legder(shapes, k)).T for k in range(4)]
    return np.linalg.solve(chebyshev.chebvander(samples, degree), np.array(values))
