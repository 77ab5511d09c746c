"""The spaces of a fixed degree in which the thick element is solved: one of a given fineness, or a whole family."""

from collections.abc import Iterator
from itertools import count

from platebench.cases.case import Case
from platebench.fem.adapting.forecast import Forecast
from platebench.fem.families import distorted
from platebench.fem.hp.element import STEP
from platebench.fem.hp.thick import changes_in
from platebench.fem.mindlin.space import Space
from platebench.fem.single import solving
from platebench.meshes.families import check_size, study_mesh, uniform_mesh
from platebench.meshes.grading import graded, layered
from platebench.meshes.mesh import PlateMesh
from platebench.meshes.refinement import longest_side_first, subdivide

DEGREE = 4  # w is then quintic, as Argyris' is; a higher order would meet round-off before it could be seen
MOST_CELLS = 30_000  # with the strips; each takes about 80 kB
_MOST_STRIPS = 16  # leave a millionth of the layer's moments


def space_on(case: Case, mesh: PlateMesh, strips: int, degree: int = DEGREE) -> Space:
    check_size(len(mesh.triangles), MOST_CELLS)
    space = Space(case, mesh, degree, min(strips, _MOST_STRIPS))
    check_size(space.count, MOST_CELLS)
    return space


def fixed_space(case: Case, divisions: int, layers: int, family: str, distortion: float, degree: int = DEGREE) -> Space:
    """On the family's mesh that starts from, or for adaptive ones has as many cells as, the uniform mesh."""
    mesh = distorted(case, uniform_mesh(case, divisions, MOST_CELLS), distortion)
    if family == "graded":
        mesh = graded(mesh, case, degree)
    elif family == "adaptive":
        cells = len(mesh.triangles)
        for space in family_spaces(case, family, distortion):
            if len((mesh := space.mesh).triangles) >= cells:
                break
    return space_on(case, layered(mesh, case, layers) if layers else mesh, max(2, divisions // 2), degree)


def family_spaces(case: Case, family: str, distortion: float = 0.0) -> Iterator[Space]:
    """Ever finer ones. The strips double with the cells, so that the layer converges as fast as the rest."""
    base = study_mesh(case)
    if family == "adaptive":
        yield from _adaptive_spaces(case, longest_side_first(distorted(case, base, distortion)))
        return
    for level in count():
        check_size(len(base.triangles) * 4**level, MOST_CELLS)
        mesh = distorted(case, subdivide(base, 2**level), distortion)
        yield space_on(case, graded(mesh, case, DEGREE) if family == "graded" else mesh, 2**level)


def _adaptive_spaces(case: Case, mesh: PlateMesh) -> Iterator[Space]:
    """A cell's error is taken to be its change to a higher degree."""
    for level in count(1):
        yield (space := space_on(case, mesh, 2**level))
        with solving(space):
            energy = changes_in(space.of_degree(DEGREE + STEP), 1e-10).to_coarse.max(axis=0)
        mesh = Forecast.of(case, DEGREE, mesh, energy).with_gain_of_halving().mesh
        if mesh is space.mesh:
            return
