"""The distorted families of other solvers' meshes for our own cells, and random moves for theirs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from platebench.cases.case import Case
from platebench.meshes.distortion import distorted, pinned_nodes, trapezoidal
from platebench.meshes.exchanged import Mesh, triangulated
from platebench.meshes.fitting import distort
from platebench.meshes.mesh import PlateMesh

MOVED = {"distorted": distorted, "trapezoidal": trapezoidal}


def moved(case: Case, nested: Sequence[PlateMesh], family: str) -> PlateMesh:
    """The last of these halvings, as that family has it. Vertices on lines inside the plate stay."""
    plain = []
    for mesh in nested:
        on_lines = mesh.side_vertices(*np.nonzero(mesh.tags >= len(mesh.pieces)))
        plain.append(Mesh(mesh.coordinates, mesh.triangles, {**mesh.edge_facets(), "": on_lines}))
    moves = MOVED[family](case, plain)[-1].points - mesh.coordinates
    moves[on_lines] = 0
    return replace(mesh, points=mesh.points + moves)


def jittered(case: Case, mesh: Mesh, amount: float) -> Mesh:
    """As `distort`, which leaves every quad convex since it turns none of the triangles at its corners."""
    pinned = pinned_nodes(case, mesh)
    pinned[np.concatenate(list(mesh.edges.values()))] = True
    cells = replace(triangulated(mesh, overlapping=True), pinned=tuple(np.flatnonzero(pinned)))
    return replace(mesh, points=mesh.points + (distort(cells, amount).points - cells.points))
