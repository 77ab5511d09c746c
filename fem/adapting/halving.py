"""Meshes that follow the residual estimator. It only steers them; `checking` measures the error that Morley reports."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from platebench.base.errors import InputError
from platebench.cases.case import Case
from platebench.fem.adapting.checking import LEAST_SHARE, checked
from platebench.fem.adapting.planning import Forecast
from platebench.fem.algebra.eigen import TooFewModes
from platebench.fem.checked import Attempt, Limit
from platebench.fem.elements.triangles import ELEMENTS, PlateElement
from platebench.fem.single import IllConditioned, solve_on, unknowns_per_cell
from platebench.meshes.families import study_mesh
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import bisect, longest_side_first, subdivide
from platebench.solutions.modal import buckled

_FIRST_CELLS = {"morley": 128, "argyris": 32}  # fewer are quicker, but their errors forecast nothing
_CELLS_A_MODE = {"morley": 40, "argyris": 5}  # likewise: about three cells along each half wave for Argyris
_RESERVE = 32.0  # times the smallest cell; it leaves the checking mesh room to refine at singular points
_HOPELESS_UNKNOWNS = 200_000  # where to stop once the tolerance is seen to be out of reach: seconds, not minutes
_MOST_STEPS = 12  # a step gains up to three digits, so more only circle round a limit
_BUCKLING_CELLS = 20_000  # Morley is too soft on a coarse mesh; a prestress that buckles this many cells is believed


def attempts(case: Case, aim: float, accuracy: float, most: int) -> Iterator[Attempt]:
    """Morley's."""
    element, target = ELEMENTS["morley"], aim / LEAST_SHARE
    budget = most / unknowns_per_cell(element) / 5
    forecast = first = _first_forecast(case, element, accuracy, budget)
    for step in count():
        limit = Limit() if step >= _MOST_STEPS else None
        try:
            if forecast.error > target and not limit:
                if _cells_needed(forecast, target) > 3 * budget and len(forecast.energy) > 1000:
                    budget = min(budget, _HOPELESS_UNKNOWNS / unknowns_per_cell(element) / 5)
                planned = forecast.refined_to(max(0.5 * target, 1e-3 * forecast.error), budget / 1.5, _RESERVE)
                if len(planned.energy) < 1.02 * len(forecast.energy) and planned.error > 0.7 * forecast.error:
                    limit = Limit.of_unknowns(most) if len(planned.energy) >= budget / 1.5 else Limit.at_a_point()
                if planned is not forecast:
                    forecast = Forecast.of(solve_on(case, planned.mesh, element, accuracy))
                if not limit:
                    continue
            fine = checked(forecast, accuracy)
        except IllConditioned:
            yield checked(first, accuracy), 0.0
            raise
        yield fine, fine.round_off
        if limit:
            raise limit
        target = 0.8 * forecast.error * aim / float(fine.error_estimate or 0)


def steered_mesh(case: Case, element: PlateElement, target: float, most_cells: float) -> PlateMesh:
    """One whose forecast error is the target, as far as that many cells and double precision allow."""
    forecast = _first_forecast(case, element, 1e-10, most_cells)
    for _ in range(_MOST_STEPS):
        planned = forecast.refined_to(max(target, 1e-3 * forecast.error), most_cells)
        if planned.error <= target or len(planned.energy) < 1.02 * len(forecast.energy):
            break
        forecast = Forecast.of(solve_on(case, planned.mesh, element, 1e-10))
    return planned.mesh


def _first_mesh(case: Case, element: PlateElement) -> PlateMesh:
    """Morley's is bisected already: the first bisection changes the pattern of cells, and so the size of its error."""
    mesh, bisected = study_mesh(case), not element.vertex_order
    cells = max(
        _FIRST_CELLS[element.name], 0 if case.is_static else _CELLS_A_MODE[element.name] * case.analysis.mode_count
    )
    mesh = longest_side_first(subdivide(mesh, int(np.ceil(np.sqrt(cells / 4**bisected / len(mesh.triangles))))))
    return _halved(mesh) if bisected else mesh


def _first_forecast(case: Case, element: PlateElement, accuracy: float, most_cells: float) -> Forecast:
    mesh = _first_mesh(case, element)
    while True:
        try:
            return Forecast.of(solve_on(case, mesh, element, accuracy))
        except InputError as error:
            too_soft = not element.vertex_order and error.args == buckled(case).args
            limit = most_cells if isinstance(error, TooFewModes) else _BUCKLING_CELLS * too_soft
            if 4 * len(mesh.triangles) > limit:
                raise
        mesh = _halved(mesh)


def _halved(mesh: PlateMesh) -> PlateMesh:
    return bisect(mesh, np.ones(len(mesh.triangles), bool), sides=3)[0]


def adaptive_meshes(case: Case, element: PlateElement, mesh: PlateMesh) -> Iterator[PlateMesh]:
    """An endless family from `mesh`: each aims at the gain in energy that halving gives on a smooth solution."""
    mesh = longest_side_first(mesh)
    while True:
        yield mesh
        forecast = Forecast.of(solve_on(case, mesh, element))
        target = forecast.energy.sum() / 4**element.order
        while forecast.energy.sum() > target and len(forecast.energy) < 5 * len(mesh.triangles):
            spread = forecast.energy * (forecast.mesh.areas > forecast.cell_floors() ** 2)
            if spread.sum() <= forecast.energy.sum() / 4:
                break
            forecast = forecast.bisected(spread > spread.max() / 4)
        if forecast.mesh is mesh:
            return
        mesh = forecast.mesh


def _cells_needed(forecast: Forecast, target: float) -> float:
    """At best Morley's error of w falls as h²."""
    errors = np.sort(forecast.energy + forecast.local_errors)
    return len(errors) ** 2 * errors[len(errors) // 2] / target
