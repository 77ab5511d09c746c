"""Refining a mesh until no narrow feature of a formula, in a load or in the thickness, can lie unseen in a cell."""

from dataclasses import replace

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.enclosure import Cells
from platebench.cases.survey import CONCENTRATION, Assessment, Survey
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import bisect, longest_side_first

SMALLEST_CELL = 1e-5  # of the plate's size; where the plate is free to deflect, round-off grows with 1 / size²
# For thin and for thick plates; more would follow a finer ring, and leave no room to raise the degree. A load can do
# with fewer, since it is integrated on finer panels anyway.
_MOST_FOR_LOADS, _MOST_FOR_THICKNESS = (2_500, 700), (12_000, 2_000)


def resolving(mesh: PlateMesh, case: Case) -> PlateMesh:
    """What would take too many cells is left, and noted in the mesh's `unresolved` or `misses_loads`."""
    for survey in case.rough_formulas:
        if not survey.is_narrow:
            continue
        if_thin, if_thick = _MOST_FOR_THICKNESS if survey.is_thickness else _MOST_FOR_LOADS
        most = len(mesh.triangles) + (if_thick if case.is_thick else if_thin)
        mesh, assessment = _refined(mesh, survey, most)
        if survey.is_thickness:
            mesh = replace(mesh, unresolved=_stiffness_at_stake(mesh, assessment))
        elif assessment.is_unresolved.any():
            mesh = replace(mesh, misses_loads=True)
    return mesh


def assess_cells(mesh: PlateMesh, survey: Survey) -> Assessment:
    return survey.assess(Cells.around(hulls(mesh)), mesh.areas)


def hulls(mesh: PlateMesh) -> Array:
    """Points (2, cell, 6) whose hull holds each true cell."""
    points = np.tile(mesh.corners, (1, 2, 1))
    cells, sides = np.nonzero(mesh.is_arc)
    if cells.size:  # an arc lies in the triangle of its chord and its two tangents
        bulges = mesh.bulge(cells, sides, np.array([0.5]))[0][:, 0]
        points[cells, 3 + sides] = mesh.side_ends(cells, sides).mean(axis=1) + 2.5 * bulges
    return np.moveaxis(points + mesh.origin, -1, 0)


def _refined(mesh: PlateMesh, survey: Survey, most: int) -> tuple[PlateMesh, Assessment]:
    least_area = (SMALLEST_CELL * survey.geometry.size) ** 2
    start = longest_side_first(mesh)  # a mesh that needs nothing is returned as it came
    while True:
        assessment = assess_cells(mesh, survey)
        marked = assessment.is_unresolved & (mesh.areas > least_area)
        if not marked.any():
            return mesh, assessment
        finer, _ = bisect(start, marked)
        if len(finer.triangles) > most:
            return mesh, assessment
        mesh = start = finer


def _stiffness_at_stake(mesh: PlateMesh, assessment: Assessment) -> float:
    """The part of the plate's energy by which the unresolved cells could be stiffer or softer than they seem."""
    high, low = assessment.high[assessment.is_unresolved], assessment.low[assessment.is_unresolved]
    with np.errstate(all="ignore"):
        ratios = np.where(low > 0, (high / low) ** 3, np.inf)
    excess = (np.fmin(ratios, 1e6) - 1) @ mesh.areas[assessment.is_unresolved]
    return min(1.0, CONCENTRATION * float(excess / mesh.areas.sum()))
