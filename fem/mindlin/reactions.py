"""Reactions from what the shear forces leave unbalanced at the held vertices, so that they balance the load.

A thick plate has no concentrated forces at its corners: they are part of the edges' resultants.
"""

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.quadrature import gauss
from platebench.fem.mindlin.fields import Fields
from platebench.fem.mindlin.integrals import measure
from platebench.fem.mindlin.shapes import HAT_SLOPES, hats, on_sides
from platebench.meshes.mesh import NEXT
from platebench.solutions.reactions import Reactions
from platebench.solutions.thick import SHEARS


def support_forces(fields: Fields, vertex_loads: Array) -> Reactions:
    space = fields.space
    case, triangles, cells, X = space.case, space.cut.triangles, np.arange(space.count), space.shapes.rule[0]
    at, state = space.places(cells, X), fields.in_cells(cells, X)[0]
    areas = measure(space, at)
    shears = np.einsum("cqij,jcq,cq->ci", at.inverse, state[SHEARS], areas)
    carried = (shears[:, None] @ space.covariant @ HAT_SLOPES.T)[:, 0]
    bedded = case.soil * (state[0] * areas) @ hats(X)
    forces = vertex_loads - np.bincount(triangles.ravel(), (carried + bedded).ravel())

    # Each held side takes the work of its own shear force at its two ends, and the rest is shared by length.
    cells, sides = np.nonzero(space.holds_deflection)
    s, ds = gauss(space.shapes.degree + 2)
    X = on_sides(s)[sides]
    tangents = (space.places(cells, X).stretch @ space.side_vectors[cells, sides, None, :, None])[..., 0]
    Qx, Qy = fields.in_cells(cells, X)[0][SHEARS]
    shares = (Qy * tangents[..., 0] - Qx * tangents[..., 1]) @ (ds * [1 - s, s]).T
    ends = np.column_stack([triangles[cells, sides], triangles[:, NEXT][cells, sides]])
    lengths = space.side_lengths[cells, sides, None] * np.ones(2)
    left = forces - np.bincount(ends.ravel(), shares.ravel(), len(forces))
    by_side = (shares + left[ends] * lengths / np.bincount(ends.ravel(), lengths.ravel(), len(forces))[ends]).sum(
        axis=1
    )

    on_edge = space.by_side(lambda edge: edge.holds_deflection)[cells, sides] > 0
    by_piece = np.bincount(space.tags[cells, sides][on_edge], by_side[on_edge], len(space.mesh.pieces))
    names = np.array([piece.name for piece in space.mesh.pieces])
    edges = {name: float(by_piece[names == name].sum()) for name, edge in case.edges.items() if edge.holds_deflection}
    walls = np.bincount(space.walls[cells, sides][~on_edge], by_side[~on_edge], len(case.walls))
    return Reactions(
        edges, dict.fromkeys(case.supports, 0.0), tuple(walls.tolist()), (0.0,) * len(case.springs), float(bedded.sum())
    )
