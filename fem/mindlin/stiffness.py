"""The stiffness of a Reissner-Mindlin plate, as the rows B of K = Bᵀ B.

The element is the hybrid form of Pechstein and Schöberl's TDNNS (Numer. Math. 137, 2017). w is continuous, of degree
k + 1. The shear strain γ, of degree k, is continuous along each side, and so is θ = ∇w - γ. Across a side θ may jump
from the side's own rotation α. A cell's moments m = -M, of degree k, follow from

    ∫ τ : C⁻¹ m = ∫ τ : ε(θ) - ∮ τ_nn (θ_n - α)    for all τ of degree k,

and the energy is ½ ∫ m : C⁻¹ m + κ G h γ² + k w². Since γ = 0 is open to every w, on curved cells too, nothing locks.
"""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from scipy.linalg import lapack

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.fem.mindlin.cells import Places
from platebench.fem.mindlin.curvature import curvature
from platebench.fem.mindlin.integrals import Gram, gram, in_frame, scalar_gram, vector_gram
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
    whitening: list[Gram]  # by batch

    @property
    def rows(self) -> list[Rows]:
        return [self.plate, *self.others]

    def strains(self, unknowns: Array) -> list[Array]:
        """B u. Bending and shear see only differences of w, which keep their digits in the smallest cells."""
        local, times = self.space.gather(unknowns), self.space.kinds.times
        others = [times(part.matrices, local[..., part.columns]) for part in self.others]
        local[..., :3] -= local[..., :1]
        return [times(self.plate.matrices, local), *others]

    def forces(self, strains: list[Array]) -> Array:
        """Bᵀ s."""
        times = self.space.kinds.times
        local = times(self.plate.matrices.mT, strains[0])
        local[..., 0] = -local[..., 1] - local[..., 2]
        for part, strain in zip(self.others, strains[1:], strict=True):
            local[..., part.columns] += times(part.matrices.mT, strain)
        return self.space.scatter(local)

    def moments(self, strains: list[Array]) -> Array:
        """The modes (state, cell, row) of M."""
        bending = strains[0][..., : 3 * mode_count(self.space.shapes.degree)]
        return -self.whitened(bending.reshape(-1, *bending.shape[-2:]), transposed=True)

    def whitened(self, vectors: Array, transposed: bool = False) -> Array:
        """Of vectors (state, cell, row)."""
        products, first, kinds = np.empty(vectors.shape), 0, self.space.kinds.of
        for batch in self.whitening:
            last = first + len(batch.of_components)
            cells = np.flatnonzero((kinds >= first) & (kinds < last))
            own, first = batch.each(itemgetter(kinds[cells] - first)), last
            own = own.each(np.matrix_transpose) if transposed else own
            products[:, cells] = (own @ vectors[:, cells].transpose(1, 2, 0)).transpose(2, 0, 1)
        return products


def stiffness_of(space: Space) -> Stiffness:
    case, shapes, n = space.case, space.shapes, mode_count(space.shapes.degree)
    plate, whitening, first = np.empty((len(space.kinds.models), 5 * n, shapes.size)), [], 0
    for cells, at in space.batches():
        rows, first = plate[first : first + len(cells)], first + len(cells)
        whitening.append(_whitening(space, cells, at))
        rows[:, : 3 * n] = curvature(space, cells, at, whitening[-1])
        root = vector_gram(space, cells, at, case.shear_stiffness(at.x, at.y)).root()
        rows[:, 3 * n :] = root @ in_frame(space, cells, space.tables(cells)[1])
    others = [deflection_rows(space, case.soil)] if case.soil else []
    if any(edge.spring for edge in case.edges.values()):
        others.append(_spring_rows(space))
    return Stiffness(space, Rows(np.arange(shapes.size), plate), others, whitening)


def deflection_rows(space: Space, weight: float) -> Rows:
    """The rows of ∫ weight w²."""
    table = space.shapes.deflection
    columns = np.flatnonzero(table.any(axis=0))
    roots = (scalar_gram(space, cells, at, weight).root() for cells, at in space.batches())
    return Rows(columns, np.concatenate([root @ table[None, :, columns] for root in roots]))


def flexibility(case: Case) -> Array:
    """C⁻¹ at the nominal thickness, on the components xx, xy and yy."""
    D = case.rigidities
    nu = D.D12 / D.D11
    return np.array([[1, 0, -nu], [0, 1 + nu, 0], [-nu, 0, 1]]) / (D.D11 * (1 - nu * nu))


def _whitening(space: Space, cells: Array, at: Places) -> Gram:
    """The inverse of the lower root of ∫ τ : C⁻¹ m."""
    if at.determinant.min() <= 0:
        raise np.linalg.LinAlgError("a cell is turned over")
    law, weight = flexibility(space.case) * [[1], [2], [1]], at.determinant / space.case.stiffening(at.x, at.y)
    roots = gram(space, cells, at.piola.mT @ law @ at.piola, weight).root()
    return roots.each(lambda uppers: np.array([lapack.dtrtri(upper, overwrite_c=1)[0].T for upper in uppers]))


def _spring_rows(space: Space) -> Rows:
    """α is in orthonormal modes, and a side of the boundary is walked at an even pace."""
    turns, lengths = space.shapes.turns, space.side_speeds(np.array([0.5]))[..., 0]
    roots = np.repeat(np.sqrt(space.by_side(lambda edge: edge.spring) * lengths), turns.shape[1], axis=1)
    return Rows(turns.ravel(), roots[space.kinds.models, :, None] * np.eye(turns.size))
