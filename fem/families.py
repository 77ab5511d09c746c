"""The meshes on which an element is solved: one of a given fineness, or a whole family."""

from collections.abc import Iterator
from itertools import count

from platebench.cases.case import Case
from platebench.fem.adapting.indicators import Indicated
from platebench.fem.elements.triangles import ELEMENTS
from platebench.fem.single import most_cells
from platebench.meshes.families import check_size, study_mesh, uniform_mesh
from platebench.meshes.fitting import distort
from platebench.meshes.grading import graded, layered
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import longest_side_first, subdivide


def fixed_mesh(
    case: Case, element: str, divisions: int, layers: int = 0, family: str = "uniform", distortion: float = 0.0
) -> PlateMesh:
    """The family's mesh that starts from, or for adaptive ones has as many cells as, the uniform mesh."""
    mesh = distorted(case, uniform_mesh(case, divisions, most_cells(ELEMENTS[element])), distortion)
    if family == "graded":
        mesh = graded(mesh, case, ELEMENTS[element].order)
    elif family == "adaptive":
        cells = len(mesh.triangles)
        for mesh in family_meshes(case, element, family, distortion):
            if len(mesh.triangles) >= cells:
                break
    return layered(mesh, case, layers) if layers else mesh


def distorted(case: Case, mesh: PlateMesh, distortion: float) -> PlateMesh:
    if not distortion:
        return mesh
    return distort(mesh, distortion, keep=(*case.supports, *(load.at for load in case.point_loads)))


def family_meshes(case: Case, element: str, family: str, distortion: float = 0.0) -> Iterator[PlateMesh]:
    """Ever finer meshes. Morley starts one halving later, being useless on a handful of cells."""
    base = study_mesh(case)
    first = 2 if element == "morley" and len(base.triangles) < 32 else 1
    if family == "adaptive":
        yield from _adaptive_meshes(case, element, distorted(case, subdivide(base, first), distortion))
        return
    for level in count():
        check_size(len(base.triangles) * (first << level) ** 2, most_cells(ELEMENTS[element]))
        mesh = distorted(case, subdivide(base, first << level), distortion)
        yield graded(mesh, case, ELEMENTS[element].order) if family == "graded" else mesh


def _adaptive_meshes(case: Case, element: str, mesh: PlateMesh) -> Iterator[PlateMesh]:
    mesh = longest_side_first(mesh)
    while True:
        yield mesh
        finer = Indicated.on(case, mesh, ELEMENTS[element]).forecast.with_gain_of_halving().mesh
        if finer is mesh:
            return
        mesh = finer
