"""Bilinear Mindlin quads, as a stand-in for the elements in everyday use, and for their faults.

The energy is ½ ∫ (κᵀ D κ + κ G h |∇w - θ|²), with w and θ bilinear. As it stands, with 2 by 2 Gauss points, it locks.
MITC4 takes the shear strain along each side at that side's middle, and interpolates between opposite sides.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import null_space
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from platebench.base.arrays import Array
from platebench.cases.analysis import BUCKLING
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh

_CORNERS = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])


def bilinear_quads(case: Case, mesh: Mesh, *, locking: bool = False, centres: bool = False) -> dict[str, Array]:
    """The fields at the nodes, as means over the cells around each, or else at the cells' `centres`.

    The case is isotropic, with classical edges, pressures and point forces. For modes, their `value` and shapes `w`.
    """
    corners = mesh.points[mesh.cells]
    count = len(mesh.points)
    unknowns = (3 * mesh.cells[:, :, None] + np.arange(3)).reshape(-1, 12)
    (stiffness, mass, membrane), load = np.zeros((3, len(corners), 12, 12)), np.zeros(3 * count)
    for s, t in _CORNERS.T / np.sqrt(3):
        values, tangents, curvature, strain = _operators(corners, s, t)
        slopes = np.linalg.solve(tangents, strain[..., ::3])
        strain = _shear_strains(corners, s, t, locking)
        area = np.linalg.det(tangents)
        x, y = (values @ corners).T
        bending = curvature.mT @ case.rigidities.energy_matrix @ curvature
        stiffness += (area * case.relative_rigidity(x, y))[:, None, None] * bending
        stiffness += (area * case.shear_stiffness(x, y))[:, None, None] * (strain.mT @ strain)
        np.add.at(load, 3 * mesh.cells, np.outer(area * case.pressure(x, y), values))
        membrane[:, ::3, ::3] += area[:, None, None] * (slopes.mT @ case.analysis.membrane_forces @ slopes)
        for k in range(3) if case.material.density else ():
            inertia = area * case.mass(x, y) * (case.h(x, y) ** 2 / 12 if k else 1)
            mass[:, k::3, k::3] += inertia[:, None, None] * np.outer(values, values)
    for force in case.point_loads:
        load[3 * mesh.node_at(force.at)] += force.P
    rows, columns = np.repeat(unknowns, 12, axis=1).ravel(), np.tile(unknowns, 12).ravel()
    free = _free_motions(case, mesh)
    K, M, G = (
        free.T @ sparse.csr_array((each.ravel(), (rows, columns))) @ free for each in (stiffness, mass, membrane)
    )
    if not case.is_static:
        found, vectors = _modes(case, K, M, G)
        return {"value": found, "w": (free @ vectors)[::3].T}
    solution = free @ (_inverse(K) @ (free.T @ load))

    def resultants(s: float, t: float) -> Array:
        values, _, curvature, _ = _operators(corners, s, t)
        bent = np.einsum("cij,cj->ic", curvature, solution[unknowns])
        x, y = (values @ corners).T
        sheared = np.einsum("cij,cj->ic", _shear_strains(corners, s, t, locking), solution[unknowns])
        moments = -case.rigidities.moment_matrix @ bent * case.relative_rigidity(x, y)
        return np.vstack([moments, case.shear_stiffness(x, y) * sheared])

    at_nodes = np.column_stack([mesh.points, solution.reshape(-1, 3)])
    names = ("x", "y", "w", "theta_x", "theta_y", "Mx", "My", "Mxy", "Qx", "Qy")
    if centres:
        return dict(zip(names, [*at_nodes[mesh.cells].mean(axis=1).T, *resultants(0, 0)], strict=True))
    nodes = mesh.cells.T.ravel()
    at_corners = np.hstack([resultants(s, t) for s, t in _CORNERS.T])
    fields = [*at_nodes.T, *(np.bincount(nodes, values) / np.bincount(nodes) for values in at_corners)]
    forces = np.bincount(unknowns.ravel(), np.einsum("cij,cj->ci", stiffness, solution[unknowns]).ravel())
    return dict(zip(names, fields, strict=True)) | {"reaction": (load - forces)[::3]}


def _inverse(matrix: sparse.csr_array) -> LinearOperator:
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return LinearOperator(matrix.shape, factors.solve)


def _modes(case: Case, K: sparse.csr_array, M: sparse.csr_array, G: sparse.csr_array) -> tuple[Array, Array]:
    count = case.analysis.mode_count
    start = np.random.default_rng(0).random(K.shape[0])
    if case.analysis.type == BUCKLING:
        inverses, vectors = eigsh(-G, count, K, Minv=_inverse(K), which="LA", v0=start)
        return 1 / inverses[::-1], vectors[:, ::-1]
    shift = -case.rigidities.D11 / case.geometry.area**2 / case.mass(*case.geometry.sample(9)).mean()
    squares, vectors = eigsh(K + G, count, M, sigma=shift, OPinv=_inverse(K + G - shift * M), v0=start)
    return np.sqrt(np.abs(squares)), vectors


def _operators(corners: Array, s: float, t: float) -> tuple[Array, Array, Array, Array]:
    """At one point of every cell: the shape functions, the tangents, the curvatures and the strains along s and t."""
    along_s = 1 + s * _CORNERS[0]
    along_t = 1 + t * _CORNERS[1]
    values = along_s * along_t / 4
    slopes = _CORNERS * np.array([along_t, along_s]) / 4
    tangents = slopes @ corners
    d_dx, d_dy = (np.linalg.inv(tangents) @ slopes).transpose(1, 0, 2)
    curvature, strain = np.zeros((len(corners), 3, 4, 3)), np.zeros((len(corners), 2, 4, 3))
    curvature[:, 0, :, 1] = d_dx
    curvature[:, 1, :, 2] = d_dy
    curvature[:, 2, :, 1] = d_dy / 2
    curvature[:, 2, :, 2] = d_dx / 2
    strain[..., 0] = slopes
    strain[..., 1:] = -tangents[:, :, None] * values[:, None]
    return values, tangents, curvature.reshape(-1, 3, 12), strain.reshape(-1, 2, 12)


def _shear_strains(corners: Array, s: float, t: float, locking: bool) -> Array:
    """Along x and y."""
    _, tangents, _, strain = _operators(corners, s, t)
    if not locking:
        along_s = sum((1 + side * t) / 2 * _operators(corners, 0, side)[3][:, 0] for side in (-1, 1))
        along_t = sum((1 + side * s) / 2 * _operators(corners, side, 0)[3][:, 1] for side in (-1, 1))
        strain = np.stack([along_s, along_t], axis=1)
    return np.linalg.solve(tangents, strain)


def _free_motions(case: Case, mesh: Mesh) -> sparse.csr_array:
    """A basis of the values of w, θx and θy that the supports allow."""
    held: dict[int, list[list[float]]] = {mesh.node_at(point): [[1, 0, 0]] for point in case.supports}
    for piece in case.geometry.boundary:
        edge = case.edges[piece.name]
        nodes = mesh.nodes_on(piece.name)
        normals, tangents, _ = piece.frame(*mesh.points[nodes].T)
        for node, normal, tangent in zip(nodes, normals.T, tangents.T, strict=True):
            rows = held.setdefault(node, [[0, 0, 0]])
            if edge.holds_deflection:
                rows.append([1, 0, 0])
            if edge.holds_rotation:
                rows.append([0, *normal])
            if edge.holds_twist:
                rows.append([0, *tangent])
    blocks = [null_space(np.array(held[k], float), 1e-9) if k in held else np.eye(3) for k in range(len(mesh.points))]
    return sparse.csr_array(sparse.block_diag(blocks))
