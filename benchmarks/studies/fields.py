"""Sampled fields and error maps, stored with the results so that a report needs no solver, or written as VTU."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.check.fields import ErrorField, resampled
from platebench.cases.case import Case
from platebench.cases.material import Rigidities
from platebench.meshes.families import study_mesh
from platebench.meshes.refinement import bisect, longest_side_first, subdivide_to
from platebench.solutions.modal import ModalSolution, mode_name
from platebench.solutions.static import Solution

_CELLS = 1000  # of a sampled field: smooth in a picture, and small in the results file
_MOST_SHAPES = 12  # of modes: four rows of pictures


def sampled_fields(
    best: Solution, others: Mapping[str, Solution], outside: Mapping[str, ErrorField] | None = None
) -> dict[str, Any]:
    """w and the moments of `best`, and the relative error of w of each other solution against it; or its modes.

    Those of `outside` solvers are known at their own points.
    """
    mesh = subdivide_to(study_mesh(best.case), _CELLS)
    x, y = mesh.coordinates.T
    if isinstance(best, ModalSolution):
        pictured = enumerate(zip(best.values[:_MOST_SHAPES], best.shapes(x, y), strict=False), 1)
        values = {f"mode {k}: {value:.6g}": shape.round(3) for k, (value, shape) in pictured}
        errors = {}
    else:
        values = best.quantities(x, y)
        w = values["w"]
        errors = {name: (other.deflection(x, y) - w) / (np.nanmax(np.abs(w)) or 1.0) for name, other in others.items()}
        errors |= {name: resampled(field, mesh.coordinates) for name, field in (outside or {}).items()}
    return {
        "of": best.method,
        "origin": mesh.origin.tolist(),
        "points": [_rounded(mesh.points[:, 0], 6), _rounded(mesh.points[:, 1], 6)],
        "triangles": mesh.triangles.ravel().tolist(),
        "values": {name: _rounded(field, 4) for name, field in values.items()},
        "errors": {name: _rounded(field, 3) for name, field in errors.items()},
    }


def sampled_surface(case: Case, surface: Callable[[Array, Array], Array]) -> tuple[Array, Array, Array, Array]:
    """x, y, the triangles and the values."""
    mesh = subdivide_to(study_mesh(case), 8 * _CELLS)
    x, y = mesh.coordinates.T
    return x, y, mesh.triangles, surface(x, y)


def write_vtu(solution: Solution, path: str | Path) -> Path:
    """Write w, moments and stresses, or the modes, and the thickness for ParaView. An unbounded value is NaN."""
    from platebench.meshes.writing import write_fields  # meshio is slow to import

    mesh = getattr(solution, "mesh", None) or study_mesh(solution.case)
    mesh = longest_side_first(subdivide_to(mesh, 4 * _CELLS))
    while (large := mesh.areas > 2 * mesh.areas.sum() / _CELLS).any():  # as between the layers of a graded mesh
        mesh = bisect(mesh, large)[0]
    x, y = mesh.coordinates.T
    if isinstance(solution, ModalSolution):
        fields = {mode_name(k): shape for k, shape in enumerate(solution.shapes(x, y))}
    else:
        fields = solution.quantities(x, y)
        if not isinstance(solution.case.material, Rigidities):
            fields |= solution.stresses(x, y)._asdict()
    if solution.case.thickness:
        fields["thickness"] = solution.case.h(x, y)
    return write_fields(path, mesh.coordinates, mesh.triangles, fields)


def _rounded(values: Array, digits: int) -> list[float | None]:
    return [float(f"{value:.{digits}g}") if math.isfinite(value) else None for value in values.tolist()]
