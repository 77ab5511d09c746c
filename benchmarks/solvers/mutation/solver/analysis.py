"""Statics, vibration and buckling of a case on a mesh."""

from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.mutation.solver import (
    algebra,
    elements,
    loads,
    matrices,
    recovery,
    section,
    supports,
)
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh


def solve(element: str, case: Case, mesh: Mesh) -> dict[str, Any]:
    """By DKQ, DKT or MITC4. It gives the fields at the nodes, or the modes' `value` and shapes `w`."""
    cells = getattr(elements, element)(mesh)
    size = {"unknowns": 3 * len(mesh.points)}
    if not case.is_static:
        return modes(case, mesh, cells) | size
    solution, reactions = statics(case, mesh, cells)
    w, theta_x, theta_y = solution.reshape(-1, 3).T
    fields = {"w": w, "theta_x": theta_x, "theta_y": theta_y, "reaction": reactions}
    return fields | recovery.at_nodes(case, cells, solution) | size


def statics(case: Case, mesh: Mesh, cells: elements.Cells) -> tuple[Array, Array]:
    """All unknowns, and each node's support force."""
    points, free = list(cells.quadrature()), supports.free_motions(case, mesh)
    K = matrices.stiffness(case, mesh, cells, points)
    load = loads.load_vector(case, mesh, cells, points)
    held = supports.held_values(case, mesh)
    solution = held + free @ (algebra.inverse(free.T @ K @ free) @ (free.T @ (load - K @ held)))
    return solution, (load - K @ solution)[::3]


def modes(case: Case, mesh: Mesh, cells: elements.Cells) -> dict[str, Array]:
    points, free = list(cells.quadrature()), supports.free_motions(case, mesh)
    K, G = (free.T @ each(case, mesh, cells, points) @ free for each in (matrices.stiffness, matrices.geometric))
    count = case.analysis.mode_count
    if case.analysis.type == BUCKLING:
        values, vectors = algebra.load_factors(K, G, count)
    else:
        M = free.T @ matrices.mass(case, mesh, cells, points) @ free
        x, y = mesh.points.T
        shift = np.mean(section.bending(case, x, y)[:, 0, 0] / section.inertia(case, x, y)[0]) / case.geometry.area**2
        values, vectors = algebra.frequencies(K + G, M, count, shift)
    return {"value": values, "w": (free @ vectors)[::3].T}
