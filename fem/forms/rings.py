"""Argyris' stiffness at a strongly singular point, from rings of cells that shrink towards it without end.

Where w goes like r^s with s near 1, the cells within h of the point hold the share h^(2s - 2) of the energy, which no
mesh in double precision makes small. But a wedge looks the same at every scale, so one ring's matrix serves for all.
Joining two equal chains of rings and eliminating the unknowns between them doubles the depth at each step.
"""

import math

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from platebench.base.arrays import Array
from platebench.fem.elements.hierarchy import unknown_degrees
from platebench.fem.elements.space import Block, Rings, Space
from platebench.fem.elements.triangles import PlateElement
from platebench.fem.forms.stiffness import plate_block
from platebench.meshes.layers import with_layers
from platebench.meshes.mesh import PlateMesh

_HALVINGS = 20  # over s - 1, how far the rings reach: what lies deeper holds 4^-20 of the patch's energy
_ORDERS = np.array([0, 1, 1, 2, 2, 2])  # of the derivatives at a vertex


def ring_block(space: Space, rings: Rings, element: PlateElement) -> Block:
    """In place of the patch's own cells: the rings on its outer unknowns, and its own stiffness on the others.

    The `element` may be of a lower degree than the space.
    """
    mesh, cells = space.mesh, space.mesh.cells_at(rings.vertex)
    vertices, triangles = np.unique(mesh.triangles[cells], return_inverse=True)
    points, centre = mesh.points[vertices] - mesh.points[rings.vertex], int(np.searchsorted(vertices, rings.vertex))
    local = PlateMesh(
        points, triangles.reshape(-1, 3), np.full((len(cells), 3), -1), mesh.coordinates[rings.vertex], ()
    )
    patch, size = Space(space.case, local, element), float(np.hypot(*points.T).max())
    rays = _held_rays(space, rings.vertex, vertices, points)
    far = (np.argmax(local.triangles == centre, axis=1) + 1) % 3  # each cell's side across from the tip
    rim, ends = np.delete(np.arange(len(points)), centre), local.side_vertices(np.arange(len(cells)), far).T
    outer = _rim_dofs(patch, rim, *ends)

    inner, matrix = np.delete(np.arange(patch.size), outer), _stiffness(patch, size)
    extension = _extension(patch, matrix, outer, centre, rays)[inner]
    pull = matrix[np.ix_(inner, inner)] @ extension
    matrix[np.ix_(outer, outer)] = _rings(patch, rings, centre, rim, ends, rays) + extension.T @ pull
    matrix[np.ix_(inner, outer)], matrix[np.ix_(outer, inner)] = -pull, -pull.T
    values, units = patch.numbering.nodal_dofs[0], _units(patch, size)
    for turned in (matrix, matrix.T):  # w is measured from the tip, so that the forces balance exactly
        turned[values[centre]] = -turned[values[rim]].sum(axis=0)
    dofs = np.empty(patch.size, np.int64)
    dofs[patch.cell_dofs] = space.cell_dofs[cells][:, unknown_degrees(space.element.maxdeg) <= element.maxdeg]
    return Block(cells[:1], dofs[None], (matrix / units / units[:, None])[None])


def _rings(patch: Space, rings: Rings, centre: int, rim: Array, ends: Array, rays: dict[int, Array]) -> Array:
    """The energy of all rings, on the rim's unknowns in `_units`."""
    count, size = len(patch.mesh.triangles), float(np.hypot(*patch.mesh.points.T).max())
    layered = with_layers(patch.mesh, np.array([centre]), [[rings.ratio]])[0]
    mesh = PlateMesh(layered.points, layered.triangles[count:], layered.tags[count:], layered.origin, ())
    ring, twin = Space(patch.case, mesh, patch.element), np.zeros(len(patch.mesh.points), int)
    twin[rim] = len(twin) + np.arange(len(rim))  # the vertices of the inner rim
    outside, inside = _rim_dofs(ring, rim, *ends), _rim_dofs(ring, twin[rim], *twin[ends])
    spokes = np.array(list(rays), int)
    taken = [outside, inside, ring.numbering.nodal_dofs[:, centre], _held_on_spokes(ring, spokes, twin[spokes], rays)]
    others, columns = np.delete(np.arange(ring.size), np.concatenate(taken)), np.eye(len(outside))
    for vertex, rows in rays.items():
        at, allowed = 6 * int(np.searchsorted(rim, vertex)), _null_space(rows)
        columns[at : at + 6, at : at + 6] = np.pad(allowed, ((0, 0), (0, 6 - allowed.shape[1])))
    on_rim = columns[:, columns.any(axis=0)]

    # A plane that the supports allow costs nothing. Left in, its round-off would grow from ring to ring.
    planes = _planes(ring, size)[outside]
    planes = planes @ _null_space(planes - on_rim @ (on_rim.T @ planes))
    bent = on_rim @ np.linalg.qr(on_rim.T @ planes, "complete")[0][:, planes.shape[1] :] if planes.size else on_rim
    n, shrunk = bent.shape[1], (_units(ring, rings.ratio * size) / _units(ring, size))[inside, None]
    basis, order = block_diag(bent, shrunk * np.hstack([bent, planes])), np.concatenate([outside, inside, others])
    chain = _eliminated(basis.T @ _eliminated(_stiffness(ring, size)[np.ix_(order, order)], len(basis)) @ basis, 2 * n)
    for _ in range(math.ceil(math.log2(_HALVINGS / (rings.exponent - 1) / -math.log2(rings.ratio)))):
        (first, coupling), (_, last) = (np.hsplit(half, 2) for half in np.vsplit(chain, 2))
        joint, chain = np.hstack([coupling.T, coupling]), np.zeros_like(chain)
        chain[:n, :n], chain[n:, n:] = first, last
        chain -= _relief(first + last, joint)
    return bent @ _eliminated(chain, n) @ bent.T


