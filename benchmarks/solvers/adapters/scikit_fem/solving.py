"""Kirchhoff's plate in scikit-fem's forms, cell by cell and with no term on the sides between cells.

The energy is ½ ∫ (κ + κT) · D (κ + κT) + k w², with the curvatures κ of w and κT of heat, and that of the springs.
Statics solves K a = f, vibration (K + G) a = ω² M a, and buckling K a = -λ G a.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from skfem import BilinearForm, Element, LinearForm
from skfem.helpers import dot

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.adapters.algebra import inverse, lowest_modes
from platebench.benchmarks.solvers.adapters.nodal_model import shift
from platebench.benchmarks.solvers.adapters.scikit_fem.space import Space
from platebench.benchmarks.solvers.adapters.scikit_fem.supports import constraints
from platebench.benchmarks.solvers.decks.spare_modes import modes_asked
from platebench.benchmarks.solvers.readers.modal import signed_root
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.cases.resultants import true_moments
from platebench.meshes.exchanged import CellPoints, Mesh, means_at_nodes


def solve(element: Element, case: Case, mesh: Mesh) -> dict[str, Any]:
    if getattr(element, "tensorial_basis", False) and not _are_rectangles(mesh):
        raise NotImplementedError("it is defined only on rectangles along x and y")
    space = Space.of(element, mesh)
    stiffness = _stiffness(case, space)
    free, prescribed = constraints(case, space)
    diagonal = (free.T @ stiffness @ free).diagonal()
    free = free @ sparse.diags_array(1 / np.sqrt(np.where(diagonal > 0, diagonal, 1)))
    K = free.T @ stiffness @ free
    if not case.is_static:
        values, vectors = _modes(case, space, K, free)
        return {"value": values, "w": (free @ vectors)[_deflections(space)].T, "unknowns": space.basis.N}
    unknowns = prescribed + free @ (inverse(K) @ (free.T @ (_loads(case, space) - stiffness @ prescribed)))
    in_cells = partial(_in_cells, case, space, unknowns)
    at_nodes = {name: means_at_nodes(mesh, values) for name, values in in_cells(CellPoints.corners(mesh)).items()}
    return at_nodes | {"unknowns": space.basis.N, "in_cells": in_cells}


def _are_rectangles(mesh: Mesh) -> bool:
    sides = np.abs(mesh.points[mesh.cells] - mesh.points[np.roll(mesh.cells, 1, axis=1)])
    return bool((sides.min(axis=2) <= 1e-7 * sides.max(axis=2)).all())


def _in_cells(case: Case, space: Space, unknowns: Array, at: CellPoints) -> dict[str, Array]:
    rows = space.derivatives(unknowns, at)
    fields = [*rows[:3], *true_moments(case, at.x, at.y, rows[3:])]
    return dict(zip(("w", "w_x", "w_y", "Mx", "My", "Mxy"), fields, strict=True))


def _deflections(space: Space) -> Array:
    """The unknown that is w, for each node."""
    return space.basis.nodal_dofs[space.basis.elem.dofnames.index("u")]


def _curvatures(u: Any) -> tuple[Array, Array, Array]:
    return u.hess[0, 0], u.hess[1, 1], u.hess[0, 1]


def _work(law: Array, first: Any, second: Any) -> Array:
    return sum(law[i, j] * first[i] * second[j] for i, j in zip(*law.nonzero(), strict=True))  # type: ignore[return-value]


def _stiffness(case: Case, space: Space) -> sparse.csr_array:
    law = case.rigidities.energy_matrix
    rigidity = case.relative_rigidity(*space.places(space.basis))
    matrix = BilinearForm(lambda u, v, _: rigidity * _work(law, _curvatures(u), _curvatures(v))).assemble(space.basis)
    if case.soil:
        matrix += case.soil * BilinearForm(lambda u, v, _: u * v).assemble(space.basis)
    turning = BilinearForm(lambda u, v, w: dot(u.grad, w.n) * dot(v.grad, w.n))
    for name, edge in case.edges.items():
        if edge.spring:
            matrix += edge.spring * turning.assemble(space.along(space.mesh.edges[name]))
    springs = np.zeros(space.basis.N)
    for spring in case.springs:
        springs[_deflections(space)[space.mesh.node_at(spring.at)]] += spring.stiffness
    return sparse.csr_array(matrix) + sparse.diags_array(springs)


def _loads(case: Case, space: Space) -> Array:
    mesh = space.mesh
    x, y = space.places(space.basis)
    pressure = case.pressure(x, y)
    vector = LinearForm(lambda v, _: pressure * v).assemble(space.basis)
    if case.thermal_strain:
        of_heat = np.multiply.outer([1, 1, 0], case.thermal_strain / case.h(x, y) * case.relative_rigidity(x, y))
        law = case.rigidities.energy_matrix
        vector -= LinearForm(lambda v, _: _work(law, of_heat, _curvatures(v))).assemble(space.basis)
    for force in case.point_loads:
        vector[_deflections(space)[mesh.node_at(force.at)]] += force.P
    for number, line in enumerate(case.line_loads, 1):
        vector += line.p * _mean_along(space, mesh.lines[f"line_load{number}"])
    on_edge = LinearForm(lambda v, w: w.force * v - w.moment * dot(v.grad, w.n))
    for name in case.edges if case.manufactured or case.edge_loads else ():
        along = space.along(mesh.edges[name])
        forces, moments, _ = case.edge_data(name, *space.places(along))
        vector += on_edge.assemble(along, force=forces, moment=moments)
    return vector


def _mean_along(space: Space, pairs: Array) -> Array:
    """∫ v ds. Where v jumps between two cells, as Morley's does, each of them gives half."""
    integral = LinearForm(lambda v, _: 1.0 * v).assemble
    vector = integral(space.along(pairs))
    inner = pairs[space.basis.mesh.f2t[1, space.facets(pairs)] >= 0]
    if len(inner):
        vector += (integral(space.along(inner, side=1)) - integral(space.along(inner))) / 2
    return vector


def _modes(case: Case, space: Space, K: sparse.csr_array, free: sparse.csr_array) -> tuple[Array, Array]:
    N = case.analysis.membrane_forces
    G = 0 * K
    if N.any():
        G = free.T @ BilinearForm(lambda u, v, _: _work(N, u.grad, v.grad)).assemble(space.basis) @ free
    if case.analysis.type == BUCKLING:
        return lowest_modes(K, -G, modes_asked(case))
    mass = case.mass(*space.places(space.basis))
    M = free.T @ BilinearForm(lambda u, v, _: mass * u * v).assemble(space.basis) @ free
    squares, vectors = lowest_modes(K + G + shift(case) * M, M, modes_asked(case))
    return signed_root(squares - shift(case)), vectors
