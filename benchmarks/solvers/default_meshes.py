"""The meshes that go out to another solver when nobody says how many."""

from platebench.base.defaults import LEVELS
from platebench.base.errors import count
from platebench.cases.case import Case
from platebench.meshes.distortion import distorted, trapezoidal
from platebench.meshes.exchanged import Mesh, nested_meshes

UNIFORM, DISTORTED, TRAPEZOIDAL = "uniform", "distorted", "trapezoidal"
USUAL_LEVELS = int(LEVELS)
_SMALL = 1600  # nodes; a fifth mesh decides many more checks, and after one this small it still solves in seconds
_NODES_A_MODE = 8  # on fewer, a solver may lack the unknowns for its modes, and their values show no trend


def default_meshes(
    case: Case, cells: str = "triangles", levels: int | None = None, family: str = UNIFORM
) -> list[Mesh]:
    """`levels` meshes; by default four, and a fifth if they are small. The first can draw the case's modes."""
    skipped = 0
    least = 0 if case.is_static else _NODES_A_MODE * case.analysis.mode_count
    while len(nested_meshes(case, skipped + 1, cells)[-1].points) < least:
        skipped += 1
    meshes = nested_meshes(case, skipped + (USUAL_LEVELS if levels is None else count(levels, "levels")), cells)
    if levels is None and len(meshes[-1].points) < _SMALL:
        meshes = nested_meshes(case, skipped + USUAL_LEVELS + 1, cells)
    if family == UNIFORM:
        return meshes[skipped:]
    return {DISTORTED: distorted, TRAPEZOIDAL: trapezoidal}[family](case, meshes[skipped:])
