"""Bilinear Mindlin quads, as a stand-in for the elements in everyday use, and for their faults."""

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.mutation.solver import analysis, recovery
from platebench.benchmarks.solvers.mutation.solver.elements import MITC4
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh


class _Locking(MITC4):
    def shear(self, s: float, t: float) -> Array:
        return np.linalg.solve(self.jacobian(s, t), self.covariant_shear(s, t))


def bilinear_quads(case: Case, mesh: Mesh, *, locking: bool = False, centres: bool = False) -> dict[str, Array]:
    """MITC4, or else the `locking` quad with untied shear strains. The fields are at the nodes or the `centres`."""
    cells = (_Locking if locking else MITC4)(mesh)
    if not case.is_static:
        return analysis.modes(case, mesh, cells)
    solution, reactions = analysis.statics(case, mesh, cells)
    fields = dict(zip(("x", "y", "w", "theta_x", "theta_y"), [*mesh.points.T, *solution.reshape(-1, 3).T], strict=True))
    if centres:
        means = {name: values[mesh.cells].mean(axis=1) for name, values in fields.items()}
        return means | recovery.resultants(case, cells, solution, 0, 0)
    return fields | recovery.at_nodes(case, cells, solution) | {"reaction": reactions}