def _extension(patch: Space, stiffness: Array, outer: Array, centre: int, rays: dict[int, Array]) -> Array:
    """The unknowns that the patch's own cells would take, from the outer ones."""
    at_tip, spokes = patch.numbering.nodal_dofs[:, centre], np.array(list(rays), int)
    taken = np.concatenate([outer, at_tip, _held_on_spokes(patch, spokes, np.full(len(spokes), centre), rays)])
    others, allowed = np.delete(np.arange(patch.size), taken), _null_space(np.vstack([np.zeros(6), *rays.values()]))
    extension = np.zeros((patch.size, len(outer)))
    rows = np.vstack([allowed.T @ stiffness[at_tip], stiffness[others]])
    moved = -np.linalg.solve(np.hstack([rows[:, at_tip] @ allowed, rows[:, others]]), rows[:, outer])
    extension[at_tip], extension[others] = allowed @ moved[: allowed.shape[1]], moved[allowed.shape[1] :]
    return extension


def _held_rays(space: Space, tip: int, vertices: Array, points: Array) -> dict[int, Array]:
    """By the patch's vertex at the end of each line from the tip: rows for w, w_t, w_tt, w_n and w_nt, if held."""
    sides, rays = space.outline_and_walls, {}
    ends = space.mesh.side_vertices(sides.cells, sides.sides)
    for k, end in np.argwhere(ends == tip):
        vertex = int(np.searchsorted(vertices, ends[k, 1 - end]))
        c, s = points[vertex] / np.hypot(*points[vertex])
        rows = [[1, 0, 0, 0, 0, 0], [0, c, s, 0, 0, 0], [0, 0, 0, c * c, 2 * c * s, s * s]]
        rows += [[0, -s, c, 0, 0, 0], [0, 0, 0, -c * s, c * c - s * s, c * s]]
        rays[vertex] = np.array(rows) * np.repeat([sides.holds_deflection[k], sides.holds_rotation[k]], [3, 2])[:, None]
    return rays


def _held_on_spokes(space: Space, first: Array, second: Array, rays: dict[int, Array]) -> Array:
    """The unknowns that the rays hold on their facets, which join `first` to `second`."""
    facets, numbering = _facets(space.mesh, first, second), space.numbering
    deflection, rotation = (np.array([rows[k].any() for rows in rays.values()], bool) for k in (0, 3))
    held = numbering.facet_values[:, facets[deflection]], numbering.facet_slopes[:, facets[rotation]]
    return np.concatenate(held, axis=None)


def _rim_dofs(space: Space, vertices: Array, first: Array, second: Array) -> Array:
    on_facets = space.numbering.facet_dofs[:, _facets(space.mesh, first, second)]
    return np.concatenate([space.numbering.nodal_dofs[:, vertices].T, on_facets], axis=None)


def _facets(mesh: PlateMesh, first: Array, second: Array) -> Array:
    table, following = np.empty((len(mesh.points),) * 2, int), np.roll(mesh.triangles, -1, axis=1)
    table[mesh.triangles, following] = table[following, mesh.triangles] = mesh.facets
    return table[first, second]


def _units(space: Space, size: float) -> Array:
    """Of each unknown, such that the energy of a shape does not depend on its size."""
    units = np.full(space.size, size)
    units[space.numbering.nodal_dofs], units[space.numbering.facet_slopes] = size ** (1.0 - _ORDERS[:, None]), 1
    return units


def _stiffness(space: Space, size: float) -> Array:
    block, units = plate_block(space), _units(space, size)
    places = block.dofs[:, :, None] * space.size + block.dofs[:, None, :]
    matrix = np.bincount(places.ravel(), block.matrices.ravel(), space.size**2).reshape(space.size, -1)
    return units[:, None] * matrix * units


def _planes(space: Space, size: float) -> Array:
    """The unknowns (unknown, 3) of 1, x and y."""
    planes, nodal = np.zeros((space.size, 3)), space.numbering.nodal_dofs
    planes[nodal[0], 0] = planes[nodal[1], 1] = planes[nodal[2], 2] = 1
    planes[nodal[0], 1:] = space.mesh.points / size
    planes[space.numbering.facet_slopes[0, space.mesh.facets], 1:] = space.facet_normals
    return planes


def _null_space(rows: Array) -> Array:
    _, values, right = np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])
    return right[np.count_nonzero(values > 1e-9) :].T


def _eliminated(matrix: Array, kept: int) -> Array:
    """The energy in the first unknowns, when the others take the values that make it least."""
    return matrix[:kept, :kept] - _relief(matrix[kept:, kept:], matrix[kept:, :kept])


def _relief(own: Array, coupling: Array) -> Array:
    """What eliminating some unknowns takes from the energy of the others."""
    half = solve_triangular(np.linalg.cholesky(own), coupling, lower=True, check_finite=False) if own.size else coupling
    return half.T @ half
