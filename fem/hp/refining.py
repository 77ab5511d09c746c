"""From the errors of one hp mesh to the next, which should meet a target.

An excess is an error over what the target allows it. There are four remedies, by where the excess lies:

    in the cells at a singular vertex    smaller cells there, or a superelement
    in many coarse cells                 a higher degree
    in a vertex's layers                 narrower angles and thinner layers
    in a few coarse cells                bisection
"""

import math
from dataclasses import replace

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.hp.estimate import Estimate
from platebench.fem.hp.mesh import LEVELS, HpMesh, bisected
from platebench.fem.hp.vertices import SMOOTH, Rates, SingularVertex
from platebench.meshes.resolving import SMALLEST_CELL

# What one more degree, and one more level or halving, is expected to gain near a singular point. Lower values cost
# cells, and higher ones solves.
_GAIN_A_DEGREE, _GAIN_A_HALVING = 2.5, 10.0
_FEW = 0.15  # of the coarse cells: refining more of them costs more than a higher degree
_MOST_HALVINGS = 2  # of a coarse cell at one step: more would trust a coarse mesh's errors too far
_OVERSHOOT = 1.5  # a vertex's cells aim that much lower: one more layer is cheaper than one more solve
_LOCAL_PARTS = (0.3, 0.85)  # of the target, that the local error may take: the pollution needs room too
_SINGULAR_RATE = 6.0  # a vertex with a lower measured β gets layers; above it a higher degree gains as much
_DEEPENING = 200  # the most that cells shrink on one measurement: the next is sharper, and this one may be noise

_NONE = -1  # in place of a singular vertex's number, which is the last entry of an array that has one more


def refined(case: Case, hp: HpMesh, found: Estimate, target: float, highest_degree: int) -> HpMesh:
    layered = hp.layered
    hp = _with_measured_vertices(case, hp, found, target)
    at_vertex = _vertex_of_cells(hp, layered.mesh.triangles)
    in_layers = np.where(at_vertex == _NONE, layered.owners, _NONE)
    is_exhausted = np.array([vertex.is_exhausted for vertex in hp.vertices] + [False])[at_vertex]
    pollution = found.pollution * _with_endless_layers(hp, layered.depths)[in_layers]
    local, pollution = _excesses(found.local, pollution, is_exhausted, target)

    # The pollution error goes as the square of a cell's own.
    excess = np.where(at_vertex == _NONE, np.maximum(local, np.sqrt(pollution)), 0)
    by_coarse_cell = _largest(layered.parents, excess, len(hp.coarse.triangles))
    degree = hp.degree
    if not layered.mesh.on_curved_kinks[excess.argmax()]:
        common = np.quantile(by_coarse_cell, 1 - _FEW)
        degree = min(degree + int(_steps(common, _GAIN_A_DEGREE)), highest_degree)
    excess /= _GAIN_A_DEGREE ** (degree - hp.degree)

    count = len(hp.vertices)
    sizes = layered.mesh.longest_facets[hp.indices]
    excesses = _largest(at_vertex, local, count), _largest(at_vertex, pollution, count)
    levels = _steps(_largest(in_layers, excess, count), _GAIN_A_HALVING)
    vertices = []
    for vertex, size, of_local, of_pollution, more in zip(hp.vertices, sizes, *excesses, levels, strict=True):
        graded = _graded(vertex, size, (degree / hp.degree) ** 2, of_local, of_pollution)
        vertices.append(replace(graded, level=min(vertex.level + int(more), len(LEVELS) - 1)))

    # Layers that have a level left need no bisection.
    has_levels = np.array([vertex.level < len(LEVELS) - 1 for vertex in hp.vertices] + [False])[in_layers]
    halvings = _steps(_largest(layered.parents, excess * ~has_levels, len(hp.coarse.triangles)), _GAIN_A_HALVING)
    halvings[hp.coarse.areas <= (SMALLEST_CELL * case.geometry.size) ** 2] = 0
    better = HpMesh(degree, hp.coarse, tuple(vertices))
    return better.on(bisected(hp.coarse, 2 * np.minimum(halvings, _MOST_HALVINGS))) if halvings.any() else better


