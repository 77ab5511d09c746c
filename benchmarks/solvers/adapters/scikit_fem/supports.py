"""The supports, as constraints on the unknowns that an element's `dofnames` declare.

A straight line with the tangent t that holds w also holds w_t and w_tt, and one that holds the normal slope w_n also
holds w_nt. Each of these is imposed at a node if the node's unknowns can express it.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import null_space

from platebench.base.arrays import Array
from platebench.benchmarks.solvers.adapters.scikit_fem.space import Space
from platebench.cases.case import Case
from platebench.cases.geometry import Segment
from platebench.cases.manufactured.fields import exact_derivatives

AT_NODES = ("u", "u_x", "u_y", "u_xx", "u_xy", "u_yy")
ON_SIDES = ("u", "u_n")
_PARALLEL = 1e-8  # the angle below which two lines hold the same motions


def constraints(case: Case, space: Space) -> tuple[sparse.csr_array, Array]:
    """A basis of the motions that the supports allow, and unknowns that have the values which they prescribe."""
    basis, mesh = space.basis, space.mesh
    element = basis.elem
    present = [AT_NODES.index(name) for name in element.dofnames[: element.nodal_dofs]]
    on_sides = element.dofnames[element.nodal_dofs :][: element.facet_dofs]
    values = np.zeros(basis.N)
    if case.manufactured:
        values[basis.nodal_dofs] = _exact(case, mesh.points, present)
    is_free = np.ones(basis.N, bool)
    held: dict[int, list[Array]] = defaultdict(list)
    for point in case.supports:
        held[mesh.node_at(point)].append(np.eye(6)[0])
    for pairs, tangent, holds in _held_lines(case, space):
        for node in np.unique(pairs):
            held[node] += _functionals(tangent, *holds)
        for dofs, name in zip(basis.facet_dofs, on_sides, strict=False):
            if holds[ON_SIDES.index(name)]:
                is_free[dofs[space.facets(pairs)]] = False
                if case.manufactured:
                    values[dofs[space.facets(pairs)]] = _amid(case, space, pairs, dofs, name, tangent)

    is_free[basis.nodal_dofs[:, list(held)]] = False
    columns = [sparse.eye_array(basis.N, format="csc")[:, np.flatnonzero(is_free)]]
    if held:
        blocks = sparse.block_diag([_allowed(np.array(rows), present) for rows in held.values()], "coo")
        rows = basis.nodal_dofs[:, list(held)].T.ravel()[blocks.row]
        columns.append(sparse.csc_array((blocks.data, (rows, blocks.col)), (basis.N, blocks.shape[1])))
    return sparse.csr_array(sparse.hstack(columns)), np.where(is_free, 0, values)


def _held_lines(case: Case, space: Space) -> Iterator[tuple[Array, Array, tuple[bool, bool]]]:
    """The pairs of nodes, the tangent, and whether w and the normal slope are held."""
    mesh = space.mesh
    for name, edge in case.edges.items():
        if edge.holds_deflection or edge.holds_rotation:
            pieces = [each for each in case.geometry.boundary if each.name == name and isinstance(each, Segment)]
            middles = mesh.points[mesh.edges[name]].mean(axis=1)
            nearest = np.argmin([piece.distance(*middles.T) for piece in pieces], axis=0)
            for k, piece in enumerate(pieces):
                yield mesh.edges[name][nearest == k], piece.tangent, (edge.holds_deflection, edge.holds_rotation)
    for number, wall in enumerate(case.walls, 1):
        yield mesh.lines[f"wall{number}"], wall.segment.tangent, (True, False)


def _functionals(tangent: Array, holds_deflection: bool, holds_rotation: bool) -> list[Array]:
    """As factors on w, its slopes and its curvatures."""
    c, s = tangent
    deflection = [[1, 0, 0, 0, 0, 0], [0, c, s, 0, 0, 0], [0, 0, 0, c * c, 2 * c * s, s * s]]
    rotation = [[0, s, -c, 0, 0, 0], [0, 0, 0, c * s, s * s - c * c, -c * s]]
    return list(np.array(deflection * holds_deflection + rotation * holds_rotation, float))


def _allowed(functionals: Array, present: list[int]) -> Array:
    """Order by order, so that no column mixes unknowns of different units."""
    expressed = functionals[np.abs(np.delete(functionals, present, axis=1)).sum(axis=1) < _PARALLEL][:, present]
    orders = np.array([0, 1, 1, 2, 2, 2])[present]
    columns = []
    for order in np.unique(orders):
        rows = np.vstack([expressed[:, orders == order], np.zeros((orders == order).sum())])
        columns.append(np.eye(len(present))[:, orders == order] @ null_space(rows, _PARALLEL))
    return np.hstack(columns)


def _exact(case: Case, points: Array, present: list[int]) -> Array:
    """Beside a corner's singular term a curvature may be unbounded, and is then held at zero."""
    highest = (0, 1, 1, 2, 2, 2)[max(present)]
    x, y = points.T
    rows = np.vstack([exact_derivatives(case, x, y, order) for order in range(highest + 1)])[present]
    return np.where(np.isfinite(rows), rows, 0)


def _amid(case: Case, space: Space, pairs: Array, dofs: Array, name: str, tangent: Array) -> Array:
    """The prescribed value of a side's unknown. A slope's sense is that which the element's own function has."""
    w, *slopes = case.prescribed(*space.mesh.points[pairs].mean(axis=1).T)
    if name == "u":
        return w
    normal = np.array([tangent[1], -tangent[0]])
    units = np.zeros(space.basis.N)
    units[dofs] = 1
    own = space.along(pairs, (np.array([[0.5]]), np.ones(1))).interpolate(units).grad[..., 0]
    return normal @ slopes / (normal @ own)
