"""The work at one point of a sweep, done in a worker process."""

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from platebench.analytic.methods import analytic_objection
from platebench.benchmarks.fields import write_vtu
from platebench.benchmarks.mesh_study import check_distortion, distorted, family_meshes
from platebench.benchmarks.norms import Sampling, comparison_sampling, point_errors, study_points
from platebench.benchmarks.solving import ELEMENTS, solve
from platebench.benchmarks.sweep.plan import DEFAULT_DIVISIONS
from platebench.benchmarks.timing import timed
from platebench.benchmarks.varying import Variable
from platebench.cases.arrays import Point
from platebench.cases.case import Case
from platebench.cases.errors import count
from platebench.cases.solution import Solution
from platebench.fem import elements
from platebench.fem.single import most_cells, solve_on
from platebench.fem.solution import ElementSolution
from platebench.meshes.families import uniform_mesh
from platebench.meshes.grading import graded, layered

_REFERENCES: dict[str, Solution] = {}  # the latest few, by plate
_MOST_REFERENCES = 16


@dataclass(frozen=True)
class Job:
    variable: Variable
    keys: dict[str, str]
    identity: str  # of the unvaried case
    at: Point | None
    errors: bool
    fields: bool

    def __call__(self, point: dict[str, Any]) -> dict[str, Any]:
        changes = {full: point[column] for column, full in self.keys.items()}
        case, settings = self.variable.case_with(changes), {k: v for k, v in point.items() if k not in self.keys}
        solution, seconds = timed(_solved, case, **settings)
        row: dict[str, Any] = {"time": seconds, "dofs": solution.dofs}
        points = np.array([self.at]).T if self.at else study_points(case)
        x, y = points[:, 0].tolist()
        values = {"w": solution.deflection(x, y), **solution.moments(x, y)._asdict()}
        row |= {"status": "done" if solution.converged else "not converged", "message": " ".join(solution.notes)}
        row |= {"x": x, "y": y, "error_estimate": solution.error_estimate} | {k: float(v) for k, v in values.items()}
        if isinstance(solution, ElementSolution):
            row["h"] = solution.mesh.size
        if self.errors and settings["method"] != "reference" and analytic_objection(case, "reference") is None:
            reference = _reference(f"{self.identity} {changes}", case)
            sampling = Sampling.of(solution) if isinstance(solution, ElementSolution) else comparison_sampling(case)
            errors = sampling.relative(sampling.values(solution), sampling.values(reference))
            errors |= point_errors(solution, reference, points)  # type: ignore[arg-type]
            row |= {"reference": reference.method, "reference_error": reference.error_estimate}
            row |= {f"error_{measure}": error for measure, error in errors.items()}
        if self.fields:  # a worker may share no disk with the user
            with tempfile.TemporaryDirectory() as folder:
                row["vtu"] = write_vtu(solution, Path(folder) / "fields.vtu").read_bytes()
        return row


def _reference(key: str, case: Case) -> Solution:
    if (reference := _REFERENCES.get(key)) is None:
        if len(_REFERENCES) >= _MOST_REFERENCES:
            _REFERENCES.clear()
        reference = _REFERENCES[key] = solve(case)
    return reference


def _solved(case: Case, method: str, family: str | None = None, distortion: Any = None, **settings: Any) -> Solution:
    if method not in ELEMENTS:
        return solve(case, method, **settings)
    if family is not None or distortion is not None or "layers" in settings:
        settings.setdefault("divisions", DEFAULT_DIVISIONS)
    if family in (None, "uniform") and not distortion:
        return solve(case, method, **settings)
    element, distortion = elements.ELEMENTS[method], check_distortion(distortion or 0)
    mesh = distorted(
        case, uniform_mesh(case, count(settings["divisions"], "divisions"), most_cells(element)), distortion
    )
    if family == "graded":
        mesh = graded(mesh, case, element.order)
    elif family == "adaptive":  # the first of the family that has as many cells as the uniform mesh
        cells = len(mesh.triangles)
        for mesh in family_meshes(case, method, family, distortion):
            if len(mesh.triangles) >= cells:
                break
    if layers := count(settings.get("layers", 0), "layers", least=0):
        mesh = layered(mesh, case, layers)
    return solve_on(case, mesh, element)
