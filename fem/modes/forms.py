"""The kinetic energy ½ ω² ∫ m w², and the work ½ ∫ ∇w · N ∇w of the membrane forces. Both are taken cell by cell."""

import numpy as np

from platebench.base.tensors import directional
from platebench.fem.elements.polynomials import inverse_axes
from platebench.fem.elements.quadrature import cell_rules
from platebench.fem.elements.space import Block, Space
from platebench.fem.forms.beams import integrate
from platebench.fem.forms.ground import value_products


def mass_block(space: Space) -> Block:
    case = space.case
    return value_products(space, case.mass, 0 if case.has_constant_thickness else 2)


def membrane_block(space: Space) -> Block:
    mesh, element = space.mesh, space.element
    matrices = np.zeros((len(mesh.triangles), element.size, element.size))
    for rule in cell_rules(mesh, 2 * element.maxdeg - 2):
        inverse = inverse_axes(mesh.corners[rule.cells])[:, None]
        slopes = inverse @ element.table(rule.X, 1) @ space.transformation(rule.cells)[:, None]
        forces = space.case.analysis.membrane_forces @ slopes * rule.weights[..., None, None]
        shape = (len(rule.cells), -1, element.size)
        matrices[rule.cells] += slopes.reshape(shape).mT @ forces.reshape(shape)
    return Block(np.arange(len(matrices)), space.cell_dofs, matrices, element.bubbles)


def arc_pull_block(space: Space) -> Block | None:
    """Argyris' arcs are held weakly, so the membrane forces' share of their reaction works too: -∮ v n · N ∇w."""
    arcs = space.boundary[(space.boundary.curvature != 0) & space.boundary.holds_deflection]
    if not len(arcs) or not space.element.vertex_order:
        return None
    rule = space.side_rule(arcs)
    pull = np.tensordot(space.case.analysis.membrane_forces, arcs.frame(rule.points(space.mesh))[0], 1)
    weights = rule.weights * ~space.is_ringed[arcs.cells, None]
    work = integrate(space.shapes(rule, 0)[0], directional(space.shapes(rule, 1), pull), weights)
    return Block(arcs.cells, space.cell_dofs[arcs.cells], -work - work.mT)
