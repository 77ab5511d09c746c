"""The stiffness, the mass and the geometric stiffness: each is the matrix of an energy ½ ∫ strain · law strain.

The stiffness has bending, shear, soil and springs. An edge adds ½ ∫ (B w_tt² + C θn,t² + spring θn²) ds.
"""

import numpy as np
from scipy import sparse

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.mutation.solver.elements import Cells, Point
from platebench.benchmarks.solvers.mutation.solver.section import bending, inertia, shearing
from platebench.benchmarks.solvers.mutation.solver.sides import Sides
from platebench.cases.case import Case
from platebench.cases.edges import Edge
from platebench.meshes.exchanged import Mesh

_HERMITE = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])


def stiffness(case: Case, mesh: Mesh, cells: Cells, points: list[Point]) -> sparse.csr_array:
    blocks = _zeros(cells)
    for p in points:
        blocks += _energy(p.area, p.curvature, bending(case, p.x, p.y))
        if cells.is_thick:
            blocks += _energy(p.area * shearing(case, p.x, p.y), p.shear)
        if case.soil:
            blocks += _energy(p.area * case.soil, p.deflection)
    matrix = _assembled(mesh, cells.unknowns, blocks)
    for name, edge in case.edges.items():
        if edge.spring or edge.is_beam:
            sides = Sides(mesh, mesh.edges[name])
            matrix += _assembled(mesh, sides.unknowns, _along_edge(edge, sides))
    springs = np.zeros(3 * len(mesh.points))
    for spring in case.springs:
        springs[3 * mesh.node_at(spring.at)] += spring.stiffness
    return matrix + sparse.diags_array(springs)


def mass(case: Case, mesh: Mesh, cells: Cells, points: list[Point]) -> sparse.csr_array:
    blocks = _zeros(cells)
    for p in points:
        translation, rotary = inertia(case, p.x, p.y)
        blocks += _energy(p.area * translation, p.deflection)
        if cells.is_thick:
            blocks += _energy(p.area * rotary, p.rotation)
    return _assembled(mesh, cells.unknowns, blocks)


def geometric(case: Case, mesh: Mesh, cells: Cells, points: list[Point]) -> sparse.csr_array:
    Nx, Ny, Nxy = case.analysis.Nx, case.analysis.Ny, case.analysis.Nxy
    forces = np.array([[Nx, Nxy], [Nxy, Ny]])
    blocks = _zeros(cells)
    for p in points:
        blocks += _energy(p.area, p.slope, forces)
    return _assembled(mesh, cells.unknowns, blocks)


def _along_edge(edge: Edge, sides: Sides) -> Array:
    L = sides.lengths
    spring = _energy(edge.spring * L / 6, sides.theta_n, np.array([[2, 1], [1, 2]]))
    torsion = _energy(edge.torsion / L, np.diff(sides.theta_n, axis=1))
    w, slope = sides.w, sides.theta_t * L[:, None, None]
    beam = np.stack([w[:, 0], slope[:, 0], w[:, 1], slope[:, 1]], axis=1)
    return spring + torsion + _energy(edge.bending / L**3, beam, _HERMITE)


def _zeros(cells: Cells) -> Array:
    count, width = cells.unknowns.shape
    return np.zeros((count, width, width))


def _energy(weights: Array, strain: Array, law: Array | None = None) -> Array:
    return (weights[:, None, None] * strain).mT @ (strain if law is None else law @ strain)


def _assembled(mesh: Mesh, unknowns: Array, blocks: Array) -> sparse.csr_array:
    size, width = 3 * len(mesh.points), unknowns.shape[1]
    rows, columns = np.repeat(unknowns, width, axis=1), np.tile(unknowns, width)
    return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size))
