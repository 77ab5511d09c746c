"""Deflections and frequencies in NGSolve."""

from typing import Any

import ngsolve as ng
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, eigsh

from platebench.analytic.numerics.coverage import plane_pressure
from platebench.base.arrays import Array, Point
from platebench.cases.case import Case

_LANCZOS_TOLERANCE = 1e-7  # a looser one saves little, and misses one of a double frequency


def deflection(case: Case, form: Any, at: Point) -> float:
    """Under a linear load."""
    space, (p, dp_dx, dp_dy) = form.space, plane_pressure(case)
    pressure = p + dp_dx * ng.x + dp_dy * ng.y if dp_dx or dp_dy else p
    load = ng.LinearForm(pressure * space.TestFunction()[0] * ng.dx).Assemble()
    solution = ng.GridFunction(space)
    solution.vec.data = _inverse(form) * load.vec
    return float(solution.components[0](space.mesh(*at)))


def frequencies(case: Case, form: Any) -> Array:
    """By SciPy's Lanczos: ArnoldiSolver is a little slower, and LOBPCG and PINVIT take twice as long."""
    deflections, inverse = form.space.components[0], _inverse(form)
    (w, v), size = deflections.TnT(), deflections.ndof
    mass = ng.BilinearForm(float(case.mass(*np.zeros((2, 1)))[0]) * w * v * ng.dx).Assemble().mat
    right, left = form.mat.CreateColVector(), form.mat.CreateColVector()
    forces, moved = right.FV().NumPy(), left.FV().NumPy()
    forces[:] = 0

    def solved(loads: Array) -> Array:
        forces[:size] = loads
        inverse.Mult(right, left)
        return moved[:size]

    M, flexibility = csr_array(mass.CSR()), LinearOperator((size, size), solved, dtype=float)
    options = {"tol": _LANCZOS_TOLERANCE, "v0": np.random.default_rng(0).random(size), "return_eigenvectors": False}
    return np.sort(np.abs(eigsh(M, case.analysis.mode_count, M, sigma=0, OPinv=flexibility, **options))) ** 0.5


def _inverse(form: Any) -> Any:
    inverse = form.mat.Inverse(form.space.FreeDofs(True), inverse="sparsecholesky")
    same = ng.IdentityMatrix(form.space.ndof)
    return (same + form.harmonic_extension) @ inverse @ (same + form.harmonic_extension_trans) + form.inner_solve
