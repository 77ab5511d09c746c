"""A coarser solution on finer functions, from which their iteration starts.

Each axis projects in the norm ∫ (f''² + f²) du, or ∫ (f'² + f²) du if it is C0. That all but interpolates at the
nodes, so the error made on a tiny cell stays there.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from platebench.analytic.numerics.axis import Axis
from platebench.analytic.numerics.chebyshev_table import chebyshev_table
from platebench.analytic.ritz.space import Space
from platebench.base.arrays import Array
from platebench.base.quadrature import gauss_legendre


def transferred(amplitudes: Array, axes: Sequence[Axis], space: Space) -> Array:
    """[..., function of u, function of v], from those axes to the space's."""
    first = second = _projection(axes[0], space.axes[0], space.grams[0])
    if axes[0] is not axes[1] or space.axes[0] is not space.axes[1]:
        second = _projection(axes[1], space.axes[1], space.grams[1])
    return first @ amplitudes @ second.T


def _projection(old: Axis, new: Axis, grams: Array) -> Array:
    cuts = np.union1d(old.nodes, new.nodes)
    halves = np.diff(cuts)[:, None] / 2
    count = max(old.highest_degree, new.highest_degree) + 1
    points, weights = gauss_legendre(count)
    cells = [np.searchsorted(axis.nodes[1:-1], cuts[:-1], "right") for axis in (new, old)]
    places = [  # differences of nodes keep their digits, which the points themselves would not
        ((cuts[:-1] - axis.nodes[cell])[:, None] + halves * (points + 1)) * (2 / axis.widths[cell, None]) - 1
        for axis, cell in zip((new, old), cells, strict=True)
    ]
    left, right = chebyshev_table(np.array(places), count).transpose(1, 2, 0, 3)
    shared = np.zeros((new.starts[-1], old.starts[-1]))
    for i, j, block in zip(*cells, left * (halves * weights)[:, None] @ right.swapaxes(1, 2), strict=True):
        shared[new.rows(i), old.rows(j)] = block[: new.degrees[i] + 1, : old.degrees[j] + 1]
    order = new.smoothness + 1
    products = sum(new.series[k].T @ shared @ old.series[k] for k in (0, order))
    return np.asarray(linalg.lapack.dposv(grams[0, 0] + grams[order, order], products)[1])
