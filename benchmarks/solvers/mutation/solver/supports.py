"""The motions that the supports allow. They are held exactly, by leaving the others out of the basis."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from platebench.base.arrays import Array
from platebench.cases.case import Case
from platebench.meshes.exchanged import Mesh

_PARALLEL = 1e-9  # the square of an angle: above that at which an arc may meet its tangent, and below any real corner's


def free_motions(case: Case, mesh: Mesh) -> sparse.csr_array:
    """A column for each motion of one node."""
    count = len(mesh.points)
    holds_w = np.zeros(count, bool)
    holds_theta = np.zeros((count, 2, 2))  # the sum of d dᵀ over the directions d in which θ is held
    for name, nodes, normals, tangents in _boundary(case, mesh):
        edge = case.edges[name]
        holds_w[nodes] |= edge.holds_deflection
        if edge.holds_rotation:
            holds_theta[nodes] += _outer(normals)
        if edge.holds_twist:
            holds_theta[nodes] += _outer(tangents)
    for number in range(1, len(case.walls) + 1):
        holds_w[mesh.nodes_on(f"wall{number}")] = True
    for point in case.supports:
        holds_w[mesh.node_at(point)] = True
    motions = np.tile(np.eye(3), (count, 1, 1))
    strengths, motions[:, 1:, 1:] = np.linalg.eigh(holds_theta)
    is_free = np.column_stack([~holds_w, strengths < _PARALLEL])
    basis = sparse.bsr_array((motions, np.arange(count), np.arange(count + 1))).tocsr()
    basis.eliminate_zeros()
    return basis[:, np.flatnonzero(is_free)]


def held_values(case: Case, mesh: Mesh) -> Array:
    """One motion that meets the supports. Any other differs from it by free motions."""
    nodes = np.concatenate([*mesh.edges.values(), *mesh.lines.values()], axis=None)
    nodes = np.union1d(nodes, np.array([mesh.node_at(point) for point in case.supports], int))
    values = np.zeros((len(mesh.points), 3))
    values[nodes] = case.prescribed(*mesh.points[nodes].T).T
    return values.ravel()


def _boundary(case: Case, mesh: Mesh) -> Iterator[tuple[str, Array, Array, Array]]:
    """Each smooth piece's name and nodes, with the true curve's normals and tangents. An edge may have several."""
    for name, pairs in mesh.edges.items():
        pieces = [piece for piece in case.geometry.boundary if piece.name == name]
        middles = mesh.points[pairs].mean(axis=1)
        nearest = np.argmin([piece.distance(*middles.T) for piece in pieces], axis=0)
        for number, piece in enumerate(pieces):
            nodes = np.unique(pairs[nearest == number])
            normals, tangents, _ = piece.frame(*mesh.points[nodes].T)
            yield name, nodes, normals.T, tangents.T


def _outer(directions: Array) -> Array:
    return directions[:, :, None] * directions[:, None]
