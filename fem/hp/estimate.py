"""The stated error of an hp solution. docs/theory/estimate.md derives it.

With δ the change from two degrees less, η_K its energy in the cell K, and a share θ_K of it left in each cell:

    error of w        = max (θ₀ |δ| + |z|),  where z answers the initial strains (θ_K - θ₀) ε(δ)
    error of a value  = θ₀ |change of the value| + Σ (θ_K - θ₀) η_K

θ_K follows from the rate in that cell: the predicted one, unless the measured one contradicts it.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.hp.element import Changes, Element
from platebench.fem.hp.mesh import HpMesh
from platebench.fem.limits import ROUND_OFF
from platebench.meshes.mesh import PlateMesh
from platebench.solutions.modal import ordered_errors

# θ₀, where w is smooth: there two degrees gain a digit or more. More costs cells, and less fails on random plates.
_SMOOTH_SHARE, _MODAL_SHARE = 0.35, 0.25
_FORMULA_SHARE = 1.0  # the change must then also show the whole error of the quadrature
# With a rough thickness, or a load that acts as a line across cells, the error of a thin plate may fall only as
# 1 / p³, and that of a thick one under such a load as 1 / p.
_ROUGH_SHARE, _THICK_LINE_SHARE = 2.5, 6.0
_KINK_SHARE = 1.5  # at a curved kink, which no degree follows well
_MARGIN = 4.0  # on the remainder: 2 as a singular vertex's own cells give half of its pollution, and 2 for safety
_RATE_BIAS = 0.5  # the most by which the measured β was seen to exceed a strong singular vertex's own
_SLOWEST = 0.05  # the β of an error that falls as 1 / log of the least cell size; no measurement tells a lower one


@dataclass(frozen=True)
class Estimate:
    """A solution with its stated errors, and what each cell adds to them."""

    solution: Any
    local: Array  # the error of w in the cell itself
    pollution: Array  # what it adds all over the plate; these sum up
    floor: float
    cause: str  # of the floor
    slow_rates: Array  # by vertex: the measured β where it contradicts the prediction, or else infinity


def estimate(element: Element, hp: HpMesh, changes: Changes) -> Estimate:
    case = changes.solution.case
    least = _least_share(case, hp.coarse)
    rates, slow_rates = _rates(element, hp, changes)
    extra = np.maximum(_MARGIN * changes.resolutions.remainder(rates) - least, 0)
    extra += _KINK_SHARE * hp.layered.mesh.on_curved_kinks
    if case.is_static:
        solution, local, pollution = _of_deflection(element, changes, least, extra[0])
    else:
        solution, local, pollution = _of_modes(changes, least, extra)
    floor = float(changes.floors[: 1 if case.is_static else case.analysis.mode_count].max())
    return Estimate(solution, local, pollution, floor, changes.cause, slow_rates)


def _least_share(case: Case, mesh: PlateMesh) -> float:
    if case.is_thick and mesh.misses_loads:
        return _THICK_LINE_SHARE
    if case.rough_thickness or mesh.misses_loads:
        return _ROUGH_SHARE
    if case.has_formula:
        return _FORMULA_SHARE
    return _SMOOTH_SHARE if case.is_static else _MODAL_SHARE


def _rates(element: Element, hp: HpMesh, changes: Changes) -> tuple[Array, Array]:
    """The β (state, cell) that is believed, and by vertex the measured β where it contradicts the prediction."""
    mesh = hp.layered.mesh
    predicted = np.full(len(mesh.points), np.inf)
    for vertex in hp.vertices:
        if vertex.is_predicted:
            predicted[vertex.index] = 2 * min(vertex.rates_at(mesh.longest_spokes[vertex.index]))

    # A vertex answers for the cells whose change peaks beside it.
    energies = np.zeros((len(mesh.points), 2, len(changes.to_coarse)))
    counted = ~changes.is_exempt
    np.add.at(energies, changes.peaks[counted], np.stack([changes.to_coarse.T, changes.to_third.T], axis=1)[counted])
    measured = changes.resolutions.rates(energies[:, 0].T, energies[:, 1].T)
    contradicts = measured + element.rate_scatter < predicted
    believed = np.where(contradicts, np.maximum(measured - _RATE_BIAS, _SLOWEST), np.inf)

    rates = np.minimum(predicted[mesh.triangles].min(axis=1), np.where(counted, believed[:, changes.peaks], np.inf))
    # Of several modes, the one that errs most at a vertex speaks for it.
    worst = (energies[:, 0].T * changes.resolutions.remainder(believed)).argmax(axis=0)
    return rates, believed[worst, np.arange(len(worst))]


def _of_deflection(element: Element, changes: Changes, least: float, extra: Array) -> tuple[Any, Array, Array]:
    assert changes.deflections
    w = changes.deflections(extra * ~changes.is_exempt)
    local = np.zeros(len(extra))
    np.maximum.at(local, w.cells, np.abs(w.bent).max(axis=1))
    local *= least + extra
    pollution = changes.to_coarse[0] * (least + extra) + changes.unseen[0]

    largest = (least * np.abs(w.change) + np.abs(w.response)).max()
    error = max(largest, local[changes.is_exempt].max(initial=0)) + changes.unseen.sum()
    # Energies tell where the pollution arises, but not how far the plate levers it up.
    pollution *= max(1, (error - local.max()) / (pollution.sum() or 1.0))
    return element.with_error(changes, max(float(error + changes.floors[0]), ROUND_OFF), least), local, pollution


def _of_modes(changes: Changes, least: float, extra: Array) -> tuple[Any, Array, Array]:
    """A value errs by its mode's squared error in energy."""
    modes, count = changes.solution, len(changes.solution.values)
    assert changes.value_changes is not None
    slow = extra * changes.to_coarse * ~changes.is_exempt + changes.unseen
    errors = least * changes.value_changes + slow.sum(axis=1)
    stated = np.maximum(errors + changes.floors, ROUND_OFF)
    modes.errors = ordered_errors(modes.all_values[: len(stated)], stated)[:count]

    # One mesh serves all modes. It follows the worst in each cell, among them the next one, which may yet overtake.
    by_cell = least * changes.to_coarse + slow
    by_cell *= (errors / np.maximum(by_cell.sum(axis=1), 1e-300))[:, None]
    pollution = by_cell[: count + 1].max(axis=0)
    pollution *= (modes.errors - changes.floors[:count]).max() / (pollution.sum() or 1.0)
    return modes, np.zeros_like(pollution), pollution
