"""The load vector, from the work ∫ (p w + κ · D κ₀) dA + ∫ (force w - moment θn) ds + Σ P w."""

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.mutation.solver.elements import Cells, Point
from platebench.benchmarks.solvers.mutation.solver.section import bending, free_curvature
from platebench.benchmarks.solvers.mutation.solver.sides import Sides
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh


def load_vector(case: Case, mesh: Mesh, cells: Cells, points: list[Point]) -> Array:
    load = np.zeros(3 * len(mesh.points))
    for p in points:
        pressure = case.pressure(p.x, p.y)
        np.add.at(load, cells.unknowns, (p.area * pressure)[:, None] * p.deflection[:, 0])
        if case.thermal_strain:
            restrained = bending(case, p.x, p.y) @ free_curvature(case, p.x, p.y)
            np.add.at(load, cells.unknowns, p.area[:, None] * (p.curvature.mT @ restrained)[..., 0])
    for name, pairs in mesh.edges.items():
        force, moment = case.edge_load(name)
        sides = Sides(mesh, pairs)
        _add_along(load, sides, force * sides.deflection() - moment * sides.rotation(sides.normals))
    for number, line in enumerate(case.line_loads, 1):
        sides = Sides(mesh, mesh.lines[f"line_load{number}"])
        _add_along(load, sides, line.p * sides.deflection())
    for point in case.point_loads:
        load[3 * mesh.node_at(point.at)] += point.P
    return load


def _add_along(load: Array, sides: Sides, work: Array) -> None:
    """By the trapezoidal rule, from the work per length at both ends."""
    np.add.at(load, sides.unknowns, sides.lengths[:, None] / 2 * work.sum(axis=1))
