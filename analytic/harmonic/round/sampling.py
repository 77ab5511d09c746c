"""The harmonics that a round plate's data hold, and the cells along its radius."""

import math

import numpy as np

from platebench.analytic.harmonic.grading import Focus, graded_nodes, resolving_nodes
from platebench.analytic.harmonic.sections import Radius
from platebench.analytic.harmonic.space import Space
from platebench.analytic.numerics.cells import formulas
from platebench.base.arrays import Array
from platebench.cases.corners.thick import layer_width

SMALLEST_CELL = 1e-8  # of the radius, under a central force
ANGLES = 1024  # at which data are sampled: four to the wave of the highest harmonic, so that none is aliased
FAINTEST = 1e-13  # of the largest harmonic; less is round-off


def on_rings(section: Radius, r: Array, count: int) -> tuple[Array, Array]:
    """x and y [..., angle]."""
    return section.point(r[..., None], 2 * np.pi / count * np.arange(count))


def fourier_coefficients(values: Array) -> Array:
    """The c_n of Re Σ c_n exp(i n t), along the last axis."""
    series = np.fft.rfft(values) * 2 / values.shape[-1]
    series[..., 0] /= 2
    return series


def pressure_harmonics(section: Radius) -> int:
    """How many, from n = 0, hold the pressure. Narrow loads are radial, and would only bring round-off."""
    case = section.case
    x, y = on_rings(section, np.linspace(section.start, section.end, 129), ANGLES)
    wide = [*case.linear_loads, *(load for load in case.formula_loads if load.rough not in case.narrow_loads)]
    pressure = sum((load.pressure(x, y) for load in wide), np.zeros_like(x))
    sizes = np.abs(fourier_coefficients(pressure)).max(axis=0)
    return 1 + int(np.flatnonzero(sizes > FAINTEST * sizes.max()).max(initial=0))


def radial_space(section: Radius, degree: int, harmonics: int) -> Space:
    """Cells shrink towards the edges and the kinks, to the width of the layer or to the decay of the last harmonic."""
    case, inner, outer = section.case, section.start, section.end
    layer = float(2 * layer_width(case, *section.point(np.linspace(inner, outer, 33))).min())
    foci = [Focus(outer, min(layer, 4 * outer / harmonics))]
    if inner:
        foci.append(Focus(inner, min(layer, inner, 4 * inner / harmonics)))
    elif any(math.hypot(*at) <= case.geometry.nearness for at in case.unbounded_deflections):
        foci.append(Focus(0.0, SMALLEST_CELL * outer))
    else:
        foci.append(Focus(0.0, outer / 3))
    for function in formulas(case):
        foci += [Focus(r, min(r, layer) if function is case.h else r) for r in section.kinks(function)]
    anchors = [focus.at for focus in foci]
    nodes = graded_nodes(anchors, foci, outer / 3)
    if formulas(case):
        nodes = resolving_nodes(section, nodes, [lambda r: case.pressure(*on_rings(section, r, 7)).T])
    return Space(section, nodes, degree, anchors)
