"""The cheapest chain of cells along an axis that the model allows, by dynamic programming over possible nodes."""

import math
from typing import NamedTuple

import numpy as np

from platebench.analytic.ritz.grading.anchors import SMOOTH
from platebench.analytic.ritz.grading.model import LOWEST_DEGREE, AxisModel, Errors, Resolution
from platebench.base.arrays import Array

SMALLEST_CELL = 1e-13  # near u = 1, round-off would merge the nodes of a smaller one
SPACING = 2.5  # between the distances of possible nodes from an anchor: less would save few functions, and cost time
INNERMOST = 0.035  # the widest cell at a strong point: moments are poor all over it, and are judged from 0.05 on
LEAST_GAIN = 8.0  # on coarser cells: a smaller one could leave the two errors alike, where the model is rough
NEGLIGIBLE = 0.03  # of the error asked for: no anchor need do better
LEAST_SHRINKING = 0.9  # of the resolved length at an anchor; with less change its rate could not be measured
SHORTFALL = 1e3  # the cost of each degree that a cell needs and may not have: it is taken only if no other will do
RADIANS_PER_DEGREE = 0.8  # of a wave, beyond the lowest degree, on the shortest cells that are offered for it
_DISTANCES = np.linspace(math.log(SMALLEST_CELL), 0, 200)  # logarithms, in reaches


class Cells(NamedTuple):
    nodes: Array
    degrees: list[int]
    error_floor: float = 0.0  # left at an anchor whose cells can shrink no further
    unsplit: "Cells | None" = None  # those from which these were split for rough data

    def resolved_lengths(self, places: Array) -> Array:
        """h / p², the least distance from each of these nodes that the cells on both sides of it resolve."""
        return self.larger_beside(places, np.diff(self.nodes) / np.square(self.degrees))

    def larger_beside(self, places: Array, of_cells: Array) -> Array:
        padded = np.concatenate([[0], of_cells, [0]])
        nodes = np.abs(self.nodes[:, None] - places).argmin(axis=0)
        return np.maximum(padded[nodes], padded[nodes + 1])


class Innermost(NamedTuple):
    """For each anchor, the most that a cell beside it may have."""

    widths: Array
    resolved_lengths: Array


