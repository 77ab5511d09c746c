"""A sum of trial functions, evaluated at points."""

from collections.abc import Sequence

import numpy as np

from platebench.analytic.numerics.chebyshev_table import chebyshev_table
from platebench.analytic.numerics.oblique import Frame, chain_rule
from platebench.analytic.ritz.axis import Axis
from platebench.analytic.ritz.creases import Piece
from platebench.base.arrays import Array

CHUNK = 3400  # points at a time: more would leave the processor's cache, fewer would take more calls


class Field:
    def __init__(self, frame: Frame, axes: Sequence[Axis], amplitudes: Array, creases: Sequence[Piece] = ()) -> None:
        self.frame, self.axes, self.amplitudes, self.creases = frame, axes, amplitudes, creases
        self._series: dict[int, Array] = {}

    def derivatives(self, x: Array, y: Array, order: int) -> Array:
        first, second = self.axes
        if order not in self._series:
            parts = [first.series[order - k] @ self.amplitudes @ second.series[k].T for k in range(order + 1)]
            self._series[order] = np.tensordot(chain_rule(self.frame.gradients, order), parts, 1)
        u, v = self.frame.to_square(x, y)
        (column, s), (row, t) = first.locate(u), second.locate(v)
        cells = column * len(second.degrees) + row
        ranked = np.argsort(cells.astype(np.uint16 if cells.max(initial=0) < 2**16 else int), kind="stable")
        result, degree = np.empty((order + 1, u.size)), max(first.highest_degree, second.highest_degree)
        for start in range(0, u.size, CHUNK):
            chunk = ranked[start : start + CHUNK]
            along_u, along_v = chebyshev_table(np.array([s[chunk], t[chunk]]), degree + 1).swapaxes(0, 1)
            cuts = [0, *(np.flatnonzero(np.diff(cells[chunk])) + 1), chunk.size]
            for low, high in zip(cuts, cuts[1:], strict=False):
                block = self._series[order][:, first.rows(column[chunk[low]]), second.rows(row[chunk[low]])]
                partial = block @ along_v[: block.shape[2], low:high]
                result[:, chunk[low:high]] = np.einsum("kip,ip->kp", partial, along_u[: block.shape[1], low:high])
        for piece in self.creases:
            if (at := np.flatnonzero(cells == piece.cell[0] * len(second.degrees) + piece.cell[1])).size:
                rows = piece.derivatives(s[at], t[at], [(order - k, k) for k in range(order + 1)])
                result[:, at] += chain_rule(self.frame.gradients, order) @ rows
        return result

    def on_grid(self, u: Array, v: Array) -> Array:
        """w [u, v]."""
        w = self.axes[0].values(u) @ self.amplitudes @ self.axes[1].values(v).T
        if self.creases:
            (columns, s), (rows, t) = self.axes[0].locate(u), self.axes[1].locate(v)
            for piece in self.creases:
                i, j = np.nonzero(np.outer(columns == piece.cell[0], rows == piece.cell[1]))
                w[i, j] += piece.derivatives(s[i], t[j], [(0, 0)])[0]
        return np.asarray(w)

    def integral(self) -> float:
        first, second = (axis.integrals(np.zeros(1), np.ones(1))[0] for axis in self.axes)
        return self.frame.area * float(first @ self.amplitudes @ second + sum(each.integral() for each in self.creases))
