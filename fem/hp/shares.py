"""The share θ of each cell's change that is left as error, from the remainder 1 / ((n / m)^rate - 1) of a power law.

At a junction of the mesh θ = θ₀ + margin · remainder, and elsewhere the larger of the two. A listed singular point has
its predicted rate, unless the measured one contradicts it. docs/theory/estimate.md gives the reasons.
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
_DEEP = 30  # cells that are this much smaller than the coarse ones have too little smooth error for that
_MASKED = 6.0  # the rate of w at a weak singular point, r³, which a coarse cell can mask altogether
_SCATTER = 1.5  # by how much a measured β may fall short. Less takes noise for a contradiction, and costs solves
_SLOWEST = 0.05  # the β of an error that falls as 1 / log of the least cell size; no measurement tells a lower one
_SLOWEST_IN_A_CELL = 4.0  # away from junctions w is no rougher than across a line, and a lower rate is noise
_AUDIBLE = 1e-6  # of the largest mode's change at a junction: a smaller one may be round-off


class Shares(NamedTuple):
    least: float  # θ₀
    extra: Array  # (state, cell): θ - θ₀
    of_far_field: float  # more, on all of the change that a vertex can cause far from itself
    slow_rates: dict[int, float]  # by junction: the measured β, where it contradicts the prediction


def shares(element: Element, hp: HpMesh, changes: Changes) -> Shares:
    case, mesh = changes.solution.case, hp.layered.mesh
    remainder = changes.resolutions.remainder
    least = _least_share(element, case, hp.coarse)

    at_junctions, slow_rates = _rates_at_junctions(element, hp, changes)
    margins = np.where(case.is_static & (at_junctions < _POLLUTING), _POLLUTION_MARGIN, MARGIN)
    in_cells = _rates_of_error(element, case, changes.resolutions.rates(changes.to_coarse, changes.to_third))
    of_cells = MARGIN * remainder(np.maximum(in_cells, _SLOWEST_IN_A_CELL)) - least
    extra = np.where(np.isfinite(at_junctions), margins * remainder(at_junctions), np.maximum(of_cells, 0))
    extra += _KINK_SHARE * mesh.on_curved_kinks

    slowest = at_junctions[~changes.is_exempt].min()
    is_soft = slowest < _SOFT and not element.is_conforming
    return Shares(least, extra, float(_SOFT_MARGIN * remainder(slowest)) if is_soft else 0.0, slow_rates)


def _least_share(element: Element, case: Case, mesh: PlateMesh) -> float:
    if case.is_thick and mesh.misses_loads:
        return _THICK_LINE_SHARE
    if case.rough_thickness or mesh.misses_loads:
        return _ROUGH_SHARE
    return _FORMULA_SHARE if case.has_formula else element.smooth_share


def _rates_of_error(element: Element, case: Case, in_energy: Array) -> Array:
    """A mode's value has the rate in energy. w converges more slowly in a singular vertex's own cells."""
    return np.minimum(in_energy, in_energy / 2 + element.local_gain) if case.is_static else in_energy


def _rates_at_junctions(element: Element, hp: HpMesh, changes: Changes) -> tuple[Array, dict[int, float]]:
    """By cell the least believed rate of its junctions, or else infinity; and the contradicting β by junction."""
    case, mesh = changes.solution.case, hp.layered.mesh
    local, in_energy = np.full((2, len(mesh.points)), np.inf)
    for vertex in hp.vertices:  # a degree n acts there as cells of the size h / n² do
        rates = vertex.predicted_at(mesh.longest_facets[vertex.index])
        local[vertex.index], in_energy[vertex.index] = 2 * rates.local, 2 * rates.pollution
    predicted = np.minimum(local, in_energy) if case.is_static else in_energy
    by_cell = predicted[mesh.triangles].min(axis=1)

    cells, junctions, owners = _patches(hp, np.isfinite(predicted), changes.is_exempt)
    slowest, fastest = _measured(element, changes, cells, owners)
    contradicts = fastest + _SCATTER < in_energy[junctions]
    has_layers = _DEEP * mesh.longest_facets[junctions] < hp.coarse.longest_facets[junctions]
    believed = np.maximum(slowest - np.where(has_layers, _BIAS_IN_LAYERS, _BIAS_IN_COARSE_CELLS), _SLOWEST)
    of_error = _rates_of_error(element, case, believed)
    if case.is_static:
        of_error = np.where(has_layers, of_error, np.minimum(of_error, _MASKED))
    np.minimum.at(by_cell, cells, np.where(contradicts, of_error, np.inf)[owners])
    return by_cell, dict(zip(junctions[contradicts].tolist(), believed[contradicts].tolist(), strict=True))


def _patches(hp: HpMesh, is_listed: Array, is_exempt: Array) -> tuple[Array, Array, Array]:
    """The cells in which junctions are measured, those junctions, and each cell's place among them.

    One that the case's list lacks leaves out the cells that a listed one explains.
    """
    triangles = hp.layered.mesh.triangles
    is_junction = np.zeros(len(is_listed), bool)
    is_junction[hp.coarse.junctions] = is_junction[hp.indices] = True
    is_explained = is_listed[triangles].any(axis=1, keepdims=True)
    counts = is_junction[triangles] & (is_listed[triangles] | ~is_explained) & ~is_exempt[:, None]
    cells, corners = np.nonzero(counts)
    return cells, *np.unique(triangles[cells, corners], return_inverse=True)


def _measured(element: Element, changes: Changes, cells: Array, owners: Array) -> tuple[Array, Array]:
    """The slowest and the fastest β that each junction's cells allow.

    The exponent is the plate's, so the mode that shows it best speaks for all. A prediction yields only to their sum.
    """
    asked, count = slice(changes.asked), owners.max(initial=-1) + 1
    to_coarse = summed(owners, changes.to_coarse[asked, cells].T, count)
    to_third = summed(owners, changes.to_third[asked, cells].T, count)
    is_audible = to_coarse >= _AUDIBLE * to_coarse.max(axis=1, keepdims=True)
    slowest = np.where(is_audible, changes.resolutions.rates(to_coarse, to_third), np.inf).min(axis=1)
    return slowest, changes.resolutions.rates(to_coarse.sum(axis=1), to_third.sum(axis=1) / element.orthogonality)
