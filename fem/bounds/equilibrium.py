"""Moments that balance a piecewise quintic pressure exactly, with the least complementary energy.

Minimise ½ ∫ H · D H + ½ ∫ soil w0² - ∫ f w0 over the broken deflections of `weak_hessian`, with the springs' terms. The
equations say that M = -D H balances f - soil w0 in every cell, that the normal moment, Kirchhoff's shear and the corner
forces pass from cell to cell, and that they meet the free edges' conditions. So the work ∫ f w0 is the complementary
energy of a statically admissible field, and is never less than the true plate's.
"""

from functools import partial

import numpy as np

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.algebra.blocks import Block
from platebench.fem.algebra.factorising import cholesky
from platebench.fem.algebra.orderings import dissection
from platebench.fem.bounds.weak_hessian import (
    BUBBLES,
    DEGREE,
    INSIDE,
    NORMALS,
    SIZE,
    SLOPES,
    VERTEX_UNKNOWNS,
    slope_of_trace,
    weak_hessian,
)
from platebench.fem.elements.polynomials import axes, chain_rule, inverse_axes
from platebench.meshes.mesh import NEXT, PlateMesh

_LEAF_CELLS = 8  # of the dissection: more make fewer fronts, and larger ones
_MOST_STEPS, _SETTLED = 20, 1e-13  # of conjugate gradients, which stop once a step adds so little of the work


class Equilibrium:
    """`soil` is the stiffness of a foundation under the whole plate."""

    def __init__(self, case: Case, mesh: PlateMesh, soil: float) -> None:
        self.mesh = mesh
        self.dofs, self.size = _numbering(case, mesh)
        self.to_reference = _to_reference(mesh)
        curvature = chain_rule(inverse_axes(mesh.corners), 2)[:, [0, 2, 1]]
        self.moduli = curvature.mT @ case.rigidities.energy_matrix @ curvature * mesh.areas[:, None, None]
        self.springs = _springs(case, mesh, soil)
        products = np.einsum("afu,bfv->abuv", weak_hessian(), weak_hessian()).reshape(9, -1)
        matrices = (self.moduli.reshape(-1, 9) @ products).reshape(-1, SIZE, SIZE)
        matrices = self.to_reference.mT @ matrices @ self.to_reference
        matrices[:, np.arange(SIZE), np.arange(SIZE)] += self.springs
        blocks = [Block(np.arange(len(matrices)), self.dofs, matrices)]
        self.factor = cholesky(blocks, self.size, partial(dissection, mesh, _LEAF_CELLS))

    def flexibilities(self, pressures: Array) -> Array:
        """The complementary energies ∫ M_i · D⁻¹ M_j of pressures (load, cell, orthonormal quintic)."""
        local = np.zeros((len(pressures), *self.dofs.shape))
        local[..., :INSIDE] = pressures * self.mesh.areas[:, None]
        loads = np.array([self._gathered(each) for each in local])
        moves = np.array([self._solved(load) for load in loads])
        work = loads @ moves.T
        return work + work.T - moves @ np.array([self._forces(move) for move in moves]).T  # exact to second order

    def _solved(self, load: Array) -> Array:
        move, direction = np.zeros_like(load), np.zeros_like(load)
        residual = load
        before = 1.0
        for _ in range(_MOST_STEPS):
            correction = self.factor(residual)
            work = float(correction @ residual)
            if abs(work) <= _SETTLED * (move @ load):
                return move
            direction = correction + work / before * direction
            response = self._forces(direction)
            length = work / (direction @ response)
            move = move + length * direction
            residual = residual - length * response
            before = work
        raise np.linalg.LinAlgError("the equilibrium equations do not settle in double precision")

    def _forces(self, move: Array) -> Array:
        """By way of the curvature, which on tiny cells loses far fewer digits than the assembled matrix."""
        local = np.append(move, 0)[self.dofs]
        table = weak_hessian().reshape(-1, SIZE)
        curvatures = ((self.to_reference @ local[..., None])[..., 0] @ table.T).reshape(len(local), 3, -1)
        forces = (self.moduli @ curvatures).reshape(len(local), -1) @ table
        return self._gathered((forces[:, None] @ self.to_reference)[:, 0] + self.springs * local)

    def _gathered(self, local: Array) -> Array:
        return np.bincount(self.dofs.ravel() + 1, local.ravel(), self.size + 1)[1:]


