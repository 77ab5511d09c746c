"""What gives way under the plate: ½ ∫ k w² for a foundation, and ½ stiffness w² for each point spring."""

from collections.abc import Callable
from functools import cache

import numpy as np

from platebench.base.arrays import Array
from platebench.fem.elements.quadrature import cell_rules, triangle_rule
from platebench.fem.elements.space import Block, Space
from platebench.fem.elements.triangles import PlateElement


def soil_block(space: Space) -> Block | None:
    k = space.case.soil
    return value_products(space, lambda x, y: np.full(x.shape, k)) if k else None


def point_spring_block(space: Space) -> Block | None:
    """One matrix of one entry for each of the case's springs."""
    if not (springs := space.case.springs):
        return None
    vertices = np.array([space.mesh.vertex_at(spring.at) for spring in springs])
    cells = np.array([np.argmax(space.mesh.triangles == vertex) // 3 for vertex in vertices])
    return Block(cells, space.value_dofs(vertices)[:, None], np.reshape([s.stiffness for s in springs], (-1, 1, 1)))


def value_products(space: Space, weight: Callable[[Array, Array], Array], degree: int = 0) -> Block:
    """∫ weight v w over each cell, exact for a weight of that degree."""
    mesh, element = space.mesh, space.element
    matrices = np.zeros((len(mesh.triangles), element.size, element.size))
    for rule in cell_rules(mesh, 2 * element.maxdeg + degree):
        weights = rule.weights * weight(*rule.points(mesh))
        if rule.X.ndim == 2 and not degree:
            products = _mean_products(element) * weights.sum(axis=1)[:, None, None]
            matrices[rule.cells] = space.on_unknowns(products, rule.cells)
        else:
            values = element.table(rule.X, 0)[..., 0, :] @ space.transformation(rule.cells)
            matrices[rule.cells] += values.mT @ (values * weights[..., None])
    return Block(np.arange(len(matrices)), space.cell_dofs, matrices, element.bubbles)


@cache
def _mean_products(element: PlateElement) -> Array:
    X, weights = triangle_rule(2 * element.maxdeg)
    values = element.table(X, 0)[:, 0]
    return values.T * weights @ values
