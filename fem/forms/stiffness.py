"""The plate's cell matrices, batched: one matrix product against a reference table, then the change of unknowns."""

from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.polynomials import chain_rule, monomials, powers
from platebench.fem.elements.quadrature import BATCH, Rule, cell_rules, triangle_rule
from platebench.fem.elements.space import Block, Space
from platebench.fem.elements.triangles import PlateElement

_XX_YY_XY = [0, 2, 1]
_UPPER = [0, 1, 2, 4, 5, 8]  # the entries of a symmetric 3 x 3 matrix that differ


def plate_block(space: Space) -> Block:
    """∫ κ(v) · D κ(w) over each cell."""
    mesh, element, case = space.mesh, space.element, space.case
    varying = 0 if case.has_constant_thickness else 3 if case.h.line() else None  # the degree of the rigidity
    degree = 2 * element.maxdeg - 4 + (4 - space.fewer_degrees if varying is None else varying)
    every = np.arange(len(mesh.triangles))

    def reference(rule: Rule) -> Array:
        curvature = chain_rule(space.inverse_axes[rule.cells], 2)[:, _XX_YY_XY]
        return _reference_matrices(space, rule, curvature.mT @ case.rigidities.energy_matrix @ curvature, varying)

    if space.congruence and case.has_constant_thickness and not mesh.curves:
        first, kinds = space.congruence
        matrices = space.on_unknowns(reference(Rule(first, *triangle_rule(degree))), first)[kinds]
    elif len(every) <= BATCH and not mesh.curves:
        matrices = space.on_unknowns(reference(next(cell_rules(mesh, degree))), every)
    else:
        matrices = np.empty((len(every), element.size, element.size))
        matrices[mesh.is_curved.any(axis=1)] = 0
        for rule in cell_rules(mesh, degree):
            matrices[rule.cells] = reference(rule) if rule.X.ndim == 2 else matrices[rule.cells] + reference(rule)
        for cells in space.batches():
            part = matrices[cells]
            if (changed := space.on_unknowns(part, every[cells])) is not part:
                part[:] = changed
    return Block(every, space.cell_dofs, matrices, element.bubbles)


def _reference_matrices(space: Space, rule: Rule, moduli: Array, varying: int | None) -> Array:
    case, size, count = space.case, space.element.size, len(rule.cells)
    if rule.X.ndim == 2 and varying is not None:
        X, integrated = _integrated_products(space.element, varying)
        scales = case.stiffening(*Rule(rule.cells, X, X).points(space.mesh)) if varying else 1.0
        scales = space.mesh.areas[rule.cells, None] * scales
        factors = scales[..., None] * moduli.reshape(count, 1, 9)[..., _UPPER]
        return (factors.reshape(count, -1) @ integrated).reshape(count, size, size)
    weights = rule.weights if case.has_constant_thickness else rule.weights * case.stiffening(*rule.points(space.mesh))
    second = space.element.table(rule.X, 2)
    moments = (moduli[:, None] * weights[..., None, None]) @ second
    return second.reshape(*second.shape[:-3], -1, size).mT @ moments.reshape(count, -1, size)


@cache
def _integrated_products(element: PlateElement, varying: int) -> tuple[Array, Array]:
    """The points at which a rigidity of that degree is taken, and the products of the basis' second derivatives
    (point and pair of derivatives, pair of unknowns), each weighted by its point's Lagrange polynomial."""
    points = np.array(powers(varying)) / max(varying, 1)
    X, weights = triangle_rule(2 * element.maxdeg - 4 + varying)
    lagrange = monomials(varying, X, 0)[:, 0] @ np.linalg.inv(monomials(varying, points, 0)[:, 0])
    second = element.table(X, 2).reshape(len(X), -1)
    products = ((second.T * (weights * lagrange.T)[:, None]) @ second).reshape(len(points), 3, element.size, 3, -1)
    pairs = [products[:, a, :, b] + (a != b) * products[:, b, :, a] for a, b in zip(*np.divmod(_UPPER, 3), strict=True)]
    return points, np.stack(pairs, axis=1).reshape(6 * len(points), -1)


def twist_block(space: Space) -> Block | None:
    """Keeps Morley stable on a grid with little or no torsional rigidity.

    A quadratic cell then twists for free. Penalising the jump of the gradient along each inner facet, which vanishes
    as h for a smooth w, ties each cell's twist to its neighbours and keeps the element's order.
    """
    D, mesh = space.case.rigidities, space.mesh
    weight = 0.1 * np.sqrt(D.D11 * D.D22) - D.D66
    if space.element.vertex_order or weight <= 0:
        return None
    cells, sides = np.nonzero(mesh.neighbours > np.arange(mesh.neighbours.size).reshape(-1, 3))
    others = mesh.neighbours[cells, sides] // 3
    every = np.arange(len(mesh.triangles))
    hessians = space.shapes(Rule(every, np.zeros((1, 2)), np.empty(0)), 2)[..., 0]
    jump = np.concatenate([hessians[:, :, cells], -hessians[:, :, others]], axis=1)
    tx, ty = np.diff(mesh.side_ends(cells, sides), axis=1)[:, 0].T / mesh.side_lengths[cells, sides]
    strains = (tx * jump[:2] + ty * jump[1:]).transpose(2, 0, 1)
    scale = weight * (mesh.areas[cells] + mesh.areas[others])
    dofs = np.hstack([space.cell_dofs[cells], space.cell_dofs[others]])
    return Block(cells, dofs, scale[:, None, None] * strains.mT @ strains)
