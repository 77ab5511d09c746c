"""The residual estimator of the error in energy, cell by cell.

It sums what the solution leaves unbalanced: pressure in the cells, jumps of moment and shear between them, and the
natural conditions on the boundary. For Morley it adds the jumps of the gradient, which measure nonconformity.
"""

import numpy as np

from platebench.base.arrays import Array
from platebench.base.tensors import component, directional
from platebench.fem.elements.polynomials import VERTICES
from platebench.fem.elements.quadrature import BATCH, Rule, gauss, side_rule, triangle_rule
from platebench.fem.kirchhoff.manufactured import exact_at
from platebench.fem.kirchhoff.solution import ElementSolution
from platebench.meshes.mesh import NEXT
from platebench.solutions.resultants import moments_from, thermal_moments, transverse_force, true_moments

# The length that a residual acts over, as a part of the cell's width; it puts the effectivity a little over 1.
_REACH = {"morley": 0.3, "argyris": 0.07}


def squared_indicators(solution: ElementSolution) -> Array:
    mesh, case = solution.mesh, solution.case
    reach = _REACH[solution.method] * np.sqrt(2 * mesh.areas)
    D = np.sqrt(case.rigidities.D11 * case.rigidities.D22) * case.stiffening(
        *(mesh.corners.mean(axis=1) + mesh.origin).T
    )
    cells = np.arange(len(mesh.triangles))
    parts = np.array_split(cells, 1 + len(cells) // (4 * BATCH))
    inside = np.concatenate([_unbalanced_pressure(solution, part) for part in parts])
    inside *= reach**4 / (D + case.soil * reach**4)  # the soil takes its part of a residual

    traces = np.concatenate([_side_traces(solution, part) for part in parts], axis=1)
    across = traces.reshape(4, -1, traces.shape[-1])[:, mesh.neighbours, ::-1]
    jumps = (traces - np.reshape([1, -1, 1, 1], (4, 1, 1, 1)) * across) ** 2 @ gauss(traces.shape[-1])[1]
    jumps[1, mesh.tags >= len(mesh.pieces)] = 0  # it jumps by right at a wall or a line load, and is unknown at a kink
    moment, shear, bend, twist = (jumps * mesh.side_lengths * (mesh.neighbours >= 0)).sum(axis=2) / 2
    total = inside + (reach * moment + reach**3 * shear) / D
    if not solution.space.element.vertex_order:
        stretch = np.abs(np.linalg.eigvalsh(solution.membrane_forces)).max() * reach**2  # works on the jumps of w
        total += reach * (D + stretch) * (bend + twist)
    return total + _boundary_terms(solution, reach, D)


def _unbalanced_pressure(solution: ElementSolution, cells: Array) -> Array:
    case, mesh = solution.case, solution.mesh
    X, weights = triangle_rule(solution.space.element.order)
    x, y = Rule(cells, X, weights).points(mesh)
    fourth, D = solution.in_cells(cells, X, 4), case.rigidities
    residual = solution.pressure_in(cells, X, x, y) - case.stiffening(x, y) * (
        D.D11 * fourth[0] + 4 * D.D16 * fourth[1] + 2 * D.H * fourth[2] + 4 * D.D26 * fourth[3] + D.D22 * fourth[4]
    )
    if case.soil:
        residual -= case.soil * solution.in_cells(cells, X, 0)[0]
    if not case.has_constant_thickness:
        second, third = solution.in_cells(cells, X, 2), solution.in_cells(cells, X, 3)
        scale, (s_x, s_y) = case.stiffening(x, y), (slopes := case.stiffening_gradient(x, y))
        step = 1e-6 * case.geometry.size
        (s_xx, s_xy), (_, s_yy) = (
            (case.stiffening_gradient(*at) - slopes) / step for at in ((x + step, y), (x, y + step))
        )
        M, M_x, M_y = (moments_from(case, x, y, rows) / scale for rows in (second, third[:3], third[1:]))
        residual += (
            2 * s_x * (M_x[0] + M_y[2]) + 2 * s_y * (M_x[2] + M_y[1]) + s_xx * M[0] + s_yy * M[1] + 2 * s_xy * M[2]
        )
        if case.thermal_strain:  # its moments go with scale^(2/3)
            first, second = 2 / 3 * scale ** (-1 / 3), -2 / 9 * scale ** (-4 / 3)
            bends = [
                first * s_xx + second * s_x**2,
                first * s_yy + second * s_y**2,
                2 * (first * s_xy + second * s_x * s_y),
            ]
            residual += np.tensordot(thermal_moments(case), bends, 1)
    return residual**2 @ weights * mesh.areas[cells]


def _side_traces(solution: ElementSolution, cells: Array) -> Array:
    """Normal moment, Kirchhoff shear, w_tt and w_nt, as (4, cell, side, point)."""
    mesh, case = solution.mesh, solution.case
    s, _ = gauss(solution.space.element.order)
    X = (VERTICES[:, None] + s[:, None] * (VERTICES[NEXT] - VERTICES)[:, None]).reshape(-1, 2)
    x, y = Rule(cells, X, s).points(mesh)
    t = (mesh.corners[cells][:, NEXT] - mesh.corners[cells]) / mesh.side_lengths[cells, :, None]
    t = np.repeat(np.moveaxis(t, -1, 0), len(s), axis=2)
    n = np.array([t[1], -t[0]])
    second, third = solution.in_cells(cells, X, 2), solution.in_cells(cells, X, 3)
    moment = component(moments_from(case, x, y, second), n, n)
    shear = transverse_force(case, x, y, second, third, n)
    return np.reshape([moment, shear, directional(second, t, t), directional(second, n, t)], (4, len(cells), 3, -1))


def _boundary_terms(solution: ElementSolution, reach: Array, D: Array) -> Array:
    mesh, case, sides = solution.mesh, solution.case, solution.space.boundary
    rule = side_rule(mesh, sides.cells, sides.sides, 4)
    x, y = points = rule.points(mesh)
    n, t = sides.frame(points)
    w = {order: solution.in_cells(rule.cells, rule.X, order) for order in range(1, 5)}
    if case.manufactured:
        w = {order: values - exact_at(case, x, y, order) for order, values in w.items()}
    B, C, k, h, D = (
        values[:, None]
        for values in (sides.bending, sides.torsion, sides.curvature, reach[sides.cells], D[sides.cells])
    )
    deflects, rotates = ~sides.holds_deflection[:, None], ~sides.holds_rotation[:, None]
    force = transverse_force(case, x, y, w[2], w[3], n, k, heat=True) + B * directional(w[4], t, t, t, t)
    force += (n * np.tensordot(solution.membrane_forces, w[1], 1)).sum(axis=0) - sides.force[:, None]
    for index, load in enumerate(case.line_loads):
        force -= load.p * mesh.under_line_load(index)[sides.cells, sides.sides, None]
    moment = component(true_moments(case, x, y, w[2]), n, n) - sides.spring[:, None] * directional(w[1], n)
    moment += C * directional(w[3], n, t, t) - sides.moment[:, None]
    # A beam or a spring takes its part of a residual, so the plate feels less of it.
    terms = deflects * force**2 * h**3 / (D + B / h) + rotates * moment**2 * h / (D + C / h + sides.spring[:, None] * h)
    if not solution.space.element.vertex_order:
        bend = directional(w[2], t, t) - k * directional(w[1], n)
        twist = directional(w[2], n, t) + k * directional(w[1], t)
        terms += h * D * (~deflects * bend**2 + ~rotates * twist**2)
    return np.bincount(sides.cells, (terms * rule.weights).sum(axis=1), len(mesh.triangles))
