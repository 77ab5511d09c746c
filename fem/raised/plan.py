"""A mesh and a degree as a plan: a coarse mesh, and geometric layers at its tips."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.elements.space import Rings, Space
from platebench.fem.elements.triangles import argyris
from platebench.fem.raised.tips import Tips
from platebench.meshes.layers import with_layers, with_narrow_fans
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import bisect, longest_side_first
from platebench.meshes.shaping import well_shaped, with_shallow_arcs

LOWEST_DEGREE = 7  # it is checked against the quintic
# By a tip's fineness: the widest angle of a cell there, in degrees, and the ratio of the outermost layer's two widths.
# Each step takes about twice the cells, for a tenth of the error.
ANGLES, RATIOS = np.radians([65, 46, 31, 23, 16]), np.array([0.28, 0.33, 0.42, 0.52, 0.62])
# A layer's ratio falls as this power of what its error has faded to, down to that part of the outermost one's. Thicker
# layers take fewer cells, but converge more slowly.
_THICKENING, _THICKEST = 0.16, 0.35
_STRETCHES = (0.8, 1.12)  # of the logarithms of all ratios, so that a whole number of layers gives the width
_NEAR_FLOOR, _HARMLESS = 30, 3e-4  # cells wider than that many floors, or that part of the plate, cause no round-off


@dataclass(frozen=True)
class Plan:
    case: Case
    degree: int
    coarse: PlateMesh
    tips: Tips
    widths: Array  # that the cells at each tip must not exceed
    fineness: Array  # of each tip's layers
    ringed: Array  # where endless rings stand in for the innermost cells

    def narrowed(self, for_local: Array | float, for_spread: Array) -> "Plan":
        """With the widths that each tip's two errors ask for. Rings take over where the second asks too much."""
        tips = self.tips
        ringed = self.ringed | ((tips.ring_widths > 0) & (for_spread < tips.floors))
        widths = np.minimum(np.minimum(self.widths, for_local), np.where(ringed, tips.ring_widths, for_spread))
        return replace(self, widths=np.maximum(widths, tips.floors), ringed=ringed)

    def with_higher_floors(self) -> "Plan | None":
        """For the tips whose cells are near the smallest allowed, if there are any."""
        near = (self.widths < _NEAR_FLOOR * self.tips.floors) & (self.widths < _HARMLESS * self.case.geometry.size)
        floors = np.where(near, 3 * self.widths, self.tips.floors)
        eased = replace(self, tips=replace(self.tips, floors=floors), widths=np.maximum(self.widths, floors))
        return eased if near.any() else None

    def goes_beyond(self, other: "Plan") -> bool:
        finer = (self.widths < other.widths) | (self.fineness > other.fineness) | (self.ringed > other.ringed)
        return self.degree > other.degree or self.coarse is not other.coarse or bool(finer.any())

    def bisected(self, times: Array) -> "Plan":
        return replace(self, coarse=well_shaped(bisected(self.coarse, times), self.tips.felt))

    @cached_property
    def layout(self) -> "Layout":
        tips, ratios = self.tips, RATIOS[self.fineness]
        matters = self.widths < 2 * self.coarse.longest_spokes[tips.vertices]
        angles = np.where(matters, ANGLES[self.fineness], math.pi)
        fanned, fathers = with_narrow_fans(self.coarse, tips.vertices, angles)
        fanned, halved = with_shallow_arcs(fanned)
        shrinking = np.minimum(self.widths / fanned.longest_spokes[tips.vertices], np.where(self.ringed, ratios, 1))
        fading = np.minimum(tips.exponents, 1.5 * tips.spreads)
        scales = [_scales(*each) for each in zip(shrinking.tolist(), ratios.tolist(), fading.tolist(), strict=True)]
        mesh, parents, inner = with_layers(fanned, tips.vertices, scales)
        chosen = zip(*(each[self.ringed].tolist() for each in (tips.vertices, tips.exponents, ratios)), strict=True)
        space = Space(self.case, mesh, argyris(self.degree), tuple(Rings(*each) for each in chosen))
        return Layout(space, fathers[halved[parents]], np.array([len(each) for each in scales], int), inner)


def bisected(mesh: PlateMesh, times: Array) -> PlateMesh:
    """Each cell that many times, first across its longest side."""
    mesh = longest_side_first(mesh)
    while times.max() > 0:
        finer, parents = bisect(mesh, times > 0)
        times, mesh = times[parents] - np.rint(np.log2(mesh.areas[parents] / finer.areas)).astype(int), finer
    return mesh


def _scales(innermost: float, ratio: float, fading: float) -> list[float]:
    """Where the layers are cut. The errors of deeper ones fade as the width to that power, so they may be thicker."""
    logs = [0.0]
    while _STRETCHES[1] * logs[-1] > math.log(innermost):
        logs.append(logs[-1] + math.log(ratio * max(math.exp(_THICKENING * fading * logs[-1]), _THICKEST)))
    stretch = max(math.log(innermost) / logs[-1], _STRETCHES[0]) if logs[-1] else 1.0
    return [math.exp(stretch * each) for each in logs[1:]]


@dataclass(frozen=True)
class Layout:
    space: Space
    parents: Array  # each cell's coarse one
    depths: Array  # the layers at each tip
    inner_layers: Array  # for each cell in a layer but the outermost, its tip; else -1


def has_formula(case: Case) -> bool:
    """Whether the stiffness or the pressure is no polynomial, and so is not integrated exactly."""
    return case.has_formula_load or not (case.has_constant_thickness or case.h.line())
