"""The stiffness of a Reissner-Mindlin plate, as the rows B of K = Bᵀ B.

The element is the hybrid form of Pechstein and Schöberl's TDNNS (Numer. Math. 137, 2017). w is continuous, of degree
k + 1. The shear strain γ, of degree k, is continuous along each side, and so is θ = ∇w - γ. Across a side θ may jump
from the side's own rotation α. A cell's moments m = -M, of degree k, follow from

    ∫ τ : C⁻¹ m = ∫ τ : ε(θ) - ∮ τ_nn (θ_n - α)    for all τ of degree k,

and the energy is ½ ∫ m : C⁻¹ m + κ G h γ² + k w². Since γ = 0 is open to every w, on curved cells too, nothing locks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.mindlin.cells import Places
from platebench.fem.mindlin.curvature import curvature
from platebench.fem.mindlin.integrals import applied, gram, in_frame, scalar_gram, vector_gram
from platebench.fem.mindlin.shapes import mode_count
from platebench.fem.mindlin.space import Space


@dataclass(frozen=True)
class Rows:
    """Matrices (kind, row, column) on some of each cell's unknowns. Half their products' squares is an energy."""

    columns: Array
    matrices: Array


@dataclass(frozen=True)
class Stiffness:
    """The first rows are those of bending. They give a cell's strains s, and its moments' modes are `whitening`ᵀ s."""

    space: Space
    plate: Rows  # bending, and then shear
    others: list[Rows]  # soil and springs
    whitening: list[Array]  # matrices or their blocks, by batch

    @property
    def rows(self) -> list[Rows]:
        return [self.plate, *self.others]

    def strains(self, unknowns: Array) -> list[Array]:
        """B u. Bending and shear see only differences of w, which keep their digits in the smallest cells."""
        local, times = self.space.gather(unknowns), self.space.kinds.times
        others = [times(part.matrices, local[:, part.columns]) for part in self.others]
        local[:, :3] -= local[:, :1]
        return [times(self.plate.matrices, local), *others]

    def forces(self, strains: list[Array]) -> Array:
        """Bᵀ s."""
        times = self.space.kinds.times
        local = times(self.plate.matrices.mT, strains[0])
        local[:, 0] = -local[:, 1] - local[:, 2]
        for part, strain in zip(self.others, strains[1:], strict=True):
            local[:, part.columns] += times(part.matrices.mT, strain)
        return self.space.scatter(local)

    def moments(self, strains: list[Array]) -> Array:
        """The modes (cell, row) of M."""
        bending = strains[0][:, : 3 * mode_count(self.space.shapes.degree)]
        return -self.whitened(bending, transposed=True)

    def whitened(self, vectors: Array, transposed: bool = False) -> Array:
        products, first, kinds = np.empty(vectors.shape), 0, self.space.kinds.of
        for matrices in self.whitening:
            cells = np.flatnonzero((kinds >= first) & (kinds < first + len(matrices)))
            own, first = matrices[kinds[cells] - first], first + len(matrices)
            products[cells] = applied(own.mT if transposed else own, vectors[cells, :, None])[..., 0]
        return products


def stiffness_of(space: Space) -> Stiffness:
    case, shapes, n = space.case, space.shapes, mode_count(space.shapes.degree)
    plate, whitening, first = np.empty((len(space.kinds.models), 5 * n, shapes.size)), [], 0
    for cells, at in space.batches():
        rows, first = plate[first : first + len(cells)], first + len(cells)
        whitening.append(_whitening(space, cells, at))
        rows[:, : 3 * n] = curvature(space, cells, at, whitening[-1])
        root = np.linalg.cholesky(vector_gram(space, cells, at, case.shear_stiffness(at.x, at.y))).mT
        rows[:, 3 * n :] = applied(root, in_frame(space, cells, space.tables(cells)[1]))
    others = [deflection_rows(space, case.soil)] if case.soil else []
    if any(edge.spring for edge in case.edges.values()):
        others.append(_spring_rows(space))
    return Stiffness(space, Rows(np.arange(shapes.size), plate), others, whitening)


def deflection_rows(space: Space, weight: float) -> Rows:
    """The rows of ∫ weight w²."""
    table = space.shapes.deflection
    columns = np.flatnonzero(table.any(axis=0))
    roots = (np.linalg.cholesky(scalar_gram(space, cells, at, weight)).mT for cells, at in space.batches())
    return Rows(columns, np.concatenate([applied(root, table[None, :, columns]) for root in roots]))


def flexibility(case: Case) -> Array:
    """C⁻¹ at the nominal thickness, on the components xx, xy and yy."""
    D = case.rigidities
    nu = D.D12 / D.D11
    return np.array([[1, 0, -nu], [0, 1 + nu, 0], [-nu, 0, 1]]) / (D.D11 * (1 - nu * nu))


def _whitening(space: Space, cells: Array, at: Places) -> Array:
    """The inverse of the lower root of ∫ τ : C⁻¹ m."""
    if at.determinant.min() <= 0:
        raise np.linalg.LinAlgError("a cell is turned over")
    law, weight = flexibility(space.case) * [[1], [2], [1]], at.determinant / space.case.stiffening(at.x, at.y)
    roots = np.linalg.cholesky(gram(space, cells, at.piola.mT @ law @ at.piola * weight[..., None, None]))
    return np.array([lapack.dtrtri(root.T, overwrite_c=1)[0].T for root in roots])


def _spring_rows(space: Space) -> Rows:
    """α is in orthonormal modes, and a side of the boundary is walked at an even pace."""
    turns, lengths = space.shapes.turns, space.side_speeds(np.array([0.5]))[..., 0]
    roots = np.repeat(np.sqrt(space.by_side(lambda edge: edge.spring) * lengths), turns.shape[1], axis=1)
    return Rows(turns.ravel(), roots[space.kinds.models, :, None] * np.eye(turns.size))