def _with_measured_vertices(case: Case, hp: HpMesh, found: Estimate, target: float) -> HpMesh:
    """Where the measured rate is that of a singular vertex, and its cells matter, it takes the prediction's place."""
    mesh = hp.layered.mesh
    errors = np.zeros(len(mesh.points))
    np.maximum.at(errors, mesh.triangles, (found.local + found.pollution)[:, None])
    vertices = {vertex.index: vertex for vertex in hp.vertices}
    for index, vertex in vertices.items():
        if vertex.predicted != SMOOTH:
            vertices[index] = replace(vertex, measured=None)
    for index, rate in found.slow_rates.items():
        if rate > _SINGULAR_RATE or errors[index] < target * _LOCAL_PARTS[0]:
            continue
        vertex = vertices.get(index) or SingularVertex.unforeseen(case, hp.coarse, index)
        vertices[index] = replace(vertex, measured=Rates.of_exponent(1 + rate / 4))
    return replace(hp, vertices=tuple(vertices.values()))


def _vertex_of_cells(hp: HpMesh, triangles: Array) -> Array:
    """The place in the list of the first singular vertex that each cell touches."""
    count = len(hp.vertices)
    places = np.full(triangles.max() + 1, count)
    places[hp.indices] = np.arange(count)
    first = places[triangles].min(axis=1)
    return np.where(first < count, first, _NONE)


def _with_endless_layers(hp: HpMesh, depths: list[int]) -> Array:
    """By vertex, a factor on its layers' pollution. A superelement's own layers err alike, as a geometric series."""
    factors = np.ones(len(hp.vertices) + 1)
    for k, (vertex, depth) in enumerate(zip(hp.vertices, depths, strict=False)):
        if vertex.has_superelement:
            decay = LEVELS[vertex.level].ratio ** vertex.rates.pollution
            factors[k] += decay / (1 - decay) / max(depth - 1, 1)
    return factors


def _excesses(local: Array, pollution: Array, is_exhausted: Array, target: float) -> tuple[Array, Array]:
    """Each cell's two errors over what the target allows it. Much less than the exhausted cells keep is not sought."""
    kept = pollution[is_exhausted].sum() + local[is_exhausted].max(initial=0)
    target = max(target, float(kept) / 2)
    local_part = 0.0
    if local.any():
        local_part = float(np.clip(local.max() / (local.max() + pollution.sum()), *_LOCAL_PARTS))
        local = local / (local_part * target)
    pollution = pollution / _threshold(pollution[~is_exhausted], (1 - local_part) * target)
    return np.where(is_exhausted, 0, local), np.where(is_exhausted, 0, pollution)


def _threshold(errors: Array, total: float) -> float:
    """Above which errors must be cut for all to sum to `total`. Each that is cut falls to about half of it."""
    rising = np.sort(errors)
    if rising.sum() <= total:
        return math.inf
    sums_below, counts_above = np.cumsum(rising) - rising, np.arange(len(rising), 0, -1)
    level = ((total - sums_below) / counts_above).max()
    return float(min(2 * level, rising[-1] / _OVERSHOOT))


def _graded(vertex: SingularVertex, size: float, gain: float, of_local: float, of_pollution: float) -> SingularVertex:
    """With cells that remove both excesses. A higher degree acts as cells that are `gain` times smaller."""

    def size_for(excess: float, rate: float) -> float:
        if excess <= 1:
            return math.inf
        wanted = size * gain * (_OVERSHOOT * excess) ** (-1 / rate)
        return max(wanted, size / _DEEPENING) if vertex.measured else wanted

    rates = vertex.measured or vertex.predicted_at(size)
    for_local = size_for(of_local, rates.local)
    if not vertex.has_superelement:
        return vertex.graded(for_local, size_for(of_pollution, rates.pollution))
    return vertex.graded(min(for_local, size_for(of_pollution, rates.pollution + vertex.neglect_rate)), math.inf)


def _steps(excess: Array, gain: float) -> Array:
    return np.ceil(np.log(np.maximum(excess, 1)) / np.log(gain)).astype(int)


def _largest(groups: Array, values: Array, count: int) -> Array:
    """By group. Those of the group `_NONE` are left out."""
    largest = np.zeros(count + 1)
    np.maximum.at(largest, groups, values)
    return largest[:-1]
