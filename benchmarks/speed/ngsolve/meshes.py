"""Meshes for NGSolve, most of them laid out by hand."""

from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing
from netgen.geom2d import SplineGeometry

from platebench.base.arrays import Array

GRADING = 0.2  # each extra layer of cells is this part of the one before
_SIDES = ("bottom", "right", "top", "left")


def four_sided(corners: Array, divisions: int, layers: int, strips: int, quads: bool) -> Any:
    """A parallelogram, with `layers` at its corners and `strips` along its edges."""
    near = [GRADING**k / max(divisions, 2) for k in range(strips, 0, -1)]
    lines = sorted([*np.linspace(0, 1, divisions + 1).tolist(), *near, *(1 - each for each in near)])
    n, (u, v) = len(lines), np.meshgrid(lines, lines)
    index = np.arange(n * n).reshape(n, n)
    sides = dict(zip(_SIDES, (index[0], index[:, -1], index[-1, ::-1], index[::-1, 0]), strict=True))
    points = np.outer(u, corners[1]) + np.outer(v, corners[3])
    return _mesh(points, _cells(index), sides, quads, {side[0]: layers for side in sides.values()})


def l_shape(divisions: int, layers: int, convex_layers: int, quads: bool) -> Any:
    """Three unit squares, with `layers` at the re-entrant corner (1, 1)."""
    n, (x, y) = divisions, np.meshgrid(*[np.arange(2 * divisions + 1)] * 2)
    inside = (x <= n) | (y <= n)
    index = np.cumsum(inside).reshape(x.shape) - 1
    walk = (index[0], index[: n + 1, -1], index[n, : n - 1 : -1], index[n:, n], index[-1, n::-1], index[::-1, 0])
    cells = np.vstack([_cells(index[: n + 1]), _cells(index[n:, : n + 1])])
    depths = {side[0]: convex_layers for side in walk} | {index[n, n]: layers}
    sides = {f"edge{i}": side for i, side in enumerate(walk, 1)}
    return _mesh(np.column_stack([x[inside], y[inside]]) / n, cells, sides, quads, depths)


def holed_square(radius: float, order: int, size: float, at_hole: float, layers: int) -> Any:
    """The unit square about a central hole, in curved triangles from Netgen's mesher."""
    plan = SplineGeometry()
    corners = [plan.AppendPoint(*at, hpref=bool(layers)) for at in ((0, 0), (1, 0), (1, 1), (0, 1))]
    for i, name in enumerate(_SIDES):
        plan.Append(["line", corners[i], corners[(i + 1) % 4]], bc=name)
    plan.AddCircle((0.5, 0.5), radius, leftdomain=0, rightdomain=1, bc="hole1", maxh=at_hole)
    mesh = ng.Mesh(plan.GenerateMesh(maxh=size, curvaturesafety=0.5))
    if layers:
        mesh.RefineHP(layers, GRADING)
    mesh.Curve(order)
    return mesh


def _cells(index: Array) -> Array:
    return np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1).reshape(-1, 4)


def _mesh(points: Array, cells: Array, sides: dict[str, Array], quads: bool, depths: dict[int, int]) -> Any:
    made, layers = meshing.Mesh(dim=2), max(depths.values())
    made.AddPoints(np.column_stack([points, np.zeros(len(points))]))
    cells = cells if quads else np.vstack([cells[:, [0, 1, 3]], cells[:, [1, 2, 3]]])
    made.AddElements(dim=2, index=made.AddRegion("plate", dim=2), data=np.ascontiguousarray(cells, np.int32), base=0)
    for name, side in sides.items():
        pieces = np.column_stack([side[:-1], side[1:]]).astype(np.int32)
        made.AddElements(dim=1, index=made.AddRegion(name, dim=1), data=pieces, base=0)
    for vertex, depth in depths.items():
        if depth:
            made.AddSingularity(meshing.PointId(int(vertex) + 1), min(1, depth / layers + 1e-9))
    if quads and not layers:
        for cell in made.Elements2D():
            cell.curved = False  # a parallelogram, whose mapping is then computed once
    mesh = ng.Mesh(made)
    if layers:
        mesh.RefineHP(layers, GRADING)
    return mesh