def cheapest_cells(
    model: AxisModel, resolution: Resolution, easy_degree: float, coarser: Cells | None, is_even: bool
) -> Cells:
    """Beyond `easy_degree` a function costs more than twice as much. Cells that are to be even are symmetric.

    At every anchor they also gain on the `coarser` ones, so that the distance of the two solutions misses no error.
    """
    targets, floor = _targets(model, resolution, coarser)
    innermost = _innermost(model, resolution, coarser)
    nearest = _nearest_nodes(model, resolution, targets, innermost)
    count = len(model.anchors)
    spans = [_possible_nodes(model, k, nearest, resolution) for k in range(count // 2 if is_even else count - 1)]
    has_middle = is_even and count % 2 == 0
    if has_middle:
        half = spans[-1][spans[-1] < 0.5 - 1e-12]
        spans[-1] = np.concatenate([half, [0.5], 1 - half[::-1]])

    nodes, degrees, middle = [0.0], list[int](), list[int]()
    for k, places in enumerate(spans):
        needed, costs = _offers(model, k, places, resolution, targets, innermost, easy_degree)
        totals, before = _cheapest_chains(costs)
        chain = [places.size - 1]
        if has_middle and k == len(spans) - 1:  # up to the middle, or to a cell across it, which costs half
            left = np.arange(places.size // 2)
            chain = [int(np.append(totals[left] + costs[-1 - left, left] / 2, totals[left.size]).argmin())]
            middle = [int(needed[-1 - chain[0], chain[0]])] if chain[0] < left.size else []
        while chain[0]:
            chain.insert(0, before[chain[0]])
        nodes += places[chain[1:]].tolist()
        degrees += needed[chain[1:], chain[:-1]].astype(int).tolist()
    if is_even:
        images = 1 - np.array(nodes if middle else [*nodes[:-1], 0.5])  # 1 less these mirrors them exactly
        nodes = [*(1 - images), *images[::-1][0 if middle else 1 :]]
        degrees = [*degrees, *middle, *degrees[::-1]]
    if len(degrees) == 1:  # a cubic between two clamps is zero
        degrees = [max(degrees[0], 4)]
    cells = Cells(np.array(nodes), degrees, floor)
    if coarser:
        _add_both_parities(cells, coarser, model.places)
    return cells._replace(degrees=list(map(max, degrees, degrees[::-1]))) if is_even else cells


def _targets(model: AxisModel, resolution: Resolution, coarser: Cells | None) -> tuple[Errors, float]:
    """With the floor of the error, if an anchor's cells would have to be too small for them."""
    ones = np.ones(len(model.anchors))
    targets = Errors(math.log(resolution.deflection) * ones, math.log(resolution.energy) * ones)
    if coarser:
        local, energy, rates = model.excess(coarser.nodes[:-1], coarser.nodes[1:], targets)
        gained = rates * (np.array(coarser.degrees) - 1)
        left = np.maximum(local - gained, energy - 2 * gained).max(axis=(0, 2))
        lowering = np.clip(left - math.log(LEAST_GAIN), math.log(NEGLIGIBLE), 0)
        targets = Errors(targets.deflection + lowering, targets.energy + lowering)
    smallest = math.log(SMALLEST_CELL / model.reach)
    if 2 * model.orders().min() * smallest + math.log(resolution.reserve) < targets.energy.min() - 10:
        return targets, 0.0
    # A cell resolves a hundredth of its width or so.
    attainable = model.sizes(np.array([smallest + math.log(3e-3)])).energy[:, 0]
    attainable = attainable + math.log(resolution.reserve)
    floor = np.exp(model.sizes(np.array([smallest])).energy[attainable > targets.energy]).max(initial=0) / 2
    return targets._replace(energy=np.maximum(targets.energy, attainable)), float(floor)


def _nearest_nodes(model: AxisModel, resolution: Resolution, targets: Errors, innermost: Innermost) -> list[float]:
    """How close to each anchor a node can be of use: nearer, the singular term is below its targets."""
    sizes = model.sizes(_DISTANCES)
    is_stated = 3 * SPACING * model.reach * np.exp(_DISTANCES) > model.nearest_stated
    is_felt = (sizes.deflection > targets.deflection[:, None]) & is_stated | (sizes.energy > targets.energy[:, None])
    is_felt[:, -1] = True
    distances = _DISTANCES[is_felt.argmax(axis=1)]
    nearest = np.where(distances > _DISTANCES[0], 3 * model.reach * np.exp(distances), 0)
    allowed = np.minimum(innermost.widths, innermost.resolved_lengths * resolution.highest_degree**2)
    nearest = np.minimum(nearest, allowed / SPACING)
    for k, anchor in enumerate(model.anchors):
        if anchor.layer > resolution.layer:
            nearest[k] = min(nearest[k], 2 * model.layer_widths[0])
    return np.maximum(nearest, SMALLEST_CELL).tolist()


def _innermost(model: AxisModel, resolution: Resolution, coarser: Cells | None) -> Innermost:
    """A wider cell than the coarser one's could undo what its higher degree gains, and leave the two errors alike."""
    exponents = model.columns[1, :, 0]
    widths = np.where(exponents < SMOOTH, resolution.innermost * model.reach, np.inf)
    widths = np.where(exponents < 3, np.minimum(widths, INNERMOST), widths)
    if coarser is None:
        return Innermost(widths, np.full(widths.shape, np.inf))
    before = coarser.larger_beside(model.places, np.diff(coarser.nodes))
    return Innermost(np.minimum(widths, 1.01 * before), LEAST_SHRINKING * coarser.resolved_lengths(model.places))


def _possible_nodes(model: AxisModel, k: int, nearest: list[float], resolution: Resolution) -> Array:
    """Between anchor k and the next, ascending."""
    low, high = model.places[k : k + 2].tolist()
    third = (high - low) / 3
    after, before = (third / SPACING ** np.arange(math.log(third / each, SPACING)) for each in nearest[k : k + 2])
    widest = RADIANS_PER_DEGREE * max(resolution.highest_degree - LOWEST_DEGREE, 1)
    parts = 2 * max(math.ceil((high - low) * model.radians / widest / 2), 1)
    aside = 0.01 if parts > 2 else 0.0  # so that none falls on a third
    regular = low + (high - low) * (np.arange(1, parts) + aside) / parts
    return np.sort(np.concatenate([[low, high], low + after, regular, high - before]))


def _offers(
    model: AxisModel,
    k: int,
    places: Array,
    resolution: Resolution,
    targets: Errors,
    innermost: Innermost,
    easy_degree: float,
) -> tuple[Array, Array]:
    """[last node, first node]: the degree and the cost of each possible cell between anchor k and the next."""
    first, last = np.nonzero(places[:, None] < places)
    needed = model.degrees(places[first], places[last], resolution, targets)
    widths = places[last] - places[first]
    before, after = innermost.resolved_lengths[k : k + 2]
    allowed = np.minimum(np.where(first == 0, before, np.inf), np.where(last == last[-1], after, np.inf))
    needed = np.maximum(needed, np.ceil(np.sqrt(widths / allowed)))
    degrees = np.zeros((places.size, places.size))
    costs = np.full(degrees.shape, np.inf)
    degrees[last, first] = np.minimum(needed, resolution.highest_degree)
    shortfall = np.maximum(needed - resolution.highest_degree, 0)
    costs[last, first] = needed * (1 + (needed / easy_degree) ** 2) + SHORTFALL * shortfall
    costs[places - places[0] > innermost.widths[k], 0] = np.inf
    costs[-1, places[-1] - places > innermost.widths[k + 1]] = np.inf
    return degrees, costs


def _cheapest_chains(costs: Array) -> tuple[Array, list[int]]:
    """From the first node to each: the cost, and the node before it."""
    totals, before = [0.0], [0]
    for row in costs.tolist()[1:]:
        ways = [total + cost for total, cost in zip(totals, row, strict=False)]
        totals.append(min(ways))
        before.append(ways.index(totals[-1]))
    return np.array(totals), before


def _add_both_parities(cells: Cells, coarser: Cells, anchors: Array) -> None:
    """Midway between two anchors a field may be even or odd, and then gains nothing from one more degree."""
    widths, old_widths = np.diff(cells.nodes), np.diff(coarser.nodes)
    middles = (anchors[:-1] + anchors[1:]) / 2
    for cell, old in zip(*(np.searchsorted(each.nodes, middles) - 1 for each in (cells, coarser)), strict=True):
        if widths[cell] > 0.9 * old_widths[old]:
            cells.degrees[cell] = max(cells.degrees[cell], coarser.degrees[old] + 2)
