"""A mesh for Argyris that follows the residual estimator."""

import math

from platebench.cases.case import Case
from platebench.fem.adapting.indicators import Indicated
from platebench.fem.elements.triangles import PlateElement
from platebench.meshes.families import study_mesh
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import longest_side_first, subdivide

_FIRST_CELLS, _CELLS_A_MODE = 32, 5  # about three cells along each half wave; the errors of fewer forecast nothing
_MOST_STEPS = 12  # a step gains up to three digits, so more only circle round a limit


def steered_mesh(case: Case, element: PlateElement, target: float, most_cells: float) -> PlateMesh:
    """One whose forecast error of the modes is the target, as far as that many cells and double precision allow."""
    mesh = study_mesh(case)
    cells = max(_FIRST_CELLS, _CELLS_A_MODE * case.analysis.mode_count)
    mesh = longest_side_first(subdivide(mesh, math.ceil(math.sqrt(cells / len(mesh.triangles)))))
    for _ in range(_MOST_STEPS):
        forecast = Indicated.on(case, mesh, element, 1e-10).forecast
        planned = forecast.refined_to(max(target, 1e-3 * forecast.error), most_cells)
        mesh = planned.mesh
        if planned.error <= target or len(planned.energy) < 1.02 * len(forecast.energy):
            break
    return mesh
