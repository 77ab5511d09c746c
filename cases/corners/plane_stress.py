"""The exponent of a thick plate's rotations at a corner: the λ for which θ = r^λ U(φ) solves plane stress in the wedge.

The polar strains of θ are r^(λ - 1) times

    ε(λ) U = (λ U_r, U_r + U_φ', U_r' + (λ - 1) U_φ).

The weak form, tested with r^-λ V(φ), is ∫ ε(-λ) V · C ε(λ) U dφ = 0: a quadratic eigenproblem in λ. Galerkin's method
with Legendre polynomials in φ solves it.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.cases.corners.eigenproblem import SHIFT, smallest_eigenvalues, snapped_to_integers
from platebench.cases.corners.junctions import Junction
from platebench.cases.corners.wedge import LARGEST_EXPONENT

_Constraints = tuple[bool, bool]  # of the rotation along a side, and of that across it
_RADIUS = 10  # about the shift; farther eigenvalues belong to the discretisation


def rotation_exponent(case: Case, junction: Junction) -> float:
    """The lowest Re λ at a junction on the boundary. Walls do not constrain θ.

    λ = 1 counts only if no linear θ meets both edges, which leaves r log r. Any higher integer λ is taken to do so.
    """
    roots = (root.real for root in rotation_roots(case, junction))
    return next((root for root in roots if root != 1 or _edges_disagree(case, junction)), math.inf)


def rotation_roots(case: Case, junction: Junction) -> tuple[complex, ...]:
    """Every λ with Re λ > 0 and Im λ >= 0 that a study could notice, lowest first."""
    first, second = ((side.edge.holds_twist, side.edge.holds_rotation) for side in junction.sides)
    nu = case.rigidities.D12 / case.rigidities.D11
    return _exponents(round(junction.angle, 12), first, second, round(nu, 12))


@lru_cache(maxsize=1024)
def _exponents(angle: float, first: _Constraints, second: _Constraints, nu: float) -> tuple[complex, ...]:
    weights, U, dU = _angular_basis(angle, first, second)
    U_r, U_phi = np.split(U, 2)
    dU_r, dU_phi = np.split(dU, 2)
    zero = np.zeros_like(U_r)
    constant = np.vstack([zero, U_r + dU_phi, dU_r - U_phi])  # ε(λ) = constant + λ linear
    linear = np.vstack([U_r, zero, U_phi])
    law = np.kron([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]], np.diag(weights))

    # With λ = SHIFT + z, the test strains are `tested` - z linear, and the trial strains `tried` + z linear.
    tested, tried = constant - SHIFT * linear, constant + SHIFT * linear
    matrices = [tested.T @ law @ tried, tested.T @ law @ linear - linear.T @ law @ tried, -linear.T @ law @ linear]
    roots = SHIFT + smallest_eigenvalues(np.array(matrices), _RADIUS)
    roots = snapped_to_integers(roots, 2e-5)
    wanted = (roots.real > 0) & (roots.real < LARGEST_EXPONENT) & (roots.imag >= 0)
    return tuple(sorted(roots[wanted].tolist(), key=lambda root: root.real))


def _angular_basis(angle: float, first: _Constraints, second: _Constraints) -> tuple[Array, Array, Array]:
    """Gauss' weights, and at his nodes U and U' of the admissible functions. The rows of U_r precede those of U_φ."""
    size = int(12 + 4 * angle)
    nodes, weights = legendre.leggauss(size + 1)
    orthonormal = np.diag(np.sqrt(np.arange(size - 1) + 0.5))
    coefficients = np.hstack([np.eye(size)[:, :1], legendre.legint(orthonormal)])

    def of_both_components(table: Array) -> Array:
        return np.kron(np.eye(2), table)

    at_start = of_both_components(legendre.legval(-1, coefficients))
    at_end = of_both_components(legendre.legval(1, coefficients))
    admissible = _null_space(np.vstack([at_start[list(first)], at_end[list(second)]]))
    values = legendre.legval(nodes, coefficients).T
    derivatives = legendre.legval(nodes, legendre.legder(coefficients)).T * (2 / angle)
    return weights, of_both_components(values) @ admissible, of_both_components(derivatives) @ admissible


def _edges_disagree(case: Case, junction: Junction) -> bool:
    """Whether no constant ∇θ meets the two conditions of each edge.

    Their data are the edge moments, the heat, and θ itself at the corner, through springs and curvature.
    """
    D, size = case.rigidities.D11, case.geometry.size
    nu = case.rigidities.D12 / D
    conditions = np.zeros((2, 2, 2, 2))  # [side, condition], each a functional of ∇θ
    of_loads = np.zeros((2, 2, 2))  # [side, condition, (edge moment, heat)]
    of_rotation = np.zeros((2, 2, 2))  # [side, condition, component of θ]
    constrained = [np.zeros(2)]  # the directions in which θ vanishes at the corner
    for k, (side, direction) in enumerate(zip(junction.sides, (0, junction.angle + math.pi), strict=True)):
        t = np.array([math.cos(direction), math.sin(direction)])
        n = np.array([t[1], -t[0]])
        if side.edge.holds_rotation:  # d(θ · n)/ds = 0
            conditions[k, 0] = np.outer(n, t)
            of_rotation[k, 0] = -side.curvature * size * t
            constrained.append(n)
        else:  # the normal moment
            conditions[k, 0] = np.outer(n, n) + nu * np.outer(t, t)
            of_loads[k, 0] = side.moment, case.thermal_strain
            of_rotation[k, 0] = -side.edge.spring * size / D * n
        if side.edge.holds_twist:  # d(θ · t)/ds = 0
            conditions[k, 1] = np.outer(t, t)
            of_rotation[k, 1] = side.curvature * size * n
            constrained.append(t)
        else:  # the twisting moment
            conditions[k, 1] = np.outer(n, t) + np.outer(t, n)
    free_rotations = _null_space(np.array(constrained))
    data = np.hstack([of_loads.reshape(4, 2), of_rotation.reshape(4, 2) @ free_rotations])
    solvability = _null_space(conditions.reshape(4, 4).T).T
    return bool((np.abs(solvability @ data) > 1e-6 * np.abs(data).max(axis=0)).any())


def _null_space(matrix: Array) -> Array:
    """Of a matrix with entries of size 1, which may have no rows."""
    _, values, right = np.linalg.svd(np.vstack([matrix, np.zeros(matrix.shape[1])]))
    return right[np.count_nonzero(values > 1e-6) :].T
