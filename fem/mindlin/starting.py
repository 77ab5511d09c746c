"""The first mesh on the way to a tolerance, graded at once as deeply as the singular points are likely to need."""

import math

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.mindlin.solution import NEAR_FORCE
from platebench.fem.mindlin.tips import GRADINGS, Tips, narrowed, sizes_at
from platebench.meshes.families import study_mesh
from platebench.meshes.mesh import NEXT, PREVIOUS, PlateMesh
from platebench.meshes.refinement import bisect, longest_side_first
from platebench.meshes.shaping import split_sides

_FIRST_CELLS = 12  # fewer seldom meet a tolerance, and give a forecast too rough to plan on
_WIDEST = math.radians(70)
_STRENGTH = 1.0  # of a usual singular point: a higher one costs cells, and a lower one more rounds


def first_mesh(case: Case, tol: float, degree: int) -> PlateMesh:
    """Under a point force no change between two solutions can show the error, which is infinite."""
    mesh, size = _even_mesh(case), case.geometry.size
    tips = Tips.of(case, mesh)
    forces = np.array([mesh.vertex_at(at) for at in case.unbounded_deflections], int)

    def excess(mesh: PlateMesh) -> Array:
        """The likely errors (2, tip) over the tolerance. A mode's value feels only the first."""
        sizes = sizes_at(mesh, tips.vertices)
        errors = _STRENGTH * (sizes / size / (degree + 1) ** 2) ** tips.inner * [[1], [case.is_static]]
        return errors / tol * (sizes > tips.floors / GRADINGS[0])

    mesh = _sharpened(mesh, np.append(tips.vertices[excess(mesh).max(axis=0) > 1], forces))
    while (large := (gains := excess(mesh)).max(axis=0) > 1).any():
        mesh = narrowed(mesh, tips.vertices[large], tips.gradings(gains, degree)[large])[0]
    while (large := sizes_at(mesh, forces) > min(NEAR_FORCE / 6, math.sqrt(tol)) * size).any():
        mesh = narrowed(mesh, forces[large], GRADINGS[1])[0]
    return longest_side_first(mesh)


def _even_mesh(case: Case) -> PlateMesh:
    """Bisecting the coarsest grid keeps the plate's symmetry, and so makes many cells congruent."""
    mesh, cells = study_mesh(case), max(_FIRST_CELLS, 0 if case.is_static else case.analysis.mode_count)
    if len(mesh.triangles) <= cells and not (mesh.curves or mesh.kinks or mesh.pinned or case.point_loads):
        mesh = study_mesh(case, 1)
    mesh = longest_side_first(mesh)
    while len(mesh.triangles) < cells:
        mesh = bisect(mesh, mesh.areas > mesh.areas.max() / 2)[0]
    return mesh


def _sharpened(mesh: PlateMesh, vertices: Array) -> PlateMesh:
    """Halve the wide angles at these vertices, since every layer will have the same."""
    at_vertex = np.isin(mesh.triangles, vertices)
    for _ in range(2):
        after = mesh.side_lengths
        before, across = after[:, PREVIOUS], after[:, NEXT]
        wide = at_vertex & (after**2 + before**2 - across**2 < 2 * math.cos(_WIDEST) * after * before)
        if not wide.any():
            break
        cells, corners = np.nonzero(wide)
        mesh = split_sides(mesh, cells, (corners + 1) % 3, np.full(len(cells), 0.5))[0]
        at_vertex = np.isin(mesh.triangles, vertices)
    return mesh