def _edge_data(case: Case, mesh: PlateMesh, key: str) -> Array:
    """An edge's attribute on every side (cell, side), and zero inside the plate."""
    values = np.append([getattr(case.edges[piece.name], key) for piece in mesh.pieces], 0)
    return values[np.where(mesh.tags < len(mesh.pieces), mesh.tags, -1)]


def _numbering(case: Case, mesh: PlateMesh) -> tuple[Array, int]:
    """Each cell's unknowns, with -1 for those that a support holds."""
    cells, per_facet = len(mesh.triangles), 2 * DEGREE + 1
    dofs = np.empty((cells, SIZE), int)
    dofs[:, VERTEX_UNKNOWNS] = mesh.triangles
    dofs[:, :INSIDE] = len(mesh.points) + np.arange(cells * INSIDE).reshape(cells, -1)
    first = len(mesh.points) + cells * INSIDE + per_facet * mesh.facets[..., None].astype(int)
    dofs[:, np.hstack([BUBBLES, SLOPES])] = first + np.arange(per_facet)
    supported = (_edge_data(case, mesh, "holds_deflection") > 0) | (mesh.walls >= 0)
    free = np.ones(dofs.max() + 1, bool)
    free[dofs[:, BUBBLES][supported]] = free[mesh.side_vertices(*np.nonzero(supported))] = False
    free[dofs[:, SLOPES][_edge_data(case, mesh, "holds_rotation") > 0]] = False
    free[[mesh.vertex_at(point) for point in case.supports]] = False
    return np.where(free, np.cumsum(free) - 1, -1)[dofs], int(free.sum())


def _to_reference(mesh: PlateMesh) -> Array:
    """Matrices (cell, reference unknown, unknown). A facet's own terms run from its lower-numbered vertex."""
    matrices = np.tile(np.eye(SIZE), (len(mesh.triangles), 1, 1))
    signs = np.ones((len(mesh.triangles), SIZE))
    for side in range(3):
        tangent, length = mesh.corners[:, NEXT[side]] - mesh.corners[:, side], mesh.side_lengths[:, side]
        image = NORMALS[side] @ axes(mesh.corners)
        across = (image * tangent[:, ::-1] * [1, -1]).sum(axis=1) / length
        matrices[:, SLOPES[side]] *= across[:, None, None]
        matrices[:, SLOPES[side]] += np.multiply.outer((image * tangent).sum(axis=1) / length**2, slope_of_trace(side))
        backwards = mesh.triangles[:, side] > mesh.triangles[:, NEXT[side]]
        signs[np.ix_(backwards, [*BUBBLES[side, 1::2], *SLOPES[side, ::2]])] = -1
    return matrices * signs[:, None]


def _springs(case: Case, mesh: PlateMesh, soil: float) -> Array:
    """The diagonal (cell, unknown) of the foundation, the edges' rotational springs and the point springs."""
    diagonal = np.zeros((len(mesh.triangles), SIZE))
    diagonal[:, :INSIDE] = soil * mesh.areas[:, None]
    stiffness = _edge_data(case, mesh, "spring") * mesh.side_lengths
    diagonal[:, SLOPES] = stiffness[..., None] / (2 * np.arange(DEGREE + 1) + 1)
    for spring in case.springs:
        cell, corner = np.argwhere(mesh.triangles == mesh.vertex_at(spring.at))[0]
        diagonal[cell, VERTEX_UNKNOWNS[corner]] += spring.stiffness
    return diagonal
