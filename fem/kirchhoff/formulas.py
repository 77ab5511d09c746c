"""The work of formula loads in the cells that an element's own rule cannot integrate."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from platebench.base.arrays import Array
from platebench.base.quadrature import gauss_legendre
from platebench.cases.cubature import load_moments
from platebench.cases.enclosure import Cells
from platebench.cases.geometry import cross
from platebench.cases.survey import Survey
from platebench.fem.elements.quadrature import Rule, curved_rules, physical_rule, sliver_rule
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.resolving import assess_cells, hulls

_ALONG_ARCS = 6  # more degrees, in which a cell's polynomials are polynomials along its arc too, to round-off
_AGREEMENT = 1e-13  # of the whole load, between two rules on a cell whose side follows a curved kink
_PARTS = 5  # along a side of such a cell: a part still holds several points of the rules


class RoughLoad(NamedTuple):
    cells: Array  # which ones (m,) it stands for
    rules: list[Rule]  # whose weights are forces
    error: float  # over the integral of the load's magnitude


@lru_cache(maxsize=8)
def rough_load(survey: Survey, mesh: PlateMesh, degree: int) -> RoughLoad:
    """For shapes of that degree. Both solves of a checked pair ask for it."""
    assessment = assess_cells(mesh, survey)
    rough = assessment.needs_panels
    followed, rules = _along_kinks(survey, mesh, np.flatnonzero(rough & mesh.on_curved_kinks), degree)
    cells = np.setdiff1d(np.flatnonzero(rough), followed)
    if not cells.size:
        return RoughLoad(rough, rules, 0.0)

    sides, place = _fans(mesh)
    if mesh.is_arc[cells].any():
        degree += _ALONG_ARCS
    moments = load_moments(survey, place, cells, degree)
    nodes, weights = gauss_legendre(degree + 1)
    s, t = (np.tile(each.ravel(), (len(cells), 1)) for each in np.meshgrid(nodes, nodes, indexing="ij"))
    points = np.stack(place(cells, s, t)[:2], axis=-1) - mesh.origin
    forces = moments.densities(slice(None), nodes, nodes) * np.outer(weights, weights)
    rules.append(physical_rule(mesh, cells, points, forces))

    further = mesh.is_arc[cells] & (np.arange(3) != sides[cells, None])
    rows, others = np.nonzero(further)
    if rows.size:
        rules.append(_loaded(survey, mesh, sliver_rule(mesh, cells[rows], others, degree=degree)))
    return RoughLoad(rough, rules, moments.error)


def _along_kinks(survey: Survey, mesh: PlateMesh, cells: Array, degree: int) -> tuple[Array, list[Rule]]:
    """Those of the cells in which the load is smooth on either side of the kink that they follow, and their rules."""
    cells = _smooth_inside(survey, mesh, cells) if cells.size else cells
    if not cells.size:
        return cells, []
    totals = np.zeros((2, len(mesh.triangles)))
    for total, count in zip(totals, (degree // 2 + 7, degree // 2 + 10), strict=True):
        rules = [_loaded(survey, mesh, rule) for rule in curved_rules(mesh, cells, count)]
        for rule in rules:
            np.add.at(total, rule.cells, rule.weights.sum(axis=1))
    agree = np.abs(totals[1] - totals[0]) <= _AGREEMENT * survey.total
    kept = [Rule(*(each[agree[rule.cells]] for each in (rule.cells, rule.X, rule.weights))) for rule in rules]
    return cells[agree[cells]], [rule for rule in kept if rule.cells.size]


def _smooth_inside(survey: Survey, mesh: PlateMesh, cells: Array) -> Array:
    """Those that no other kink crosses, nor their neighbours along the kink, and in which no feature can hide."""
    parts = Cells.around(hulls(mesh)[:, cells]).in_parts(_PARTS)
    hides = survey.assess(parts, np.repeat(mesh.areas[cells] / _PARTS**2, _PARTS**2)).is_unresolved
    outlines = mesh.side_points(np.repeat(cells, 3), np.tile(np.arange(3), len(cells)), np.linspace(0, 1, 7))
    x, y = np.moveaxis((outlines + mesh.origin).reshape(len(cells), -1, 2), -1, 0)
    spoiled = cells[hides.reshape(len(cells), -1).any(axis=1) | survey.is_parted(x, y)]
    on_kink = mesh.is_curved[spoiled] & ~mesh.is_arc[spoiled]
    return np.setdiff1d(cells, np.append(spoiled, mesh.neighbours[spoiled][on_kink] // 3))


def _loaded(survey: Survey, mesh: PlateMesh, rule: Rule) -> Rule:
    return rule.weighted(survey.values(*rule.points(mesh)))


def _fans(mesh: PlateMesh) -> tuple[Array, Callable[[Array, Array, Array], tuple[Array, Array, Array]]]:
    """Each cell as rays, along t, from a vertex to the side across from it, along s: its arc, or else its shortest."""
    sides = np.where(mesh.is_arc, -1, mesh.side_lengths).argmin(axis=1)

    def place(cells: Array, s: Array, t: Array) -> tuple[Array, Array, Array]:
        side = sides[cells]
        s, t = (s + 1) / 2, (t + 1) / 2
        ends = mesh.side_ends(cells, side)
        apex = mesh.corners[cells, (side + 2) % 3][:, None]
        along = np.repeat(ends[:, 1:] - ends[:, :1], s.shape[1], axis=1)
        rays = ends[:, :1] - apex + s[..., None] * along
        arcs = mesh.is_arc[cells, side]
        if arcs.any():
            bulge, rate = mesh.bulge(cells[arcs], side[arcs], s[arcs])
            rays[arcs] += bulge
            along[arcs] += rate
        x, y = np.moveaxis(apex + t[..., None] * rays + mesh.origin, -1, 0)
        return x, y, cross(rays, along) * t / 4

    return sides, place
