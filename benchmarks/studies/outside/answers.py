"""An outside solver's answer on one mesh, with nothing added to it."""

import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.base.errors import LARGEST_NUMBER, InputError, nearest
from platebench.benchmarks.solvers.check.fields import ErrorField, neighbours, resampled
from platebench.benchmarks.solvers.check.gathering import call_solver
from platebench.benchmarks.solvers.check.modes.known import known_modes
from platebench.benchmarks.solvers.check.modes.spectra import measure_spectra
from platebench.benchmarks.solvers.check.sampling import onto_plate, refuse_outside
from platebench.benchmarks.solvers.readers.modal import ModalResult
from platebench.benchmarks.solvers.readers.moments import MOMENTS
from platebench.benchmarks.solvers.readers.nodal import NodalResult
from platebench.benchmarks.solvers.readers.vectors import AXIS_ROTATIONS, ROTATIONS, SHEARS, SLOPES
from platebench.benchmarks.studies.outside.method import Outside
from platebench.benchmarks.verdicts.rule import TOLERANCE
from platebench.cases.case import Case
from platebench.fem.algebra.eigen import TooFewModes
from platebench.meshes.exchanged import CellPoints, Mesh, means_at_nodes, triangulated
from platebench.meshes.locating import Locator
from platebench.meshes.mesh import PlateMesh
from platebench.solutions.modal import ModalSolution, mode_name
from platebench.solutions.static import Solution

IN_CELLS = "in_cells"
_IN_CELLS_NAMES = ("w", *ROTATIONS, *SLOPES, *AXIS_ROTATIONS, *MOMENTS, *SHEARS)
Fields = Mapping[str, Array]


class SolverCrash(Exception):
    """The solver's own exception, with the line that raised it and the mesh."""


