"""Sparse direct solvers from elsewhere, against which the built-in factorisation is timed.

Each is given the assembled sparse matrix and, if it takes one, the built-in nested dissection.
"""

from collections.abc import Callable
from importlib import import_module

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from platebench.base.arrays import Array
from platebench.fem.algebra.blocks import Block
from platebench.fem.algebra.orderings import dissection
from platebench.fem.energy import STIFFNESS
from platebench.fem.kirchhoff.system import ThinSystem

Solve = Callable[[Array], Array]

_LEAF_CELLS = 8  # these solvers make their own fronts, so small leaves cost them nothing


def sparse_matrix(blocks: list[Block], size: int) -> sparse.csr_matrix:
    total = sparse.csr_matrix((size + 1, size + 1))
    for block in blocks:
        dofs = (block.dofs % (size + 1)).astype(np.int32)
        rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
        total += sparse.csr_matrix((block.matrices.ravel(), (rows.ravel(), columns.ravel())), total.shape)
    return total[:size, :size]


def superlu(system: ThinSystem) -> Solve:
    """With its own order, by minimum degree."""
    return _superlu(sparse_matrix(system.matrix(STIFFNESS), system.constraints.size), "MMD_AT_PLUS_A")


def superlu_dissected(system: ThinSystem) -> Solve:
    matrix, order = _with_order(system)
    solve, rank = _superlu(matrix[order][:, order], "NATURAL"), np.argsort(order)
    return lambda forces: solve(forces[order])[rank]


def cholmod(system: ThinSystem) -> Solve:
    cvxopt, library = import_module("cvxopt"), import_module("cvxopt.cholmod")
    matrix, order = _with_order(system)
    lower = sparse.tril(matrix, format="csc").tocoo()
    entries = cvxopt.spmatrix(*map(cvxopt.matrix, (lower.data, lower.row.astype(int), lower.col.astype(int))))
    factor = library.symbolic(entries, p=cvxopt.matrix(order))
    library.numeric(entries, factor)

    def solve(forces: Array) -> Array:
        vector = cvxopt.matrix(forces)
        library.solve(factor, vector)
        return np.array(vector).reshape(forces.shape)

    return solve


class Pardiso:
    def __init__(self, system: ThinSystem) -> None:
        self.solver = import_module("pypardiso").PyPardisoSolver(mtype=2)
        self.upper = sparse.triu(sparse_matrix(system.matrix(STIFFNESS), system.constraints.size), format="csr")
        self.solver.factorize(self.upper)

    def __call__(self, forces: Array) -> Array:
        return self.solver.solve(self.upper, forces).reshape(forces.shape)

    def __del__(self) -> None:
        if hasattr(self, "solver"):
            self.solver.free_memory(everything=True)


BACK_ENDS: dict[str, Callable[[ThinSystem], Solve]] = {
    "superlu": superlu,
    "superlu-dissected": superlu_dissected,
    "cholmod": cholmod,
    "pardiso": Pardiso,
}


def _with_order(system: ThinSystem) -> tuple[sparse.csr_matrix, Array]:
    blocks, size = system.matrix(STIFFNESS), system.constraints.size
    return sparse_matrix(blocks, size), dissection(system.space.mesh, _LEAF_CELLS, blocks, size)[0]


def _superlu(matrix: sparse.csr_matrix, ordering: str) -> Solve:
    return splu(matrix.T, permc_spec=ordering, diag_pivot_thresh=0.0, options={"SymmetricMode": True}).solve
