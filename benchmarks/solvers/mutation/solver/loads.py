"""The load vector, from the work ∫ (p w + m · θ + κ · D κ₀) dA + ∫ (force w - moment θn - twist θt) ds + Σ P w."""

import numpy as np

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.mutation.solver.elements import Cells, Point
from platebench.benchmarks.solvers.mutation.solver.section import bending, free_curvature
from platebench.benchmarks.solvers.mutation.solver.sides import Sides
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh

_ALONG_A_SIDE = 0.5 + np.array([[1, -1], [-1, 1]]) / np.sqrt(12)  # the ends' shape functions at two Gauss points


def load_vector(case: Case, mesh: Mesh, cells: Cells, points: list[Point]) -> Array:
    load = np.zeros(3 * len(mesh.points))
    for p in points:
        pressure = case.pressure(p.x, p.y)
        np.add.at(load, cells.unknowns, _work(p.area * pressure, p.deflection))
        if case.has_couples:
            np.add.at(load, cells.unknowns, _work(p.area * case.couples(p.x, p.y), p.rotation))
        if case.thermal_strain:
            restrained = bending(case, p.x, p.y) @ free_curvature(case, p.x, p.y)
            np.add.at(load, cells.unknowns, _work(p.area * restrained[..., 0].T, p.curvature))
    for name, pairs in mesh.edges.items():
        sides = Sides(mesh, pairs)
        for values in _ALONG_A_SIDE:
            force, moment, twist = case.edge_data(name, *(values @ sides.ends).T)
            fields = np.stack([values @ sides.w, values @ sides.theta_n, values @ sides.theta_t], axis=1)
            np.add.at(load, sides.unknowns, _work(sides.lengths / 2 * [force, -moment, -twist], fields))
    for number, line in enumerate(case.line_loads, 1):
        sides = Sides(mesh, mesh.lines[f"line_load{number}"])
        np.add.at(load, sides.unknowns, _work(line.p * sides.lengths, sides.w.mean(axis=1, keepdims=True)))
    for point in case.point_loads:
        load[3 * mesh.node_at(point.at)] += point.P
    for each in case.point_couples:
        load[3 * mesh.node_at(each.at) + np.array([1, 2])] += each.couple
    return load


def _work(forces: Array, field: Array) -> Array:
    """Of forces (component, cell) on each cell's unknowns."""
    return (np.atleast_2d(forces).T[:, None] @ field)[:, 0]
