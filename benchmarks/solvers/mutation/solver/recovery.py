"""Moments and shear forces from the solution."""

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.mutation.solver.elements import Cells
from platebench.benchmarks.solvers.mutation.solver.section import bending, free_curvature, shearing
from platebench.cases.case import Case


def resultants(case: Case, cells: Cells, solution: Array, s: float, t: float) -> dict[str, Array]:
    """At one point of every cell."""
    p, own = cells.at(s, t), solution[cells.unknowns][..., None]
    elastic = p.curvature @ own - free_curvature(case, p.x, p.y)
    Mx, My, Mxy = -(bending(case, p.x, p.y) @ elastic)[..., 0].T
    moments = {"Mx": Mx, "My": My, "Mxy": Mxy}
    if not cells.is_thick:
        return moments
    Qx, Qy = shearing(case, p.x, p.y) * (p.shear @ own)[..., 0].T
    return moments | {"Qx": Qx, "Qy": Qy}


def at_nodes(case: Case, cells: Cells, solution: Array) -> dict[str, Array]:
    """The means over the cells around each node."""
    by_corner = [resultants(case, cells, solution, s, t) for s, t in cells.shape.corners]
    nodes = cells.nodes.T.ravel()
    sums = {name: np.bincount(nodes, np.concatenate([each[name] for each in by_corner])) for name in by_corner[0]}
    return {name: total / np.bincount(nodes) for name, total in sums.items()}
