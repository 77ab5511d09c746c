"""The share θ of each cell's change that is left as error: margin / ((n / m)^rate - 1), and at least θ₀.

At a singular vertex of the case's list the rate is the predicted one, unless the measured one contradicts it.
Everywhere else it is measured. docs/theory/estimate.md gives the reasons.
"""

from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array, summed
from platebench.cases.case import Case
from platebench.fem.hp.element import Changes, Element
from platebench.fem.hp.mesh import HpMesh
from platebench.meshes.mesh import PlateMesh

_FORMULA_SHARE = 1.0  # θ₀ where the change must also show the whole error of the quadrature
# θ₀ with a rough thickness, or a load that acts as a line across cells. The error of a thin plate may then fall only as
# 1 / p³, and that of a thick one under such a load as 1 / p.
_ROUGH_SHARE, _THICK_LINE_SHARE = 2.5, 6.0
_KINK_SHARE = 1.5  # more at a curved kink, which no degree follows well

MARGIN = 2.5  # more costs cells, and less fails on random plates
# Below this rate the pollution leads, of which a vertex's own cells give only half; so its margin is larger.
_POLLUTING, _POLLUTION_MARGIN = 4.0, 4.0
# Below this rate the cells of an element that is not conforming are so soft that they hardly hold the change, which
# then goes as the logarithm of the degree. It was seen to be as little as a quarter of the power law's.
_SOFT, _SOFT_MARGIN = 0.5, 8.0

# By how much a measured β may exceed the vertex's own. In a coarse cell the smooth error falls fast, and masks it.
_BIAS_IN_LAYERS, _BIAS_IN_COARSE_CELLS = 0.5, 3.0
_SCATTER = 1.5  # by how much it may fall short. Less takes noise for a contradiction, and costs solves
_DEEP = 30  # cells that are this much smaller than the coarse ones have too little smooth error for that
_SLOWEST = 0.05  # the β of an error that falls as 1 / log of the least cell size; no measurement tells a lower one
_SLOWEST_IN_A_CELL = 4.0  # away from junctions the solution is no rougher than across a line, and a lower rate is noise
_AUDIBLE = 1e-6  # of the largest mode's change at a junction: a smaller one may be round-off


class Shares(NamedTuple):
    least: float  # θ₀
    extra: Array  # (state, cell): θ - θ₀
    of_far_field: float  # more, on all of the change that a vertex can cause far from itself
    slow_rates: dict[int, float]  # by junction: the measured β, where it contradicts the prediction


def shares(element: Element, hp: HpMesh, changes: Changes) -> Shares:
    case, mesh = changes.solution.case, hp.layered.mesh

    def of_error(rates: Array) -> Array:
        """The rates of what is stated, from those in energy. w itself converges more slowly in a cell."""
        return np.minimum(rates, rates / 2 + element.local_gain) if case.is_static else rates

    # A degree n acts at a vertex as cells of the size h / n² do.
    local, in_energy = np.full((2, len(mesh.points)), np.inf)
    for vertex in hp.vertices:
        rates = vertex.predicted_at(mesh.longest_spokes[vertex.index])
        local[vertex.index], in_energy[vertex.index] = 2 * rates.local, 2 * rates.pollution
    predicted = (np.minimum(local, in_energy) if case.is_static else in_energy)[mesh.triangles].min(axis=1)

    in_cells = of_error(changes.resolutions.rates(changes.to_coarse, changes.to_third))
    slow_rates, at_junctions = _at_junctions(element, hp, changes, in_energy)
    believed = np.where(np.isfinite(predicted), predicted, np.maximum(in_cells, _SLOWEST_IN_A_CELL))
    believed = np.minimum(believed, of_error(at_junctions))

    margins = np.where(case.is_static & (believed < _POLLUTING), _POLLUTION_MARGIN, MARGIN)
    least = _least_share(element, case, hp.coarse)
    extra = np.maximum(margins * changes.resolutions.remainder(believed) - least, 0)
    slowest = believed[:, ~changes.is_exempt].min()
    is_soft = slowest < _SOFT and not element.is_conforming
    of_far_field = float(_SOFT_MARGIN * changes.resolutions.remainder(slowest)) if is_soft else 0.0
    return Shares(least, extra + _KINK_SHARE * mesh.on_curved_kinks, of_far_field, slow_rates)


def _least_share(element: Element, case: Case, mesh: PlateMesh) -> float:
    if case.is_thick and mesh.misses_loads:
        return _THICK_LINE_SHARE
    if case.rough_thickness or mesh.misses_loads:
        return _ROUGH_SHARE
    return _FORMULA_SHARE if case.has_formula else element.smooth_share


def _at_junctions(element: Element, hp: HpMesh, changes: Changes, predicted: Array) -> tuple[dict[int, float], Array]:
    """The measured β that contradict the `predicted` ones of the vertices: by junction, and the least by cell."""
    triangles = hp.layered.mesh.triangles
    is_junction = np.zeros(len(predicted), bool)
    is_junction[hp.coarse.junctions] = is_junction[hp.indices] = True

    # A junction is measured in its own cells. An unlisted one leaves out those that a listed one explains.
    is_listed = np.isfinite(predicted[triangles])
    counts = is_junction[triangles] & (is_listed | ~is_listed.any(axis=1, keepdims=True))
    cells, corners = np.nonzero(counts & ~changes.is_exempt[:, None])
    junctions, owners = np.unique(triangles[cells, corners], return_inverse=True)
    asked = slice(1 if changes.solution.case.is_static else changes.solution.case.analysis.mode_count)
    to_coarse = summed(owners, changes.to_coarse[asked, cells].T, len(junctions))
    to_third = summed(owners, changes.to_third[asked, cells].T, len(junctions))

    # The exponent is the plate's, so the mode that shows it best speaks for all. A prediction yields only to their sum.
    is_audible = to_coarse >= _AUDIBLE * to_coarse.max(axis=1, keepdims=True)
    measured = np.where(is_audible, changes.resolutions.rates(to_coarse, to_third), np.inf).min(axis=1)
    fastest = changes.resolutions.rates(to_coarse.sum(axis=1), to_third.sum(axis=1) / element.orthogonality)
    contradicts = fastest + _SCATTER < predicted[junctions]
    has_layers = _DEEP * hp.layered.mesh.longest_spokes[junctions] < hp.coarse.longest_spokes[junctions]
    bias = np.where(has_layers, _BIAS_IN_LAYERS, _BIAS_IN_COARSE_CELLS)
    rates = np.where(contradicts, np.maximum(measured - bias, _SLOWEST), np.inf)

    by_cell = np.full(len(triangles), np.inf)
    np.minimum.at(by_cell, cells, rates[owners])
    return dict(zip(junctions[contradicts].tolist(), rates[contradicts].tolist(), strict=True)), by_cell
