"""The work at one point of a sweep, done in a worker process."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from platebench.base.arrays import Array, Point
from platebench.base.errors import count
from platebench.base.timing import timed
from platebench.benchmarks.studies.fields import write_vtu
from platebench.benchmarks.studies.judges import Judges
from platebench.benchmarks.studies.meshes import check_distortion
from platebench.benchmarks.studies.norms import study_points
from platebench.benchmarks.sweep.plan import DEFAULT_DIVISIONS
from platebench.cases.analysis import VIBRATION
from platebench.cases.case import Case
from platebench.solutions.modal import ModalSolution
from platebench.solutions.static import Solution
from platebench.solving.choosing import find_method, require_method
from platebench.solving.many_loads import LoadSharing
from platebench.solving.methods import ELEMENT_NAMES, REFERENCE
from platebench.solving.solve import degree_option, solve
from platebench.solving.varying import Variable

_JUDGES: dict[str, Judges] = {}  # the latest few, by plate
_MOST_PLATES = 16
_SHARING: dict[str, LoadSharing] = {}  # the latest alone, for a factorisation is large
_RIPPLE = 0.05  # of a mode's peak; lower lobes, as in a clamped corner, are no half-waves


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
        case = self.variable.case_with(changes)
        settings = {k: v for k, v in point.items() if k not in self.keys}
        solution, seconds = timed(self._solver(changes, settings), case)
        row: dict[str, Any] = {"time": seconds, "dofs": solution.dofs}
        points = np.array([self.at]).T if self.at else study_points(case)
        x, y = points[:, 0].tolist()
        values = {name: float(value) for name, value in solution.quantities(x, y).items()}
        row |= {"status": "done" if solution.converged else "not converged", "message": " ".join(solution.notes)}
        row |= {"error_estimate": solution.error_estimate} | values | {"quantities": list(values)}
        row |= {"half_waves": _half_waves(solution)} if isinstance(solution, ModalSolution) else {"x": x, "y": y}
        if mesh := getattr(solution, "mesh", None):
            row["h"] = mesh.size
        if self.errors and settings["method"] != REFERENCE and find_method(case, REFERENCE):
            row |= _errors(solution, settings["method"], _judges(f"{self.identity} {changes}", case), points)
        if self.fields:  # a worker may share no disk with the user
            with tempfile.TemporaryDirectory() as folder:
                row["vtu"] = write_vtu(solution, Path(folder) / "fields.vtu").read_bytes()
        return row

    def _solver(self, changes: dict[str, Any], settings: dict[str, Any]) -> Callable[[Case], Solution]:
        """Points that differ only in their loads share a factorisation, within one process."""
        of_plate = {key: value for key, value in changes.items() if not key.startswith("loads[")}
        if of_plate == changes or set(settings) - {"degree"} != {"method", "divisions"}:
            return partial(_solved, **settings)
        if (key := f"{self.identity} {of_plate} {settings}") not in _SHARING:
            _SHARING.clear()
            _SHARING[key] = LoadSharing(
                settings["method"], {name: settings.get(name) for name in ("divisions", "degree")}
            )
        return _SHARING[key].solve


def _half_waves(solution: ModalSolution) -> str:
    """Of the lowest mode that bends, along x and along y through its peak, as "2 x 1"."""
    geometry = solution.case.geometry
    mode = min(len(solution.case.rigid_modes), len(solution.values) - 1)
    mode *= solution.case.analysis.type == VIBRATION
    points = geometry.sample(24)
    peak = points[:, np.argmax(np.abs(solution.shapes(*points)[mode]))]
    counts = []
    for axis, (low, high) in enumerate(geometry.bounds.T):
        line = np.repeat(peak[:, None], 200, axis=1)
        line[axis] = np.linspace(low, high, 200)
        w = solution.shapes(*line[:, geometry.contains(*line)])[mode]
        counts.append(1 + np.count_nonzero(np.diff(np.sign(w[np.abs(w) > _RIPPLE]))))
    return " x ".join(map(str, counts))


def _judges(key: str, case: Case) -> Judges:
    if (judges := _JUDGES.get(key)) is None:
        if len(_JUDGES) >= _MOST_PLATES:
            _JUDGES.clear()
        judges = _JUDGES[key] = Judges(case)
    return judges


def _errors(solution: Solution, method: str, judges: Judges, points: Array) -> dict[str, Any]:
    reference, own = next(judges.other_than()) if method in ELEMENT_NAMES else judges.independent_of(method, solution)
    level = judges.measure.level(solution, reference, own, points)
    row = {"reference": reference.method, "reference_error": reference.error_estimate}
    return row | {"limited": " ".join(level["limited"])} | {f"error_{key}": e for key, e in level["errors"].items()}


def _solved(case: Case, method: str, family: str | None = None, distortion: Any = None, **settings: Any) -> Solution:
    if family is not None or distortion is not None or settings.keys() & {"layers", "degree"}:
        settings.setdefault("divisions", DEFAULT_DIVISIONS)
    if family in (None, "uniform") and not distortion:
        return solve(case, method, **settings)
    divisions, layers = count(settings["divisions"], "divisions"), count(settings.get("layers", 0), "layers", least=0)
    meshing = {"family": family or "uniform", "distortion": check_distortion(distortion or 0)}
    element = require_method(case, method)
    meshing |= degree_option(element, settings.get("degree"), divisions)
    return element.solve(case, divisions=divisions, layers=layers, **meshing)
