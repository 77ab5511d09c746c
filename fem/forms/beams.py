"""Edge beams and rotational springs: ½ ∫ (B w_ss² + C w_ns² + spring w_n²) ds."""

import numpy as np

from platebench.base.arrays import Array
from platebench.base.tensors import directional
from platebench.fem.elements.space import Block, Sides, Space


def beam_block(space: Space) -> Block | None:
    if not (beams := (space.boundary.bending > 0) | (space.boundary.torsion > 0)).any():
        return None
    sides = space.boundary[beams]
    if not space.element.vertex_order:
        return _morley_beams(space, sides)
    rule = space.side_rule(sides, lost=2)
    (n, t), second = sides.frame(rule.points(space.mesh)), space.shapes(rule, 2)
    curvature, twist = directional(second, t, t), directional(second, n, t)
    matrices = integrate(curvature, curvature, sides.bending[:, None] * rule.weights)
    matrices += integrate(twist, twist, sides.torsion[:, None] * rule.weights)
    return Block(sides.cells, space.cell_dofs[sides.cells], matrices)


def spring_block(space: Space) -> Block | None:
    if not space.boundary.spring.any():
        return None
    sides = space.boundary[space.boundary.spring > 0]
    rule = space.side_rule(sides)
    weights = sides.spring[:, None] * rule.weights
    if not space.element.vertex_order:
        dofs = space.side_dofs(sides.cells, sides.sides)[:, None]
        return Block(sides.cells, dofs, weights.sum(axis=1)[:, None, None])
    slope = directional(space.shapes(rule, 1), sides.frame(rule.points(space.mesh))[0])
    return Block(sides.cells, space.cell_dofs[sides.cells], integrate(slope, slope, weights))


def integrate(test: Array, trial: Array, weights: Array) -> Array:
    """Matrices (side, unknown, unknown) from two sets of traces (unknown, side, point)."""
    return (test * weights).transpose(1, 0, 2) @ trial.transpose(1, 2, 0)


def _morley_beams(space: Space, sides: Sides) -> Block:
    """Morley's trace has a kink at every vertex, so curvature and twist are taken across facets.

    Each beam vertex gets a gradient of its own. Half a facet bends by the difference between that gradient and the
    chord's slope, and twists by the difference from the facet's normal slope. Along a straight edge this is the
    second difference; at a corner it joins the beams, and passes on what a neighbouring support holds.
    """
    mesh, count = space.mesh, len(sides)
    vertices, length = mesh.side_vertices(sides.cells, sides.sides), mesh.side_lengths[sides.cells, sides.sides]
    n, t = sides.normal, sides.normal[:, ::-1] * [-1, 1]
    outward = np.where(vertices[:, 0] < vertices[:, 1], 1.0, -1.0)
    # Unknowns: w at the start and at the end, the facet's slope, the gradient at the start and at the end.
    strains = np.zeros((count, 4, 7))
    strains[:, :2, 0], strains[:, :2, 1], strains[:, 2:, 2] = (
        1 / length[:, None],
        -1 / length[:, None],
        -outward[:, None],
    )
    strains[:, 0, 3:5], strains[:, 1, 5:], strains[:, 2, 3:5], strains[:, 3, 5:] = t, t, n, n
    stiffness = np.repeat(np.column_stack([sides.bending, sides.torsion]), 2, axis=1) * 2 / length[:, None]
    own = [space.value_dofs(vertices), space.side_dofs(sides.cells, sides.sides)]
    dofs = np.column_stack([*own, space.gradient_dofs(vertices).reshape(count, 4)])
    return Block(sides.cells, dofs, strains.mT @ (stiffness[..., None] * strains))
