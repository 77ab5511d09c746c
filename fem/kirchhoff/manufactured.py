"""A manufactured solution's values and loads. SymPy loads slowly, so it is imported only when a case has one."""

from importlib import import_module

import numpy as np

from platebench.base.arrays import Array
from platebench.base.tensors import component, directional
from platebench.cases.case import Case
from platebench.fem.elements.hierarchy import QUINTIC, side_weights
from platebench.fem.elements.quadrature import gauss, side_points
from platebench.fem.energy import SLOPE, STIFFNESS, AtPoint, flux, on_plate
from platebench.fem.kirchhoff.space import Space
from platebench.solutions.resultants import moments_from, transverse_force


def exact_at(case: Case, x: Array, y: Array, order: int) -> Array:
    return import_module("platebench.cases.manufactured").exact_derivatives(case, x, y, order)


def interpolant(space: Space) -> Array:
    """The manufactured solution's unknowns."""
    mesh, case = space.mesh, space.case
    unknowns = np.zeros(space.size)
    x, y = mesh.coordinates.T
    orders = range(space.element.vertex_order + 1)
    unknowns[space.numbering.nodal_dofs] = np.vstack([exact_at(case, x, y, order) for order in orders])
    beams = space.beam_vertices
    unknowns[space.gradient_dofs(beams)] = exact_at(case, x[beams], y[beams], 1).T
    x, y = np.moveaxis((mesh.corners + np.roll(mesh.corners, -1, axis=1)) / 2 + mesh.origin, -1, 0)
    slopes = (np.moveaxis(exact_at(case, x, y, 1), 0, -1) * space.facet_normals).sum(axis=2)
    unknowns[space.numbering.facet_slopes[0, mesh.facets]] = slopes
    if space.element.maxdeg > QUINTIC:
        _add_higher_traces(space, unknowns)
    return unknowns


def _add_higher_traces(space: Space, unknowns: Array) -> None:
    """Along the edges and walls, which is all that the supports read."""
    mesh, sides = space.mesh, space.outline_and_walls
    count = side_points(space.element.maxdeg)
    start, end = mesh.coordinates[np.sort(mesh.side_vertices(sides.cells, sides.sides))].transpose(1, 2, 0)[..., None]
    along, across = end - start, space.facet_normals[sides.cells, sides.sides].T[..., None]
    x, y = start + gauss(count)[0] * along
    third = exact_at(space.case, x, y, 3)
    facets = mesh.facets[sides.cells, sides.sides]
    weights = np.array([side_weights(q, count) for q in range(QUINTIC + 1, space.element.maxdeg + 1)])
    unknowns[space.numbering.facet_values[:, facets]] = weights @ directional(third, along, along, along).T
    unknowns[space.numbering.facet_slopes[1:, facets]] = weights @ directional(third, along, along, across).T


def manufactured_loads(space: Space) -> Array:
    """All but the pressure. Walls, like edges, hold the manufactured values and need no force."""
    vector = _edge_data(space)
    for term in space.terms:
        if term.kind is STIFFNESS and isinstance(term.domain, AtPoint):
            x, y = np.array(term.domain.at)[:, None]
            cells, values = space.values_at(term.domain.at)
            force = term.scale(x, y) * term.law.item() * exact_at(space.case, x, y, 0).item()
            vector[space.cell_dofs[cells[0]]] += force * values[0]
    return vector


def _edge_data(space: Space) -> Array:
    """The edge forces and moments, and the concentrated ones at the ends of each edge, of a manufactured solution."""
    case, mesh, sides = space.case, space.mesh, space.boundary
    B, C, spring = sides.bending[:, None], sides.torsion[:, None], sides.spring[:, None]

    rule = space.side_rule(sides)
    x, y = points = rule.points(mesh)
    n, t = sides.frame(points)
    w = [exact_at(case, x, y, order) for order in range(5)]
    force = transverse_force(case, x, y, w[2], w[3], n, sides.curvature[:, None]) + B * directional(w[4], t, t, t, t)
    moment = spring * directional(w[1], n) - component(moments_from(case, x, y, w[2]), n, n)
    moment -= C * directional(w[3], n, t, t)
    force += directional(flux(on_plate(space.terms, STIFFNESS, SLOPE), x, y, w[1]), n)
    value, first = space.shapes(rule, 0), space.shapes(rule, 1)
    work = np.where(sides.holds_deflection[:, None], 0, force) * value[0]
    work += np.where(sides.holds_rotation[:, None], 0, moment) * directional(first, n)
    vector = space.scatter(space.cell_dofs[sides.cells], (work * rule.weights).sum(axis=2).T)

    # Within an edge the end terms of neighbouring facets cancel, which leaves the corner forces.
    ends = space.side_ends(sides)
    vertices = mesh.side_vertices(sides.cells, sides.sides)
    x, y = points = np.moveaxis(mesh.coordinates[vertices], -1, 0)
    n, t = sides.frame(points)
    second, third = exact_at(case, x, y, 2), exact_at(case, x, y, 3)
    force = -component(moments_from(case, x, y, second), n, t) - B * directional(third, t, t, t)
    vector += space.scatter(space.value_dofs(vertices), force * ends.weights)
    couple = (B * directional(second, t, t) * t + C * directional(second, n, t) * n) * ends.weights
    beams = sides.is_beam
    return vector + space.scatter(space.gradient_dofs(vertices[beams]), np.moveaxis(couple, 0, -1)[beams])