@dataclass(frozen=True, eq=False)
class Answer:
    """To a static case. `result` has the values at points, and nodal means of those that only `in_cells` gives."""

    case: Case
    outside: Outside
    mesh: Mesh
    result: NodalResult
    evaluate: Callable[[CellPoints], Any] | None = None
    of_cells: NodalResult | None = None  # with the means of `in_cells` first, if they differ from the nodal values

    @cached_property
    def points(self) -> Array:
        return onto_plate(self.case.geometry, self.result.points)

    @cached_property
    def triangles(self) -> PlateMesh:
        return triangulated(self.mesh)

    @property
    def is_at_nodes(self) -> bool:
        return np.array_equal(self.result.points, self.mesh.points)

    def in_cells(self, at: CellPoints) -> dict[str, Array]:
        """Empty if the answer cannot evaluate itself."""
        if self.evaluate is None:
            return {}
        with _calling(self.mesh):
            given = self.evaluate(deepcopy(at))
        if not isinstance(given, Mapping):
            raise InputError("must return a dictionary of arrays, such as w and Mx", IN_CELLS, self.outside.name)
        fields = {}
        for name, values in given.items():
            if name not in _IN_CELLS_NAMES:
                cause = f"gives {name!r}, which is not known; {nearest(str(name), _IN_CELLS_NAMES)}"
                raise InputError(cause, IN_CELLS, self.outside.name)
            try:
                fields[name] = np.broadcast_to(np.asarray(values, float), at.x.shape)
            except (TypeError, ValueError):
                cause = f"must give one number of {name} for each of the {len(at.x)} points"
                raise InputError(cause, IN_CELLS, self.outside.name) from None
        return fields

    def in_triangles(self, triangles: Array, x: Array, y: Array) -> dict[str, Array]:
        """`in_cells`, at points of those of its `triangles`."""
        return self.in_cells(CellPoints.at(self.mesh, triangles // (self.mesh.cells.shape[1] - 2), x, y))

    def at_nodes(self) -> Fields:
        return self.result.fields if self.is_at_nodes else {}

    def error_field(self, reference: Solution) -> ErrorField | None:
        """Of w, over the largest deflection."""
        errors = (self.result.fields["w"] - reference.deflection(*self.points.T)) / (reference.largest_deflection or 1)
        known = np.isfinite(errors)
        return ErrorField(self.points[known], errors[known]) if known.any() else None

    def near(self, points: Array) -> tuple[Array, Fields]:
        """Places (n, 2), and w and the moments there: the points, or else the nearest at which there are values."""
        names = [name for name in ("w", *MOMENTS) if name in self.result.fields]
        if self.evaluate:
            which, triangles = Locator(self.triangles).all_cells(points - self.triangles.origin)
            fields = self.in_triangles(triangles, *points[which].T)
            if fields.keys() >= set(names):
                return points, {name: np.bincount(which, fields[name]) / np.bincount(which) for name in names}
        closest = neighbours(self.points, points, 1)[:, 0]
        return self.points[closest], {name: self.result.fields[name][closest] for name in names}


class Modes(ModalSolution):
    """The lowest modes of an answer, less those in a shell's plane where a reference is there to tell them."""

    def __init__(
        self, case: Case, outside: Outside, mesh: Mesh, result: ModalResult, reference: ModalSolution | None = None
    ) -> None:
        self.outside, self.mesh, self.result = outside, mesh, result
        if reference:
            result = measure_spectra(known_modes(reference), [result], TOLERANCE)[0].result
        self._lowest = np.argsort(result.values)[: case.analysis.mode_count]
        self._listed = result
        if len(self._lowest) < case.analysis.mode_count:
            cause = f"gives {len(self._lowest)} modes that bend, and the case asks for {case.analysis.mode_count}"
            raise TooFewModes(cause, file=f"the solver's answer on {result.name}")
        super().__init__(case, outside.name, result.values[self._lowest])

    def beside(self, reference: Any) -> "Modes":
        return Modes(self.case, self.outside, self.mesh, self.result, reference)

    def at_nodes(self) -> Fields:
        return {mode_name(k): w for k, w in enumerate(self.shapes(*self.mesh.points.T))} if self.has_shapes else {}

    @property
    def has_shapes(self) -> bool:
        return self.result.shapes is not None and bool(np.isfinite(self.result.shapes).all())

    def mode_deflections(self, x: Array, y: Array) -> Array:
        points, shapes = self._listed.points, self._listed.shapes
        if points is None or shapes is None:
            raise InputError(f"{self.method} gives no shapes of its modes")
        return np.array([resampled(ErrorField(points, shapes[k]), np.column_stack([x, y])) for k in self._lowest])


def ask(outside: Outside, case: Case, mesh: Mesh) -> Answer | Modes:
    """Raises the solver's NotImplementedError, and `SolverCrash` for any other."""
    evaluators = []

    def solver(case: Case, mesh: Mesh) -> Any:
        with _calling(mesh):
            answer = outside.solver(case, mesh)
        if isinstance(answer, Mapping) and IN_CELLS in answer:
            evaluators.append(answer[IN_CELLS])
        return answer

    result = call_solver(solver, case, deepcopy(mesh), f"the mesh of {len(mesh.cells):,} cells", None)
    if isinstance(result, ModalResult):
        return Modes(case, outside, mesh, result)
    if not (np.abs(result.points) < LARGEST_NUMBER).all():
        raise InputError("a point has a coordinate that is not a finite number", file=outside.name)
    refuse_outside(case.geometry, result.points, outside.name)
    answer = Answer(case, outside, mesh, result, *evaluators)
    if not evaluators:
        return answer
    if not callable(answer.evaluate):
        raise InputError("must be a function of points in the cells", IN_CELLS, outside.name)
    if not answer.is_at_nodes:
        raise InputError("goes with values at mesh.points; leave out x and y", IN_CELLS, outside.name)
    means = {name: means_at_nodes(mesh, values) for name, values in answer.in_cells(CellPoints.corners(mesh)).items()}
    nodal = {**means, **result.fields}
    agree = all(np.abs(nodal[name] - values).max() <= 1e-9 * np.abs(values).max() for name, values in means.items())
    of_cells = None if agree else replace(result, fields=nodal | means)
    return replace(answer, result=replace(result, fields=nodal), of_cells=of_cells)


@contextmanager
def _calling(mesh: Mesh) -> Iterator[None]:
    """What the solver prints goes to standard error, where it spoils no table and no JSON."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (NotImplementedError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        last = ([frame for frame in frames[2:] if "site-packages" not in frame.filename] or frames)[-1]
        place = f"{Path(last.filename).name}, line {last.lineno}, on the mesh of {len(mesh.cells):,} cells"
        raise SolverCrash(f"{type(error).__name__}: {error} ({place})") from error
